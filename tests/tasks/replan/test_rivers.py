"""What a replan reads of reservoirs and of several plants, with no solve and no warehouse."""

from datetime import date
from pathlib import Path

import numpy as np
import pytest

from support import day, flows_csv, tiny
from support.rivers import tiny_river
from vazante.schemas.errors import InputError
from vazante.tasks.backtest.replay import on_mean_year, read_replay, with_forecasts
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.members import one_scenario
from vazante.tasks.ingest.study import read_case, read_study
from vazante.tasks.record.logbook import Logbook
from vazante.tasks.record.past import Past
from vazante.tasks.replan.files import ReplanFiles
from vazante.tasks.replan.inbox import choice
from vazante.tasks.replan.inputs import Known, read_replan
from vazante.tasks.replan.river.inlets import inlets_of

POND = {"useful_hm3": 10.0}


def river(upper=None, lower=None, **study):
    plants = [
        {"name": "Upper", "flows": {"wet": [150] * 6, "dry": [50] * 6}, "downstream": "Lower"},
        {"name": "Lower", "flows": {"wet": [10] * 6, "dry": [-10] * 6}},
    ]
    return tiny_river(Path(), [plants[0] | (upper or {}), plants[1] | (lower or {})], **study)


def rows(header, *lines):
    """A table whose rows begin with the number of a day."""
    return f"date,{header}\n" + "".join(
        ",".join(map(str, [day(first), *rest])) + "\n" for first, *rest in lines
    )


def read(study, as_of, logged=(), **texts):
    for role, text in texts.items():
        Path(f"{role}.csv").write_text(text)
    news = ReplanFiles(day(as_of), **{role: Path(f"{role}.csv") for role in texts})
    return read_replan(study, {}, news, Known(Past(), Logbook(logged, day(as_of)))).case


def said(case):
    return "\n".join(note.text for note in case.notes)


def volumes(case):
    return [plant.targets["observed_hm3"].to_list() for plant in case.plants]


@pytest.mark.parametrize(
    "observed",
    [
        rows("Lower (m³/s),UHE Upper", (0, -5, 120), (1, -7, 130)),
        rows(
            "plant,inflow_m3s",
            (0, "Upper", 120),
            (1, "Upper", 130),
            (0, "lower", -5),
            (1, "lower", -7),
        ),
    ],
)
def test_each_plant_takes_its_own_observed_flows_and_they_stay_known(observed):
    study = river()
    first = read(study, 2, observed=observed)
    for case in (first, read(study, 3, first.news.to_dicts())):
        upper, lower = case.plants
        assert upper.inflow_m3s[:, :2] == pytest.approx(np.array([[120, 130]] * 2))
        assert lower.inflow_m3s[:, :2] == pytest.approx(np.array([[-5, -7]] * 2))
        assert upper.scenarios.equals(lower.scenarios)
        assert lower.inflow_m3s[1, -1] < 0


def test_a_plant_that_a_forecast_leaves_out_is_named_and_keeps_the_paired_years():
    members = [(2, "a", 101), (2, "b", 102), (2, "c", 103)]
    case = read(river(), 2, forecast=rows("scenario,Upper", *members))
    upper, lower = case.plants
    assert upper.scenarios["scenario"].to_list() == ["a+wet", "b+dry", "c+wet"]
    assert upper.scenarios.equals(lower.scenarios)
    assert upper.inflow_m3s[:, 2] == pytest.approx([101, 102, 103])
    assert lower.inflow_m3s[:, 2] == pytest.approx([10, -10, 10])
    assert "forecast.csv: it has no flows of Lower" in said(case)
    assert set(case.forecasts["plant"]) == {"Upper"}


def test_members_pair_by_name_in_any_order():
    lines = [
        (2, "Upper", "a", 101),
        (2, "Upper", "b", 102),
        (2, "Lower", "b", -2),
        (2, "Lower", "a", -1),
    ]
    _, lower = read(river(), 2, forecast=rows("plant,scenario,inflow_m3s", *lines)).plants
    assert lower.inflow_m3s[:, 2] == pytest.approx([-1, -2])
    with pytest.raises(InputError, match="Upper and Lower have different members"):
        read(river(), 2, forecast=rows("plant,scenario,inflow_m3s", *lines[:3]))


