"""Any long or wide table of dated flows. ONS, SAR, GEOGLOWS and Open-Meteo files are such."""

import re

import polars as pl

from vazante.schemas.errors import InputError, listing, suggest
from vazante.tasks.ingest.inflows import readings as common
from vazante.tasks.ingest.inflows.readings import Choice, readings, split_unit
from vazante.tasks.ingest.tables.dates import month_number
from vazante.tasks.ingest.tables.grid import header_key
from vazante.tasks.ingest.tables.table import Table

_DATES = (
    "date", "data", "din_instante", "datetime", "date_time", "data_hora", "datahora", "timestamp",
    "data_da_medicao", "data_medicao", "valid_time", "time", "dia", "day", "month", "mes",
    "mes_ano", "periodo",
)  # fmt: skip
_CLOCKS = ("hora", "hour", "time", "horario")
_SCENARIOS = ("scenario", "cenario", "member", "membro", "ensemble", "ensemble_member", "serie")
_WEIGHTS = ("weight", "peso", "probability", "probabilidade")
_SITES = (
    "nom_reservatorio", "id_reservatorio", "cod_usina", "reservatorio", "codigo_reservatorio",
    "codigo_do_reservatorio", "site", "station", "posto", "estacao", "usina",
)  # fmt: skip
_INFLOWS = (
    "inflow", "inflows", "val_vazaoafluente", "afluencia", "vazao_afluente", "vazao", "vazoes",
    "vazao_media", "vazao_diaria", "flow", "discharge", "streamflow", "river_discharge", "q",
)  # fmt: skip
_NATURAL = ("val_vazaonatural", "vazao_natural", "natural_flow")
_NOT_MEMBERS = re.compile(
    r"(^|_)(cota|nivel|level|stage|chuva|rain|precip\w*|volume|temp\w*|lat\w*|lon\w*|id|index|"
    r"codigo|cod|flag|status|year|ano|defluencia|defluente|outflow|vertida|turbinada)(_|$)|^val_"
)
_STATISTICS = re.compile(r"(^|_)(mean|media|median|mediana|avg|min|max|std|p\d+|\d+p)(_|$)")


def recognizes(keys: list[str]) -> bool:
    return not set(keys).isdisjoint(_DATES) and sum(map(bool, keys)) > 1


def read(table: Table, choice: Choice) -> pl.DataFrame:
    sites = [table.keys.index(key) for key in _SITES if key in table.keys]
    if sites:
        common.keep_site(table, sites, choice.site)
        choice = Choice(column=choice.column)
    moment, used = _moments(table)
    scenario, weight = table.find(_SCENARIOS), table.find(_WEIGHTS)
    taken = {*sites, *used, scenario, weight}
    columns = _flow_columns(table, [at for at in range(len(table.keys)) if at not in taken], choice)
    usual = "." if "din_instante" in table.keys else None  # ONS: semicolons and a decimal point
    values = common.flows(table, columns, usual)
    if len(columns) == 1:
        flow = values * common.unit_factor(table, columns[0])
        return readings(table, moment, flow, _names(table, scenario), _weights(table, weight))
    if scenario is not None:
        names = listing(table.header[at] for at in columns)
        raise InputError(f"{table.name}: the flow may be any of {names}. Set inflows.column.")
    height = len(moment)
    members = [
        readings(table, moment, values.slice(n * height, height) * common.unit_factor(table, at))
        for n, at in enumerate(columns)
    ]
    names_given = [_member_name(table, at) for at in columns]
    if len(set(names_given)) < len(columns):
        raise InputError(f"{table.name}: two columns have the same name. Give each its own.")
    scenarios = pl.Series(names_given).repeat_by(height).explode()
    return _without_short_high_resolution(
        table, pl.concat(members).with_columns(scenario=scenarios)
    )


def _moments(table: Table) -> tuple[pl.Series, list[int]]:
    """From a date column, or from columns of year, month and day; a time column is added."""
    year, month, day = (
        table.find(pair) for pair in (("year", "ano"), ("month", "mes"), _DATES[12:14])
    )
    dates = table.find(_DATES)
    assert dates is not None  # `recognizes` found it
    table.require(dates)
    if year is not None and month is not None and dates in (month, day):
        numbers = [month_number(header_key(cell or "")) or cell for cell in table.text(month)]
        parts = [
            table.text(year),
            pl.Series(map(str, numbers)),
            "1" if day is None else table.text(day),
        ]
        text = pl.concat_str([pl.lit(part) for part in parts], separator="-")
        moment = pl.select(
            text.str.to_datetime("%Y-%m-%d", time_unit="us", strict=False)
        ).to_series()
        wrong = ~moment.dt.year().is_between(1800, 2200).fill_null(False)
        table.refuse(wrong, [dates], "makes no date with its year. Correct the row.")
        used = [at for at in (year, month, day) if at is not None]
    else:
        moment = table.moments(dates, daily=True, months=True)
        used = [table.keys.index(key) for key in _DATES if key in table.keys]
    clock = table.find(key for key in _CLOCKS if key != table.keys[dates])
    if clock is not None:
        hours, minutes = (
            table.text(clock).str.extract(pattern).cast(pl.Int64).fill_null(0)
            for pattern in (r"^([0-9]{1,2})", r"[:h]([0-9]{2})")
        )
        # Hour 24 closes its own day.
        shift = pl.duration(minutes=pl.lit(hours * 60 + minutes).clip(0, 1439))
        moment = pl.select(pl.lit(moment) + shift).to_series()
        used.append(clock)
    return moment, used


