"""Dates in a stated format: that of `date_format`, or of a header such as `Data (dd/mm/aaaa)`."""

import re
from datetime import datetime
from functools import lru_cache

from vazante.tasks.ingest.tables.dates import (
    Stamp,
    month_number,
    plain_text,
    split_stamp,
    unix_stamp,
)

# What each run of letters stands for, as spreadsheets write it in several languages.
_CODES = {
    "yyyy": "%Y", "aaaa": "%Y", "jjjj": "%Y", "yy": "%y", "aa": "%y", "mmmm": "%m", "mmm": "%m",
    "mm": "%m", "m": "%m", "ddd": "%j", "dd": "%d", "d": "%d", "tt": "%d", "jj": "%d", "gg": "%d",
    "hh": "%H", "h": "%H", "mi": "%M", "nn": "%M", "ss": "%S",
}  # fmt: skip
_LETTERS = re.compile("|".join(sorted(_CODES, key=len, reverse=True)))
_IN_HEADER = re.compile(
    r"(?<![a-z])(dd?|mm?|yy|aa|tt|jj|gg)[-/._ ]?(dd?|mm?)[-/._ ]?(yyyy|aaaa|jjjj|yy|aa|jj|dd)"
    r"(?![a-z])"
)
_CLOCK_CODES = re.compile(r"[\sTt,_]*%[HI].*")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_UNIX_TIME = "%s"


def strptime_codes(date_format: str) -> str | None:
    """A format such as dd/mm/aaaa in strptime's codes; None if it can give no date."""
    if "%" in date_format:
        codes = date_format.replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S")
        codes = re.sub("%[bB]", "%m", re.sub("%[-#]", "%", codes))
    else:
        letters = re.sub(r"(?<=mm[./-])jj$", "yy", date_format.lower())  # Jahr, and not jour
        codes = _LETTERS.sub(lambda found: _CODES[found[0]], letters)
        codes = re.sub(r"(%H:?)%m", r"\1%M", codes)
    used = re.findall("%(.)", codes)
    has_date = {"y", "Y"} & set(used) and {"m", "j"} & set(used)
    is_valid = len(set(used)) == len(used) and set(used) <= set("YymdjHIMSfpzZaA")
    return codes if codes == _UNIX_TIME or (has_date and is_valid) else None


def formatted_stamp(text: str, codes: str) -> Stamp:
    """A cell in this format, rewritten so that it leaves no doubt. It is empty if it does not fit.

    A clock time after the date is read as any other, whether or not the format has one.
    """
    if codes == _UNIX_TIME:
        return unix_stamp(int(text)) if re.fullmatch(r"-?\d{1,11}", text) else Stamp("")
    stamp = split_stamp(text)
    if stamp.clock and (first := _parsed(stamp.day, _CLOCK_CODES.sub("", codes))):
        return Stamp(first.day, stamp.clock)
    return _parsed(text, codes) or _parsed(text, _CLOCK_CODES.sub("", codes)) or Stamp("")


@lru_cache(maxsize=1024)
def _parsed(text: str, codes: str) -> Stamp | None:
    def as_number(word: re.Match[str]) -> str:
        number = month_number(word["name"])
        return f"{number:02}" if number else word[0]

    if "%y" not in codes.lower():
        return None
    try:
        # strptime knows the names of months in one language only.
        moment = datetime.strptime(re.sub(r"(?P<name>[a-z]{3,})", as_number, text), codes)
    except ValueError:
        return None
    # It would also read 1032021 by %d%m%Y, as the 10th of March or as the 1st.
    if text.isdigit() and len(text) != len(f"{moment:{codes}}"):
        return None
    year = f"{moment:%y}" if "%y" in codes else f"{moment.year}"
    month = _MONTHS[moment.month - 1]
    day = f"{moment.day} " if re.search("%[dj]", codes) else ""
    return Stamp(
        f"{day}{month} {year}", f"{moment:%H:%M:%S%z}" if re.search("%[HI]", codes) else ""
    )


def order_in_header(header: str) -> str | None:
    """`day-first`, `month-first` or `year-first`, if a header shows its dates' format."""
    found = _IN_HEADER.search(plain_text(header))
    if not found:
        return None
    return {"m": "month-first", "y": "year-first", "a": "year-first"}.get(found[1][0], "day-first")
