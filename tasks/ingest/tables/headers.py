"""The rows of a sheet that may be its header: one row, two rows together, or none at all."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, zip_longest

from vazante.schemas.formats import Layout
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.measures import measure_named, split_header
from vazante.tasks.ingest.tables.sheet import NATIVE, Row, Sheet

_SAMPLE_ROWS = 12
_GROUPED = ("tasks", "links")  # tables whose rows may stand under headings
_DATE_FORMAT = r"(?i:[dmyaj]{1,4}[-/.][dmyaj]{1,4}(?:[-/.][dmyaj]{1,4})?(?:[ t][hms:]+)?)"
_DATE_REMARK = re.compile(
    rf"(?<=\S) ?[(\[] ?(?:{_DATE_FORMAT}|(?i:utc|gmt|local)[^()\[\]]*)[)\]]$|[ _](?i:utc|gmt)$"
)


@dataclass(frozen=True)
class Header:
    """What may be the header of a sheet's table."""

    sheet: Sheet
    layout: Layout
    cells: list[str]
    first: int  # the place in `sheet.top` of its first row; what is above that is a title
    body_start: int  # and that of the first row below it

    @property
    def is_absent(self) -> bool:
        """Whether the file has no header, and `cells` are the columns' numbers."""
        return self.first == self.body_start

    @property
    def row_number(self) -> int:
        return self.sheet.top[self.first].number

    @cached_property
    def below(self) -> list[list[str]]:
        """The cells of the first few rows of the table."""
        rows = self.sheet.top[self.body_start : self.body_start + _SAMPLE_ROWS]
        return [row.cells for row in rows if not row.is_comment]

    @cached_property
    def own_columns(self) -> dict[str, int | None]:
        """The column that each of the user's `[columns]` names here, if any, by our name."""
        return {name: column_named(self.cells, own) for name, own in self.layout.own_headers}

    @cached_property
    def keys(self) -> list[str]:
        named = {place: name for name, place in self.own_columns.items() if place is not None}
        return column_keys(self.cells, named)


def column_named(header: list[str], wanted: str) -> int | None:
    """The column that has this header, with or without its unit; or else this number from 1."""
    if wanted in header:
        return header.index(wanted)
    for spell in (header_key, lambda text: header_key(re.sub(r"[(\[].*", "", text))):
        found = [place for place, cell in enumerate(header) if spell(cell) == header_key(wanted)]
        if len(found) == 1 and header_key(wanted):
            return found.pop()
    is_number = wanted.isdecimal() and len(wanted) < 7 and 1 <= int(wanted) <= len(header)
    return int(wanted) - 1 if is_number else None


def column_keys(header: list[str], our_names: dict[int, str]) -> list[str]:
    """The key of each column: our name, where the user has given it one, or else its header's."""
    taken = set(map(header_key, our_names.values()))
    keys = [header_key(_DATE_REMARK.sub("", cell[:300])) for cell in header]
    return [
        header_key(our_names[place])
        if place in our_names
        else f"other_{key}" * (key in taken) or key
        for place, key in enumerate(keys)
    ]


def one_row(sheet: Sheet, layout: Layout) -> Iterator[Header]:
    """Each row as a header, with the row below it where that may be the rest of it."""
    for place, row in _rows_in_question(sheet, layout):
        if row.is_comment and layout.format.header_row is None:
            continue
        cells, following = _names(row), sheet.top[place + 1 : place + 1 + _SAMPLE_ROWS]
        if _lacks_name_of_index(cells, following):
            cells = ["", *cells]
        is_grouped = following and layout.table in _GROUPED and _is_heading(following[0].cells)
        if following and not is_grouped and _goes_on_below(cells, following):
            yield Header(sheet, layout, stacked(cells, following[0].cells), place, place + 2)
        yield Header(sheet, layout, cells, place, place + 1)


def _is_heading(cells: list[str]) -> bool:
    """Whether a row is one text, such as `Casa de força 1`, and not the end of a column's name."""
    texts = [cell for cell in cells if cell]
    is_alone = len(texts) == 1 and not is_row_of_units(texts)
    return is_alone and (bool(cells[0]) or texts[0][0].isupper())


