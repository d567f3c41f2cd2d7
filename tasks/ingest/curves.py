"""The measured points of a plant's curves, from the files that the plant file names."""

from pathlib import Path
from typing import NamedTuple

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.errors import Faults, InputError
from vazante.schemas.messages import msg
from vazante.schemas.plant import Plant
from vazante.tasks.ingest.files import Reading, named_path
from vazante.tasks.ingest.tables.measures import Quantity
from vazante.tasks.ingest.tables.quantities import read_quantity
from vazante.tasks.ingest.tables.table import Table

CURVE_COLUMNS = {
    "volume_hm3": "volume",
    "level_m": "level cota cota_m nivel nivel_m",
    "outflow_m3s": "outflow outflow_m3_s flow flow_m3s vazao vazao_m3s vazao_m3_s defluencia",
    "head_m": "head net_head_m queda queda_m queda_liquida queda_liquida_m",
    "flow_m3s": "flow flow_m3_s vazao vazao_m3s vazao_m3_s engolimento",
    "efficiency": "rendimento eficiencia",
    "power_mw": "power potencia potencia_mw",
}
QUANTITIES: dict[str, Quantity] = {
    "volume_hm3": "volume",
    "level_m": "length",
    "outflow_m3s": "flow",
    "head_m": "length",
    "flow_m3s": "flow",
    "efficiency": "share",
    "power_mw": "power",
}


class _Layout(NamedTuple):
    """What the file of one kind of curve holds."""

    axes: dict[str, str]  # the column that gives each of x, y and z
    least_points: int
    optional: str | None = None


_LAYOUTS = {
    "forebay": _Layout({"x": "volume_hm3", "y": "level_m"}, least_points=5),
    "tailrace": _Layout({"x": "outflow_m3s", "y": "level_m"}, least_points=5),
    "flow_table": _Layout(
        {"x": "head_m", "y": "flow_m3s", "z": "power_mw"}, least_points=2, optional="power_mw"
    ),
    "hill_chart": _Layout({"x": "head_m", "y": "flow_m3s", "z": "efficiency"}, least_points=9),
}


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
    required = [name for name in layout.axes.values() if name != layout.optional]
    file = reading.open(path, kind, table="volume_curve" if kind == "forebay" else kind)
    table = Table.read(file, reading, CURVE_COLUMNS, *required)
    table.drop_repeats()
    with table.checking():
        at = table.locate({name: CURVE_COLUMNS[name] for name in layout.axes.values()})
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


def _read_axis(table: Table, name: str, column: int) -> pl.Series:
    values = read_quantity(table, column, QUANTITIES[name])
    bad = values.is_null() if name == "level_m" else values.is_null() | (values < 0)
    table.refuse(bad, [column], msg("is empty or negative. Correct it or delete the row."))
    if name == "efficiency":
        values = table.without_refused(values, column)
        values = values / 100 if (values > 1).all() else values
        problem = msg("is not an efficiency. Write all as 0.93, or all as 93.")
        table.refuse((values > 1) | (values == 0), [column], problem)
    return values
