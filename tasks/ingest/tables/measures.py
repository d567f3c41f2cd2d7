"""Units of measure as people write them in headers and titles: `m³/s`, `hm³/dia`, `Cota (cm)`.

The work is in finding a unit among other words, in several languages and garbled encodings. A
library of units parses only what is already a clean English unit.

A rate, such as `l/s` or `R$/MWh`, is hard to mistake and counts wherever it stands. A plain unit,
such as `m`, counts in brackets, at the end of a header, or after a title's `in` or `Unit:`.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from vazante.tasks.ingest.tables import unit_words as words
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.unit_words import FOOT_M as FOOT_M
from vazante.tasks.ingest.tables.unit_words import Quantity as Quantity


class Measure(NamedTuple):
    """A unit that a file states."""

    text: str
    quantity: Quantity
    factor: float = 1.0  # to our unit of that quantity
    stands_for: Quantity | None = None  # of a unit that cannot be converted: US$/MWh for a price


class Heading(NamedTuple):
    """A column's header, parted into a name and a unit."""

    name: str  # as `header_key` spells it
    measure: Measure | None


class _Find(NamedTuple):
    """A unit, and where it stands in a text."""

    start: int
    end: int
    measure: Measure


@lru_cache(maxsize=256)
def _any(*patterns: str) -> str:
    """One pattern for any of these from `unit_words`, with any gap between words."""
    return "(?:" + "|".join(patterns).replace(" ", "(?:[ _.·-]{1,2})") + ")"


def _size(sizes: Mapping[str, float], word: str | None) -> float | None:
    """The size that stands beside the pattern that a word fits."""
    return next((size for key, size in sizes.items() if re.fullmatch(_any(key), word or "")), None)


_LONGEST_TEXT = 300  # characters that are searched for a unit
_BEGIN, _END = r"(?<![^\W_])", r"(?![^\W_])"  # of a word; an underscore parts words
_PER = r"(?:[ ]?/[ ]?\(?|[ _](?:per|por|par|pro)[ _]|[ _.·*])"
_TIME = _any(*words.SECONDS, words.OTHER_TIMES)
# A bare number scales a unit only at the start of a bracket: `member 1000 m3/s` names a member.
_SCALE = rf"""
    (?: (?: (?P<scale>{_any(*words.SCALES)}) | (?<=[(\[]) (?P<number>1(?:[.,\ ]?0){{1,9}}) )
        \.? (?:[ _](?:de|of))? [ _]? )?
"""
_TIMES_TEN = r"(?:(?<![a-z])x|[*/])\ ?1[.,]?0[0-9^.,]*"  # which way it goes is anyone's guess
_FLOW = rf"""
    (?P<times_ten_before> {_TIMES_TEN} \ ? )?
    {_SCALE}
    (?: (?P<amount>{_any(*words.CUBIC_METRES, words.OTHER_AMOUNTS, words.DEPTHS)})
        {_PER} (?P<time>{_TIME})
      | (?P<flow>{_any(*words.FLOWS, words.RUNOFFS)}) )
    (?:[-_]1)?
    (?P<area> {_PER} {_any(words.AREAS)} \)? )?
    (?P<times_days> [·*-] (?:days?|dias?) )?
    (?P<times_ten_after> [ )]{{0,3}} \(? {_TIMES_TEN} )?
"""
_PRICE = rf"""
    (?P<thousands> {_any(*words.SCALES)} [ _] )?
    (?: (?P<reais>{_any(words.REAIS)}) | {_any(words.OTHER_MONEYS)} )
    (?: [ /_]{{0,3}} | [ _](?:per|por)[ _] ) (?P<energy>{_any(*words.MEGAWATT_HOURS)})
"""
_SPEED = r"(?P<speed>(?:m|ft)/s)"
_PLAIN = rf"""
    (?P<unit> {_SCALE}
        (?P<plain>{_any(*chain(*words.PLAIN_UNITS.values()), *words.REFUSED_UNITS)}) )
"""
_RATE = re.compile(rf"{_BEGIN} (?: {_FLOW} | {_PRICE} | {_SPEED} ) {_END}", re.VERBOSE)
# A plain unit fills a bracket, or one of its parts: `(cm)`, `(em cm)`, `(média, cm)`.
_BRACKETED = re.compile(
    rf"(?: [(\[] | [,;](?=[^(\[]*[)\]]) ) \ ? (?:(?:em|in|en)\ )? {_PLAIN} \.? \ ? (?=[)\],;])",
    re.VERBOSE,
)
_TRAILING = re.compile(rf"(?: (?<=[ _,./-]) | (?<=[a-z])(?=%) ) {_PLAIN} \.? $", re.VERBOSE)
_ANNOUNCED = re.compile(
    rf"""{_BEGIN} (?: (?:em|in|en)\ | (?:unidades?|unidad|units?|unite|einheit) \ ?[:=;,]?\ ? )
    {_PLAIN} (?= $ | [,;:)] | \.$ | \ (?:[-(]|(?:e|and|y|et|und|d[aeo]s?|of|n[ao]|at)\ ) )""",
    re.VERBOSE,
)
# A rate that we do not know. Dates are written so too: `(mês/ano)`, `(data/hora)`.
_UNKNOWN_RATE = re.compile(
    rf"[(\[](?!(?:{_TIME}|dat[ae]|dd|mean|media|total)[ /])"
    rf"(?P<unit>[^()\[\]/]{{1,20}}(?:/ ?| per | por )(?:{_TIME}|km2|[mk]wh))[)\]]"
)
# What ends these is a label or a count, as in `Coluna D` and `flow 7 days`.
_LABELLED = re.compile(
    r"(?:member|membro|s?cenario|escenario|ensemble|serie|series|run|trace"
    r"|column|coluna|campo|field|ponto|point|posto|site)[ _-]$|[0-9] $"
)
_IN_THOUSANDS = r"\b(?:em|in|en|unidade:?|units?:?) (?P<scale>1(?:[., ]?000)+) ?"
# Before a table's own unit may stand a scale, a year, a date or a station's number.
_NO_FIGURE = re.compile(
    rf"(?:{_IN_THOUSANDS}|(?<![:=] )(?<![\d.,:=])(?:19|20)\d\d|/\d+|\d{{7}}"
    r"|(?:posto|estacao|station|gauge|site)\W{0,3}\d+) ?$"
)
# As in `Outorga (l/s): 500`.
_FIGURE_FOLLOWS = re.compile(r"[)\]]? ?[:=;] ?(?!(?:19|20)\d\d\b)\d[\d.,]*(?:$|[;, ])")
# NOAA's Climate Forecast System, which is no cubic foot a second.
_CFS_THE_MODEL = re.compile(r"(?<=modelo )cfs|(?<=model )cfs|(?<=ncep.)cfs|cfs(?=[ _-]?v\d)")
_UNKNOWN_FLOW = re.compile(rf"{_BEGIN}{_any(*words.CUBIC_METRES)} ?/ ?[^\W\d_]{{3,}}")  # `l/detik`
_NAMES_A_SPEED = re.compile(r"veloc|speed|wind|vento|viento|vitesse")