def test_a_negative_forecast_is_anchored_by_a_shift():
    case = read(
        river(replan={"anchor": True}),
        2,
        observed=rows("Upper,Lower", (0, 100, -5), (1, 100, -5)),
        forecast=rows("Upper,Lower", (2, 50, -8), (3, 50, -6)),
    )
    assert case.forecasts["used_m3s"].to_list() == pytest.approx([100, 100, -5, -3])


def test_flows_of_no_plant_are_refused_unless_only_one_plant_has_any():
    with pytest.raises(InputError, match="names none of Upper, Lower"):
        read(river(), 2, observed=flows_csv([120, 130]))
    upper, lower = read(river(lower={"flows": None}), 2, observed=flows_csv([120, 130])).plants
    assert upper.inflow_m3s[0, :2] == pytest.approx([120, 130])
    assert not lower.inflow_m3s.any()
    with pytest.raises(InputError, match="names none of Upper"):
        read(river(lower={"flows": None}), 2, observed=rows("Lower", (0, 120), (1, 130)))


def test_a_fault_in_one_plants_flows_names_the_plant():
    with pytest.raises(InputError, match=r"^Lower: observed\.csv: no row has a flow"):
        read(river(), 2, observed=rows("Upper,Lower", (0, 120, ""), (1, 130, "")))


def test_total_flows_in_place_of_a_plants_own_are_doubted():
    assert "of Lower look like its total" in said(
        read(river(), 1, observed=rows("Upper,Lower", (0, 120, 125)))
    )
    assert "total" not in said(read(river(), 1, observed=rows("Upper,Lower", (0, 120, 15))))


def test_volumes_are_kept_and_corrected_for_each_plant():
    study = river({"storage": POND}, {"storage": POND})
    text = rows(
        "plant,volume_hm3", (1, "Upper", 4), (2, "Upper", 5), (1, "Lower", 7), (3, "Lower", 8)
    )
    first = read(study, 2, volumes=text)
    assert volumes(first) == [[None, 4, 5, None, None, None], [None, 7, None, None, None, None]]
    assert "Lower: The volume on 2021-01-03 is only simulated, from the 7.0 hm³" in said(first)
    assert "Upper: The volume" not in said(first)
    assert "2021-01-04 are after the as-of date" in said(first)
    logged = first.news.to_dicts()
    second = read(study, 2, logged, volumes=rows("plant,volume_hm3", (2, "Upper", 6)))
    assert volumes(second)[0][:3] == [None, 4, 6]
    assert "it has no volume of Lower" in said(second)
    stale = read(study, 2, logged + second.news.to_dicts(), volumes=text)
    assert volumes(stale) == volumes(second)


def test_a_file_of_observed_flows_may_carry_the_volumes():
    study = tiny(Path(), [100] * 4, plant={"storage": POND})
    case = read(study, 2, observed=rows("inflow_m3s,volume_hm3", (0, 90, ""), (1, 95, 3)))
    assert volumes(case) == [[None, 3, None, None]]
    assert case.inflow_m3s[0, :2].tolist() == [90, 95]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (
            rows("plant,volume_hm3", (1, "Upper", 11)),
            'row 2: volume_hm3 "11" is outside the useful',
        ),
        (rows("plant,volume_hm3", (1, "Upper", -1)), "is outside the useful"),
        (rows("plant,volume_hm3", (1, "Uper", 1)), "is not a plant of the study"),
        (rows("plant,volume_hm3", (1, "Upper", 1), (1, "Upper", 2)), "has two values"),
        (rows("volume_hm3", (1, 1)), "Add a column plant"),
        (rows("plant,volume (%)", (1, "Upper", 5)), "%"),
    ],
)
def test_bad_volumes_are_refused(text, fault):
    with pytest.raises(InputError, match=fault):
        read(river({"storage": POND}, {"storage": POND}), 2, volumes=text)


def test_volumes_need_storage_that_holds_them():
    text = rows("volume_hm3", (1, 8))
    with pytest.raises(InputError, match=r"no plant has \[storage\]"):
        read(tiny(Path(), [100] * 4), 2, volumes=text)
    logged = read(tiny(Path(), [100] * 4, plant={"storage": POND}), 2, volumes=text).news.to_dicts()
    with pytest.raises(InputError, match=r"above storage\.useful_hm3, 5"):
        read(tiny(Path(), [100] * 4, plant={"storage": {"useful_hm3": 5}}), 2, logged)


