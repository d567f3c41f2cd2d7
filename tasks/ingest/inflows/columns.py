"""Any long or wide table of dated flows. ONS, SAR, GEOGLOWS and Open-Meteo files are such."""

import re
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import InputError, listing, suggest
from vazante.schemas.messages import msg
from vazante.tasks.ingest.inflows import words
from vazante.tasks.ingest.inflows.flow_columns import Names, flow_columns, name_of
from vazante.tasks.ingest.inflows.flow_units import read_flows, unit_column
from vazante.tasks.ingest.inflows.readings import Choice, check_scenario_count, readings
from vazante.tasks.ingest.inflows.sites import keep_site, site_columns
from vazante.tasks.ingest.tables.calendar_words import CLOCKS, DATES, YEARS
from vazante.tasks.ingest.tables.date_columns import find_dating
from vazante.tasks.ingest.tables.dating import Dating, read_dating
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.measures import split_header
from vazante.tasks.ingest.tables.quantities import unit_in_header
from vazante.tasks.ingest.tables.table import Table

# As Canada's Water Survey explains its codes: "Daily Water Level (m) (PARAM = 2)".
_LEGEND = re.compile(r"(?:^|and )([\w ]{1,60}\([^()]*\)) \(PARAM = (\d)\)")
_MOST_QUANTITIES = 50
_OUTER_ROWS = 400  # at either end; enough even for hourly rows to show the order of day and month


class Labels(NamedTuple):
    """The columns that say whose a row's values are, and when."""

    dating: Dating
    sites: list[int]
    scenario: int | None
    weight: int | None
    unit: int | None
    variable: int | None

    @property
    def columns(self) -> set[int]:
        others = (self.scenario, self.weight, self.unit, self.variable)
        return {*self.dating.columns, *self.sites, *(at for at in others if at is not None)}


def recognizes(keys: list[str]) -> bool:
    return not set(keys).isdisjoint(DATES) and sum(map(bool, keys)) > 1


def names_a_flow(keys: list[str]) -> bool:
    return any(split_header(key).name in words.FLOWS or words.MEMBER.search(key) for key in keys)


def find_labels(table: Table) -> Labels:
    dating = find_dating(table)
    return Labels(
        dating,
        sites=[column for column in site_columns(table) if column not in dating.columns],
        scenario=table.find(words.SCENARIOS),
        weight=table.find(words.WEIGHTS),
        unit=unit_column(table),
        variable=_variable_column(table),
    )


def _variable_column(table: Table) -> int | None:
    """The column that names each row's quantity."""
    for column in (table.keys.index(key) for key in words.KINDS if key in table.keys):
        cells = table.text(column).drop_nulls().unique().head(_MOST_QUANTITIES)
        if any(words.names_level_or_rain(header_key(cell)) for cell in cells):
            return column
    return table.find(words.VARIABLES)


def value_names(table: Table, labels: Labels) -> Names:
    """The columns that may hold values. One with no header counts only if it is the only one."""
    taken = labels.columns
    free = [at for at, key in enumerate(table.keys) if at not in taken and key not in DATES]
    named = [column for column in free if table.header[column]]
    return {column: name_of(table, column) for column in named or free}


def read(table: Table, choice: Choice) -> pl.DataFrame:
    """The readings of one flow column, or of a column for each member of an ensemble."""
    labels = find_labels(table)
    if labels.sites:
        keep_site(table, labels.sites, choice)
    if labels.sites or table.understood.site:
        choice = replace(choice, site=None)
    if labels.variable is not None:
        choice = _keep_variable(table, labels, choice)
    when = read_dating(table, labels.dating, drop_eve=choice.is_forecast)
    are_dates_named = labels.dating.date is None or table.keys[labels.dating.date] in DATES
    columns = flow_columns(table, value_names(table, labels), choice, are_dates_named)
    check_scenario_count(len(columns), table.name)  # now with those that the header left in doubt
    table.note_unused(labels.columns | set(columns))
    is_of_ons = "din_instante" in table.keys  # its files have semicolons and a decimal point
    flows = dict(zip(columns, read_flows(table, columns, "." if is_of_ons else None), strict=True))
    if len(flows) == 1:
        (flow,) = flows.values()
        scenario = _read_scenarios(table, labels.scenario)
        return readings(table, when, flow, scenario, _read_weights(table, labels.weight))
    if labels.scenario is not None:
        raise InputError(
            msg(
                "{file}: the flow may be any of {columns}. Set {key}.",
                key=choice.key("column"),
                file=table.name,
                columns=listing(table.header[column] for column in columns),
            )
        )
    return _member_readings(table, when, flows)


