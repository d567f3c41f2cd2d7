"""A user's table: columns found by name, and read as text, numbers or dates."""

import copy
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from difflib import get_close_matches
from typing import Self

import numpy as np
import polars as pl

from vazante.schemas.case import Flags
from vazante.schemas.errors import MOST_FAULTS_ALIKE, Faults, InputError, listing, suggest
from vazante.schemas.messages import Message, joined, msg
from vazante.schemas.notes import assumption, warning
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.tables import numbers
from vazante.tasks.ingest.tables.grid import MOST_REMARKS, Grid, NoRowsError, by_names, find_grid
from vazante.tasks.ingest.tables.headers import column_keys
from vazante.tasks.ingest.tables.measures import split_header
from vazante.tasks.ingest.tables.merged import top_of_each_cell
from vazante.tasks.ingest.tables.sheet import NATIVE
from vazante.tasks.ingest.tables.understood import Understood
from vazante.tasks.ingest.tables.unrecognized import Wanted

VALUE = "value"  # the header of the values, where a crossed table is laid out with a row for each
Columns = Mapping[str, str]  # a column's own name, and its other names joined by spaces
_NAMES_THAT_MAY_TAKE_A_UNIT = ("days", "derate", "efficiency")  # though ours state none
_NUMBER = re.compile(rf"[{NATIVE}+\-.,\s]*\d[\d.,eE+\-\s]*")


def spellings(columns: Columns, name: str) -> list[str]:
    """Every header that stands for a column, its own name first."""
    return [name, *columns[name].split()]


def matching_keys(keys: list[str], columns: Columns, name: str) -> list[str]:
    """The keys that stand for a column, the likeliest first.

    Where our own name has a unit, as `level_m` has, the user's may have another: `Cota (cm)`. The
    reader of such a column converts it or refuses it.
    """
    known = spellings(columns, name)
    found = [word for word in known if word in keys]
    if found or not (split_header(name).measure or name in _NAMES_THAT_MAY_TAKE_A_UNIT):
        return found
    names = [split_header(word).name for word in known]
    return [key for bare in names for key in keys if split_header(key).name == bare]


