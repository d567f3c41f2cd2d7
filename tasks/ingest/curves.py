"""The files that a plant names: measured points of its curves, and its forebay by date."""

from pathlib import Path

import numpy as np
import polars as pl

from vazante.schemas import tables
from vazante.schemas.errors import Faults, InputError
from vazante.schemas.plant import Forebay, Plant
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.tables.table import Table

_COLUMNS = {
    "date": "data",
    "volume_hm3": "volume",
    "level_m": "level cota cota_m nivel nivel_m",
    "outflow_m3s": "outflow outflow_m3_s flow flow_m3s vazao vazao_m3s vazao_m3_s defluencia",
    "head_m": "head net_head_m queda queda_m queda_liquida queda_liquida_m",
    "flow_m3s": "flow flow_m3_s vazao vazao_m3s vazao_m3_s engolimento",
    "efficiency": "rendimento eficiencia",
    "power_mw": "power potencia potencia_mw",
}
# The columns that give x, y and z, how many are required, and the least number of distinct points.
_CURVES = {
    "forebay": (("volume_hm3", "level_m"), 2, 5),
    "tailrace": (("outflow_m3s", "level_m"), 2, 5),
    "flow_table": (("head_m", "flow_m3s", "power_mw"), 2, 2),
    "hill_chart": (("head_m", "flow_m3s", "efficiency"), 3, 9),
}


def read_points(folder: Path, place: str, plant: Plant, reading: Reading) -> pl.DataFrame:
    faults = Faults()
    files: list[tuple[str, str | None, str | None]] = []
    for name, curve in (("forebay", plant.forebay), ("tailrace", plant.tailrace)):
        if curve is None:
            faults.add(f"{place}: [{name}] is missing. Add it: heads come from it.")
        else:
            files.append((name, None, curve.points))
    for group in plant.groups:
        files += [("flow_table", group.name, group.flow_table)]
        files += [("hill_chart", group.name, group.hill_chart)]
    frames = [tables.Points.from_rows()]
    for kind, group_name, file in files:
        if file:
            with faults.gather():
                points = _read_curve(folder / file, kind, reading)
                named = points.with_columns(curve=pl.lit(kind), unit_group=pl.lit(group_name))
                frames.append(tables.Points.shaped(named.with_row_index("point", 1)))
    faults.raise_any()
    found = pl.concat(frames)
    with_power = set(found.drop_nulls("z")["unit_group"])
    for group in plant.groups:
        if group.name not in with_power and not (group.rated_flow_m3s and group.rated_head_m):
            faults.add(
                f'{place}: group "{group.name}" has no curve. Give rated_flow_m3s and '
                "rated_head_m, a hill_chart, or a flow_table with a power_mw column."
            )
    faults.raise_any()
    return found


def _read_curve(path: Path, kind: str, reading: Reading) -> pl.DataFrame:
    names, required, least = _CURVES[kind]
    table = Table.read(reading.open(path, kind), reading, _COLUMNS, *names[:required])
    table.drop_repeats()
    at = table.locate({name: _COLUMNS[name] for name in names})
    values: dict[str, pl.Series | None] = {"z": None}
    for axis, name in zip("xyz", names, strict=False):
        if name in at:
            numbers = table.numbers(at[name])
            bad = numbers.is_null() | ((numbers < 0) & (name != "level_m"))
            table.refuse(bad, [at[name]], "is empty or negative. Correct it or delete the row.")
            if name == "efficiency":
                numbers = numbers / 100 if (numbers > 1).all() else numbers
                problem = "is not an efficiency. Write all as 0.93, or all as 93."
                table.refuse((numbers > 1) | (numbers == 0), [at[name]], problem)
            values[axis] = numbers
    points = pl.select(pl.lit(numbers).alias(axis) for axis, numbers in values.items())
    if kind == "flow_table":
        table.refuse(points["x"].is_duplicated(), [at["head_m"]], "stands twice. Keep one row.")
    distinct = points.n_unique(["x", "y"] if kind == "hill_chart" else ["x"])
    if distinct < least:
        raise InputError(
            f"{table.name}: it has {distinct} distinct points, and a {kind} needs {least}. "
            "Add some."
        )
    return points.sort("x", "y")


def read_forebay(folder: Path, forebay: Forebay, study: Study, reading: Reading) -> pl.DataFrame:
    """One figure, twelve by calendar month, or dated values joined by straight lines."""
    name = "level_m" if forebay.level_m is not None else "volume_hm3"
    given = getattr(forebay, name)
    if isinstance(given, str):
        table = Table.read(reading.open(folder / given, "forebay"), reading, _COLUMNS, "date", name)
        table.drop_repeats()
        at = table.locate({key: _COLUMNS[key] for key in ("date", name)})
        table.require(at["date"])
        dates, numbers = table.moments(at["date"], daily=True).dt.date(), table.numbers(at[name])
        table.refuse(numbers.is_null(), [at[name]], "is empty. Fill it in or delete the row.")
        table.refuse(dates.is_duplicated(), [at["date"]], "has two values. Keep one.")
        known = sorted(zip(map(study.day_of, dates), numbers, strict=True))
        if known[0][0] > 0 or known[-1][0] < study.days - 1:
            table.warn(
                f"it runs from {dates.min()!s} to {dates.max()!s}; the nearest value is held for "
                "the rest of the horizon.",
                "não cobre todo o horizonte; o valor mais próximo é mantido nos demais dias.",
            )
        values = np.interp(np.arange(study.days), *np.array(known).T).tolist()
    else:
        values = [given if isinstance(given, float) else given[d.month - 1] for d in study.dates]
    if name == "volume_hm3" and min(values) < 0:
        raise InputError(f"forebay.volume_hm3: {min(values):g} is negative. Correct it.")
    rows = ({"date": day, name: value} for day, value in zip(study.dates, values, strict=True))
    return tables.Forebay.from_rows(rows)
