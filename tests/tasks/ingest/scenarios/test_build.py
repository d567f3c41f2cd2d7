"""From a record of flows to scenarios."""

from datetime import date

import numpy as np
import pytest

import vazante
from support import day, direct, flows_csv, tiny
from support.inputs import study_faults
from vazante.schemas.errors import InputError
from vazante.tasks.ingest.study import read_case


def test_past_years_match_by_month_and_day(tmp_path):
    record = list(range(365 * 4 + 1))
    text = "".join(
        line
        for line in flows_csv(record, date(2017, 1, 1)).splitlines(True)
        if ",2018-02-2" not in line
    )
    study = tiny(
        tmp_path,
        [0] * 3,
        files={"flows.csv": text},
        start=date(2024, 2, 28),
        inflows={"file": "flows.csv", "use": "years"},
    )
    case = read_case(study)
    assert case.scenarios["scenario"].to_list() == ["2017", "2019", "2020"]
    assert case.inflow_m3s.tolist() == [[58, 58, 59], [788, 788, 789], [1153, 1154, 1155]]
    assert any("left out: 2018" in note.text for note in case.notes)
    assert read_case(
        study, {"inflows.use": "mean", "inflows.years": [2019, 2020]}
    ).inflow_m3s.tolist() == [[970.5, 971, 972]]


def test_filled_gaps_are_flagged_and_odd_scales_warned_of(tmp_path):
    files = {"flows.csv": f"date,inflow_m3s\n{day(0)},90000\n{day(2)},70000\n"}
    result = direct("plan", tiny(tmp_path, [0] * 3, files=files))
    assert vazante.sql("SELECT date, inflow_m3s FROM inflows WHERE interpolated").rows() == [
        (day(1), 80000)
    ]
    assert any("out of scale" in text for text in result["warnings"])


def test_every_scenario_with_a_long_gap_is_named(tmp_path):
    flows = f"date,wet,dry\n{day(0)},200,100\n{day(3)},200,100\n"
    inflows = {"file": "flows.csv", "max_gap_days": 1}
    wet, dry = study_faults(tmp_path, files={"flows.csv": flows}, inflows=inflows)
    assert 'scenario "wet" has no flow for 2 days' in wet and '"dry"' in dry


def test_a_tail_needs_flows_and_its_faults_name_the_key(tmp_path):
    (fault,) = study_faults(tmp_path, tail_days=3)
    assert "no flow for 3 of the 3 days that tail_days adds" in fault
    files = {"flows.csv": flows_csv(range(730), date(2017, 1, 1))}
    years = {"file": "flows.csv", "use": "years"}
    study = tiny(tmp_path, [0] * 2, files=files, start=date(2021, 12, 30), inflows=years)
    case = read_case(study, {"tail_days": 2})
    assert case.inflow_m3s.tolist() == [[363, 364, 365, 366]]
    assert "tail_days adds after the horizon, and are left out: 2018" in case.notes[0].text
    with pytest.raises(InputError, match="no year from 2017 to 2018 has flows for the 400 days"):
        read_case(study, {"tail_days": 400})


def test_a_tail_changes_no_synthetic_flow_of_the_horizon(tmp_path):
    record = np.random.default_rng(0).uniform(100, 200, 6 * 366)
    files = {"flows.csv": flows_csv(record, date(2010, 1, 1))}
    inflows = {"file": "flows.csv", "use": "synthetic", "count": 3}
    study = tiny(tmp_path, [0] * 4, files=files, inflows=inflows)
    longer = read_case(study, {"tail_days": 2}).inflow_m3s
    assert longer.shape == (3, 6) and (longer[:, :4] == read_case(study).inflow_m3s).all()
