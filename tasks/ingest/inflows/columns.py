"""Any long or wide table of dated flows. ONS, SAR, GEOGLOWS and Open-Meteo files are such."""

import re
from collections import Counter
from dataclasses import replace

import polars as pl

from vazante.schemas import limits
from vazante.schemas.errors import InputError, listing, suggest
from vazante.schemas.messages import msg
from vazante.tasks.ingest.inflows.dating import Dating, read_dating
from vazante.tasks.ingest.inflows.readings import (
    Choice,
    check_scenario_count,
    read_flows,
    readings,
    split_unit,
    unit_factor,
)
from vazante.tasks.ingest.inflows.sites import keep_site, match_site, several_sites
from vazante.tasks.ingest.tables.measures import header_key
from vazante.tasks.ingest.tables.table import Table

# The keys that each kind of column may have. Where a table has several, the first counts.
DATES = (
    "date", "data", "din_instante", "datetime", "date_time", "data_hora", "datahora", "timestamp",
    "data_da_medicao", "data_medicao", "valid_time", "time", "dia", "day", "month", "mes",
    "mes_ano", "periodo",
)  # fmt: skip
_YEARS, _MONTHS, _DAYS = ("year", "ano"), ("month", "mes"), ("dia", "day")
_CLOCKS = ("hora", "hour", "time", "horario")
_SCENARIOS = ("scenario", "cenario", "member", "membro", "ensemble", "ensemble_member", "serie")
_WEIGHTS = ("weight", "peso", "probability", "probabilidade")
_SITES = (
    "nom_reservatorio", "id_reservatorio", "cod_usina", "reservatorio", "codigo_reservatorio",
    "codigo_do_reservatorio", "site", "station", "posto", "estacao", "usina",
)  # fmt: skip
_FLOWS = (
    "inflow", "inflows", "val_vazaoafluente", "afluencia", "vazao_afluente", "vazao", "vazoes",
    "vazao_media", "vazao_diaria", "flow", "discharge", "streamflow", "river_discharge", "q",
    "val_vazaonatural", "vazao_natural", "natural_flow",
)  # fmt: skip
# Of a service's statistics, the one to read: their extremes are no equally likely scenarios.
_CENTRES = ("flow_avg", "flow_median", "flow_med", "river_discharge_mean", "river_discharge_median")
_COUNTERS = re.compile(r"^(week|semana|lead|step|horizonte?|revisao|rev)(_|$)")
_MEMBER = re.compile(r"(member|membro|ensemble)_?\d+$")
_NOT_FLOWS = re.compile(
    r"(^|_)(cota|nivel|level|stage|chuva|rain|precip\w*|volume|temp\w*|lat\w*|lon\w*|id|index|"
    r"codigo|cod|flag|status|year|ano|defluencia|defluente|outflow|vertida|turbinada)(_|$)|^val_"
)
_STATISTICS = re.compile(r"(^|_)(mean|media|median|mediana|avg|min|max|std|p\d+|\d+p)(_|$)")
_OUTER_ROWS = 400  # at either end; enough even for hourly rows to show the order of day and month


def recognizes(keys: list[str]) -> bool:
    return not set(keys).isdisjoint(DATES) and sum(map(bool, keys)) > 1


def names_a_flow(keys: list[str]) -> bool:
    return any(split_unit(key).name in _FLOWS or _MEMBER.search(key) for key in keys)


def refuse_too_many_members(file: str, keys: list[str], choice: Choice) -> None:
    """Refuse a wide table from its header alone, if it has more members than the limit."""
    picks_a_column = choice.column or (choice.site and set(keys).isdisjoint(_SITES))
    if len(keys) <= limits.SCENARIOS or picks_a_column:
        return
    labels = {"", *DATES, *_CLOCKS, *_SCENARIOS, *_WEIGHTS, *_SITES}
    # Among m1, m2 and m3, the last is a name and no unit.
    names = [split_unit(key).name or key for key in keys if key not in labels]
    names = [name for name in names if not _NOT_FLOWS.search(name)]
    members = [name for name in names if _MEMBER.search(name)]
    if not set(names).isdisjoint(_FLOWS):
        count = 1 + len(members)
    else:
        # Beside numbered columns, one with a name of its own may hold remarks or a statistic.
        if members:
            names = [name for name in names if _MEMBER.search(name) or not _STATISTICS.search(name)]
        numbered = [size for size in Counter(map(_stem, names)).values() if size > 1]
        count = sum(numbered) or len(names)
    check_scenario_count(count, file)


