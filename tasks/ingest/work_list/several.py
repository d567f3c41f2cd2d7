"""A cell that lists several names, any of which may itself hold a separator."""

import re
from collections.abc import Callable

_SURE = re.compile(r"([+;\n])")
_LIKELY = re.compile(r"(?i)([+;,&/\n]|\s(?:e|and)\s)")
_MOST_PARTS_OF_A_NAME = 8


def names_in(cell: str, is_known: Callable[[str], bool]) -> list[str]:
    """The names in a cell. The longest that is known is taken first.

    A comma or an `e` parts names only if all of them are then known.
    """
    if is_known(cell):
        return [cell]
    names = _split(cell, _LIKELY, is_known)
    return names if names and all(map(is_known, names)) else _split(cell, _SURE, is_known) or [cell]


def _split(cell: str, separator: re.Pattern[str], is_known: Callable[[str], bool]) -> list[str]:
    pieces = separator.split(cell)  # parts, with a separator between each two
    names, first = [], 0
    while first < len(pieces):
        furthest = min(len(pieces) - 1, first + 2 * _MOST_PARTS_OF_A_NAME)
        lasts = range(furthest, first, -2)
        last = next((x for x in lasts if is_known("".join(pieces[first : x + 1]).strip())), first)
        names.append("".join(pieces[first : last + 1]).strip())
        first = last + 2
    return [name for name in names if name]