def _goes_on_below(header: list[str], rows: list[Row]) -> bool:
    """Whether the first of these rows has units, parts a last group, or has words over numbers."""
    lower = filled(rows[0].cells)
    if is_row_of_units(lower):
        return True
    if rows[0].is_comment or not is_all_words(lower) or len(rows) < 2:
        return False
    is_over_number = (
        word and not is_all_words([cell]) for word, cell in zip(lower, rows[1].cells, strict=False)
    )
    return len(header) > 1 and ((len(lower) > len(header) and not lower[0]) or any(is_over_number))


def two_rows(sheet: Sheet, layout: Layout) -> Iterator[Header]:
    """Each two rows of words as one header, such as `Início` above `mais cedo`."""
    for place, row in _rows_in_question(sheet, layout):
        lower = sheet.top[place + 1].cells if place + 1 < len(sheet.top) else None
        if lower and row.number and is_all_words(lower) and sum(map(bool, row.cells)) > 1:
            yield Header(sheet, layout, stacked(_names(row), lower), place, place + 2)


def commented_row(sheet: Sheet, layout: Layout) -> Iterator[Header]:
    """The last line of a block of comments, as in `# year month day flow`."""
    for place, (row, following) in enumerate(pairwise(sheet.top)):
        is_last = row.is_comment and not following.is_comment
        if is_last and layout.format.header_row is None:
            yield Header(sheet, layout, _names(row), place, place + 1)


def no_row(sheet: Sheet, layout: Layout) -> Iterator[Header]:
    """Each row as the first of a table that has no header. Its columns go by their numbers."""
    if layout.format.header_row:
        return
    for place, row in enumerate(sheet.top):
        if row.number and not row.is_comment:
            widest = max(len(filled(each.cells)) for each in sheet.top[place : place + 2])
            yield Header(sheet, layout, [str(n + 1) for n in range(widest)], place, place)


def _rows_in_question(sheet: Sheet, layout: Layout) -> Iterator[tuple[int, Row]]:
    """The user's `header_row`, or else any. Parquet and JSON name their columns in row 0."""
    wanted = 0 if sheet.top and sheet.top[0].number == 0 else layout.format.header_row
    return ((place, row) for place, row in enumerate(sheet.top) if wanted in (None, row.number))


def filled(cells: list[str]) -> list[str]:
    """A row without the empty cells at its end."""
    last = max((place for place, cell in enumerate(cells) if cell), default=-1)
    return cells[: last + 1]


def _names(row: Row) -> list[str]:
    cells = [" ".join(cell.removeprefix(NATIVE).split()) for cell in filled(row.cells)]
    if row.is_comment:
        first = cells[0].removeprefix("#").strip()
        return [first, *cells[1:]] if first else cells[1:]
    return cells


def _lacks_name_of_index(header: list[str], rows: list[Row]) -> bool:
    """Whether each row begins with its number, which the header leaves out, as R's does."""
    return (
        len(rows) > 1
        and all(
            len(filled(row.cells)) == len(header) + 1 == len(row.cells)
            and row.cells[0] == str(number)
            for number, row in enumerate(rows, 1)
        )
        and header[:1] != [""]
    )


def is_all_words(cells: list[str]) -> bool:
    """Whether a row has no number and no date."""
    return all(_is_unit(cell) or not re.match(rf"[{NATIVE}+\-.,]*\d", cell) for cell in cells)


def is_row_of_units(cells: list[str]) -> bool:
    stated = [cell for cell in cells if cell.strip("-–()[] ")]
    return bool(stated) and all(map(_is_unit, stated))


def _is_unit(cell: str) -> bool:
    if not cell or len(cell) > 40 or not re.search(r"[^\d\s.,:/+\-]", cell):
        return False
    is_format = re.fullmatch(rf"[(\[]?({_DATE_FORMAT}|hh:mm(:ss)?)[)\]]?", cell)
    return bool(is_format) or measure_named(cell).quantity != "other"


def stacked(upper: list[str], lower: list[str]) -> list[str]:
    """One header from two rows. An upper cell spans the empty ones on its right, as if merged."""
    header, spanning = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        bottom = bottom.removeprefix(NATIVE) if bottom.strip("-–()[] ") else ""
        spanning = top or spanning if bottom else ""
        if _is_unit(bottom) and split_header(top).measure == measure_named(bottom):
            bottom = ""  # it stands in both rows
        elif _is_unit(bottom) or ("/" in bottom and spanning):
            bottom = f"({bottom.strip('()[] ')})"
        header.append(" ".join(f"{top or spanning} {bottom}".split()))
    return filled(header)
