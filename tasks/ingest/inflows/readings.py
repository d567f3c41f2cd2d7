"""What every format's reader gives: flows at moments, each with the row that it came from."""

import re
from dataclasses import dataclass

import polars as pl

from vazante.schemas.errors import InputError, listing, suggest
from vazante.tasks.ingest.tables.grid import header_key
from vazante.tasks.ingest.tables.table import Table

ONLY_SCENARIO = "base"
CUBIC_FOOT_M3 = 0.3048**3
_UNITS = (
    (r"(ft_?3|ft_3)(_?s(ec)?(_?1)?)?|cfs|cusecs?", CUBIC_FOOT_M3),
    (r"l_?s(_?1)?|lps|litros?_s|lit(er|re)s?_s", 1e-3),
    (r"m_?3(_?s(eg|ec)?(_?1)?)?|cms|cumecs?|m_s", 1.0),
)
_OTHER_UNITS = r"(^|_)(hm_?3|mm|mwh?|mwmed|kcfs|ml_d|(m_?3|l|ft_?3)_?(h|hr|min|d|day|dia))(_|$)"


@dataclass(frozen=True)
class Choice:
    """Which series of a file to read."""

    site: str | None = None
    column: str | None = None


def split_unit(key: str) -> tuple[str, float | None]:
    """A header's name without its unit, and that unit in m³/s."""
    for pattern, factor in _UNITS:
        if found := re.search(rf"(^|_)({pattern})$", key):
            return key[: found.start()], factor
    return key, None


def unit_factor(table: Table, column: int) -> float:
    """From the column's header, else from a title above the table, else m³/s."""
    if re.search(_OTHER_UNITS, table.keys[column]):
        raise InputError(
            f'{table.name}: column "{table.header[column]}" is in a unit that is not read. '
            "Give flows in m³/s, l/s or ft³/s."
        )
    if factor := split_unit(table.keys[column])[1]:
        return factor
    title = header_key(table.grid.preamble)
    named = [factor for pattern, factor in _UNITS if re.search(rf"(^|_)({pattern})(_|$)", title)]
    return named[0] if len(named) == 1 else 1.0


def flows(table: Table, columns: list[int], decimal: str | None = None) -> pl.Series:
    values = table.numbers(*columns, decimal=decimal)
    table.refuse(
        values < 0, columns, "is a negative flow. Correct it, or leave it empty if it is not known."
    )
    table.refuse(values > 1e9, columns, "is far too large for a river. Correct it.")
    return values


def readings(
    table: Table,
    moment: pl.Series,
    flow: pl.Series,
    scenario: pl.Series | None = None,
    weight: pl.Series | None = None,
) -> pl.DataFrame:
    return pl.DataFrame({"moment": moment, "flow": flow, "row": table.rows}).with_columns(
        scenario=pl.lit(ONLY_SCENARIO) if scenario is None else scenario,
        weight=pl.lit(1.0) if weight is None else weight,
    )


def match_site(site: str, names: list[str], file: str) -> str:
    """A whole name, else the one name that has these words in it."""
    key = header_key(site)
    found = [name for name in names if header_key(name) == key]
    found = found or [name for name in names if f"_{key}_" in f"_{header_key(name)}_"]
    if not found:
        raise InputError(f'{file}: it has no site "{site}". {suggest(site, names)}')
    if len(found) > 1:
        raise InputError(f'{file}: site "{site}" fits {listing(found)}. Give the whole name.')
    return found[0]


def several_sites(file: str, names: list[str]) -> InputError:
    return InputError(
        f"{file}: it holds several sites ({listing(names)}). Pick one with --site or inflows.site."
    )


def keep_site(table: Table, columns: list[int], site: str | None) -> None:
    """Keep the rows of one site, named in any of these columns."""
    names = [table.text(c).drop_nulls().unique(maintain_order=True).to_list() for c in columns]
    if site is None:
        if any(len(each) > 1 for each in names):
            raise several_sites(table.name, max(names, key=len))
        return
    chosen = match_site(site, list(dict.fromkeys(n for each in names for n in each)), table.name)
    column = next(c for c, each in zip(columns, names, strict=True) if chosen in each)
    table.keep((table.text(column) == chosen).fill_null(False))
