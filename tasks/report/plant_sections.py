"""The report's sections on water and availability, for one plant or for each of several."""

from datetime import date

from vazante.tasks.report.charts import Chart, Trace
from vazante.tasks.report.curve_charts import curve_charts
from vazante.tasks.report.money_charts import availability_charts
from vazante.tasks.report.page import Section
from vazante.tasks.report.plants import plant_runs
from vazante.tasks.report.river import LEFT_OUT, river_maps, volume_chart
from vazante.tasks.report.stored import Stored, has_several_plants
from vazante.tasks.report.water_charts import WaterCharts
from vazante.tasks.report.words import Words

_MOST_IN_FULL = 4  # with more plants, each has fewer charts, and they are folded away
_DAY_MS = 86_400_000


def river_section(run: Stored, w: Words) -> Section:
    """The map and the reservoirs. With many plants, each volume is in its plant's section."""
    if not run.case.is_routed:
        return Section("")
    charts, plants = river_maps(run.case, w), plant_runs(run)
    for number, plant in enumerate(plants if len(plants) <= _MOST_IN_FULL else [], 1):
        charts += volume_chart(plant, f"volume-{number}", w)
    return Section(w("River and storage"), charts, items=[w.say(LEFT_OUT)])


def plant_sections(run: Stored, w: Words) -> list[Section]:
    """A section for each of several plants."""
    plants, sections = plant_runs(run) if has_several_plants(run) else [], []
    in_full = len(plants) <= _MOST_IN_FULL
    for number, plant in enumerate(plants, 1):
        water = WaterCharts(plant, w, run.case.is_routed)
        if in_full:
            charts = [water.inflow_and_capacity(), *water.uses(), *availability_charts(plant, w)]
            charts += [water.flow_limits(), *curve_charts(plant, w)]
        else:
            charts = [water.inflow_and_capacity(), *volume_chart(plant, "volume", w)]
            charts += [*water.uses(), *availability_charts(plant, w)]
        own = [_of_plant(chart, number, run.case.study.dates) for chart in charts]
        title = w("Charts of {plant}", plant=plant.case.plant.name)
        sections.append(Section(title, own, folded=not in_full))
    return sections


def _of_plant(chart: Chart, number: int, dates: list[date]) -> Chart:
    """The chart under a key of its own, and shorter, since the page holds it for every plant."""
    days = [day.isoformat() for day in dates]

    def shortened(trace: Trace) -> Trace:
        if trace["x"] != days:
            return trace
        kept = {key: value for key, value in trace.items() if key != "x"}
        return kept | {"x0": days[0], "dx": _DAY_MS, "y": [float(f"{y:.5g}") for y in trace["y"]]}

    return chart | {"key": f"{chart['key']}-{number}", "data": list(map(shortened, chart["data"]))}
