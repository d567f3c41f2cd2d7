"""The measured points of a plant's curves, from the files that the plant file names."""

from pathlib import Path
from typing import NamedTuple

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.errors import Faults, InputError, listing
from vazante.schemas.messages import msg
from vazante.schemas.plant import Plant
from vazante.tasks.ingest.files import Reading, named_path
from vazante.tasks.ingest.tables.measures import Quantity
from vazante.tasks.ingest.tables.missing import is_sentinel
from vazante.tasks.ingest.tables.quantities import read_quantity, read_shares, refuse_idle_units
from vazante.tasks.ingest.tables.table import Columns, Table

_LEVELS = "level cota cota_m nivel nivel_m nivel_dagua nivel_d_agua elevation water_level stage"
_FLOWS = "flow_m3_s vazao vazao_m3s vazao_m3_s"
# The headers that name one side of the dam come before those that might mean either.
FOREBAY_LEVELS = (
    "nivel_montante nivel_de_montante nivel_a_montante cota_montante cota_de_montante "
    "na_montante na_de_montante nivel_do_reservatorio cota_do_reservatorio val_nivelmontante "
    f"forebay forebay_level forebay_elevation headwater headwater_level reservoir_level {_LEVELS}"
)
_TAILRACE_LEVELS = (
    "nivel_jusante nivel_de_jusante nivel_a_jusante cota_jusante cota_de_jusante na_jusante "
    "na_de_jusante canal_de_fuga nivel_do_canal_de_fuga cota_do_canal_de_fuga val_niveljusante "
    f"tailrace tailrace_level tailwater tailwater_level tailwater_elevation {_LEVELS}"
)
VOLUMES = "volume volume_total volume_armazenado volume_acumulado armazenamento storage vol"
_OUTFLOWS = (
    f"outflow outflow_m3_s vazao_defluente val_vazaodefluente flow flow_m3s {_FLOWS} defluencia "
    "descarga discharge caudal q"
)
_TURBINE_COLUMNS = {
    "head_m": "head net_head_m queda queda_m queda_liquida queda_liquida_m net_head hl h",
    "flow_m3s": f"flow {_FLOWS} engolimento engolimento_maximo vazao_turbinada vazao_maxima "
    "max_flow turbine_flow discharge caudal vaz q",
    "power_mw": "power potencia potencia_mw potencia_maxima max_power pot",
}
_EFFICIENCIES = "rendimento eficiencia efficiency_pct rendimento_pct rend eta"
QUANTITIES: dict[str, Quantity] = {
    "volume_hm3": "volume",
    "level_m": "length",
    "outflow_m3s": "flow",
    "head_m": "length",
    "flow_m3s": "flow",
    "efficiency": "share",
    "power_mw": "power",
}


class _CurveColumns(NamedTuple):
    """What the file of one kind of curve holds."""

    axes: dict[str, str]  # the column that gives each of x, y and z
    columns: Columns
    least_points: int


_LAYOUTS = {
    "forebay": _CurveColumns(
        {"x": "volume_hm3", "y": "level_m"},
        {"volume_hm3": VOLUMES, "level_m": FOREBAY_LEVELS},
        least_points=5,
    ),
    "tailrace": _CurveColumns(
        {"x": "outflow_m3s", "y": "level_m"},
        {"outflow_m3s": _OUTFLOWS, "level_m": _TAILRACE_LEVELS},
        least_points=5,
    ),
    "flow_table": _CurveColumns(
        {"x": "head_m", "y": "flow_m3s", "z": "power_mw"}, _TURBINE_COLUMNS, least_points=2
    ),
    "hill_chart": _CurveColumns(
        {"x": "head_m", "y": "flow_m3s", "z": "efficiency"},
        _TURBINE_COLUMNS | {"efficiency": _EFFICIENCIES},
        least_points=9,
    ),
}
_OPTIONAL = "power_mw"


