"""From a record of flows to scenarios."""

from datetime import date

import vazante
from support import day, direct, flows_csv, tiny
from support.inputs import study_faults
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
