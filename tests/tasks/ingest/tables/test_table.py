"""Reading a table's cells, and gathering their faults."""

from pathlib import Path

from support import day
from support.inputs import faults_of, places, read
from vazante.schemas.study import Inflows
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.tables.table import Table


def test_settings_settle_what_the_file_does_not():
    ran = read(
        "date;inflow_m3s\n03/04/2021;1.234\n",
        "--set",
        "formats.decimal=,",
        "--set",
        "formats.dates=day-first",
    )
    assert ran.rows == [("base", "2021-04-03", 1234)]


def test_faults_of_different_kinds_in_one_column_are_reported_together_and_once():
    text = "date;flow\n2021-01-01;abc\n2021-01-02;3e12\nsoon;1,5\n;2,5\n2021-01-05;3.5\n"
    Path("f.csv").write_text(text)
    faults = faults_of(read_inflows, Path("f.csv"), Inflows(file="f.csv"), Reading())
    assert places(faults) == ["2 flow", "3 flow", "4 date", "5 date", "6 flow"]


def test_a_bad_date_does_not_make_its_neighbours_look_ambiguous():
    ran = read("date,flow\n01/02/2021,1\n02/02/2021,1\n03/xx/2021,1\n04/02/2021,1\n")
    assert "row 4" in ran.err and "ambiguous" not in ran.err


def test_only_twenty_like_faults_are_listed_and_the_rest_are_counted():
    ran = read("date,flow\n" + "".join(f"{day(number)},3e12\n" for number in range(25)))
    assert ran.err.count("is far too large") == 20 and "5 more cells" in ran.err


def test_a_fault_outside_checking_is_raised_at_once():
    table = Table.read(File("f.csv", b"days\nabc\n"), Reading(), {"days": ""}, "days")
    assert places(faults_of(table.numbers, 0)) == ["2 days"]
