"""Tables with part of the date across the top. Each value tells its own date."""

import calendar
from collections import defaultdict
from datetime import timedelta
from pathlib import Path
from statistics import fmean

import pytest
from pytest import approx

from support.four_days import DAYS, assert_read, assert_refused, book
from support.inputs import read
from vazante.schemas.study import Inflows
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.read import read_inflows

MESES = ["Jan", "Fev", "Mar", "Abr", "Mai", "Jun", "Jul", "Ago", "Set", "Out", "Nov", "Dez"]
MONTHS, YEARS = range(1, 13), (2019, 2020)


def csv(rows):
    return "".join(
        ";".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows
    )


def of_month(year, month):
    return 100 * (year - 2018) + 10 * month


def of_day(year, month, day, missing=None):
    exists = day <= calendar.monthrange(year, month)[1]
    return 2000 * (year - 2018) + 100 * month + day if exists else missing


def by_year(*header, more=()):
    return [list(header), *([y, *(of_month(y, m) for m in MONTHS), *more] for y in YEARS)]


def block(year, missing=None):
    days = ([day, *(of_day(year, m, day, missing) for m in MONTHS)] for day in range(1, 32))
    return [["Dia", *MESES], *days]


def month_rows(dating):
    return [
        [*dating(y, m), *(of_day(y, m, d) for d in range(1, 32))] for y in YEARS for m in MONTHS
    ]


MONTHLY = {
    "year by month": csv(by_year("Ano", *MESES)),
    "with statistics": csv([*by_year("Ano", *MESES, "Média", more=[7]), ["MLT", *[7] * 13]]),
    "with an annual mean": csv(by_year("Year", *calendar.month_abbr[1:], "Annual", more=[7])),
    "unnamed years": csv(by_year("", *calendar.month_name[1:])),
    "numbered months": csv(by_year("year", *MONTHS)),
    "no header": csv(by_year()[1:]),
    "ONS's text": "".join("  6 " + " ".join(map(str, row)) + "\n" for row in by_year()[1:]),
    "months in reverse": csv([row[0], *row[:0:-1]] for row in by_year("Ano", *MESES)),
    "workbook": book(a=by_year("Ano", *MESES)),
    "month by year": csv(zip(*by_year("Mês", *MESES), strict=True)),
}  # fmt: skip
DAILY = {
    "a block for each year": csv([["Ano: 2019"], *block(2019), [], ["Ano: 2020"], *block(2020)]),
    "bare years, marks and means": csv(
        [[2019], *block(2019, "-"), ["Média", *[7] * 12], [2020], *block(2020, -999)]
    ),
    "days on the right": csv(row[::-1] for y in YEARS for row in [[f"Ano: {y}"], *block(y)]),
    "a column of years": csv(
        [["Ano", "Dia", *MESES], *([year, *row] for year in YEARS for row in block(year, 0)[1:])]
    ),
    "month by day": csv([["ano", "mes", *range(1, 32)], *month_rows(lambda y, m: (y, m))]),
    "dated month by day": csv(
        [["data", *(f"dia{d}" for d in range(1, 32))], *month_rows(lambda y, m: [f"{m}/{y}"])]
    ),
}


def monthly_means(ran):
    days = defaultdict(list)
    for _, day, flow in ran.rows:
        days[int(day[:4]), int(day[5:7])].append(flow)
    return {month: fmean(flows) for month, flows in days.items()}


@pytest.mark.parametrize("layout", MONTHLY)
def test_months(layout):
    ran = read(MONTHLY[layout])
    assert monthly_means(ran) == approx({(y, m): of_month(y, m) for y in YEARS for m in MONTHS}), (
        ran.err
    )


@pytest.mark.parametrize("layout", DAILY)
def test_days(layout):
    ran = read(DAILY[layout])
    assert len(ran.rows) == 365 + 366, ran.err
    assert ran.flows == [of_day(*map(int, day.split("-"))) for _, day, _ in ran.rows]


def test_a_water_year_must_name_both_its_years():
    order = [10, 11, 12, *range(1, 10)]
    header = ["Ano", *(MESES[month - 1] for month in order)]
    flows = [of_month(2019 + (month < 10), month) for month in order]
    assert_refused(read(csv([header, [2020, *flows]])), "2019/2020")
    means = monthly_means(read(csv([header, ["2019/20", *flows]])))
    assert means == approx({(2019 + (m < 10), m): of_month(2019 + (m < 10), m) for m in order})


@pytest.mark.parametrize("titles", [[], [["Vazões de 2019, emitido em 2024"]]])
def test_days_by_month_need_one_year(titles):
    assert_refused(read(csv([*titles, *block(2019)])), "Year: 2021")


def test_days_across_new_year_need_their_years():
    assert_refused(read("2021\nPosto;30/12;31/12;01/01\nA;1;2;3\n"), "have no year")


def test_a_flow_on_a_day_that_the_year_lacks_is_a_fault():
    assert_refused(read(csv([["Ano: 2019"], *block(2020)])), "row 31")


def test_the_unit_in_the_corner_and_a_level_in_the_title():
    rows = [["Vazão (l/s)", *DAYS], ["Rio Claro", 100_000, 110_000, 120_000, 130_000]]
    assert_read(read(csv(rows)))
    assert_refused(read(csv([["Cotas mensais"], *by_year("Ano", *MESES)])), "is a level")


@pytest.mark.parametrize(("step", "filled"), [(1, 0), (7, 18)])
def test_a_forecasts_own_days_across_are_not_interpolated(step, filled):
    dates = [DAYS[0] + timedelta(step * number) for number in range(3)]
    Path("f.csv").write_text(csv([["Posto", *dates], ["A", 5, 5, 6]]))
    record = read_inflows(Path("f.csv"), Inflows(file="f.csv"), Reading(), "forecast")
    assert (record.height, record["interpolated"].sum()) == (3 + filled, filled)


def test_rows_of_sites_and_rows_of_members():
    rows = [["", *DAYS], ["Claro", 100, 110, 120, 130], ["Escuro", 1, 2, 3, 4]]
    assert_refused(read(csv(rows)), "Claro", "Escuro")
    assert_read(read(csv(rows), "--site", "Claro"))
    members = read(csv(rows).replace("Claro", "member1").replace("Escuro", "member2"))
    assert [row[0] for row in members.rows] == ["member1"] * 4 + ["member2"] * 4


@pytest.mark.parametrize("count", [12, 31])
def test_numbered_members_are_no_months_or_days(count):
    rows = [["date", *range(1, count + 1)], *([day, *[5] * count] for day in DAYS)]
    assert len({row[0] for row in read(csv(rows)).rows}) == count