def read(table: Table, choice: Choice) -> pl.DataFrame:
    """The readings of one flow column, or of a column for each member of an ensemble."""
    site_columns = [table.keys.index(key) for key in _SITES if key in table.keys]
    if site_columns:
        keep_site(table, site_columns, choice)
        choice = replace(choice, site=None)
    dating = find_dating(table)
    moment = read_dating(table, dating, choice.role)
    time_columns = [*dating.columns, *(table.keys.index(key) for key in DATES if key in table.keys)]
    scenario_column, weight_column = table.find(_SCENARIOS), table.find(_WEIGHTS)
    taken = {*site_columns, *time_columns, scenario_column, weight_column}
    names = {
        column: split_unit(key).name
        for column, key in enumerate(table.keys)
        if key and column not in taken
    }
    columns = _flow_columns(table, names, choice)
    check_scenario_count(len(columns), table.name)  # now with those that the header left in doubt
    usual_mark = "." if "din_instante" in table.keys else None  # ONS: semicolons and a point
    flows = {
        column: flow * unit_factor(table, column)
        for column, flow in zip(columns, read_flows(table, columns, usual_mark), strict=True)
    }
    if len(flows) == 1:
        (flow,) = flows.values()
        scenario, weight = (
            _read_scenarios(table, scenario_column),
            _read_weights(table, weight_column),
        )
        return readings(table, moment, flow, scenario, weight)
    if scenario_column is not None:
        raise InputError(
            msg(
                "{file}: the flow may be any of {columns}. Set {key}.",
                key=choice.key("column"),
                file=table.name,
                columns=listing(table.header[column] for column in columns),
            )
        )
    return _member_readings(table, moment, flows)


def outer_moments(table: Table, role: str) -> pl.Series:
    """The moments of the first and the last rows that have more than a date."""
    dating = [column for column, key in enumerate(table.keys) if key in (*DATES, *_YEARS, *_CLOCKS)]
    if others := table.cells.drop(table.cells.columns[column] for column in dating).columns:
        table.keep(table.cells.select(pl.any_horizontal(pl.col(others).is_not_null())).to_series())
    new_dates = table.cells.select(pl.struct(pl.nth(dating)).is_first_distinct()).to_series()
    rank = new_dates.cum_sum()
    table.keep(new_dates & ((rank <= _OUTER_ROWS) | (rank + _OUTER_ROWS > new_dates.sum())))
    return read_dating(table, find_dating(table), role)["moment"]


def find_dating(table: Table) -> Dating:
    """The columns that say when each row is: a date or its parts, and perhaps a clock time."""
    year, month, day = table.find(_YEARS), table.find(_MONTHS), table.find(_DAYS)
    date_column = table.find(DATES)
    assert date_column is not None  # `recognizes` found it
    clock = table.find(key for key in _CLOCKS if key != table.keys[date_column])
    if year is not None and month is not None and date_column in (month, day):
        return Dating(year=year, month=month, day=day, clock=clock)
    return Dating(date=date_column, clock=clock)


