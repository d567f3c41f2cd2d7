"""How a user says a table is to be read: the study's `[formats]` and `[columns]`."""

import codecs
import re
from dataclasses import dataclass, field
from datetime import timedelta, timezone, tzinfo
from typing import Annotated, Literal, get_args
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field

from vazante.schemas.errors import suggest
from vazante.schemas.messages import msg
from vazante.schemas.settings import Count, Name, Settings, as_list, optional

TableName = Literal[
    "inflows", "forecast", "observed", "tasks", "outages", "schedule", "progress", "prices",
    "history", "forebay", "volume_curve", "tailrace", "flow_table", "hill_chart", "records",
    "links", "targets", "volumes",
]  # fmt: skip
TABLE_NAMES: tuple[str, ...] = get_args(TableName)
_UTC_OFFSET = re.compile(
    r"(?i)(?:utc|gmt)?\s*(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?"
)
_DELIMITER_WORDS = {"tab": "\t", "\\t": "\t", "space": " "}


def zone_named(name: str) -> tzinfo:
    """A time zone, from a name such as America/Sao_Paulo or an offset such as -03:00."""
    try:
        if offset := _UTC_OFFSET.fullmatch(name):
            ahead = timedelta(hours=int(offset["hours"]), minutes=int(offset["minutes"] or 0))
            return timezone(ahead if offset["sign"] == "+" else -ahead)
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(
            msg("write a time zone such as America/Sao_Paulo, UTC or UTC-03:00")
        ) from None


def _known_zone(name: str) -> str:
    zone_named(name)
    return name


def _known_encoding(name: str) -> str:
    try:
        b"\0\0\0\0".decode(name, errors="replace")  # a lookup alone would pass zlib
    except (LookupError, ValueError):
        raise ValueError(msg("write an encoding such as utf-8, cp1252 or cp850")) from None
    return codecs.lookup(name).name


def _one_character(delimiter: str) -> str:
    delimiter = _DELIMITER_WORDS.get(delimiter.lower(), delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise ValueError(msg("write one character, or the word tab or space"))
    return delimiter


def _known_tables(headers: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
    for table in headers:
        if table not in TABLE_NAMES:
            cure = suggest(table, TABLE_NAMES)
            raise ValueError(msg('"{name}" is no kind of table. {cure}', name=table, cure=cure))
    return headers


# By table, and then by our name for a column: the user's own header for it, or its number.
OwnHeaders = Annotated[dict[str, dict[str, Name]], AfterValidator(_known_tables)]


class _CommonFormat(Settings):
    """What may be said of all tables at once. It counts only where a file leaves a doubt."""

    decimal: Literal[".", ","] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    encoding: Annotated[Name, AfterValidator(_known_encoding)] | None = optional(None)
    time_zone: Annotated[Name, AfterValidator(_known_zone)] | None = optional(None)  # the plant's


class TableFormat(_CommonFormat):
    """How to read one kind of table."""

    sheet: Name | None = optional(None)  # its name, or its number from 1
    header_row: Count | None = optional(None)  # from 1; 0 says that there is none
    delimiter: Annotated[str, AfterValidator(_one_character)] | None = optional(None)
    date_format: Annotated[Name, Field(max_length=60)] | None = optional(None)
    unit: Annotated[tuple[Name, ...], BeforeValidator(as_list)] = optional(())  # one a quantity
    midnight: Literal["date", "clock"] | None = optional(None)  # what an end at 00:00 is


class Formats(_CommonFormat):
    """How to read the files that do not settle the matter themselves."""

    inflows: TableFormat | None = optional(None)
    forecast: TableFormat | None = optional(None)
    observed: TableFormat | None = optional(None)
    tasks: TableFormat | None = optional(None)
    outages: TableFormat | None = optional(None)
    schedule: TableFormat | None = optional(None)
    progress: TableFormat | None = optional(None)
    prices: TableFormat | None = optional(None)
    history: TableFormat | None = optional(None)
    forebay: TableFormat | None = optional(None)
    volume_curve: TableFormat | None = optional(None)
    tailrace: TableFormat | None = optional(None)
    flow_table: TableFormat | None = optional(None)
    hill_chart: TableFormat | None = optional(None)
    records: TableFormat | None = optional(None)
    links: TableFormat | None = optional(None)
    targets: TableFormat | None = optional(None)
    volumes: TableFormat | None = optional(None)

    def of_table(self, table: str) -> TableFormat:
        """A table's own settings, over those of all tables."""
        own: TableFormat = getattr(self, table) or TableFormat()
        common = {
            key: getattr(own, key) or getattr(self, key) for key in _CommonFormat.model_fields
        }
        return own.model_copy(update=common)


@dataclass(frozen=True)
class Layout:
    """All that the user has said about how one table is to be read."""

    table: str = ""  # its kind; empty for a file that is no table
    format: TableFormat = field(default_factory=TableFormat)
    own_headers: tuple[tuple[str, str], ...] = ()  # our name for a column, and the user's
    has_flags: bool = False  # the command has --sheet and the like for this table

    def setting(self, key: str) -> str:
        """How the user sets a key of `format`, for a message."""
        return self._with_flag(f"formats.{self.table}.{key}", "--" + key.replace("_", "-"))

    def column_setting(self, name: str) -> str:
        """How the user names the header of one of our columns, for a message."""
        key = f"columns.{self.table}.{name}"
        flag = {"date": "--date-column", "inflow_m3s": "--column"}.get(name)
        if name == "inflow_m3s" and self.table != "inflows":
            return key
        return self._with_flag(key, flag) if flag else key

    def _with_flag(self, key: str, flag: str) -> str:
        return msg("{flag} or {key}", flag=flag, key=key) if self.has_flags else key