def read_points(plant_path: Path, plant: Plant, reading: Reading) -> DataFrame[tables.Points]:
    """Read the points of every curve, and refuse a plant that lacks a curve."""
    faults = Faults()
    curves: list[pl.DataFrame] = [tables.Points.from_rows()]

    def add_curve(kind: str, file: str, group: str | None = None) -> pl.DataFrame:
        points = _read_curve(named_path(plant_path.parent, file), kind, reading)
        named = points.with_columns(curve=pl.lit(kind), unit_group=pl.lit(group))
        curves.append(tables.Points.shaped(named.with_row_index("point", 1)))
        return points

    for kind, level in (("forebay", plant.forebay), ("tailrace", plant.tailrace)):
        if level is None:
            faults.add(
                msg(
                    "{file}: [{table}] is missing. Add it: heads come from it.",
                    file=plant_path.name,
                    table=kind,
                )
            )
        elif level.points:
            with faults.gather():
                add_curve(kind, level.points)
    for group in plant.groups:
        with faults.gather():
            gives_power = bool(group.rated_flow_m3s and group.rated_head_m)
            for kind, file in (("flow_table", group.flow_table), ("hill_chart", group.hill_chart)):
                if file:
                    gives_power |= add_curve(kind, file, group.name)["z"].is_not_null().any()
            if not gives_power:
                faults.add(
                    msg(
                        '{file}: group "{group}" has no curve. Give rated_flow_m3s and '
                        "rated_head_m, a hill_chart, or a flow_table with a power_mw column.",
                        file=plant_path.name,
                        group=group.name,
                    )
                )
    faults.raise_any()
    return tables.Points.shaped(pl.concat(curves))


def _read_curve(path: Path, kind: str, reading: Reading) -> pl.DataFrame:
    """The points of one file as x, y and z, in order."""
    layout = _LAYOUTS[kind]
    required = [name for name in layout.columns if name != _OPTIONAL]
    file = reading.open(path, kind, table="volume_curve" if kind == "forebay" else kind)
    table = Table.read(file, reading, layout.columns, *required)
    table.drop_repeats()
    with table.checking():
        at = table.locate(layout.columns)
        # A hill chart's power is passed over, since it follows from the other three columns.
        sought = [*layout.axes.values(), *at]
        table.report_unknown({name: layout.columns[name] for name in sought})
        refuse_idle_units(table, *dict.fromkeys(QUANTITIES[name] for name in layout.columns))
        _drop_sentinels(table, [at[name] for name in layout.axes.values() if name in at])
        axes = {
            axis: _read_axis(table, name, at[name])
            for axis, name in layout.axes.items()
            if name in at
        }
        if kind == "flow_table":
            table.refuse(
                axes["x"].is_duplicated(), [at["head_m"]], msg("stands twice. Keep one row.")
            )
    points = pl.DataFrame(axes).with_columns(z=pl.lit(axes.get("z")))
    distinct = points.n_unique(["x", "y"] if kind == "hill_chart" else ["x"])
    if distinct < layout.least_points:
        raise InputError(
            msg(
                "{file}: it has {count} distinct points, and a {kind} needs {least}. Add some.",
                file=table.name,
                count=distinct,
                kind=kind,
                least=layout.least_points,
            )
        )
    return points.sort("x", "y")


def _drop_sentinels(table: Table, columns: list[int]) -> None:
    """Leave out the points in which a number such as -999 stands for a missing value."""
    is_missing = pl.any_horizontal(is_sentinel(table.text(column)) for column in columns)
    if (missing := pl.select(is_missing).to_series()).any():
        rows = listing(table.rows.filter(missing))
        table.warn(msg("row {rows} has a missing value, and is left out.", rows=rows))
        table.keep(~missing)


def _read_axis(table: Table, name: str, column: int) -> pl.Series:
    """One column of the points, in our unit."""
    if name == "efficiency":
        values = read_shares(table, column)
    else:
        values = read_quantity(table, column, QUANTITIES[name])
    bad = values.is_null() if name == "level_m" else values.is_null() | (values < 0)
    table.refuse(bad, [column], msg("is empty or negative. Correct it or delete the row."))
    if name == "efficiency":
        values = table.without_refused(values, column)
        values = values / 100 if (values > 1).all() else values
        problem = msg("is not an efficiency. Write all as 0.93, or all as 93.")
        table.refuse((values > 1) | (values <= 0.01), [column], problem)
    return values