def _flow_columns(table: Table, names: dict[int, str], choice: Choice) -> list[int]:
    """Which columns hold the flows, among those that `names` has without their units."""
    if choice.column:
        return [_chosen_column(table, names, choice.column)]
    # A member with no number is a fault and not text, so columns count by their stem.
    stems = {
        _stem(name)
        for column, name in names.items()
        if not _NOT_FLOWS.search(name) and table.is_numeric(column)
    }
    numeric = [column for column, name in names.items() if _stem(name) in stems]
    if choice.site:
        site = match_site(choice.site, [table.header[column] for column in numeric], table.name)
        return [table.header.index(site)]
    members = [column for column in numeric if _MEMBER.search(names[column])]
    named = _column_named_as_flow(table, names, choice)
    if named is None and choice.role == "forecast" and not members:
        named = next((c for key in _CENTRES for c in numeric if names[c] == key), None)
    if named is not None:
        if choice.is_news:
            rivals = [column for column in numeric if column not in (named, *members)]
            _say_which_is_read(table, named, rivals, choice)
        return [named, *members]
    if not numeric:
        raise InputError(
            msg(
                "{file}: no column holds flows. Name one inflow_m3s, or set {key}.",
                key=choice.key("column"),
                file=table.name,
            )
        )
    if members:
        return [
            column
            for column in numeric
            if _MEMBER.search(names[column]) or not _STATISTICS.search(names[column])
        ]
    _check_alike(table, {column: names[column] for column in numeric}, choice)
    return numeric


def _say_which_is_read(table: Table, column: int, rivals: list[int], choice: Choice) -> None:
    """Warn where another column of numbers could have been the flow."""
    headers = [table.header[rival] for rival in rivals if not _COUNTERS.search(table.keys[rival])]
    if headers:
        table.warn(
            msg(
                'column "{column}" is read as the flow, and not {others}. Set {key} to choose.',
                column=table.header[column],
                others=listing(headers),
                key=choice.key("column"),
            )
        )


def _chosen_column(table: Table, names: dict[int, str], wanted: str) -> int:
    """The column that has this name, else the only one that has it in its name."""
    key = header_key(wanted)
    found = [column for column, name in names.items() if key in (name, table.keys[column])]
    found = found or [column for column, name in names.items() if key in name]
    if len(found) != 1:
        cure = suggest(wanted, [table.header[column] for column in found or names])
        raise InputError(
            msg(
                '{file}: "{name}" names no single column. {cure}',
                file=table.name,
                name=wanted,
                cure=cure,
            )
        )
    return found.pop()


def _column_named_as_flow(table: Table, names: dict[int, str], choice: Choice) -> int | None:
    """The first column with a usual name for the flow, unless it is empty and another is not."""
    found = [column for key in _FLOWS for column, name in names.items() if name == key]
    if not found:
        return None
    if len({names[column] for column in found}) < len(found):
        raise InputError(
            msg(
                "{file}: two flow columns have one name. Set {key}.",
                file=table.name,
                key=choice.key("column"),
            )
        )
    preferred, *_ = found
    filled = next((column for column in found if table.is_numeric(column)), preferred)
    if filled != preferred:
        table.warn(
            msg(
                '"{empty}" is empty, so "{instead}" is read.',
                empty=table.header[preferred],
                instead=table.header[filled],
            )
        )
    return filled


def _stem(name: str) -> str:
    """What the names of numbered columns share."""
    return re.sub(r"\d+", "", name)


def _check_alike(table: Table, names: dict[int, str], choice: Choice) -> None:
    """Keep the columns of different rivers from passing as an ensemble."""
    if len(set(map(_stem, names.values()))) == 1:
        return
    headers = [table.header[column] for column in names]
    if all(re.search(r"[a-z]_\d+$", name) for name in names.values()):  # as in "JIRAU (285)"
        raise several_sites(table.name, headers, choice)
    table.warn(
        msg(
            "columns {columns} are read as equally likely scenarios. If they are not, pick one "
            "with {key}.",
            key=choice.how_to_pick_a_site,
            columns=listing(headers),
        )
    )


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


def _member_readings(
    table: Table, moment: pl.DataFrame, flows: dict[int, pl.Series]
) -> pl.DataFrame:
    """The readings of a wide table, with a scenario for each column of flows."""
    names = [_member_name(table, column) for column in flows]
    if len(set(names)) < len(names):
        raise InputError(
            msg("{file}: two columns have the same name. Give each its own.", file=table.name)
        )
    members = pl.concat(readings(table, moment, flow) for flow in flows.values())
    scenarios = pl.Series(names).repeat_by(table.height).explode()
    return _without_short_high_resolution(table, members.with_columns(scenario=scenarios))


def _member_name(table: Table, column: int) -> str:
    heading = split_unit(table.keys[column])
    return heading.name if heading.unit_m3s and heading.name else table.header[column]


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