def test_an_inbox_gives_a_river_its_flows_and_volumes(monkeypatch):
    monkeypatch.setattr(choice, "_QUIET_SECONDS", 0)
    study, inbox = river({"storage": POND}), Path("inbox")
    inbox.mkdir()
    (inbox / "forecast.csv").write_text(rows("Upper,Lower", (2, 100, -30), (3, 100, -4)))
    (inbox / "observed.csv").write_text(rows("Upper,Lower", (0, 100, 5), (1, 100, 5)))
    (inbox / "volumes-b.csv").write_text(rows("volume_hm3", (1, 2), (2, 3)))
    (inbox / "volumes-a.csv").write_text(rows("volume_hm3", (0, 1), (1, 9)))
    settings, inlets = read_study(study, {}, Reading()), inlets_of(read_case(study))
    news = choice.collect(inbox, day(2), settings, inlets)
    case = read_replan(study, {}, news, Known(Past(), Logbook([], day(2)))).case
    assert volumes(case)[0][:4] == [1, 2, 3, None]
    assert case.plants[1].inflow_m3s[0, :4] == pytest.approx([5, 5, -30, -4])


def test_a_row_of_progress_may_name_its_plant():
    case = read(river(), 2, progress=f"plant,task,started\nlower,A,{day(1)}\n")
    assert [task.task for task in case.tasks if task.state == "running"] == ["Lower/A"]
    with pytest.raises(InputError, match="is not a plant of the study"):
        read(river(), 2, progress=f"plant,task,started\nLowr,A,{day(1)}\n")


def test_a_sweeps_scenario_is_the_same_at_every_plant():
    upper, lower = one_scenario(read_case(river()), 1).plants
    assert (upper.inflow_m3s.tolist(), lower.inflow_m3s.tolist()) == ([[50] * 6], [[-10] * 6])


def past_river(**inflows):
    """Upper has 109 in 2009, up to 120 in 2020. Lower has -10 in 2010, down to -20."""

    def record(first, flow):
        days = np.arange(date(first, 1, 1), date(2021, 1, 1)).tolist()
        return "date,inflow_m3s\n" + "".join(f"{each},{flow(each.year % 100)}\n" for each in days)

    files = {
        "flows1.csv": record(2009, lambda n: 100 + n),
        "flows2.csv": record(2010, lambda n: -n),
    }
    return river(files=files, inflows={"use": "years"} | inflows)


def test_a_backtest_learns_and_replays_the_same_years_at_every_plant():
    replay = read_replay(past_river(), {}, range(2019, 2021))
    assert replay.learnt.names == [str(year) for year in range(2010, 2019)]

    def first_days(case):
        return [plant.inflow_m3s[:, 0].tolist() for plant in case.plants]

    assert first_days(replay.as_it_was(2019)) == [[119], [-19]]
    assert first_days(on_mean_year(replay.case)) == [pytest.approx([114]), pytest.approx([-14])]
    others = read_replay(past_river(), {}, None, leave_one_out=True).without(2011)
    assert [flows[:2] for flows in first_days(others.case)] == [[110, 112], [-10, -12]]
    Path("archive").mkdir()
    Path("archive/f.csv").write_text("date,Lower\n2019-01-01,-3\n2019-01-02,-4\n")
    (archived,) = with_forecasts(replay, Path("archive"), every=5).forecasts.values()
    found = [archived.flows_at(inlet)["inflow_m3s"].to_list() for inlet in inlets_of(replay.case)]
    assert found == [[], [-3, -4]]


@pytest.mark.parametrize("inflows", [{}, {"use": "mean"}, {"use": "synthetic", "count": 30}])
def test_conditioned_scenarios_stay_correlated(inflows):
    study = past_river(**inflows)
    case = read(study, 0)
    upper, lower = case.plants
    assert upper.scenarios.equals(lower.scenarios)
    assert abs(np.corrcoef(upper.inflow_m3s[:, -1], lower.inflow_m3s[:, -1])[0, 1]) > 0.5