@lru_cache(maxsize=4096)
def split_header(header: str) -> Heading:
    """The name and the unit in a header, or in its key."""
    text = _simplified(header)
    found = next(_units_of_header(text), None)
    if found is None:
        return Heading(header_key(header), None)
    before = re.sub(r"(^|[ _(\[])(em|in|en)[ _]$", "", text[: found.start])
    return Heading(header_key(f"{before} {text[found.end :]}"), _as_written(found.measure, header))


def measure_named(text: str) -> Measure:
    """The unit that a whole cell or setting names. One that we do not know is `other`."""
    bare = text.strip()
    bare = bare[1:-1] if bare.startswith(("(", "[")) and bare.endswith((")", "]")) else bare
    if seconds := _size(words.SECONDS, _simplified(bare)):  # in a header, `min` is the least
        return Measure(bare, "duration", seconds / 86_400)
    name, measure = split_header(f"({bare})")
    return measure if measure and not name else Measure(text, "other")


def measures_in_title(line: str) -> list[Measure]:
    """The units that a line of text states, but for those of its own figures."""
    text = _RATE.sub(_unless_of_a_figure, _simplified(line))
    found = [_rate_in_title(match) for match in _RATE.finditer(text)]
    text = _RATE.sub(" ", text)
    found += [_plain(x) for x in _BRACKETED.finditer(text) if not _is_of_a_figure(x)]
    found += [_plain(match) for match in _ANNOUNCED.finditer(_BRACKETED.sub(" ", text))]
    found += [Measure(match["unit"], "other") for match in _UNKNOWN_RATE.finditer(text)]
    return [_as_written(measure, line) for measure in found]


def rates_of_figures(line: str) -> list[Measure]:
    """The rates that belong to a figure in a line of text, as in `Outorga: 500 l/s`."""
    matches = filter(_is_of_a_figure, _RATE.finditer(_simplified(line)))
    return [_as_written(_rate(match), line) for match in matches]


def _unless_of_a_figure(match: re.Match[str]) -> str:
    return " " if _is_of_a_figure(match) else match.group()


def _is_of_a_figure(match: re.Match[str]) -> bool:
    before, after = match.string[: match.start()], match.string[match.end() :]
    is_after_a_number = re.search(r"\d ?$", before) and not _NO_FIGURE.search(before)
    return bool(is_after_a_number or _FIGURE_FOLLOWS.match(after))


def _rate_in_title(match: re.Match[str]) -> Measure:
    """A rate, which `em 1000 m³/s` scales."""
    rate = _rate(match)
    if scaled := re.search(rf"{_IN_THOUSANDS}$", match.string[: match.start()]):
        scale = float(re.sub(r"\D", "", scaled["scale"]))
        return rate._replace(text=f"{scaled['scale']} {rate.text}", factor=rate.factor * scale)
    return rate


