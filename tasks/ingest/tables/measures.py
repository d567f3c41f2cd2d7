"""Units of measure as people write them in headers and titles: `m³/s`, `hm³/dia`, `Cota (cm)`.

The work is in finding a unit among other words, in several languages and garbled encodings. A
library of units parses only what is already a clean English unit.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Literal, NamedTuple

# In our units: m³/s, m, hm³, MW, MWh, days, a share of 1, and R$/MWh.
Quantity = Literal[
    "flow", "length", "volume", "power", "energy", "duration", "share", "price", "runoff", "other"
]


class Measure(NamedTuple):
    """A unit that a file states."""

    text: str
    quantity: Quantity
    factor: float = 1.0  # to our unit of that quantity


class Heading(NamedTuple):
    """A column's header, parted into a name and a unit."""

    name: str  # as `header_key` spells it
    measure: Measure | None


FOOT_M = 0.3048
_CUBIC_METRES_IN = {
    r"m_?3|cubic[ _]met(?:er|re)s?|metros?[ _]cubicos?|metres?[ _]cubes?|kl": 1.0,
    r"l|lit(?:er|re|ro)s?|dm3": 1e-3,
    r"ft_?3|cu\.?[ _]?ft|cubic[ _]f(?:ee|oo)t|pi?es[ _]cubicos|pi?es?3": FOOT_M**3,
    r"ml|megalit(?:er|re|ro)s?|dam3": 1e3,  # no river is gauged in millilitres
    r"hm_?3|mm3|mcm|gl|gigalit(?:er|re|ro)s?|hectometros?[ _]cubicos?": 1e6,
    r"km3|bcm": 1e9,
    r"acre[ _-]?f(?:ee|oo)?t|ac[ _-]?ft|af": 43_560 * FOOT_M**3,
    r"taf|kaf": 43_560_000 * FOOT_M**3,
}
_SECONDS_IN = {
    r"s|sec|seg|seconde?s?|segundos?": 1,
    r"min|minut[eo]s?": 60,
    r"h|hrs?|hours?|horas?": 3_600,
    r"d|days?|dias?|j|jours?|tag": 86_400,
}
_SCALES = {r"mil|thousands?|1[., ]?000|10\^3": 1e3, r"millions?|milhoes|millones|10\^6": 1e6}
_SHORT_FLOWS = {
    r"cms|cumecs?|m_?3s|m_s": 1.0,  # R's janitor turns m³/s into m_s
    r"cfs|cusecs?|ft_?3s": FOOT_M**3,
    r"kcfs": 1e3 * FOOT_M**3,
    r"lps|ls": 1e-3,
    r"m3h": 1 / 3_600,
    r"m3d|m3dia|m3day": 1 / 86_400,
    r"mld": 1e3 / 86_400,
    r"hm3d|hm3dia|hm3day": 1e6 / 86_400,
}
_PLAIN_UNITS: dict[Quantity, dict[str, float]] = {
    "length": {
        r"m|met(?:er|re|ro)s?|masl|msnm|m\.s\.n\.m\.?|mca": 1.0,
        r"cm|centimet(?:er|re|ro)s?": 1e-2,
        r"mm|mill?imet(?:er|re|ro)s?": 1e-3,
        r"ft|feet|pi?es": FOOT_M,
        r"inch(?:es)?": FOOT_M / 12,
    },
    "volume": {pattern: size / 1e6 for pattern, size in _CUBIC_METRES_IN.items()},
    "power": {r"mw|mw[ _]?med(?:ios?)?|mwm|amw": 1.0, r"kw": 1e-3, r"gw": 1e3},
    "energy": {r"mwh": 1.0, r"kwh": 1e-3, r"gwh": 1e3},
    "duration": {
        r"d|days|dias": 1.0,
        r"h|hrs|hours|horas": 1 / 24,
        r"minut[eo]s": 1 / 1_440,
        r"weeks|semanas": 7.0,
    },
    "share": {r"%|pct|percent|percentual|%[ _]?mlt": 1e-2},
    "other": {r"mgd|gpm|gpd|gal|gallons?|bbl|km2|degc|ntu|months|meses": 1.0},
}
_PRICES = {r"(?:r\$?|brl)[ /_]*mwh": 1.0, r"(?:r\$?|brl)[ /_]*kwh": 1e3}


def _any(patterns: Iterable[str]) -> str:
    return "(?:" + "|".join(patterns) + ")"


def _size(sizes: Mapping[str, float], word: str) -> float | None:
    return next((size for pattern, size in sizes.items() if re.fullmatch(pattern, word)), None)