def outer_moments(table: Table, choice: Choice) -> pl.Series:
    """The moments of the first and the last rows that have more than a date."""
    dating = find_dating(table)
    named = (at for at, key in enumerate(table.keys) if key in (*DATES, *YEARS[:2], *CLOCKS))
    dated = sorted({*dating.columns, *named})
    if others := table.cells.drop(table.cells.columns[column] for column in dated).columns:
        table.keep(table.cells.select(pl.any_horizontal(pl.col(others).is_not_null())).to_series())
    new_dates = table.cells.select(pl.struct(pl.nth(dated)).is_first_distinct()).to_series()
    rank = new_dates.cum_sum()
    table.keep(new_dates & ((rank <= _OUTER_ROWS) | (rank + _OUTER_ROWS > new_dates.sum())))
    return read_dating(table, dating, drop_eve=choice.is_forecast)["moment"]


def _keep_variable(table: Table, labels: Labels, choice: Choice) -> Choice:
    """Where a column names each row's quantity, keep the flow's rows, under that name."""
    assert labels.variable is not None
    legend = {code: text.strip() for text, code in _LEGEND.findall(table.grid.preamble[:2_000])}
    cells = table.text(labels.variable).replace(legend)
    names = {
        cell: split_header(cell).name for cell in cells.drop_nulls().unique(maintain_order=True)
    }
    chosen = [
        cell for cell in names if header_key(choice.column or "") in (names[cell], header_key(cell))
    ]
    if choice.column and chosen:
        choice = replace(choice, column=None)
    else:
        flows = [cell for cell, name in names.items() if words.FLOW.search(name)]
        usual = [cell for key in words.FLOWS for cell in flows if names[cell] == key]
        chosen = (
            usual[:1]
            or [cell for cell in flows if not words.OTHER_FLOW.search(names[cell])]
            or list(names)
        )
    if len(chosen) > 1:
        raise InputError(
            msg(
                '{file}: column "{column}" names several quantities. Pick the flow with {key}. '
                "{cure}",
                file=table.name,
                column=table.header[labels.variable],
                key=choice.key("column"),
                cure=suggest("", chosen),
            )
        )
    for variable in chosen:
        table.keep((cells == variable).fill_null(False))
        table.understood.unused += [cell for cell in names if cell != variable]
        if (value := table.find(words.ANY_VALUES)) is not None:
            table.header[value] = variable  # so that its unit, or that it is a level, is seen
            choice = replace(choice, column=choice.column or variable)
    return choice


def _read_scenarios(table: Table, column: int | None) -> pl.Series | None:
    if column is None:
        return None
    table.require(column)
    return table.text(column)


def _read_weights(table: Table, column: int | None) -> pl.Series | None:
    if column is None:
        return None
    weights = table.numbers(column)
    table.refuse(weights.is_null() | (weights < 0), [column], msg("is no weight. Give 0 or more."))
    return table.without_refused(weights, column)


def _member_readings(table: Table, when: pl.DataFrame, flows: dict[int, pl.Series]) -> pl.DataFrame:
    """The readings of a wide table, with a scenario for each column of flows."""
    names = [_member_name(table, column) for column in flows]
    if len(set(names)) < len(names):
        raise InputError(
            msg("{file}: two columns have the same name. Give each its own.", file=table.name)
        )
    members = pl.concat(readings(table, when, flow) for flow in flows.values())
    scenarios = pl.Series(names).repeat_by(table.height).explode()
    return _without_short_high_resolution(table, members.with_columns(scenario=scenarios))


def _member_name(table: Table, column: int) -> str:
    name, unit = split_header(table.header[column]).name, unit_in_header(table, column, "flow")
    return name if name and unit and unit.quantity == "flow" else table.label(column)


def _without_short_high_resolution(table: Table, members: pl.DataFrame) -> pl.DataFrame:
    """Leave out GEOGLOWS's member 52, which covers 10 of the forecast's 15 days by design."""
    known = members.drop_nulls("flow")
    is_52 = pl.col("scenario").str.to_lowercase() == "ensemble_52"
    if not known.select(pl.col("moment").filter(is_52).max() < pl.col("moment").max()).item():
        return members
    table.warn(
        msg("ensemble_52, the high-resolution member, ends before the others and is left out.")
    )
    return members.filter(~is_52)
