"""Tiny studies as workbooks, and edits to a workbook as a script makes them."""

from contextlib import contextmanager

import openpyxl

from support import day, tiny


def tiny_workbook(folder, flows=(100,) * 10, settings=None, title="Settings", **sheets):
    """`tiny` as study.xlsx. A setting's value may be a list of its row's cells; a sheet is rows."""
    tiny(folder, list(flows))
    usual = {
        "name": "Tiny",
        "start": day(0),
        "end": day(len(flows) - 1),
        "plant": "plant.toml",
        "inflows.file": "flows.csv",
        "market.pld_brl_mwh": 110,
        "market.teo_brl_mwh": 10,
        "regulation.penalty_rule": "spill",
    }  # in rows 2 to 9
    rows = [
        [key, *(value if isinstance(value, list) else [value])]
        for key, value in (usual | (settings or {})).items()
    ]
    tasks = [["unit", "days"], ["A", 2], ["B", 2]]
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in (
        {title: [["setting", "value", "note"], *rows], "Tasks": tasks} | sheets
    ).items():
        if cells is not None:
            sheet = book.create_sheet(name)
            for row in cells:
                sheet.append(row)
    book.save(folder / "study.xlsx")
    return folder / "study.xlsx"


@contextmanager
def editing(path):
    book = openpyxl.load_workbook(path)
    yield book
    book.save(path)
