"""One short record, 100 to 130 m³/s on 13 to 16 March 2021, to lay out in many ways."""

import io
from datetime import date

import openpyxl
from pytest import approx

DAYS = [date(2021, 3, day) for day in (13, 14, 15, 16)]
FLOWS = [100, 110, 120, 130]


def text(header, row="{d},{q}", times=1):
    """`row` is formatted with a date `d`, a flow `q` and a row number `n` from 0."""
    rows = (
        row.format(d=day, q=f"{flow * times:.12g}", n=number)
        for number, (day, flow) in enumerate(zip(DAYS, FLOWS, strict=True))
    )
    return "\n".join(filter(None, [header, *rows])) + "\n"


def assert_read(ran):
    assert [row[:2] for row in ran.rows] == [("base", str(day)) for day in DAYS], ran.err
    assert ran.flows == approx(FLOWS)


def assert_refused(ran, *words):
    assert ran.code == 2 and ran.out == "", ran.err + ran.out
    assert all(word in ran.err for word in words), ran.err


def sheet_of(*header, times=1):
    return [list(header), *([day, flow * times] for day, flow in zip(DAYS, FLOWS, strict=True))]


def book(hidden=(), **sheets):
    """An xlsx file with these sheets."""
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    workbook.save(out := io.BytesIO())
    return out.getvalue()
