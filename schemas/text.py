"""Showing users' text in a terminal, a spreadsheet or a page, which must not obey it."""

import re
import sys

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_UNFIT = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_FIRST_PICTURE = 0x2400  # of Unicode's pictures of the control characters


def printable(text: str) -> str:
    """Users' text as text for a terminal: control characters are spelt out, not obeyed."""
    return _CONTROL.sub(lambda found: found.group().encode("unicode_escape").decode(), text)


def say(message: str) -> None:
    """Print a message on standard error, which leaves standard output to the result."""
    print(printable(message), file=sys.stderr, flush=True)


def inert(text: str) -> str:
    """Users' text as text for a CSV cell: an apostrophe keeps it from being taken for a formula."""
    return "'" + text if text.startswith(tuple("=+-@\t\r")) else text


def visible(text: str) -> str:
    """Text for XML, a page or a calendar, which cannot hold control characters: ESC becomes ␛."""
    return _UNFIT.sub(lambda found: _picture(ord(found.group())), text.replace("\r\n", "\n"))


def _picture(code: int) -> str:
    return chr(_FIRST_PICTURE + code) if code < ord(" ") else "␡" if code == 0x7F else "\ufffd"


def cut_to(most: int, text: str) -> str:
    """Text of at most so many UTF-16 units, as Microsoft's programs count. A cut shows as …."""
    units = text.encode("utf-16-le", "replace")
    if len(units) <= 2 * most:
        return text
    return units[: 2 * (most - 1)].decode("utf-16-le", "ignore") + "…"
