"""How columns of dates are told from others: by the keys of their headers, or by their cells."""

import re

import polars as pl

from vazante.tasks.ingest.tables.dates import read_moment
from vazante.tasks.ingest.tables.sheet import NATIVE

# Where a table has several of a kind, the first counts.
DATES = (
    "date", "data", "din_instante", "datetime", "date_time", "data_hora", "datahora", "timestamp",
    "data_da_medicao", "data_medicao", "valid_time", "time", "dia", "day", "month", "mes",
    "mes_ano", "periodo", "fecha", "fecha_hora", "datum", "data_e_hora", "data_hora_medicao",
    "dates", "datas",
)  # fmt: skip
YEARS = (
    "year",
    "ano",
    "yyyy",
    "aaaa",
    "yr",
    "yy",
    "aa",
    "anio",
    "annee",
    "jahr",
    "anno",
    "an",
    "y",
    "a",
)
MONTHS = ("month", "mes", "mm", "mo", "mon", "mth", "mnth", "mois", "monat", "mese", "m")
DAYS = ("dia", "day", "dd", "dy", "da", "jour", "jj", "tag", "giorno", "d")
DAYS_OF_YEAR = ("doy", "day_of_year", "yday", "jday", "julian_day", "dia_juliano", "dia_do_ano")
CLOCKS = (
    "hora",
    "hour",
    "time",
    "horario",
    "hh",
    "hr",
    "hhmm",
    "hh_mm",
    "heure",
    "uhrzeit",
    "zeit",
)
MINUTES = ("minute", "minuto", "min", "mi", "mn")
ZONES = ("tz_cd", "tz", "time_zone", "timezone", "fuso", "fuso_horario", "utc_offset")

_NUMBER = re.compile(
    rf"[{NATIVE}+\-\u2212]*(\d+|\d{{1,3}}([., ]\d{{3}})+)?([.,]\d*)?([eE][+-]?\d+)?"
)
_TWO_CELLS = re.compile(r"[;|\t]|[-/]\d+[ ,]+\d+([.,]\d+)?$")  # split at the wrong delimiter
_SUMMARY = (
    r"(?i)^(m[eé]dias?|m[eé]d|mean|average|avg|promedio|m[aá]x(im[aou]m?s?)?|m[ií]n(im[aou]m?s?)?|"
    r"mediana?|totals?|totais|soma|sum|mlt|anual|annual|desvio|std|dp|fonte|source|fuente|notas?|"
    r"notes?|obs|observa[cç]\w+|legenda)\b"
)


def is_number(cell: str) -> bool:
    return len(cell) < 40 and any(map(str.isdigit, cell)) and bool(_NUMBER.fullmatch(cell))


def is_date(cell: str) -> bool:
    """Whether a cell can only be a date. A serial number or 20210313 may be a flow or a code."""
    if not 5 < len(cell) < 60 or is_number(cell) or _TWO_CELLS.search(cell):
        return False
    return may_be_date(cell)


def may_be_date(cell: str) -> bool:
    moment = read_moment(cell)
    return bool(moment.day_first or moment.month_first) and not re.search(r"[;|\t]", cell)


def is_clock(cell: str) -> bool:
    return bool(re.fullmatch(r"(?i)\d\d?[:h]\d\d(:\d\d(\.\d+)?)? ?([ap]m)?", cell))


def is_summary(labels: pl.Series) -> pl.Series:
    """Which labels are those of a statistic or a footnote: `Média`, `Total`, `Fonte: ONS`."""
    return labels.str.contains(_SUMMARY).fill_null(False)
