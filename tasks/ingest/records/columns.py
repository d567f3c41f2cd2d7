"""Which column of the records is which, in English or Portuguese, and its readings in our units."""

import re
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import listing
from vazante.schemas.messages import Message, msg
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.measures import (
    Measure,
    Quantity,
    measure_named,
    measures_in_title,
    split_header,
)
from vazante.tasks.ingest.tables.missing import is_missing_reading
from vazante.tasks.ingest.tables.quantities import refuse_unit, stated_unit
from vazante.tasks.ingest.tables.table import Table


class _Kind(NamedTuple):
    """One of our columns. Its header is a `mark`, with nothing around it but `fillers`."""

    title: Message
    quantity: Quantity
    marks: str
    fillers: str


class Column(NamedTuple):
    """A column that has been read."""

    name: str  # ours
    header: str
    unit: str  # as the file states it, or as it is taken
    values: pl.Series


# A header with any other word is another quantity: `nível máximo`, `vazão turbinada UG1`.
_ANY = (
    "val|medi[ao]|mean|avg|average|diari[ao]|daily|horari[ao]|hourly|total|verificad[ao]|"
    "observ(?:ad[ao]|ed)|d[aeo]|of|usina|plant"
)
_LEVEL = "niv(?:el)?|cota|level|elev(?:ation)?|stage|d?agua|water|na|[hz]"
_FLOW = "vazao|vaz|q|flows?|discharge|descarga"
_VOLUME = "vol(?:ume)?|storage|armazenamento"
_USEFUL = "util|useful|active|live|usable|vu"
_STORED = f"{_VOLUME}|armazenado|stored|reservatorio|reservoir"
KINDS = {
    "forebay_m": _Kind(
        msg("forebay level"),
        "length",
        "mont(?:ante)?|forebay|headwater|headpond|upstream|reservatorio|reservoir|pool|lake|lago",
        f"{_LEVEL}|reservatorio",
    ),
    "tailrace_m": _Kind(
        msg("tailrace level"),
        "length",
        "jus(?:ante)?|tail(?:race|water)?|downstream|fuga",
        f"{_LEVEL}|canal",
    ),
    "gross_head_m": _Kind(msg("gross head"), "length", "quedabruta|grosshead", "altura"),
    "inflow_m3s": _Kind(msg("inflow"), "flow", "aflu?(?:ente|encia)?|inflows?|qin", _FLOW),
    "outflow_m3s": _Kind(
        msg("outflow"),
        "flow",
        "def(?:lu?)?(?:ente|encia)?|efluente|outflows?|release|qout|total(?:discharge|flow)",
        _FLOW,
    ),
    "turbined_m3s": _Kind(
        msg("turbined flow"),
        "flow",
        "turb(?:inad[ao]|inamento|ined|ines?)?|engolimento|powerhouse",
        f"{_FLOW}|release|outflow",
    ),
    "spill_m3s": _Kind(
        msg("spill"),
        "flow",
        "vert(?:id[ao]|imento|edouro|edor)?|spill(?:ed|way|age)?|spilt",
        f"{_FLOW}|release|outflow",
    ),
    "other_outflow_m3s": _Kind(
        msg("other outflow"), "flow", "outrasestruturas|other(?:outflow|structures)|bypass", _FLOW
    ),
    "volume_hm3": _Kind(
        msg("volume"), "volume", _VOLUME, "armazenado|stored|acumulado|reservatorio|reservoir"
    ),
    "useful_volume_hm3": _Kind(msg("useful volume"), "volume", _USEFUL, _STORED),
    "useful_volume_percent": _Kind(
        msg("useful volume"), "share", "volumeutilcon(?:sistido)?", _STORED
    ),
    "generation_mw": _Kind(
        msg("generation"),
        "power",
        "geracao|generation|gen|potencia|power|energia|energy|output|producao|production",
        "gerad[ao]|generated|ativa|active|bruta|gross|power|energy",
    ),
}
_PATTERNS = {
    name: re.compile(rf"(?:{kind.fillers}|{_ANY})*(?:{kind.marks})(?:{kind.fillers}|{_ANY})*")
    for name, kind in KINDS.items()
}
_BARE_LEVEL = re.compile(
    rf"(?:{_ANY})*(?:water)?(?:cota|nivel|level)(?:d?agua|{_ANY})*"
)  # as in ANA's SAR
_ENERGY_A_DAY = re.compile(
    r"(?i)(?<![a-z])([kmg]wh)[ _]*(?:/|_|per|por|a)[ _]*(?:dia|day|d)(?![a-z])"
)
_NUMBER = r"^[-+\u2212]?[.,]?\d"
_NAMES_ENERGY = re.compile(r"energ")
_OUR_UNITS = {"length": "m", "flow": "m³/s", "volume": "hm³", "share": "%", "power": "MW"}
_MOST_READING = 1e14  # in any unit; above it, a logger's fill value
_LONGEST_NAME = 60
_MOST_PERCENT = 150  # a useful volume that goes higher is in hm³


def our_unit(name: str) -> str:
    return _OUR_UNITS[KINDS[name].quantity]


