"""Every kind of table, in each way that people save one and with each setting that says how."""

import io
import json
from datetime import date

import openpyxl
import polars as pl
import pytest

from support.every_table import KINDS, as_text
from support.tables import reading_of, saved, warnings_of
from vazante.schemas.errors import InputError

every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


def table(kind):
    return [kind.headers, *kind.rows]


def two_rows(kind):
    parts = [name.partition("|") for name in kind.header.values()]
    return [[upper for upper, _, _ in parts], [lower for _, _, lower in parts], *kind.rows]


def with_titles(kind):
    return [["Usina Hidrelétrica do Rio Claro"], ["Emitido por", "Operação"], [], *table(kind)]


def with_index(kind):
    return [["", *kind.headers], *([number, *row] for number, row in enumerate(kind.rows))]


def iso_text(rows, delimiter=","):
    return as_text(rows, delimiter, day="%Y-%m-%d", number=str, end="\n")


def workbook(**sheets):
    book, out = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def parquet(kind):
    pl.DataFrame(kind.rows, kind.headers, orient="row").write_parquet(out := io.BytesIO())
    return out.getvalue()


def records(kind):
    return [dict(zip(kind.headers, row, strict=True)) for row in kind.rows]


SAVED = {
    "UTF-8 with commas": lambda kind: iso_text(table(kind)),
    "UTF-8 with a mark and semicolons": lambda kind: as_text(table(kind)).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda kind: as_text(table(kind), "\t").encode("utf-16"),
    "cp1252": lambda kind: as_text(table(kind)).encode("cp1252"),
    "decimal commas in quotes": lambda kind: as_text(table(kind), ",", quote='"'),
    "titles": lambda kind: as_text(with_titles(kind)),
    "an index column": lambda kind: iso_text(with_index(kind)),
    "a header of two rows": lambda kind: as_text(two_rows(kind)),
    "xlsx": lambda kind: workbook(Dados=with_titles(kind)),
    "xlsx with a header of two rows": lambda kind: workbook(Dados=two_rows(kind)),
    "Parquet": parquet,
    "JSON records": lambda kind: json.dumps(records(kind), default=str),
    "JSON records under a key": lambda kind: json.dumps({"items": records(kind)}, default=str),
}


def outcome(kind, folder, content, columns=None, **settings):
    """What is read and the warnings; or the error."""
    reading = reading_of(kind.table, columns, **settings)
    try:
        return kind.read(saved(folder, content), reading), warnings_of(reading)
    except InputError as error:
        return str(error)


@every_kind
def test_each_way_to_save_it_gives_the_same_figures_and_no_warning(tmp_path, kind):
    found = {way: outcome(kind, tmp_path, save(kind)) for way, save in SAVED.items()}
    assert {way: each for way, each in found.items() if each != (kind.expected, [])} == {}


@every_kind
def test_a_second_sheet_is_found_and_the_first_is_named(tmp_path, kind):
    book = workbook(Capa=[["Relatório anual"]], Dados=table(kind))
    figures, (warning,) = outcome(kind, tmp_path, book)
    assert figures == kind.expected and '"Capa"' in warning


def settings_that_are_needed(kind):
    """By name: a file, and the settings without which it is refused or read otherwise."""
    old = [kind.headers, [*kind.rows[0][:-1], "?"]]
    unknown = [f"campo {letter}" for letter in "abcdef"[: len(kind.header)]]
    by_header = dict(zip(kind.header, unknown, strict=True))
    by_number = {name: number for number, name in enumerate(kind.header, 1)}
    needed = {
        "header_row": (as_text(old + table(kind)), {"header_row": 3}),
        "sheet": (workbook(Antiga=old, Nova=table(kind)), {"sheet": "Nova"}),
        "encoding": (as_text(table(kind)).encode("cp500"), {"encoding": "cp500"}),
        "delimiter": (as_text(table(kind), "~"), {"delimiter": "~"}),
        "columns": (as_text([unknown, *kind.rows]), {"columns": by_header}),
        "no header": (as_text(kind.rows), {"header_row": 0, "columns": by_number}),
    }
    if any(isinstance(cell, date) for cell in kind.rows[0]):
        needed["date_format"] = (
            as_text(table(kind), day="%Y.%d.%m"),
            {"date_format": "yyyy.dd.mm"},
        )
    return needed


@every_kind
def test_each_setting_reads_a_file_that_needs_it(tmp_path, kind):
    wrong = {}
    for name, (content, settings) in settings_that_are_needed(kind).items():
        if (found := outcome(kind, tmp_path, content, **settings)) != (kind.expected, []):
            wrong[name] = found
        # A date beside one number is read with no help, whatever stands above them.
        is_plain = name in ("columns", "no header") and len(kind.header) == 2
        if not is_plain and outcome(kind, tmp_path, content) == (kind.expected, []):
            wrong[name] = "the setting was not needed"
    assert wrong == {}