_BEGIN, _END = r"(?<![a-z0-9])", r"(?![a-z0-9])"
_PER = r"(?: ?/ ?|[ _](?:per|por|par|pro|a)[ _]|[ _.·*])"
_TIME = rf"{_any(_SECONDS_IN)}|weeks?|semanas?|months?|mes|years?|yr|ano|a"
# A bare number scales a unit only at the start of a bracket: `member 1000 m3/s` names a member.
_SCALE = rf"(?:(?:(?<![^(\[])|(?=[a-z]|10\^))(?P<scale>{_any(_SCALES)})(?:[ _](?:de|of))?[ _]?)?"
_TIMES_TEN = r"(?<![a-z])[x*] ?1[.,]?0[0-9^]*"  # which way it goes is anyone's guess
_RATE = re.compile(
    rf"{_BEGIN}(?:(?P<before>{_TIMES_TEN} ?)?{_SCALE}"
    rf"(?:(?P<amount>{_any(_CUBIC_METRES_IN)}|mm|gal(?:lons?)?|bbl|kg){_PER}(?P<time>{_TIME})"
    rf"(?:[-_]1)?|(?P<short>{_any(_SHORT_FLOWS)}))"
    rf"(?P<area>{_PER}(?:km[-_]?2|ha|m2|mi2))?(?P<after>[ )]*\(?{_TIMES_TEN})?"
    rf"|(?P<price>{_any(_PRICES)})|(?P<foreign>(?:us\$|usd|eur)[ /_]*[mk]wh|(?:m|ft)/s)){_END}"
)
_PLAIN = rf"(?P<unit>{_SCALE}(?P<plain>{'|'.join(map(_any, _PLAIN_UNITS.values()))}))"
_BRACKETED = re.compile(r"[(\[](?P<inside>[^()\[\]]{1,40})[)\]]")
_ANNOUNCED = re.compile(rf"{_BEGIN}(?:em |in |en |(?:unidade|units?) ?[:=;,] ?){_PLAIN}{_END}")
_TRAILING = re.compile(rf"(?:^|(?<![ _,/-])[ _,/-]+|(?<=[a-z])(?=%))(?<![0-9] ){_PLAIN}$")
_LOOKS_LIKE_A_UNIT = re.compile(rf"[a-z0-9$]{{1,12}}(?: ?/ ?| per | por )(?:{_TIME}|km2|[mk]wh)$|°")
_LONGEST_HEADER = 300  # characters that are searched for a unit


def header_key(text: str) -> str:
    """A header in the form in which it is matched: `Vazão (m³/s)` becomes `vazao_m3_s`."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "_", plain.lower()).strip("_")


@lru_cache(maxsize=4096)
def split_header(header: str) -> Heading:
    """The name and the unit in a header, or in its key."""
    text = _simplified(header[:_LONGEST_HEADER])
    for (start, end), measure in _measures_of_header(text):
        name = header_key(f"{text[:start]} {text[end:]}")
        return Heading(re.sub(r"(^|_)(em|in|en)$", "", name), _as_written(measure, header))
    return Heading(header_key(header), None)


def measure_named(text: str) -> Measure:
    """The unit that a whole cell or setting names. One that we do not know is `other`."""
    name, measure = split_header(f"({text.strip('()[] ')})")
    return measure if measure and not name else Measure(text, "other")


def measures_in_title(line: str) -> list[Measure]:
    """The units that a line of text states. A short one counts in brackets, or after `in`."""
    text = _simplified(line[:_LONGEST_HEADER])
    found = [_rate(match) for match in _RATE.finditer(text)]
    text = _RATE.sub(" ", text)
    found += [measure for _span, measure in _bracketed(text)]
    found += [_plain(match) for match in _ANNOUNCED.finditer(text)]
    return [_as_written(measure, line) for measure in found]


def _simplified(text: str) -> str:
    """Text in lower case without accents, with each way to write a power made one."""
    text = re.sub(r"10([³⁶])", r"10^\1", text).replace("Â", "").replace("×", "x")
    text = re.sub(r"(?<=[mt])[?\ufffdü≥]+(?=/)", "3", text)  # ³, saved in another encoding
    text = re.sub(r"(?<=[a-z])(?=M3|Hm3|Ft3|Cfs|CFS|Cms|CMS)", "_", text)  # as in VazaoM3s
    letters = unicodedata.normalize("NFKD", text.replace("º", "°")).lower().replace("\u2212", "-")
    text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.sub(r"(?<=[a-z])(\^|\*\*|<sup>)|</sup>", "", text).split())


def _as_written(measure: Measure, source: str) -> Measure:
    """The measure in the user's own spelling, where that differs only in case and in powers."""
    pattern = re.escape(measure.text).replace("3", r"(?:\^?3|³)").replace("2", r"(?:\^?2|²)")
    found = re.search(rf"(?i)(?<![a-z]){pattern}(?![a-z])", source[:_LONGEST_HEADER])
    return measure._replace(text=found.group()) if found else measure


def _measures_of_header(text: str) -> Iterator[tuple[tuple[int, int], Measure]]:
    """Each unit in a header, with its place; the least mistakable first."""
    for match in _RATE.finditer(text):
        yield match.span(), _rate(match)
    yield from _bracketed(text)
    # Alone, `m3` is the third member of an ensemble and `dias` is a column's name.
    if (last := _TRAILING.search(text)) and (last.start() or text in ("mm", "cm")):
        yield last.span(), _plain(last)


def _bracketed(text: str) -> Iterator[tuple[tuple[int, int], Measure]]:
    for bracket in _BRACKETED.finditer(text):
        inside = re.sub(r"^(em|in|en) ", "", bracket["inside"].strip())
        if plain := re.fullmatch(_PLAIN, inside):
            yield bracket.span(), _plain(plain)
        elif _LOOKS_LIKE_A_UNIT.search(inside):
            yield bracket.span(), Measure(inside, "other")


def _scale(match: re.Match[str]) -> float:
    return _size(_SCALES, match["scale"] or "") or 1.0


def _plain(match: re.Match[str]) -> Measure:
    return next(
        Measure(match["unit"], quantity, size * _scale(match))
        for quantity, sizes in _PLAIN_UNITS.items()
        if (size := _size(sizes, match["plain"]))
    )


def _rate(match: re.Match[str]) -> Measure:
    text = match.group()
    if match["price"]:
        return Measure(text, "price", _size(_PRICES, text) or 1.0)
    if match["area"] or match["amount"] == "mm":
        return Measure(text, "runoff")
    if match["short"]:
        factor = _size(_SHORT_FLOWS, match["short"])
    else:
        volume = _size(_CUBIC_METRES_IN, match["amount"] or "")
        seconds = _size(_SECONDS_IN, match["time"] or "")
        factor = volume and seconds and volume / seconds
    if not factor or match["before"] or match["after"]:
        return Measure(text, "other")
    return Measure(text, "flow", factor * _scale(match))
