"""The names by which a row of a schedule may call a task: its own, or its order number."""

import polars as pl

from vazante.schemas.plant import name_key
from vazante.schemas.task import Task
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.workbook import as_written
from vazante.tasks.ingest.work_list.columns import HINT_COLUMNS

_ORDER_HEADERS = frozenset(HINT_COLUMNS["order"].split())


def row_label(prefix: str) -> pl.Expr:
    """A row's name: its task, else its record, else its number after the prefix."""
    return pl.coalesce("task", "record", pl.format(f"{prefix} {{}}", "row"))


def is_order_header(header: str) -> bool:
    return header_key(header) in _ORDER_HEADERS


def label_key(label: str) -> str:
    """What is left of a name however it is saved. SAP pads a number with zeros, a spreadsheet
    drops them, and a program may save a column of numbers with blanks in it as decimals."""
    key = name_key(as_written(label)).lstrip("'")
    number = key.removesuffix(".0")
    return (number.lstrip("0") or "0") if number.isdecimal() else key


def name_keys(task: Task) -> set[str]:
    """A task's name, and that of the row which it repeats."""
    name_without_repeat, _, _ = task.task.rpartition("#")
    return {label_key(name) for name in (task.task, name_without_repeat) if name}


def order_keys(task: Task) -> set[str]:
    """Its order numbers, where the list has them in a column of the user's own."""
    own = task.own_columns.items()
    return {label_key(cell) for header, cell in own if cell and is_order_header(header)}
