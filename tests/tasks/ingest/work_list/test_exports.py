"""Lists as SAP PM and MS Project export them. All are made up."""

import pytest

from support.work_lists import read_list
from vazante.schemas.task import Link

ORDERS = (
    "Ordem;Texto breve;Equipamento;Local de instalação;Centro de trabalho;Início-base;Fim-base{}\n"
    "4001;Inspeção;10001;UHE-SAE-UG01;Civil;01.03.2021;05.03.2021{}\n"
    "4002;Inspeção;10002;UHE-SAE-UG-02-TURB;Civil;13.03.2021;15.03.2021{}\n"
)
PROJECT = """\
ID,Task Name,Duration,Predecessors,Resource Names,Outline Level,Priority,Deadline,Unit
1,Overhaul,20 days,,,1,500,NA,
2,Open,5 days,,"Mecânica[200%],Civil",2,500,NA,UG-01
3,Fix,2 wks,2SS+2 days,Civil,2,700,NA,UG-02
4,Ready,0 days,"2,3",,2,500,{},
5,Close,1 day?,4,Civil,2,500,NA,UG-01
"""


@pytest.mark.parametrize(
    "header",
    [
        "Ordem;Texto breve;Local de instalação;Centro de trabalho;Duração normal;Un.;Trabalho;"
        "Prioridade",
        "Order;Description;Functional Loc.;Main WorkCtr;Normal duration;Norm.duratn un.;Work;"
        "Priority",
        "AUFNR;KTEXT;TPLNR;GEWRK;DAUNO;DAUNE;ARBEI;PRIOK",
    ],
)
def test_saps_headers(header):
    read = read_list(f"{header}\n4001;a;UG-01;Civil;36;H;120;2\n4002;a;UG-02;Civil;3;DIA;9;1\n")
    assert read.each("unit", "days", "hours", "priority", "crews") == {
        "4001": ("UG-01", 2, 36, 2, (("Civil", 1),)),
        "4002": ("UG-02", 3, None, 1, (("Civil", 1),)),
    }


def test_orders_with_locations_and_dates_alone():
    read = read_list(ORDERS.format("", "", ""))
    assert read.each("unit", "days", "fixed_start") == {
        "4001": ("UG-01", 5, None),
        "4002": ("UG-02", 3, None),
    }
    assert read.warns("UHE-SAE-UG-02-TURB → UG-02") and read.warns('"Fim-base" does not bind')


@pytest.mark.parametrize("location", ["UHE-SAE-UG011", "UHE-UG01-UG03", "UHE-SAE-VERT"])
def test_a_location_with_no_one_unit_is_refused(location):
    (fault,) = read_list(ORDERS.format("", "", "").replace("UHE-SAE-UG01", location)).faults
    assert f'"{location}" is not in the plant file' in fault


def test_work_centres_need_sizes():
    (fault,) = read_list(ORDERS.format("", "", ""), crews=[]).faults
    assert 'name = "Civil"' in fault


def test_a_duration_with_no_unit_is_checked_against_the_dates():
    in_hours = ORDERS.format(";Duração normal", ";40", ";8")
    (fault,) = read_list(in_hours).faults
    assert "formats.tasks.unit" in fault
    assert read_list(in_hours, unit="hours").each("hours") == {"4001": 40, "4002": 8}
    in_days = read_list(ORDERS.format(";Duração normal", ";5", ";2"))
    assert in_days.each("days") == {"4001": 5, "4002": 2} and in_days.warns("states no unit")


def test_a_project_with_a_summary_and_a_milestone():
    read = read_list(PROJECT.format("NA"))
    assert read.each("days", "after", "links", "priority") == {
        "Open": (5, (), (), None),
        "Fix": (14, (), (Link("Open", "SS", 2),), None),
        "Close": (1, ("Open", "Fix"), (), None),
    }
    assert read.tasks["Open"].crews == (("Mecânica", 2), ("Civil", 1))
    assert all(map(read.warns, ["counts working time", "row 5 is a milestone", "1000 is the"]))


def test_a_milestones_deadline_is_not_dropped():
    (fault,) = read_list(PROJECT.format("2021-03-26")).faults
    assert 'row 5: Deadline "2021-03-26" belongs to a milestone' in fault


MILESTONES = """\
ID;Task Name;unit;Duration;Predecessors;Outline Level
1;Open;UG-01;5 days;;1
2;Ready;;0 days;{};1
3;Cleared;;0 days;2FS+1 day;1
4;Fix;UG-02;2 days;{};1
"""


@pytest.mark.parametrize(
    ("of_milestone", "of_task", "link"),
    [
        ("1", "2FS+3 days", Link("Open", "FS", 3)),
        ("1", "2SS+3 days", Link("Open", "FS", 3)),
        ("1SS+2 days", "2FF+3 days", Link("Open", "SF", 5)),
        ("1FF+2 days", "2", Link("Open", "FS", 2)),
        ("1FS+2 days", "3FS+3 days", Link("Open", "FS", 6)),
        ("1,3", "2FS+3 days", Link("Open", "FS", 3)),  # milestones in a circle
    ],
)
def test_lags_add_up_through_milestones(of_milestone, of_task, link):
    read = read_list(MILESTONES.format(of_milestone, of_task))
    assert read.each("after", "links")["Fix"] == ((), (link,))


def test_a_lag_from_a_milestone_that_follows_nothing_is_refused():
    (fault,) = read_list(MILESTONES.format("", "2FS+3 days")).faults
    assert 'counts days from the milestone "2", which has no predecessor' in fault
