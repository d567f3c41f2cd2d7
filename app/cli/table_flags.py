"""--sheet, --unit and the like: how to read the one kind of table that a command takes."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, NamedTuple

from typer import Option

from vazante.cli import options as o

Command = Callable[..., None]


class _Flag(NamedTuple):
    key: str  # of a study
    metavar: str
    about: str


_FLAGS = {
    "sheet": _Flag("formats.{}.sheet", "NAME", "A workbook's sheet, by name or number."),
    "header_row": _Flag("formats.{}.header_row", "N", "The header's row; 0 if there is none."),
    "date_column": _Flag("columns.{}.date", "NAME", "The column of dates, by name or number."),
    "date_format": _Flag("formats.{}.date_format", "FORMAT", "Such as dd/mm/yyyy or %d/%m/%Y."),
    "time_zone": _Flag("formats.{}.time_zone", "ZONE", "The plant's, such as America/Sao_Paulo."),
    "unit": _Flag("formats.{}.unit", "UNIT", "The unit of the values, such as l/s."),
    "decimal": _Flag("formats.{}.decimal", "MARK", "The decimal mark: . or ,"),
    "delimiter": _Flag("formats.{}.delimiter", "CHAR", "One character, or tab or space."),
    "encoding": _Flag("formats.{}.encoding", "NAME", "Such as cp1252 or cp850."),
}


def reads_table(table: str) -> Callable[[Command], Command]:
    """Give a command that takes `overrides` --set, and a flag for each setting of its table."""

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command, eval_str=True)
        added: dict[str, Any] = {"assignments": o.Set} | {
            name: Annotated[str | None, Option(metavar=flag.metavar, help=flag.about)]
            for name, flag in _FLAGS.items()
        }
        parameters = [each for each in signature.parameters.values() if each.name != "overrides"]
        parameters += [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in added.items()
        ]

        @wraps(command)
        def gathering(**named: Any) -> None:
            flags = {flag.key.format(table): named.pop(name) for name, flag in _FLAGS.items()}
            given = {key: value for key, value in flags.items() if value is not None}
            overrides = o.overrides(named.pop("assignments")) | given
            command(**named, overrides=overrides)

        gathering.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        gathering.__annotations__ = {each.name: each.annotation for each in parameters}
        return gathering

    return decorate