def _simplified(text: str) -> str:
    """Text in lower case without accents, with each way to write a power or a bracket made one."""
    text = " ".join(text[:_LONGEST_TEXT].split()).replace("Â", "").replace("×", "x")
    text = re.sub(r"10([³⁶⁹])", r"10^\1", text)
    text = re.sub(r"(?<=[mt])[?\ufffdü≥]+(?=[/)\]])", "3", text)  # ³, saved in another encoding
    text = re.sub(r"(?<=[a-z]{2})(?=M3|Hm3|Ft3|C[fm]s|C[FM]S|Cm$|[MK]W)", "_", text)  # VazaoM3s
    letters = unicodedata.normalize("NFKD", text).lower()
    text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    text = text.replace("\u2212", "-").replace("\u2215", "/").replace("\u22c5", "·")
    text = re.sub(r"(?<=[a-z])(?:\^|\*\*|<sup>)\{?(-?[123])(?:\}|</sup>)?", r"\1", text)
    text = _CFS_THE_MODEL.sub("model", text) if "cfs" in text else text
    text = re.sub(r"^q(?=(?:ls|mm[dj]?|cms|cfs|m3s)$)", "q_", text)
    # R writes `Cota (cm)` as `Cota..cm.`, and its janitor writes `m³/s` as `m_s`.
    if from_r := re.fullmatch(r"(?P<name>[\w.]+?)\.\.(?P<unit>[\w.]+)\.", text):
        text = f"{from_r['name']} ({re.sub(r'[.]+', '_', from_r['unit']).strip('_')})"
    return text if _NAMES_A_SPEED.search(text) else re.sub(rf"{_BEGIN}m_s{_END}", "m3_s", text)


def _as_written(measure: Measure, source: str) -> Measure:
    """The measure in the user's own spelling, where only case, accents and powers differ."""
    source = source[:_LONGEST_TEXT]
    letter_for_letter = "".join(unicodedata.normalize("NFKD", sign)[0].lower() for sign in source)
    pattern = re.escape(measure.text).replace("3", r"\^?3").replace("2", r"\^?2")
    found = re.search(rf"(?<![a-z]){pattern}(?![a-z])", letter_for_letter)
    return measure._replace(text=source[found.start() : found.end()]) if found else measure


def _units_of_header(text: str) -> Iterator[_Find]:
    """Each unit in a header; the least mistakable first."""
    for match in _RATE.finditer(text):
        yield _Find(*match.span(), _rate(match))
    for match in _BRACKETED.finditer(text):
        yield _Find(*match.span(), _plain(match))
    for match in _UNKNOWN_RATE.finditer(text):
        yield _Find(*match.span("unit"), Measure(match["unit"], "other"))
    for match in _UNKNOWN_FLOW.finditer(text):
        yield _Find(*match.span(), Measure(match.group(), "other", stands_for="flow"))
    last = _TRAILING.search(text)
    if (
        last
        and not re.fullmatch(_any(words.ONLY_IN_BRACKETS), last["plain"])
        and not _LABELLED.search(text[: last.start()])
    ):
        yield _Find(*last.span(), _plain(last))
    if text.startswith("%"):
        yield _Find(0, 1, Measure("%", "share", 1e-2))
    # Alone, `m3` is the third member of an ensemble and `dias` is a column's name.
    if text in ("mm", "cm"):
        yield _Find(0, len(text), measure_named(text))


def _scale(match: re.Match[str]) -> float | None:
    """What a word or a number before a unit multiplies it by; None for an unusual number."""
    if match["number"]:
        number = float(re.sub(r"\D", "", match["number"]))
        return number if number in words.SCALES.values() else None
    return _size(words.SCALES, match["scale"]) or 1.0


def _plain(match: re.Match[str]) -> Measure:
    for quantity, sizes in words.PLAIN_UNITS.items():
        if (size := _size(sizes, match["plain"])) and (scale := _scale(match)):
            return Measure(match["unit"], quantity, size * scale)
    stands_for = (
        quantity
        for word, quantity in words.REFUSED_UNITS.items()
        if re.fullmatch(_any(word), match["plain"])
    )
    return Measure(match["unit"], "other", stands_for=next(stands_for, None))


def _rate(match: re.Match[str]) -> Measure:
    text = match.group()
    text = text.removesuffix(")") if "(" not in text else text
    if match["reais"] and not match["thousands"]:
        return Measure(text, "price", 1 / (_size(words.MEGAWATT_HOURS, match["energy"]) or 1))
    if match["energy"] or match["speed"]:
        return Measure(text, "other", stands_for="price" if match["energy"] else None)
    if match["area"] or re.fullmatch(r"mm[dj]?|mmday|cm|in.*", match["amount"] or match["flow"]):
        return Measure(text, "runoff", stands_for="flow")
    volume, seconds = (
        _size(words.CUBIC_METRES, match["amount"]),
        _size(words.SECONDS, match["time"]),
    )
    size = volume / seconds if volume and seconds else _size(words.FLOWS, match["flow"])
    scale = _scale(match)
    is_changed = match["times_ten_before"] or match["times_ten_after"] or match["times_days"]
    if not size or not scale or is_changed:
        return Measure(text, "other", stands_for="flow")
    return Measure(text, "flow", size * scale)
