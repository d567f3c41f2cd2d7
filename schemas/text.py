"""Showing users' text in a terminal or a spreadsheet, which must not obey it."""

import re
import sys

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Users' text as text for a terminal: control characters are spelt out, not obeyed."""
    return _CONTROL.sub(lambda found: found.group().encode("unicode_escape").decode(), text)


def say(message: str) -> None:
    """Print a message on standard error, which leaves standard output to the result."""
    print(printable(message), file=sys.stderr, flush=True)


def inert(text: str) -> str:
    """Users' text as text for a CSV cell: an apostrophe keeps it from being taken for a formula."""
    return "'" + text if text.startswith(tuple("=+-@\t\r")) else text
