"""A user's table: columns found by name, and read as text, numbers or dates."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from difflib import get_close_matches
from itertools import pairwise
from typing import Self

import polars as pl

from vazante.schemas.errors import InputError
from vazante.schemas.notes import warning
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.tables import numbers
from vazante.tasks.ingest.tables.dates import Moment, read_moment
from vazante.tasks.ingest.tables.grid import NATIVE, Grid, header_key, read_grid

Columns = Mapping[str, str]  # a column's own name, and its other names joined by spaces
_MOST_FAULTS = 20
_NUMBER = re.compile(rf"[{NATIVE}+\-.,\s]*\d[\d.,eE+\-\s]*")


def spellings(columns: Columns, name: str) -> list[str]:
    return [name, *columns[name].split()]


class Table:
    """Columns are addressed by position. Formats are decided once for all the columns asked for."""

    def __init__(self, name: str, grid: Grid, reading: Reading) -> None:
        self.name = name
        self.reading = reading
        self.grid = grid
        self.header = grid.header
        self.keys = [header_key(cell) for cell in grid.header]
        self.cells = grid.cells
        self.rows = grid.rows

    @classmethod
    def read(cls, file: File, reading: Reading, columns: Columns, *required: str) -> Self:
        def is_header(keys: list[str]) -> bool:
            return all(not set(keys).isdisjoint(spellings(columns, name)) for name in required)

        grid = read_grid(file, is_header, f"the columns {', '.join(required)}")
        return cls(file.name, grid, reading)

    def find(self, names: Iterable[str]) -> int | None:
        """The column with the first of these names that the header has."""
        for name in names:
            if self.keys.count(name) > 1:
                raise InputError(f'{self.name}: two columns are named "{name}". Keep one.')
            if name in self.keys:
                return self.keys.index(name)
        return None

    def locate(self, columns: Columns) -> dict[str, int]:
        found = {name: self.find(spellings(columns, name)) for name in columns}
        return {name: at for name, at in found.items() if at is not None}

    def report_unknown(self, columns: Columns) -> None:
        """A misspelt column would drop a rule in silence, so a near miss is an error."""
        found = self.locate(columns)
        absent = [
            word for name in columns if name not in found for word in spellings(columns, name)
        ]
        for at, key in enumerate(self.keys):
            if at in found.values() or not key:
                continue
            if close := get_close_matches(key, absent, n=1, cutoff=0.8):
                raise InputError(
                    f'{self.name}: column "{self.header[at]}" is not known. Did you mean '
                    f'"{close[0]}"? If not, give it a less similar name.'
                )
            self.warn(
                f'column "{self.header[at]}" is ignored.',
                f'a coluna "{self.header[at]}" é ignorada.',
            )

    def warn(self, text: str, text_pt: str) -> None:
        self.reading.notes.append(warning(f"{self.name}: {text}", f"{self.name}: {text_pt}"))

    def keep(self, mask: pl.Series) -> None:
        self.cells, self.rows = self.cells.filter(mask), self.rows.filter(mask)

    def drop_repeats(self) -> list[int]:
        """Drop rows that repeat an earlier one exactly, and give their numbers."""
        first = self.cells.select(pl.struct(pl.all()).is_first_distinct()).to_series()
        dropped = self.rows.filter(~first).to_list()
        self.keep(first)
        return dropped

    def text(self, column: int) -> pl.Series:
        """Without the apostrophe that keeps a spreadsheet from taking a name for a formula."""
        cells = self.cells.to_series(column).str.strip_prefix(NATIVE)
        return cells.str.replace(r"^'([=+\-@])", "$1")

    def fault(self, index: int, column: int, problem: str) -> str:
        value = (self.cells.item(index, column) or "").removeprefix(NATIVE)[:60]
        return f'{self.name}, row {self.rows[index]}: {self.header[column]} "{value}" {problem}'

    def refuse(self, bad: pl.Series, columns: Sequence[int], problem: str) -> None:
        """Raise for the cells marked in `bad`, which runs down each of the columns in turn."""
        marked = bad.fill_null(False).arg_true()
        faults = [self._fault_at(at, columns, problem) for at in marked.head(_MOST_FAULTS)]
        if len(marked) > _MOST_FAULTS:
            faults.append(f"{self.name}: {len(marked) - _MOST_FAULTS:,} more cells like those.")
        if faults:
            raise InputError(*faults)

    def require(self, column: int) -> None:
        self.refuse(
            self.text(column).is_null(), [column], "is empty. Fill it in or delete the row."
        )

    def _fault_at(self, at: int, columns: Sequence[int], problem: str) -> str:
        column, index = divmod(at, self.cells.height)
        return self.fault(index, columns[column], problem)

    def _stacked(self, columns: Iterable[int]) -> pl.Series:
        return pl.concat([self.cells.to_series(column) for column in columns], rechunk=True)

    def numbers(self, *columns: int, decimal: str | None = None) -> pl.Series:
        """The columns one below the other, null where empty. `decimal` is the format's own mark."""
        cells = numbers.tidy(self._stacked(columns))
        values = numbers.parse(cells, self._decimal_mark(cells, columns, decimal))
        self.refuse(
            cells.is_not_null() & ~values.is_finite().fill_null(False),
            columns,
            "is not a finite number. Correct it, or leave the cell empty if it is not known.",
        )
        return values

    def is_numeric(self, column: int) -> bool:
        """Whether the column holds numbers; a few bad cells do not make it text."""
        return any(map(_NUMBER.fullmatch, self.cells.to_series(column).drop_nulls().head(50)))

    def _decimal_mark(self, cells: pl.Series, columns: Sequence[int], usual: str | None) -> str:
        point, comma = numbers.fits(cells, "."), numbers.fits(cells, ",")
        only_point, only_comma = point & ~comma, comma & ~point
        if only_point.any() and only_comma.any():
            rare, mark = (only_point, ",")
            if only_comma.sum() <= only_point.sum():
                rare, mark = (only_comma, ".")
            problem = f'does not use the decimal mark "{mark}" of the other rows. Use one mark.'
            self.refuse(rare, columns, problem)
        if only_point.any() or only_comma.any():
            return "." if only_point.any() else ","
        doubtful = point & comma & cells.str.contains("[.,]")
        if not doubtful.any():
            return "."
        if self.grid.delimiter == "," and not cells.str.contains(",").any():
            usual = usual or "."  # a decimal comma would have needed quotes
        decided = self._mark_elsewhere(columns) or self.reading.formats.decimal or usual
        if decided is None:
            raise InputError(
                self._fault_at(
                    doubtful.arg_true()[0],
                    columns,
                    "is ambiguous: its mark may be a decimal or a thousands separator. Set "
                    'formats.decimal to "." or ",".',
                )
            )
        return decided

    def _mark_elsewhere(self, columns: Sequence[int]) -> str | None:
        others = sorted(set(range(len(self.header))) - set(columns))
        if not others:
            return None
        cells = numbers.tidy(self._stacked(others))
        point, comma = numbers.fits(cells, "."), numbers.fits(cells, ",")
        marks = [
            mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()
        ]
        return marks[0] if len(marks) == 1 else None

    def moments(
        self, *columns: int, order: str | None = None, daily: bool = False, months: bool = False
    ) -> pl.Series:
        """The columns one below the other, null where empty.

        `order` is the format's own. In a `daily` series, an unbroken run of days settles the
        order. `months` allows a month with no day.
        """
        cells = self._stacked(columns)
        read = {cell: read_moment(cell) for cell in cells.drop_nulls().unique(maintain_order=True)}
        bad = [
            cell
            for cell, moment in read.items()
            if not (moment.day_first or moment.month_first) or (moment.month_only and not months)
        ]
        if bad:
            self.refuse(cells.is_in(bad), columns, "is not a date. Write it as 2021-12-31.")
        side = self._date_order(read, cells, columns, order, daily)
        values = pl.Series([moment[side] for moment in read.values()], dtype=pl.Datetime("us"))
        known = pl.Series(list(read), dtype=pl.String)
        return cells.replace_strict(known, values, default=None, return_dtype=values.dtype)

    def _date_order(
        self,
        read: dict[str, Moment],
        cells: pl.Series,
        columns: Sequence[int],
        usual: str | None,
        daily: bool,
    ) -> int:
        """0 for day first, 1 for month first."""
        fails = [[cell for cell, moment in read.items() if not moment[side]] for side in (0, 1)]
        if all(fails):
            self.refuse(
                cells.is_in(min(fails, key=len)),
                columns,
                "has its day and month in another order than the other rows. Use one order.",
            )
        if any(fails):
            return 1 if fails[0] else 0
        doubtful = [cell for cell, moment in read.items() if moment[0] != moment[1]]
        if not doubtful:
            return 0
        if order := self.reading.formats.dates or usual:
            return int(order == "month-first")
        if daily and len(read) > 2:
            both = [[m.day_first for m in read.values()], [m.month_first for m in read.values()]]
            runs = [side for side in (0, 1) if _is_regular(both[side])]
            if len(runs) == 1:
                return runs[0]
        raise InputError(
            self._fault_at(
                cells.is_in(doubtful).fill_null(False).arg_true()[0],
                columns,
                "is ambiguous: the day or the month may come first. Set formats.dates to "
                '"day-first" or "month-first".',
            )
        )


def _is_regular(moments: list[datetime | None]) -> bool:
    """Consecutive days, or the first days of consecutive months."""
    days = sorted({moment.date() for moment in moments if moment})
    longest = timedelta(31 if all(day.day == 1 for day in days) else 1)
    return all(later - earlier <= longest for earlier, later in pairwise(days))
