"""What every format's reader gives: flows at moments, each with the row that it came from."""

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

import polars as pl

from vazante.schemas import limits
from vazante.schemas.messages import msg
from vazante.tasks.ingest.tables.measures import header_key
from vazante.tasks.ingest.tables.table import Table

ONLY_SCENARIO = "base"
CUBIC_FOOT_M3 = 0.3048**3
_MOST_FLOW = 1e9  # in any of the units
_M3S_OF_UNIT = {  # by the pattern of its spellings in a header's key
    r"(ft_?3|ft_3)(_?s(ec)?(_?1)?)?|cfs|cusecs?": CUBIC_FOOT_M3,
    r"l_?s(_?1)?|lps|litros?_s|lit(er|re)s?_s": 1e-3,
    r"m_?3(_?s(eg|ec)?(_?1)?)?|cms|cumecs?|m_s": 1.0,
}
_KEY_PREFIXES = {"observed": "replan.", "forecast": "replan.forecast_"}
_OTHER_UNITS = r"(^|_)(hm_?3|mm|mwh?|mwmed|kcfs|ml_d|(m_?3|l|ft_?3)_?(h|hr|min|d|day|dia))(_|$)"


@dataclass(frozen=True)
class Choice:
    """Which series of a file to read, and what the file is to a run: its role in `sources`."""

    site: str | None = None
    column: str | None = None
    role: str = "inflows"

    @property
    def is_news(self) -> bool:
        """Whether the file is a replan's own, and not the study's record."""
        return self.role in _KEY_PREFIXES

    def key(self, setting: Literal["site", "column"]) -> str:
        """The study's key that makes this choice for such a file."""
        return _KEY_PREFIXES.get(self.role, "inflows.") + setting

    @property
    def how_to_pick_a_site(self) -> str:
        return self.key("site") if self.is_news else msg("--site or inflows.site")


class Heading(NamedTuple):
    """A header's key, parted into a name and a unit."""

    name: str
    unit_m3s: float | None  # None if the header states no unit of flow


def split_unit(key: str) -> Heading:
    for pattern, unit_m3s in _M3S_OF_UNIT.items():
        if found := re.search(rf"(^|_)({pattern})$", key):
            return Heading(key[: found.start()], unit_m3s)
    return Heading(key, None)


def unit_factor(table: Table, column: int) -> float:
    """A column's unit in m³/s: from its header, else from a title above the table, else 1."""
    if re.search(_OTHER_UNITS, table.keys[column]):
        table.report(
            msg(
                '{file}: column "{column}" is in a unit that is not read. Give flows in m³/s, l/s '
                "or ft³/s.",
                file=table.name,
                column=table.header[column],
            )
        )
    if unit_m3s := split_unit(table.keys[column]).unit_m3s:
        return unit_m3s
    title = header_key(table.grid.preamble)
    named = [
        unit_m3s
        for pattern, unit_m3s in _M3S_OF_UNIT.items()
        if re.search(rf"(^|_)({pattern})(_|$)", title)
    ]
    return named.pop() if len(named) == 1 else 1.0


def read_flows(table: Table, columns: list[int], decimal: str | None = None) -> list[pl.Series]:
    """Each of the columns as flows in its own unit, null where empty."""
    values = table.numbers(*columns, decimal=decimal)
    problem = msg("is a negative flow. Correct it, or leave it empty if it is not known.")
    table.refuse(values < 0, columns, problem)
    refuse_huge_flows(table, values, columns)
    return table.unstack(values, len(columns))


def refuse_huge_flows(table: Table, values: pl.Series, columns: list[int]) -> None:
    table.refuse(values > _MOST_FLOW, columns, msg("is far too large for a river. Correct it."))


def readings(
    table: Table,
    when: pl.DataFrame,
    flow: pl.Series,
    scenario: pl.Series | None = None,
    weight: pl.Series | None = None,
) -> pl.DataFrame:
    """A reading for each row of the table.

    Columns: those of `when`, which `read_dating` gives; flow (m³/s), row, scenario and weight.
    """
    return when.with_columns(
        flow=flow,
        row=table.rows,
        scenario=pl.lit(ONLY_SCENARIO) if scenario is None else scenario,
        weight=pl.lit(1.0) if weight is None else weight,
    )


def check_scenario_count(count: int, file: str) -> None:
    limits.require_at_most(count, limits.SCENARIOS, msg("scenarios"), file, msg("Keep fewer."))