def refuse_unknown_columns(file: File, names: Iterable[str]) -> None:
    """Refuse a key of `[columns]` that is none of these names."""
    known = list(names)
    faults = [
        msg(
            '{key}: such a table has no column "{name}". {cure}',
            key=f"columns.{file.layout.table}.{name}",
            name=name,
            cure=suggest(name, known),
        )
        for name, _own in file.layout.own_headers
        if name not in known
    ]
    if faults:
        raise InputError(*faults)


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
        self.header = list(grid.header)
        ours = {
            at: grid.our_names[cell]
            for at, cell in enumerate(grid.header)
            if cell in grid.our_names
        }
        self.keys = column_keys(grid.header, ours)
        self.understood = Understood()
        self.cells = grid.cells
        self.rows = grid.rows
        self._faults: Faults | None = None
        self._refused = np.zeros((grid.cells.width, grid.cells.height), bool)
        for left_out in grid.warnings:
            self.warn(left_out)

    @classmethod
    def read(cls, file: File, reading: Reading, columns: Columns, *required: str) -> Self:
        """The table below the first row that names all the required columns."""

        def lacking(keys: list[str]) -> list[str]:
            return [name for name in required if not matching_keys(keys, columns, name)]

        refuse_unknown_columns(file, columns)
        attempts = by_names(lambda keys: not lacking(keys))
        wanted = Wanted(msg("the columns {names}", names=", ".join(required)), lacking)
        table = cls(file, find_grid(file, attempts, wanted), reading)
        reading.understood.append(table.in_brief())
        return table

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
        table = type(self)(self.file, replace(grid, warnings=()), self.reading)
        table.understood = self.understood
        return table

    def in_brief(self) -> Message:
        """A line that says where in its file the table was found."""
        return msg(
            "Understood from {file}: {format}; rows: {rows:,}; columns: {columns}",
            file=self.name,
            format=self.grid.format,
            rows=self.height,
            columns=listing(map(self.label, range(len(self.header))), most=12),
        )

    def label(self, column: int) -> str:
        """What messages call a column: its header, or else its number."""
        if (crossed := self.understood.crossed) and self.header[column] == VALUE:
            return f"{crossed[0]} … {crossed[-1]}"
        if self.header[column] and self.grid.has_header:
            return self.header[column]
        return msg("column {number}", number=column + 1)

    @property
    def titles(self) -> list[str]:
        """What the file says of the table: above it, in its sheet's name and in footnotes."""
        grid = self.grid
        lines = [*grid.preamble.splitlines(), *grid.comments, *self.understood.footnotes]
        return [*lines, grid.sheet] if grid.sheet else lines

    def first_rows(self, count: int) -> list[list[str]]:
        """The cells of the first few rows, with no null among them."""
        return [[cell or "" for cell in row] for row in self.cells.head(count).iter_rows()]

    def row_texts(self) -> pl.Series:
        """Each row's cells as one line."""
        line = pl.concat_str(pl.all(), separator=" ", ignore_nulls=True)
        return self.cells.select(line).to_series().str.replace_all(NATIVE, "")

    def first_cells(self) -> pl.Series:
        """Each row's first cell that is not empty."""
        return self.cells.select(pl.coalesce(pl.all())).to_series()

    def is_merged_with_above(self, column: int) -> pl.Series:
        """Which cells of a column are the lower rows of a merged cell."""
        tops = top_of_each_cell(self.rows, self.grid.merged, column)
        return tops != pl.int_range(self.height, eager=True)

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

    @contextmanager
    def holding_faults(self) -> Iterator[list[str]]:
        """Give the block's faults to the caller, and not to `checking`. Its cells stay refused."""
        outer, self._faults = self._faults, Faults()
        try:
            yield self._faults.found
        finally:
            self._faults = outer

    def for_trial(self) -> Self:
        """A copy, whose refused cells and notes are not this table's."""
        trial = copy.copy(self)
        trial._refused, trial.reading = self._refused.copy(), self.reading.afresh()
        return trial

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

    def warn(self, message: str) -> None:
        """Note a warning, which follows the file's name."""
        self.reading.notes.append(warning(joined([self.name, message], ": ")))

    def assume(self, message: str) -> None:
        """Note an assumption, which follows the file's name."""
        self.reading.notes.append(assumption(joined([self.name, message], ": ")))

    def _cell_fault(self, index: int, column: int, problem: Message) -> Message:
        value = (self.cells.item(index, column) or "").removeprefix(NATIVE)[:60]
        return msg(
            '{file}, row {row}: {column} "{value}" {problem}',
            file=self.name,
            row=self.rows[index],
            column=self.label(column),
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
            if name in self.keys:
                self.refuse_namesakes(name)
                return self.keys.index(name)
        return None

    def refuse_namesakes(self, key: str) -> None:
        if key and self.keys.count(key) > 1:
            self.report(
                msg('{file}: two columns are named "{name}". Keep one.', file=self.name, name=key)
            )

    def locate(self, columns: Columns) -> dict[str, int]:
        """The position of each of these columns that the table has, by its own name."""
        found = {name: self.find(matching_keys(self.keys, columns, name)) for name in columns}
        return {name: column for name, column in found.items() if column is not None}

    def report_unknown(self, columns: Columns, remarks: Collection[str] = ()) -> None:
        """Warn of each column that is none of these, and refuse one that nearly is.

        A column with one of the keys in `remarks` can hold no rule, and needs no warning.
        """
        found = self.locate(columns)
        absent = [
            word for name in columns if name not in found for word in spellings(columns, name)
        ]
        for column, (key, header) in enumerate(zip(self.keys, self.header, strict=True)):
            header = header or str(column + 1)
            if column in found.values() or not (key or self.holds_data(column)):
                continue
            match get_close_matches(key, absent, n=1, cutoff=0.8):
                case [closest]:  # ignoring a misspelt column would drop a rule in silence
                    self.refuse_misspelt(header, closest)
                case _:
                    note = self.assume if key in remarks else self.warn
                    note(msg('column "{column}" is ignored.', column=header))

    def refuse_misspelt(self, header: str, name: str) -> None:
        self.report(
            msg(
                '{file}: column "{column}" is not known. Did you mean "{name}"? If not, give it a '
                "less similar name.",
                file=self.name,
                column=header,
                name=name,
            )
        )

    def note_unused(self, used: Collection[int]) -> None:
        """Note the other columns that hold anything. A workbook's are named in a warning too."""
        others = (column for column in range(len(self.header)) if column not in used)
        self.understood.unused += [self.label(at) for at in others if self.holds_data(at)]
        if self.understood.unused and self.grid.is_workbook:
            unused = listing(self.understood.unused, most=40)
            self.warn(msg("these columns are not used: {columns}.", columns=unused))

    def refuse_unknown_names(self, names: Iterable[str]) -> None:
        """Refuse a key of `[columns]` that is not one of our names for this table's columns."""
        refuse_unknown_columns(self.file, names)

    def holds_data(self, column: int) -> bool:
        """Whether a column has more than the numbers of the rows, as pandas and R write them."""
        cells = self.text(column)
        steps = cells.cast(pl.Int64, strict=False).diff().slice(1)
        is_index = column == 0 and not self.keys[0] and (steps > 0).fill_null(False).all()
        return bool(cells.count()) and not is_index

    def drop_rows(self, dropped: pl.Series, warn_of: pl.Series) -> None:
        """Drop the marked rows, and name those that held totals or notes."""
        named = (dropped & warn_of).fill_null(False)
        if named.any():
            self.understood.footnotes += self.row_texts().filter(named).tail(MOST_REMARKS).to_list()
            self.warn(
                msg(
                    "rows of totals or notes are not read: {rows}.",
                    rows=listing(self.rows.filter(named)),
                )
            )
        self.keep(~dropped.fill_null(False))

    def blank(self, marked: pl.Series, columns: Sequence[int]) -> None:
        """Empty the cells marked in `marked`, which runs down each of the columns in turn."""
        self.cells = self.cells.with_columns(
            self.cells.to_series(column).set(marks, None)
            for column, marks in zip(columns, self.unstack(marked, len(columns)), strict=True)
            if marks.any()
        )

    def only(self, marked: pl.Series, column: int) -> Self:
        """The table with a column's other cells empty. Its faults are kept with this table's."""
        part = copy.copy(self)
        part.blank(~marked, [column])
        return part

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
        if not cells.str.starts_with("'").any():
            return cells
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
            if self.layout.has_flags:
                problem = joined([problem, msg("Or use --decimal.")])
            self.refuse_ambiguous(evidence.ambiguous, columns, problem)
        return decided or "."

    def _mark_of_other_columns(self, columns: Sequence[int]) -> str | None:
        if others := sorted(set(range(len(self.header))) - set(columns)):
            match numbers.evidence(numbers.tidy(self.stacked(others))).marks:
                case [mark]:
                    return mark
        return None
