"""Known outages, and users' own schedules."""

import csv
from datetime import datetime, timedelta
from pathlib import Path

from pytest import approx

from support import DATA, direct, group, needs_shared, tiny
from support.inputs import (
    places,
    study_faults,
)
from vazante.schemas import tables
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.matching import match_schedule
from vazante.tasks.ingest.outages import read_rows
from vazante.tasks.ingest.study import read_case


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


def test_every_fault_of_the_outages_is_reported_once(tmp_path):
    rows = [
        "unit,start,end,kind,sgi,versao",
        "Z,,2021-01-02,,1,1", "A,2021-01-01,soon,odd,2,", "A,2021-01-03,2021-01-01,,3,1",
    ]  # fmt: skip
    faults = study_faults(tmp_path, files={"o.csv": "\n".join(rows)}, outages="o.csv")
    assert places(faults) == ["2 start", "2 unit", "3 end", "3 kind", "3 versao", "4 end"]


def test_a_schedule_that_repeats_names_and_rows_keeps_its_key(tmp_path):
    case = read_case(tiny(tmp_path, [100] * 9))
    rows = ["A,A,2021-01-01,2021-01-02", "A,A,2021-01-05,2021-01-05", "x,B,2021-01-01,2021-01-03"]
    Path("s.csv").write_text(
        "\n".join(["task,unit,start,end", *rows, *rows, "x,b,2021-01-01,2021-01-03"])
    )
    schedule = match_schedule(read_rows(Path("s.csv"), "schedule", case.plant, Reading()), case, [])
    assert tables.Schedule.checked(schedule).select("task", "days", "listed").rows() == [
        ("A", 2, True),
        ("x", 3, False),
        ("A (row 3)", 1, False),
    ]
