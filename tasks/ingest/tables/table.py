"""A user's table: columns found by name, and read as text, numbers or dates."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Self

import numpy as np
import polars as pl

from vazante.schemas.case import Flags
from vazante.schemas.errors import MOST_FAULTS_ALIKE, Faults, InputError
from vazante.schemas.messages import Message, joined, msg
from vazante.schemas.notes import warning
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.tables import numbers
from vazante.tasks.ingest.tables.grid import NATIVE, Grid, NoRowsError, read_grid
from vazante.tasks.ingest.tables.measures import header_key, split_header

Columns = Mapping[str, str]  # a column's own name, and its other names joined by spaces
_NUMBER = re.compile(rf"[{NATIVE}+\-.,\s]*\d[\d.,eE+\-\s]*")


def spellings(columns: Columns, name: str) -> list[str]:
    """Every header that stands for a column, its own name first."""
    return [name, *columns[name].split()]


def _matches(keys: list[str], columns: Columns, name: str) -> list[str]:
    """The keys that stand for a column, the likeliest first.

    Where our own name has a unit, as `level_m` has, the user's may have another: `Cota (cm)`. The
    reader of such a column converts it or refuses it.
    """
    known = spellings(columns, name)
    found = [word for word in known if word in keys]
    if found or not (split_header(name).measure or name == "days"):
        return found
    names = [split_header(word).name for word in known]
    return [key for bare in names for key in keys if split_header(key).name == bare]


class Table:
    """A grid that is being read. A column is addressed by its position, which `locate` finds.

    A reader does its checks in one `with table.checking():` block. There a fault is kept and the
    reading goes on, with null for a cell that cannot be read; the block's end raises them all.
    """

    def __init__(self, file: File, grid: Grid, reading: Reading) -> None:
        self.file = file
        self.name = file.name
        self.layout = file.layout
        self.reading = reading
        self.grid = grid
        self.header = grid.header
        self.keys = [header_key(cell) for cell in grid.header]
        self.cells = grid.cells
        self.rows = grid.rows
        self._faults: Faults | None = None
        self._refused = np.zeros((grid.cells.width, grid.cells.height), bool)

    @classmethod
    def read(cls, file: File, reading: Reading, columns: Columns, *required: str) -> Self:
        """The table below the first row that names all the required columns."""

        def is_header(keys: list[str]) -> bool:
            return all(_matches(keys, columns, name) for name in required)

        expected = msg("the columns {names}", names=", ".join(required))
        return cls(file, read_grid(file, is_header, expected), reading)

    @classmethod
    def read_unless_empty(
        cls, file: File, reading: Reading, columns: Columns, *required: str
    ) -> Self | None:
        """Like `read`, for a list that may rightly be empty: that gives a warning and None."""
        try:
            return cls.read(file, reading, columns, *required)
        except NoRowsError:
            reading.notes.append(
                warning(msg("{file}: it has a header and no rows.", file=file.name))
            )
            return None

    def reshaped(self, grid: Grid) -> Self:
        """The same file's table, laid out in another way."""
        return type(self)(self.file, grid, self.reading)

    @property
    def height(self) -> int:
        return len(self.rows)

    # Faults and warnings

    @contextmanager
    def checking(self) -> Iterator[None]:
        """Gather the table's faults while the block runs, and raise them together at its end."""
        faults = self._faults = Faults()
        self.report(*self.grid.faults)
        with faults.gather():
            yield
        self._faults = None
        faults.raise_any()

    def report(self, *faults: str) -> None:
        """Keep faults until the end of `checking`. Outside it they are raised, so none is lost."""
        if self._faults:
            self._faults.found.extend(faults)
        elif faults:
            raise InputError(*faults)

    def refuse_cell(self, index: int, column: int, problem: Message) -> None:
        """Report one cell. `problem` ends the sentence that begins with its column and value."""
        self._refused[column, index] = True
        self.report(self._cell_fault(index, column, problem))

    def refuse(self, bad: pl.Series, columns: Sequence[int], problem: Message) -> None:
        """Report the cells marked in `bad`, which runs down each of the columns in turn."""
        if not bad.any():
            return
        # A cell is reported once, since its first fault explains the rest.
        marked = self._by_column(bad, columns) & ~self._refused[list(columns)]
        self._refused[list(columns)] |= marked
        places = np.flatnonzero(marked)
        faults = [
            self._stacked_fault(int(place), columns, problem)
            for place in places[:MOST_FAULTS_ALIKE]
        ]
        if (more := len(places) - len(faults)) > 0:
            faults.append(
                msg("{file}: {count:,} more cells like those.", file=self.name, count=more)
            )
        self.report(*faults)

    def require(self, column: int) -> None:
        """Refuse the empty cells of a column."""
        problem = msg("is empty. Fill it in or delete the row.")
        self.refuse(self.text(column).is_null(), [column], problem)

    def sound_rows(self, *columns: int) -> pl.Series:
        """Which rows have no refused cell in these columns, or else in any.

        A check that ties cells together keeps to these rows, or it would report a fault twice.
        """
        refused = self._refused[list(columns)] if columns else self._refused
        return pl.Series(refused.sum(axis=0) == 0)

    def is_sound(self, *columns: int) -> bool:
        """Whether every row of the file was laid out, with no refused cell in these columns."""
        return not self.grid.faults and self.sound_rows(*columns).all()

    def warn(self, message: Message) -> None:
        """Note a warning, which follows the file's name."""
        self.reading.notes.append(warning(joined([self.name, message], ": ")))

    def _cell_fault(self, index: int, column: int, problem: Message) -> Message:
        value = (self.cells.item(index, column) or "").removeprefix(NATIVE)[:60]
        return msg(
            '{file}, row {row}: {column} "{value}" {problem}',
            file=self.name,
            row=self.rows[index],
            column=self.header[column],
            value=value,
            problem=problem,
        )

    def _stacked_fault(self, place: int, columns: Sequence[int], problem: Message) -> Message:
        which, index = divmod(place, self.height)
        return self._cell_fault(index, columns[which], problem)

    def refuse_ambiguous(
        self, ambiguous: pl.Series, columns: Sequence[int], problem: Message
    ) -> None:
        """Report only the first such cell, since one setting cures them all."""
        self.set_aside(ambiguous, columns)
        self.report(self._stacked_fault(ambiguous.arg_true().item(0), columns, problem))

    def set_aside(self, marked: pl.Series, columns: Sequence[int]) -> None:
        """Keep cells out of later checks, where a fault that is already reported covers them."""
        self._refused[list(columns)] |= self._by_column(marked, columns)

    def _by_column(self, marked: pl.Series, columns: Sequence[int]) -> Flags:
        return marked.fill_null(False).to_numpy().reshape(len(columns), self.height)

    # Columns and rows

    def find(self, names: Iterable[str]) -> int | None:
        """The column with the first of these names that the header has."""
        for name in names:
            if self.keys.count(name) > 1:
                self.report(
                    msg(
                        '{file}: two columns are named "{name}". Keep one.',
                        file=self.name,
                        name=name,
                    )
                )
            if name in self.keys:
                return self.keys.index(name)
        return None

    def locate(self, columns: Columns) -> dict[str, int]:
        """The position of each of these columns that the table has, by its own name."""
        found = {name: self.find(_matches(self.keys, columns, name)) for name in columns}
        return {name: column for name, column in found.items() if column is not None}

    def report_unknown(self, columns: Columns) -> None:
        """Warn of each column that is none of these, and refuse one that nearly is."""
        found = self.locate(columns)
        absent = [
            word for name in columns if name not in found for word in spellings(columns, name)
        ]
        for column, (key, header) in enumerate(zip(self.keys, self.header, strict=True)):
            if column in found.values() or not key:
                continue
            match get_close_matches(key, absent, n=1, cutoff=0.8):
                case [closest]:  # ignoring a misspelt column would drop a rule in silence
                    self.report(
                        msg(
                            '{file}: column "{column}" is not known. Did you mean "{name}"? If '
                            "not, give it a less similar name.",
                            file=self.name,
                            column=header,
                            name=closest,
                        )
                    )
                case _:
                    self.warn(msg('column "{column}" is ignored.', column=header))

    def keep(self, mask: pl.Series) -> None:
        """Drop the rows that are not marked."""
        self.cells, self.rows = self.cells.filter(mask), self.rows.filter(mask)
        self._refused = self._refused[:, mask.fill_null(False).to_numpy()]

    def drop_repeats(self) -> list[int]:
        """Drop rows that repeat an earlier one exactly, and give their numbers."""
        first = self.cells.select(pl.struct(pl.all()).is_first_distinct()).to_series()
        dropped = self.rows.filter(~first).to_list()
        self.keep(first)
        return dropped

    def text(self, column: int) -> pl.Series:
        """A column as text, null where empty."""
        cells = self.cells.to_series(column).str.strip_prefix(NATIVE)
        # An apostrophe only keeps a spreadsheet from taking a name for a formula.
        return cells.str.replace(r"^'([=+\-@])", "$1")

    def unstack(self, values: pl.Series, count: int) -> list[pl.Series]:
        """Part again what `numbers` or `moments` gave for so many columns."""
        return [values.slice(which * self.height, self.height) for which in range(count)]

    def stacked(self, columns: Iterable[int]) -> pl.Series:
        return pl.concat([self.cells.to_series(column) for column in columns], rechunk=True)

    # Numbers

    def numbers(self, *columns: int, decimal: str | None = None, suffix: str = "") -> pl.Series:
        """The columns as numbers, one below the other, with one decimal mark; null where empty.

        `decimal` is the mark that the file's format usually has. A number may end in `suffix`.
        """
        cells = self.stacked(columns)
        cells = numbers.tidy(cells.str.strip_chars_end(f"{suffix} ") if suffix else cells)
        values = numbers.parse(cells, self._decimal_mark(cells, columns, decimal))
        unreadable = cells.is_not_null() & ~values.is_finite().fill_null(False)
        problem = msg(
            "is not a finite number. Correct it, or leave the cell empty if it is not known."
        )
        self.refuse(unreadable, columns, problem)
        return self.without_refused(values, *columns)

    def without_refused(self, values: pl.Series, *columns: int) -> pl.Series:
        """The values of these columns, with null for each refused cell."""
        refused = self._refused[list(columns)].ravel()
        return values.set(pl.Series(refused), None) if refused.any() else values

    def is_numeric(self, column: int) -> bool:
        """Whether the column holds numbers; a few bad cells do not make it text."""
        return any(map(_NUMBER.fullmatch, self.cells.to_series(column).drop_nulls().head(50)))

    def _decimal_mark(self, cells: pl.Series, columns: Sequence[int], usual: str | None) -> str:
        """The mark that the cells prove, else that of other columns, the study or the format."""
        evidence = numbers.evidence(cells)
        match evidence.marks:
            case [mark]:
                return mark
            case [mark, _rarer]:
                problem = msg(
                    'does not use the decimal mark "{mark}" of the other rows. Use one mark.',
                    mark=mark,
                )
                self.refuse(
                    evidence.only_comma if mark == "." else evidence.only_point, columns, problem
                )
                return mark
        if not evidence.ambiguous.any():
            return "."
        if self.grid.delimiter == "," and not cells.str.contains(",").any():
            usual = usual or "."  # a decimal comma would have needed quotes
        decided = self._mark_of_other_columns(columns) or self.layout.format.decimal or usual
        if decided is None:
            problem = msg(
                "is ambiguous: its mark may be a decimal or a thousands separator. Set "
                'formats.decimal to "." or ",".'
            )
            self.refuse_ambiguous(evidence.ambiguous, columns, problem)
        return decided or "."

    def _mark_of_other_columns(self, columns: Sequence[int]) -> str | None:
        if others := sorted(set(range(len(self.header))) - set(columns)):
            match numbers.evidence(numbers.tidy(self.stacked(others))).marks:
                case [mark]:
                    return mark
        return None
