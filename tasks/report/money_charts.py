"""The charts of a run's penalized hours, AFA and cost."""

import numpy as np
import polars as pl

from vazante.tasks.report.charts import BLUE, INK, RED, Chart, band, bars, chart, line, ranking
from vazante.tasks.report.figures import MEASURES, leading_loss
from vazante.tasks.report.stored import Stored, monthly_means, scenario_totals, with_work_costs
from vazante.tasks.report.words import Words

_MOST_TASKS = 12
_HISTOGRAM_BARS = 20
_MONTH_HOVER = "%b %Y"
_BY_MONTH = {"xperiod": "M1", "xperiodalignment": "middle", "xhoverformat": _MONTH_HOVER}


def availability_charts(plant: Stored, w: Words) -> list[Chart]:
    """One plant's penalized hours and AFA, if it has a guarantee."""
    if not plant.case.plant.has_guarantee:
        return []
    return [_penalized_hours(plant, w), _afa(plant, len(plant.case.weights) > 1, w)]


def money_charts(run: Stored, w: Words) -> list[Chart]:
    """Those of the whole study. Where it has no prices, penalized MWh stand in for the cost."""
    figure, unit = ("cost_brl", "R$") if run.case.prices.height else ("penalized_mwh", "MWh")
    several_scenarios, charts = len(run.case.weights) > 1, []
    if several_scenarios and (loss := leading_loss(run.row)):
        title, loss_unit = w("Spread of the loss"), w.objective_unit(MEASURES[loss])
        charts.append(_histogram(run, loss, loss_unit, w) | {"key": "loss", "title": title})
    if several_scenarios and run.case.plant.has_guarantee:
        charts.append(_histogram(run, figure, unit, w))
    shares = run.table("task_costs").group_by("task", "kind", maintain_order=True).sum()
    costly = shares.filter(pl.col(figure) > 0)
    if not costly.is_empty():
        costliest = costly.sort(figure, descending=True).head(_MOST_TASKS)
        names, values = costliest["task"].to_list(), costliest[figure].to_list()
        charts.append(ranking("costliest", w("Costliest tasks"), names, values, unit))
    if run.row["work_cost_brl"] is not None:
        charts.append(_monthly_costs(run, w))
    return charts


def _monthly_costs(run: Stored, w: Words) -> Chart:
    """The work's own cost in each month, beside that of the guarantee that is lost."""
    costs = with_work_costs(run, monthly_means(run, "finance", "cost_brl"))
    layers = (
        ("work_cost_brl", w("The work itself"), BLUE, ""),
        ("cost_brl", w("Lost guarantee"), RED, "/"),
    )
    traces = [
        bars(name, costs["month"], costs[column], colour, pattern) | _BY_MONTH
        for column, name, colour, pattern in layers
        if column in costs.columns and costs[column].count()
    ]
    return chart("months", w("Cost by month"), traces, "R$", barmode="stack", showlegend=True)


def _penalized_hours(run: Stored, w: Words) -> Chart:
    """Mean penalized hours in each month, with forced ones stacked on the scheduled."""
    monthly = (
        run.table("penalties", "scenario", "date", "kind", "penalized_hours")
        .filter(pl.col("penalized_hours") > 0)
        .join(run.case.scenarios, on="scenario")
        .group_by("kind", month=pl.col("date").dt.month_start())
        .agg(hours=pl.col("penalized_hours").dot("weight"))
    )
    months = sorted({day.replace(day=1) for day in run.case.study.dates})
    traces = []
    for kind, colour, pattern in (("scheduled", RED, ""), ("forced", INK, "/")):
        hours = dict(monthly.filter(kind=kind).select("month", "hours").iter_rows())
        if hours or kind == "scheduled":
            heights = [hours.get(month, 0) for month in months]
            traces.append(bars(w.term(kind), months, heights, colour, pattern) | _BY_MONTH)
    return chart(
        "hours",
        w("Penalized hours by month"),
        traces,
        y_title=w("unit-hours"),
        barmode="stack",
        yaxis={"rangemode": "nonnegative"},
    )


def _afa(run: Stored, several_scenarios: bool, w: Words) -> Chart:
    """AFA in each month that counts, beside the line of 1 below which guarantee is lost."""
    projection = run.table("projection")
    months = projection["month"].to_list()
    traces = [
        line("1", months, np.ones(len(months)), INK, "dot"),
        line(w("Mean"), months, projection["afa_mean"], BLUE),
    ]
    if several_scenarios:
        traces = [
            *band(months, projection["afa_p10"], projection["afa_p90"], BLUE),
            *traces,
            line("P50", months, projection["afa_p50"], BLUE, "dash"),
        ]
    return chart(
        "afa",
        w("AFA over five years"),
        traces,
        yaxis={"hoverformat": ".6f"},
        xaxis={"hoverformat": _MONTH_HOVER},
    )


def _histogram(run: Stored, figure: str, unit: str, w: Words) -> Chart:
    """The chance of each range of cost, over the scenarios."""
    values, weights = scenario_totals(run, figure), run.case.weights
    extent = (values.min(), values.max() + 1)  # never empty, even if all are equal
    chances, edges = np.histogram(values, _HISTOGRAM_BARS, extent, weights=weights)
    centres = (edges[1:] + edges[:-1]) / 2
    return chart(
        "spread",
        w("Spread of the cost"),
        [bars(w("Chance"), centres, 100 * chances, BLUE)],
        y_title="%",
        x_title=unit,
        bargap=0.05,
        xaxis={"exponentformat": "B"},
    )
