"""Clock times and their time zones, as people write them."""

import re
from functools import lru_cache
from typing import NamedTuple

HOUR_S, DAY_S = 3600, 86_400
# Hours ahead of UTC. Where two countries share an abbreviation, the Americas' is meant.
_ZONE_HOURS = {
    "z": 0, "utc": 0, "ut": 0, "gmt": 0,
    "fnt": -2, "brt": -3, "brst": -2, "amt": -4, "amst": -3, "act": -5,
    "art": -3, "uyt": -3, "pyt": -4, "pyst": -3, "clt": -4, "clst": -3, "bot": -4, "pet": -5,
    "cot": -5, "nst": -3.5, "ndt": -2.5, "ast": -4, "adt": -3, "est": -5, "edt": -4, "cst": -6,
    "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8, "hst": -10,
    "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3,
    "awst": 8, "acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
}  # fmt: skip
_OFFSET = re.compile(
    r"(?:utc|gmt)?\s*(?P<sign>[+-]?)\s*(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d)(?::\d\d)?|[.,]0+)?"
)
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r"\s*(?:(?:h|hs|hrs?|horas?|min|uhr)\b\.?)?\s*(?:(?P<half>[ap])\.?\s?m\b\.?)?"
    r"\s*(?P<zone>[a-z(+-].*)?"
)
_OF_TIMES = re.compile(r"(?i)\b(hor[aá]\w*|fuso|time\w*|zone|zeit\w*|heures?)\b")
_STAMP_IN_UTC = re.compile(r"(?i)\d[ (]*(utc|gmt)")


class Clock(NamedTuple):
    """A time of day, and the zone that it states."""

    seconds: int  # since midnight, up to 24:00
    offset: int | None = None  # seconds ahead of UTC


@lru_cache(maxsize=4096)
def read_clock(text: str) -> Clock | None:
    """Read `14:30`, `2:30 pm`, `14h` or `14:30-03:00`, in lower case; None if no clock shows it."""
    found = _CLOCK.fullmatch(text.strip())
    if not found:
        return None
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if half := found["half"]:
        if hour > (12 if half == "a" else 23):  # "14:00 pm" is plain enough; "14:00 am" is not
            return None
        hour = hour % 12 + (12 if half == "p" else 0)
    seconds = hour * HOUR_S + minute * 60 + second
    offset = read_offset(found["zone"]) if found["zone"] else None
    if seconds > DAY_S or minute > 59 or second > 59 or (found["zone"] and offset is None):
        return None
    return Clock(seconds, offset)


def read_offset(text: str) -> int | None:
    """The seconds by which `-03:00`, `GMT-3` or `EDT` is ahead of UTC; None if it is no zone."""
    text = re.sub(r"\[.*\]$", "", text.lower().replace("−", "-")).strip("() ")
    if text in _ZONE_HOURS:
        return round(_ZONE_HOURS[text] * HOUR_S)
    found = _OFFSET.fullmatch(text)
    if not found or int(found["hours"]) > 24:
        return None
    seconds = int(found["hours"]) * HOUR_S + int(found["minutes"] or 0) * 60
    return -seconds if found["sign"] == "-" else seconds


def offset_in_header(header: str) -> int | None:
    """The zone that a header such as `Data (UTC)` or `time_gmt-3` states for its column."""
    found = re.search(r"(?i)(?<![a-z])(utc|gmt)( ?[+-]\d\d?(:?\d\d)?)?(?![a-z])", header)
    return read_offset(found.group().replace(" ", "")) if found else None


def offset_in_titles(titles: list[str]) -> int | None:
    """The zone that a title such as `Horários em UTC` states. `Issued 12:00 UTC` states none."""
    of_times = (line for line in titles if _OF_TIMES.search(line[:300]))
    offsets = {offset_in_header(line) for line in of_times if not _STAMP_IN_UTC.search(line[:300])}
    offsets.discard(None)
    return offsets.pop() if len(offsets) == 1 else None


def clock_text(seconds: int) -> str:
    """A time of day as a message shows it, such as 07:30."""
    return f"{seconds // HOUR_S:02}:{seconds % HOUR_S // 60:02}"
