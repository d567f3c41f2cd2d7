"""Nothing in a workbook is dropped in silence."""

import io
from datetime import date, datetime, timedelta

import openpyxl
import xlwt

from support.four_days import DAYS, FLOWS, assert_read, assert_refused, book, sheet_of
from support.inputs import read
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.tables.table import Table

BOOK = book(
    Capa=[["Relatório"]],
    Antiga=sheet_of("Data", "Vazão", times=3),
    Dados=sheet_of("Data", "Vazão"),
    Vazia=[],
    Outra=sheet_of("Data", "Vazão", times=2),
    hidden=["Antiga"],
)


def test_each_other_sheet_is_named_and_can_be_picked():
    ran = read(BOOK)
    assert_read(ran)
    assert 'sheet "Dados" is read, and not "Capa", "Antiga", "Outra". Set --sheet' in ran.err
    assert read(BOOK, "--sheet", "outra").flows == [200, 220, 240, 260]
    assert read(BOOK, "--sheet", "2").flows == [300, 330, 360, 390]
    assert read(BOOK, "--sheet", "5").flows == [200, 220, 240, 260]
    assert_refused(read(BOOK, "--sheet", "Dadso"), 'Did you mean "Dados"')


def test_each_unused_column_is_named():
    rows = [["Data", "Chuva", None, "Vazão"]]
    rows += [[day, 0, "x", flow, None, "ver"] for day, flow in zip(DAYS, FLOWS, strict=True)]
    ran = read(book(a=rows))
    assert_read(ran)
    assert "not used: Chuva, column 3." in ran.err and "no header are not read: F." in ran.err


def test_formulas_that_were_never_calculated_are_named():
    rows = sheet_of("Data", "Vazão")
    rows[2][1] = "=B2+10"
    assert "the formulas in B3 have no saved result" in read(book(a=rows)).err


def test_a_date_has_a_clock_only_if_its_cell_shows_one():
    workbook = openpyxl.Workbook()
    for cell in ("when", date(2021, 3, 13), datetime(2021, 3, 13), timedelta(hours=24)):
        workbook.active.append([cell])
    workbook.save(out := io.BytesIO())
    table = Table.read(File("f.xlsx", out.getvalue()), Reading(), {"when": ""}, "when")
    assert table.text(0).to_list() == ["2021-03-13", "2021-03-13T00:00:00", "24:00"]


def test_an_old_xls_workbook():
    workbook, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    sheet = workbook.add_sheet("Dados")
    for number, (day, flow) in enumerate(sheet_of("Data", "Vazão (l/s)", times=1000)):
        sheet.write(number, 0, day, as_date)
        sheet.write(number, 1, flow)
    workbook.save(out := io.BytesIO())
    assert_read(read(out.getvalue()))
    assert_refused(read(out.getvalue()[:600]), "damaged")
