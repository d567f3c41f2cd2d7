"""The workbook's outage requests, crew load and costs by month."""

from pathlib import Path

from pytest import approx

from support import day, direct, flows_csv, tiny
from support.dated_list import planned, sheet_rows


def cells(rows, *headers):
    def plain(value):
        return value.date() if hasattr(value, "date") else value

    return [tuple(plain(row[header]) for header in headers) for row in rows]


def test_a_request_is_due_notice_days_before_each_outage_of_its_own():
    planned()
    assert cells(
        sheet_rows("Outage requests"), "Task", "Request by", "Work within it", "Status"
    ) == [
        ("overhaul", day(-1), "oil", "due before the horizon"),
        ("relay", day(10), None, None),
    ]


def test_after_a_replan_begun_work_needs_no_request_and_a_late_one_is_marked(tmp_path):
    tasks = "task,unit,days,fixed_start\n" + "".join(
        f"{name},A,2,{day(at)}\n"
        for name, at in [("begun", 1), ("late", 4), ("due", 7), ("far", 9)]
    )
    study = tiny(tmp_path, [0] * 12, tasks, rules={"notice_days": 5})
    direct("plan", study)
    Path("f.csv").write_text(flows_csv([0] * 12))
    direct("replan", study, "--as-of", day(2), "--forecast", "f.csv")
    assert cells(sheet_rows("Outage requests"), "Task", "Status") == [
        ("late", "late on 2021-01-03, unless already made"),
        ("due", "due on the as-of date"),
        ("far", None),
    ]


def test_crew_load_counts_each_crew_on_working_days_only():
    """The overhaul works four days and then two. The bearing has no calendar, so mech has none."""
    planned()
    busy = [row for row in sheet_rows("Crew load") if row["Tasks"]]
    assert cells(busy, "Crew", "Week of", "Crew-days used", "Crew-days at hand", "Peak") == [
        ("mech", day(24), 4 * 2 + 3, 7 * 3, 3),
        ("mech", day(31), 2 * 2, 7 * 3, 2),
        ("crane", day(24), 4, 4, 1),
        ("crane", day(31), 2, 5, 1),
    ]
    assert {row["Days overloaded"] for row in busy} == {0}


def test_crew_load_counts_the_days_on_which_an_edit_overloads_a_crew(tmp_path):
    tasks, crews = "task,unit,days,crew\na,A,3,c\nb,B,3,c\n", [{"name": "c", "size": 1}]
    study = tiny(tmp_path, [0] * 9, tasks, rules={"crews": crews})
    Path("own.csv").write_text(f"unit,start,end\nA,{day(3)},{day(5)}\nB,{day(4)},{day(6)}\n")
    direct("evaluate", study, "--schedule", "own.csv")
    assert cells(sheet_rows("Crew load"), "Peak", "Days overloaded") == [(0, 0), (2, 2)]


def test_the_works_own_cost_stands_beside_the_other_and_leaves_out_skipped_work():
    """Seven of the overhaul's nine days are in January, and so is the bearing."""
    result = planned()
    months = sheet_rows("Monthly")
    assert [row["The work's own cost (R$)"] for row in months[:3]] == approx([700 + 50, 200, 0])
    assert sum(row["Cost (R$)"] for row in months) == approx(result["cost_brl"])
