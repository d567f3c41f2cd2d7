import csv
from datetime import date, datetime, timedelta

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

import vazante
from support import DATA, cli, day, direct, flows_csv, group, needs_shared, tiny
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.outages import read_rows
from vazante.tasks.ingest.progress import read_progress
from vazante.tasks.ingest.study import read_case


def test_every_fault_is_reported_at_once_and_nothing_is_written(tmp_path):
    study = tiny(tmp_path, [1, -2, 3], "unit,days\nAa,2\nB,9\n")
    for command in ("check", "plan"):
        ran = cli(command, study)
        assert ran.code == 2
        assert 'tasks.csv, row 2: unit "Aa" is not in the plant file. Did you mean "A"?' in ran.err
        assert 'tasks.csv, row 3: days "9" is longer than the horizon' in ran.err
        assert "flows.csv, row 3" in ran.err
    assert not (tmp_path / "vazante-warehouse").exists()


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--set=rules.max_start_per_day=1", 'Did you mean "max_starts_per_day"?'),
        ("--set=end=2021-01-09", "ends before the horizon"),
        ("--set=end=2041-01-09", "more than the limit"),
        ("--set=tasks=none.csv", "cannot read the tasks file"),
        ("--set=oops", "KEY=VALUE"),
        ("--gap=-1", "gap"),
        ("--time-limit=nan", "time_limit"),
    ],
)
def test_bad_settings(tmp_path, option, words):
    ran = cli("plan", tiny(tmp_path, [1] * 4), option)
    assert ran.code == 2 and words in ran.err


def test_portuguese_headers_aliases_and_spacing(tmp_path):
    tasks = (
        "Tarefa;Unidade;Duração;Equipe;Início fixo\nRevisão; ug 1 ;2;Meca\u0302nica;13/01/2021\n"
    )
    study = tiny(
        tmp_path,
        [1] * 20,
        tasks,
        {"aliases": {"A": ["UG1"]}},
        rules={"crews": [{"name": "mecânica", "size": 1}]},
    )
    assert direct("plan", study)["schedule"] == [
        {"task": "Revisão", "unit": "A", "start": "2021-01-13", "end": "2021-01-14"}
    ]
    assert "never matched" in cli("check", tiny(tmp_path, [1] * 4, "unit,days\n1,2\n")).err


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


@needs_shared
def test_real_outage_records(tmp_path):
    units = list(csv.DictReader((DATA / "plant/santo_antonio_units.csv").open(encoding="utf-8")))
    path = DATA / "plant/santo_antonio_outages_dessem.csv"
    rows = list(csv.DictReader(path.open(encoding="utf-8")))
    latest = {
        (row["sgi"], row["unit"]): row for row in sorted(rows, key=lambda row: row["deck_date"])
    }
    first, end, minutes = datetime(2019, 1, 1), datetime(2026, 12, 31), {}
    for row in latest.values():
        a, b = (
            int(
                (min(max(datetime.fromisoformat(row[key]), first), end) - first)
                / timedelta(minutes=1)
            )
            for key in ("start", "end")
        )
        minutes.setdefault(row["unit"], []).append((a, b))
    mwh = 0.0
    for unit in units:
        reached = 0
        for a, b in sorted(minutes.get(unit["unit"], [])):
            mwh, reached = (
                mwh + max(b - max(a, reached), 0) / 60 * float(unit["rated_mw"]),
                max(reached, b),
            )
    ratings = {unit["rated_mw"] for unit in units}
    groups = [
        group(mw, [u["unit"] for u in units if u["rated_mw"] == mw], mw=float(mw)) for mw in ratings
    ]
    tasks = f"unit,days\n{units[0]['unit']},900\n"
    study = tiny(
        tmp_path,
        [1000] * (end - first).days,
        tasks,
        {"groups": groups},
        start=first.date(),
        regulation={"penalty_rule": "always"},
    )
    assert direct("evaluate", study, "--schedule", path)["penalized_mwh"] == approx(mwh)


SEEDS = {
    "flows.csv": flows_csv({"a": [1.5, 2, 3], "b": [4, 5, 6]}),
    "tasks.csv": "task,unit,days,fixed_start,after,derate,repeats\n"
    "x,A+B,1,2021-01-01,,0.5,\ny,B,1,,x,,2\n",
    "o.csv": "unit,start,end,kind,derate\nA,2021-01-01 08:00,2021-01-02 10:30,forced,50%\n",
    "h.csv": "unit,month,HP,HDP,HDF\nA,2020-12,744,1,2\nB,2020-12,744,3,4\n",
    "p.csv": "month,pld\n" + "".join(f"2021-{month:02},{month}0.5\n" for month in range(1, 13)),
    "t.csv": "outflow_m3s,level_m\n0,1\n1,2\n2,3\n3,4\n9,5\n",
    "done.csv": "task,started,finished,remaining_days\nx,2021-01-01,,2\n",
}
PIECES = [
    b"",
    b",",
    b";",
    b"\n",
    b'"',
    b"-",
    b".",
    b"\x00",
    b"\xff",
    b"9" * 12,
    b"1e999",
    b" ",
    b"/",
    b"=",
    b"[",
    b"PK\x03\x04",
    b"PAR1",
    b"{",
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES) | st.binary(max_size=9)),
    min_size=1,
    max_size=4,
)


@pytest.mark.parametrize("name", [*SEEDS, "study.toml", "plant.toml"])
@settings(
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(edits=EDITS)
def test_any_bytes_give_a_table_or_a_clear_error(tmp_path, name, edits):
    more = {
        "outages": "o.csv",
        "regulation": {"history": "h.csv"},
        "market": {"pld_brl_mwh": "p.csv"},
    }
    study = tiny(tmp_path, [0] * 3, plant={"tailrace": {"points": "t.csv"}}, files=SEEDS, **more)
    data = (tmp_path / name).read_bytes()
    for place, length, piece in edits:
        at = int(place * len(data))
        data = data[:at] + piece + data[at + length :]
    (tmp_path / name).write_bytes(data)
    try:
        case = read_case(study)
        read_progress(tmp_path / "done.csv", ["x"], day(1), Reading())
        read_rows(tmp_path / "o.csv", "schedule", case.plant, Reading())
    except vazante.InputError as error:
        assert all("." in fault for fault in error.faults)
    else:
        assert case.inflow_m3s.min() >= 0