def name_for(header: str) -> str | None:
    """Which of our columns a header names, if any."""
    if (key := header_key(header)) in KINDS:
        return key
    bare, unit = split_header(_ENERGY_A_DAY.sub(r"\1", header[:300]))
    word = bare.replace("_", "")
    if len(word) > _LONGEST_NAME:
        return None
    name = next((name for name, pattern in _PATTERNS.items() if pattern.fullmatch(word)), None)
    quantity = unit.quantity if unit else None
    if name in ("volume_hm3", "useful_volume_hm3") and quantity == "share":
        return "useful_volume_percent"
    if name in ("forebay_m", "tailrace_m") and quantity in ("flow", "volume", "share"):
        return None  # `Jusante (m³/s)` is some flow
    return "forebay_m" if name is None and _BARE_LEVEL.fullmatch(word) else name


def locate(table: Table, taken: set[int]) -> dict[str, int]:
    """The position of each of our columns that the table has. `[columns.records]` comes first."""
    table.refuse_unknown_names(["date", *KINDS])
    own = {name: table.header.index(header) for header, name in table.grid.our_names.items()}
    own.pop("date", None)
    claims: dict[str, list[int]] = {}
    for column, header in enumerate(table.header):
        name = None if column in (*taken, *own.values()) else name_for(header)
        if name and name not in own and table.text(column).str.contains(_NUMBER).any():
            claims.setdefault(name, []).append(column)
    return own | {name: _the_one(table, name, columns) for name, columns in claims.items()}


def _the_one(table: Table, name: str, columns: list[int]) -> int:
    """The column among those that claim one name. Generation may stand as MW and as MWh."""
    units = [_unit_of_generation(table, column) for column in columns if name == "generation_mw"]
    in_mw = [
        column for column, unit in zip(columns, units, strict=False) if unit.quantity == "power"
    ]
    chosen, *rivals = in_mw or columns
    if rivals:
        table.report(
            msg(
                "{file}: the {what} may be any of {columns}. Name one in {key}.",
                file=table.name,
                what=KINDS[name].title,
                columns=listing(table.header[column] for column in columns),
                key=table.layout.column_setting(name),
            )
        )
    return chosen


def read_column(table: Table, name: str, column: int, hours: pl.Series) -> Column:
    """A column in our unit; null for a sentinel. `hours` is the time that each row stands for."""
    header = table.header[column]
    table.blank(is_missing_reading(table.stacked([column])), [column])
    values = table.numbers(column, suffix="%" if "volume" in name else "")
    values = values.set(values.abs() > _MOST_READING, None)
    if name == "generation_mw":
        unit = _unit_of_generation(table, column)
        if unit.quantity not in ("power", "energy"):
            refuse_unit(table, column, unit, "power")
        period = 24 if _ENERGY_A_DAY.search(header) else hours
        values = values * unit.factor / (period if unit.quantity == "energy" else 1)
        return Column(name, header, unit.text, values)
    if "volume" in name and _is_percent(table, name, column, values):
        # A spreadsheet shows 0.5 as 50 %.
        is_share = not _has_percent_signs(table, column) and _high(values) <= _MOST_PERCENT / 100
        return Column("useful_volume_percent", header, "%", values * (100 if is_share else 1))
    quantity = KINDS[name].quantity
    stated = stated_unit(table, column, quantity) or Measure(our_unit(name), quantity)
    return Column(name, header, stated.text, values * stated.factor)


def _stated_among(table: Table, column: int, *quantities: Quantity) -> Measure | None:
    """A column's unit, where it may be of either quantity: the setting's, header's or title's."""
    given = list(map(measure_named, table.layout.format.unit))
    in_titles = [unit for line in table.titles for unit in measures_in_title(line)]
    in_header = split_header(_ENERGY_A_DAY.sub(r"\1", table.header[column][:300])).measure
    given, in_titles = (
        [x for x in units if x.quantity in quantities] for units in (given, in_titles)
    )
    return next(filter(None, [*given, in_header, *in_titles]), None)


def _unit_of_generation(table: Table, column: int) -> Measure:
    """With no unit it is MW, or MWh if named as energy. The fit checks that against the water."""
    is_energy = _NAMES_ENERGY.search(header_key(table.header[column]))
    by_name = Measure("MWh", "energy") if is_energy else Measure("MW", "power")
    return _stated_among(table, column, "power", "energy") or by_name


def _is_percent(table: Table, name: str, column: int, values: pl.Series) -> bool:
    if name == "useful_volume_percent" or _has_percent_signs(table, column):
        return True
    if unit := _stated_among(table, column, "volume", "share"):
        return unit.quantity == "share"
    is_named = table.header[column] in table.grid.our_names
    if name == "volume_hm3" or is_named or _high(values) > _MOST_PERCENT:
        return False
    table.warn(
        msg(
            'column "{column}" states no unit, and is read as a percentage. If it is in hm³, set '
            "{key}.",
            column=table.header[column],
            key=table.layout.setting("unit"),
        )
    )
    return True


def _has_percent_signs(table: Table, column: int) -> bool:
    return bool(table.text(column).str.ends_with("%").any())


def _high(values: pl.Series) -> float:
    return values.quantile(0.95) or 0.0
