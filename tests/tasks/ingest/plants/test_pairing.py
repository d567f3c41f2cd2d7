"""The flows of several plants: paired, negative, or totals given by mistake."""

from datetime import date

import numpy as np
import pytest

from support import flows_csv
from support.inputs import faults_of
from support.rivers import tiny_river
from vazante.tasks.ingest.study import read_case


def river(folder, up, low, **study):
    plants = [{"name": "Up", "flows": up, "downstream": "Low"}, {"name": "Low", "flows": low}]
    return tiny_river(folder, plants, **study)


def of_years(first, *flows):
    """A record in which each year, from a first that no leap year follows soon, has one flow."""
    return flows_csv(np.repeat(flows, 365), date(first, 1, 1))


def test_scenarios_pair_by_name_in_any_order(tmp_path):
    up, low = {"wet": [200] * 3, "dry": [100] * 3}, {"dry": [1, 2, 3], "wet": [4, 5, 6]}
    case = read_case(river(tmp_path, up, low, weights={"wet": 3}))
    assert case.plants[1].inflow_m3s.tolist() == [[4, 5, 6], [1, 2, 3]]
    assert case.plants[1].weights.tolist() == [0.75, 0.25]


def test_other_names_or_weights_do_not_pair(tmp_path):
    up = {"wet": [200] * 3, "dry": [100] * 3}
    (fault,) = faults_of(read_case, river(tmp_path, up, {"wet": [1] * 3, "seco": [1] * 3}))
    assert "Only Up (flows1.csv) has: dry. Only Low (flows2.csv) has: seco." in fault
    files = {"flows2.csv": flows_csv(up, weights={"wet": 3})}
    (fault,) = faults_of(read_case, river(tmp_path, up, up, files=files))
    assert '"wet" has 0.5 of the weight in Up (flows1.csv), and 0.75 in Low' in fault


@pytest.mark.parametrize(
    ("use", "flows"), [("years", [[200, 300], [10, 20]]), ("mean", [[250], [15]])]
)
def test_only_the_years_of_every_record_count(tmp_path, use, flows):
    files = {"flows1.csv": of_years(2001, 100, 200, 300), "flows2.csv": of_years(2002, 10, 20)}
    case = read_case(river(tmp_path, [0] * 3, [0] * 3, files=files, inflows={"use": use}))
    assert [plant.inflow_m3s[:, 0].tolist() for plant in case.plants] == flows
    assert any("left out for every plant: 2001" in note.text for note in case.notes)


def test_records_of_different_years_do_not_pair(tmp_path):
    files = {"flows1.csv": of_years(2001, 100), "flows2.csv": of_years(2002, 10)}
    study = river(tmp_path, [0] * 3, [0] * 3, files=files, inflows={"use": "years"})
    assert "no year is whole in every record" in faults_of(read_case, study)[0]


@pytest.mark.parametrize("correlation", [-0.6, 0, 0.9])
def test_synthetic_years_keep_the_records_correlation(tmp_path, correlation):
    one, other = np.random.default_rng(0).standard_normal((2, 6 * 366))
    mixed = correlation * one + (1 - correlation**2) ** 0.5 * other
    files = {
        "flows1.csv": flows_csv(200 + 20 * one, date(2001, 1, 1)),
        "flows2.csv": flows_csv(5 * mixed, date(2001, 1, 1)),
    }
    study = river(tmp_path, [0] * 20, [0] * 20, files=files, inflows={"use": "synthetic"})
    up, low = (plant.inflow_m3s.ravel() for plant in read_case(study).plants)
    assert np.corrcoef(up, low)[0, 1] == pytest.approx(correlation, abs=0.1)


def test_a_negative_flow_counts_only_below_another_plant(tmp_path):
    up, low = read_case(river(tmp_path, [100, -5, 120], [10, -5, 20])).plants
    assert (up.inflow_m3s.tolist(), low.inflow_m3s.tolist()) == ([[100, 110, 120]], [[10, -5, 20]])


def test_a_negative_month_keeps_its_volume(tmp_path):
    files = {"flows2.csv": "month,inflow_m3s\n2021-01,-8\n2021-02,30\n2021-03,5\n"}
    case = read_case(river(tmp_path, [100] * 31, [0] * 31, files=files))
    assert case.plants[1].inflow_m3s.mean() == pytest.approx(-8)


@pytest.mark.parametrize(
    ("low", "is_total"),
    [
        ([110, 215, 160], True),
        ([300, 600, 450], True),
        ([10, 20, 15], False),
        ([900, 500, 600], False),
    ],
)
def test_totals_in_place_of_increments_are_questioned(tmp_path, low, is_total):
    notes = read_case(river(tmp_path, [100, 200, 150], low)).notes
    assert ["whole river's" in note.text for note in notes] == [True] * is_total


@pytest.mark.parametrize(("middle", "is_odd"), [(0.01, False), (-30, False), (400, True)])
def test_an_incremental_flow_may_dip_but_not_spike(tmp_path, middle, is_odd):
    notes = read_case(river(tmp_path, [150] * 5, [20, 21, middle, 22, 20])).notes
    assert ["Check those rows" in note.text for note in notes] == [True] * is_odd
