"""The charts of the plant's level curves and hill charts, each beside its measured points."""

import polars as pl

from vazante.tasks.report.charts import BLUE, INK, Chart, chart, for_json, line
from vazante.tasks.report.stored import Stored
from vazante.tasks.report.words import Words

_MOST_HILL_CHARTS = 8
_IS_MEASURED = pl.col("measured").is_not_null()  # the other rows of `curves` are a grid


def curve_charts(run: Stored, w: Words) -> list[Chart]:
    """A chart for each curve that the plant has."""
    curves, charts = run.table("curves"), []
    levels = (("tailrace", w("Tailrace"), "m³/s"), ("forebay", w("Forebay"), "hm³"))
    for name, title, x_unit in levels:
        if name in curves["curve"]:
            charts.append(_level_chart(name, title, x_unit, curves.filter(curve=name), w))
    groups = curves.filter(curve="hill_chart")["unit_group"].unique(maintain_order=True)
    for number, group in enumerate(groups.head(_MOST_HILL_CHARTS)):
        charts.append(_hill_chart(f"hill-{number}", group, curves.filter(unit_group=group), w))
    return charts


def _level_chart(key: str, title: str, x_unit: str, rows: pl.DataFrame, w: Words) -> Chart:
    grid, points = rows.filter(~_IS_MEASURED), rows.filter(_IS_MEASURED)
    traces = [line(w("Curve"), grid["x"], grid["fitted"], BLUE)]
    if not points.is_empty():
        dots = {"mode": "markers", "marker": {"color": INK, "size": 5}}
        traces.append(line(w("Measured"), points["x"], points["measured"], INK) | dots)
    return chart(key, title, traces, y_title="m", x_title=x_unit, hovermode="closest")


def _hill_chart(key: str, group: str, rows: pl.DataFrame, w: Words) -> Chart:
    grid, points = rows.filter(~_IS_MEASURED), rows.filter(_IS_MEASURED)
    surface = {
        "type": "contour",
        "name": w("Efficiency"),
        "x": for_json(grid["x"]),
        "y": for_json(grid["flow_m3s"]),
        "z": for_json(grid["fitted"]),
        "colorscale": "Cividis",
        "contours": {"showlabels": True},
        "showscale": False,
    }
    rings = {
        "mode": "markers",
        "marker": {"color": "white", "size": 5, "line": {"color": INK, "width": 1}},
    }
    return chart(
        key,
        w("Hill chart: {group}", group=group),
        [surface, line(w("Measured"), points["x"], points["flow_m3s"], INK) | rings],
        y_title="m³/s",
        x_title=w("Net head (m)"),
        hovermode="closest",
    )
