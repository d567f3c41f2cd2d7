"""The XML file for MS Project."""

from datetime import datetime
from xml.etree import ElementTree

import pytest

from support import day, direct, tiny
from support.dated_list import OWN, TEXTS, exported, planned
from vazante.schemas.task import Link, Task
from vazante.tasks.report.ms_project.fields import notes_on_fields
from vazante.tasks.report.ms_project.links import links_that_fit, notes_on_links
from vazante.tasks.report.words import Words

# The elements that we write, in the order of Microsoft's schema as MPXJ 16 has it.
ORDER = {
    "Project": "SaveVersion Name Title Subject CreationDate ScheduleFromStart StartDate FinishDate "
    "CurrencyDigits CurrencySymbol CurrencyCode CalendarUID DefaultStartTime DefaultFinishTime "
    "MinutesPerDay MinutesPerWeek DaysPerMonth DurationFormat HonorConstraints StatusDate "
    "ExtendedAttributes Calendars Tasks Resources Assignments",
    "Calendar": "UID Name IsBaseCalendar BaseCalendarUID WeekDays Exceptions",
    "Exception": "EnteredByOccurrences TimePeriod Occurrences Name Type DayWorking",
    "Task": "UID ID Name Active Manual Type IsNull OutlineNumber OutlineLevel Start Finish "
    "Duration DurationFormat EffortDriven Estimated Milestone Summary FixedCost FixedCostAccrual "
    "RemainingDuration ConstraintType CalendarUID ConstraintDate Deadline IgnoreResourceCalendar "
    "Notes PredecessorLink ExtendedAttribute ManualStart ManualFinish ManualDuration",
    "PredecessorLink": "PredecessorUID Type CrossProject LinkLag LagFormat",
    "Resource": "UID ID Name Type IsNull MaxUnits AvailabilityPeriods",
    "Assignment": "UID TaskUID ResourceUID Finish RegularWork RemainingWork Start Units Work",
}


def read_project():
    root = ElementTree.parse(exported("xml")).getroot()
    for element in root.iter():
        namespace, element.tag = element.tag.split("}")
        assert namespace == "{http://schemas.microsoft.com/project"
    return root


@pytest.fixture
def project():
    planned()
    return read_project()


def values(parent, path, *tags):
    return [tuple(each.findtext(tag) for tag in tags) for each in parent.iterfind(path)]


def test_elements_come_in_the_schemas_order(project):
    for tag, order in ORDER.items():
        elements = list(project.iter(tag))
        assert elements
        for element in elements:
            tags = [child.tag for child in element]
            assert tags == sorted(tags, key=order.split().index)


def test_tasks_keep_their_dates_on_their_own_calendars(project):
    tags = ("Name", "Start", "Finish", "Duration", "CalendarUID", "FixedCost")
    assert values(project, "Tasks/Task", *tags) == [
        ("overhaul", "2021-01-25T08:00:00", "2021-02-02T17:00:00", "PT48H0M0S", "2", "90000"),
        ("oil", "2021-01-27T08:00:00", "2021-01-28T17:00:00", "PT16H0M0S", "-1", None),
        ("bearing", "2021-01-29T08:00:00", "2021-01-31T17:00:00", "PT24H0M0S", "-1", "5000"),
        ("relay", "2021-02-05T00:00:00", "2021-02-05T18:00:00", "PT18H0M0S", "-1", None),
    ]
    week = project.find("Calendars/Calendar[UID='2']")
    assert values(week, ".//WeekDay[DayWorking='0']", "DayType") == [("1",), ("7",)]
    ((holiday,),) = values(week, ".//TimePeriod", "FromDate")
    assert datetime.fromisoformat(holiday).date() == day(25)


def test_links_have_their_type_and_an_elapsed_lag_in_tenths_of_a_minute(project):
    tags = ("PredecessorUID", "Type", "LinkLag", "LagFormat")
    bearing, relay = (project.find(f"Tasks/Task[Name='{name}']") for name in ("bearing", "relay"))
    assert values(bearing, "PredecessorLink", *tags) == [("1", "3", "28800", "8")]
    assert values(relay, "PredecessorLink", *tags) == [("1", "1", "0", "7"), ("3", "1", "0", "7")]
    assert bearing.findtext("Notes") == "Link SS from overhaul: 2 to 5 days."


def test_crews_are_resources_and_are_assigned(project):
    resources = values(project, "Resources/Resource", "UID", "Name", "MaxUnits")
    assert resources == [("1", "mech", "3"), ("2", "crane", "1")]
    assert values(project, ".//Assignment", "TaskUID", "ResourceUID", "Units", "Work") == [
        ("1", "1", "2", "PT96H0M0S"),
        ("1", "2", "1", "PT48H0M0S"),
        ("3", "1", "1", "PT24H0M0S"),
    ]


def test_own_columns_are_text_fields_under_their_headers(project):
    fields = dict(values(project, "ExtendedAttributes/*", "Alias", "FieldID"))
    assert list(fields)[-3:] == OWN
    path = f"Tasks/Task/ExtendedAttribute[FieldID='{fields['Descrição']}']"
    assert values(project, path, "Value") == [
        (TEXTS["overhaul"],),
        ("<r>two lines</r>",),
        ("red ␛[31m _x0041_",),
        (TEXTS["relay"],),
    ]
    assert TEXTS["oil"] in project.findtext("Tasks/Task[Name='oil']/Notes")


def test_a_crew_whose_size_changes_has_a_period_for_each_size(tmp_path):
    crews = [{"name": "c", "size": 2}, {"name": "c", "size": 1, "from": day(2)}]
    direct("plan", tiny(tmp_path, [0] * 4, "unit,days,crew\nA,1,c\n", rules={"crews": crews}))
    assert values(read_project(), ".//AvailabilityPeriod", "AvailableTo", "AvailableUnits") == [
        ("2021-01-02T23:59:00", "2"),
        ("2021-01-04T23:59:00", "1"),
    ]


def test_a_second_link_and_a_circle_become_notes():
    first, second, back = Link("a", "SS"), Link("a", "FF", 1), Link("b", "SS", -4)
    a, b = Task("a", "A", 1, links=(back,)), Task("b", "B", 1, links=(first, second))
    assert links_that_fit([b, a]) == {"b": [first], "a": []}
    assert notes_on_links(b, [first], Words("en")) == ["Link FF from a: at least 1 days."]


def test_columns_beyond_the_thirty_fields_become_notes():
    headers = [f"h{number}" for number in range(1, 32)]
    assert notes_on_fields(headers, ["x"] * 31) == ["h31: x"]
