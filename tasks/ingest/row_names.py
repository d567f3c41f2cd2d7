"""The names by which a row of a schedule may call a task: its own, or its order number."""

import re

import polars as pl

from vazante.schemas.plant import name_key
from vazante.schemas.task import Task
from vazante.tasks.ingest.tables.keys import header_key

_ORDER_HEADER = re.compile(
    r"((n|no|nr|num|numero|cod|codigo)_(d[ae]_)?)?(ordem(_de_(servico|manutencao))?|os|om|aufnr)"
    r"(_(sap|pm))?|(work_|sap_)?order(_(number|no|id))?"
)
_ESCAPE_OF_A_WORKBOOK = re.compile(r"_x(00[01][0-9A-F])_")


def row_label(prefix: str) -> pl.Expr:
    """A row's name: its task, else its record, else its number after the prefix."""
    return pl.coalesce("task", "record", pl.format(f"{prefix} {{}}", "row"))


def is_order_header(header: str) -> bool:
    return bool(_ORDER_HEADER.fullmatch(header_key(header)))


def as_written(cell: str) -> str:
    """A cell with the control characters that a workbook stores as `_x001B_` and the like."""
    return _ESCAPE_OF_A_WORKBOOK.sub(lambda found: chr(int(found[1], 16)), cell)


def label_key(label: str) -> str:
    """What a spreadsheet leaves of a name. It drops the zeros before a number."""
    key = name_key(as_written(label)).lstrip("'")
    return key.lstrip("0") or "0" if key.isdecimal() else key


def name_keys(task: Task) -> set[str]:
    """A task's name, and that of the row which it repeats."""
    name_without_repeat, _, _ = task.task.rpartition("#")
    return {label_key(name) for name in (task.task, name_without_repeat) if name}


def order_keys(task: Task) -> set[str]:
    """Its order numbers, where the list has them in a column of the user's own."""
    own = task.own_columns.items()
    return {label_key(cell) for header, cell in own if cell and is_order_header(header)}
