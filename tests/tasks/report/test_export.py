"""The exports, as the programs that take them would read them."""

from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from support import cli, day, direct, flows_csv, tiny
from support.reports import calendar_events


@pytest.mark.parametrize("lang", ["en", "pt-BR"])
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_an_export_goes_back_into_evaluate(run, suffix, lang):
    assert cli("export", "latest", "--out", f"s.{suffix}", "--lang", lang).code == 0
    back = direct("evaluate", "study.toml", "--schedule", f"s.{suffix}")
    assert (back["schedule"], back["broken_rules"], back["warnings"]) == (
        run["schedule"],
        [],
        run["warnings"],
    )
    if suffix == "csv":
        assert "\n'=1+1" in Path("s.csv").read_text("utf-8-sig")


def test_the_workbook_has_real_dates_and_no_formula_and_can_be_edited(run):
    cli("export", "latest", "--out", "s.xlsx")
    book = openpyxl.load_workbook("s.xlsx")
    schedule, grid, monthly = (book[name] for name in ("Schedule", "Calendar", "Monthly"))
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert (
        schedule["A3"].value == "=1+1"
        and str(schedule["C3"].value.date()) == run["schedule"][1]["start"]
    )
    assert sum(cell.value == 1 for row in grid for cell in row) == 12
    assert sum(cell.value for cell in monthly["G"][1:]) == approx(run["cost_brl"])
    schedule["C3"], schedule["D3"] = day(17), day(19)
    book.save("s.xlsx")
    assert direct("evaluate", "study.toml", "--schedule", "s.xlsx")["schedule"][1]["end"] == str(
        day(19)
    )


def test_a_replan_updates_calendar_events_in_place(run):
    before = calendar_events()
    assert all((event["dtend"].dt - event["dtstart"].dt).days == 3 for event in before.values())
    Path("f.csv").write_text(flows_csv([190] * 8 + [0] * 12))
    direct(
        "replan",
        "study.toml",
        "--as-of",
        day(0),
        "--forecast",
        "f.csv",
        "--set",
        "replan.freeze_days=0",
    )
    after = calendar_events()
    assert after.keys() == before.keys() and min(
        event["dtstart"].dt for event in after.values()
    ) == day(8)
    assert all(after[uid]["sequence"] > before[uid]["sequence"] for uid in before)


def test_the_csv_has_the_released_columns_and_then_one_more(tmp_path):
    """One unit of 10 MW is out for two days of spill: 480 MWh at about R$ 50 each."""
    cost = direct("plan", tiny(tmp_path, [250] * 2, "unit,days\nA,2\n"))["cost_brl"]
    assert cost == approx(24000, rel=1e-3)
    cli("export", "latest", "--out", "s.csv")
    assert Path("s.csv").read_text("utf-8").splitlines() == [
        "task,unit,start,end,days,kind,derate,cost_brl,plan_status",
        f"A,A,2021-01-01,2021-01-02,2,scheduled,1,{round(cost, 2):.15g},in force",
    ]