def _flow_columns(table: Table, free: list[int], choice: Choice) -> list[int]:
    names = {at: split_unit(table.keys[at])[0] for at in free if table.keys[at]}
    if choice.column:
        key = header_key(choice.column)
        found = [at for at, name in names.items() if key in (name, table.keys[at])]
        found = found or [at for at, name in names.items() if key in name]
        if len(found) != 1:
            cure = suggest(choice.column, [table.header[at] for at in found or names])
            raise InputError(f'{table.name}: "{choice.column}" names no single column. {cure}')
        return found
    known = [at for key in _INFLOWS + _NATURAL for at, name in names.items() if name == key]
    numeric = [at for at in names if not _NOT_MEMBERS.search(names[at]) and table.is_numeric(at)]
    stems = {_stem(names[at]) for at in numeric}  # a member with no number is a fault, not text
    numeric = [at for at in names if _stem(names[at]) in stems]
    members = [at for at in numeric if re.search(r"(member|membro|ensemble)_?\d+$", names[at])]
    if known and not choice.site:
        if len({names[at] for at in known}) < len(known):
            raise InputError(f"{table.name}: two flow columns have one name. Set inflows.column.")
        filled = next((at for at in known if table.is_numeric(at)), known[0])
        if filled != known[0]:
            empty, instead = table.header[known[0]], table.header[filled]
            table.warn(
                f'"{empty}" is empty, so "{instead}" is read.',
                f'"{empty}" está vazia; foi lida "{instead}".',
            )
        return [filled, *members]
    if choice.site:
        site = common.match_site(choice.site, [table.header[at] for at in numeric], table.name)
        return [table.header.index(site)]
    if not numeric:
        raise InputError(
            f"{table.name}: no column holds flows. Name one inflow_m3s, or set inflows.column."
        )
    if members:
        return [at for at in numeric if at in members or not _STATISTICS.search(names[at])]
    return _as_members(table, numeric, [names[at] for at in numeric])


def _stem(name: str) -> str:
    return re.sub(r"\d+", "", name)


def _as_members(table: Table, columns: list[int], names: list[str]) -> list[int]:
    """Columns of different rivers must not pass as an ensemble."""
    headers = [table.header[at] for at in columns]
    if len(set(map(_stem, names))) > 1:
        if all(re.search(r"[a-z]_\d+$", name) for name in names):
            raise common.several_sites(table.name, headers)
        table.warn(
            f"columns {listing(headers)} are read as equally likely scenarios. If they are not, "
            "pick one with --site or inflows.site.",
            f"as colunas {listing(headers)} são lidas como cenários equiprováveis. Se não forem, "
            "escolha uma com --site ou inflows.site.",
        )
    return columns


def _member_name(table: Table, column: int) -> str:
    name, factor = split_unit(table.keys[column])
    return name if factor and name else table.header[column]


def _names(table: Table, column: int | None) -> pl.Series | None:
    if column is None:
        return None
    table.require(column)
    return table.text(column)


def _weights(table: Table, column: int | None) -> pl.Series | None:
    if column is None:
        return None
    weights = table.numbers(column)
    table.refuse(weights.is_null() | (weights < 0), [column], "is no weight. Give 0 or more.")
    return weights


def _without_short_high_resolution(table: Table, members: pl.DataFrame) -> pl.DataFrame:
    """GEOGLOWS's member 52 covers 10 of the forecast's 15 days by design."""
    known = members.drop_nulls("flow")
    is_52 = pl.col("scenario").str.to_lowercase() == "ensemble_52"
    if not known.select(pl.col("moment").filter(is_52).max() < pl.col("moment").max()).item():
        return members
    table.warn(
        "ensemble_52, the high-resolution member, ends before the others and is left out.",
        "ensemble_52, o membro de alta resolução, termina antes dos demais e foi excluído.",
    )
    return members.filter(~is_52)
