"""What every table shares: its columns and key, and validation that no cast gets ahead of."""

from collections.abc import Iterable, Mapping
from copy import copy
from functools import cache
from typing import Any, Self, cast

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaError, SchemaErrorReason, SchemaErrors
from pandera.typing.polars import DataFrame

from vazante.schemas.errors import TableError, listing
from vazante.schemas.messages import Message, msg
from vazante.schemas.tables.fields import words


class Table(pa.DataFrameModel):
    """A table's model: its columns, its key and its checks.

    Its docstring and descriptions become the comments of its view.
    `Config.name` is the table's name and `Config.unique` its key. Only a table of several plants
    has the column `plant`; the warehouse adds it to any other as it stores it.
    """

    plant: str | None = words("The plant's name", null=True)

    @classmethod
    def table_name(cls) -> str:
        return str(cls.to_schema().name)

    @classmethod
    def dtypes(cls) -> dict[str, pl.DataType]:
        """The columns that a stage must give, in order."""
        return dict(_required_dtypes(cls))

    @classmethod
    def from_rows(cls, rows: Iterable[Mapping[str, Any]] = ()) -> DataFrame[Self]:
        """A table from rows; a column that a row leaves out is null."""
        listed = list(rows)
        columns = (
            pl.Series(name, [row.get(name) for row in listed], strict=False)
            for name in cls.dtypes()
        )
        return cls.shaped(pl.DataFrame(list(columns)))

    @classmethod
    def shaped(cls, frame: pl.DataFrame) -> DataFrame[Self]:
        """The table's own columns in order, widened to their types where that changes no value.

        Any other type is left as it is for `checked` to refuse: a cast would turn 4.6 into 4.
        """
        found = frame.schema
        columns = (
            frame[name].cast(dtype) if _widens(found[name], dtype) else frame[name]
            for name, dtype in (cls.dtypes() | {"plant": pl.String()}).items()
            if name in found
        )
        return cast(DataFrame[Self], pl.DataFrame(list(columns)))

    @classmethod
    def checked(cls, frame: pl.DataFrame) -> DataFrame[Self]:
        """The table, shaped and validated. A `TableError` lists all that is wrong with it."""
        table = cls.shaped(frame)
        if table.is_empty() and table.schema == cls.dtypes():
            return table
        try:
            _schema_for(cls, table).validate(table, lazy=True)
        except SchemaErrors as invalid:
            faults = (_describe(cls, table, error) for error in invalid.schema_errors)
            raise TableError(*faults) from None
        return table


def by_plant(frames: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """One table from those of these plants, in their order. One plant's own stays as it is."""
    if len(frames) == 1:
        return next(iter(frames.values()))
    return pl.concat(frame.with_columns(plant=pl.lit(name)) for name, frame in frames.items())


@cache
def _required_dtypes(table: type[Table]) -> dict[str, pl.DataType]:
    columns = table.to_schema().columns
    return {name: column.dtype.type for name, column in columns.items() if column.required}


def _schema_for(table: type[Table], frame: pl.DataFrame) -> pa.DataFrameSchema:
    """The model's schema, without its key where hashes, which are quicker, prove that unique."""
    key = _key_in(table, frame)
    if key and frame.select(key).hash_rows().n_unique() == frame.height:
        return _without_key(table)
    return table.to_schema()


@cache
def _without_key(table: type[Table]) -> pa.DataFrameSchema:
    schema = copy(table.to_schema())
    schema.unique = None
    return schema


def _key_in(table: type[Table], frame: pl.DataFrame) -> list[str]:
    return [column for column in table.to_schema().unique or () if column in frame.columns]


def _widens(found: pl.DataType, wanted: pl.DataType) -> bool:
    if found.is_integer():
        return wanted.is_numeric()
    return found == pl.Null or (wanted == pl.String and found in (pl.Categorical, pl.Enum))


def _describe(table: type[Table], frame: pl.DataFrame, error: SchemaError) -> Message:
    """One failure, with the first row that shows it."""
    name, cases = table.table_name(), error.failure_cases
    if not isinstance(cases, pl.DataFrame) or error.check_output is None:
        reason = str(error).partition("\n")[0]
        return msg('Table "{table}": {reason}.', table=name, reason=reason)
    key = _key_in(table, frame)
    column = error.schema.name if isinstance(error.schema, pa.Column) else None
    failed = frame.filter(~error.check_output["check_output"].fill_null(True))
    shown = dict.fromkeys([*key, *([column] if column else [])]) or frame.columns
    first = listing(f"{each} = {failed[each].first()!s}" for each in shown)
    if error.reason_code == SchemaErrorReason.DUPLICATES:
        problem = msg("repeat a key")
    else:
        check = getattr(error.check, "error", None) or getattr(error.check, "name", error.check)
        problem = msg("fail the check {check}", check=check)
    return msg(
        'Table "{table}": {count:,} of its rows {problem}. The first has {first}.',
        table=name,
        count=failed.height,
        problem=problem,
        first=first,
    )
