"""The workbook's sheets on a river: each plant's figures, and each reservoir's volumes."""

from vazante.tasks.money.risk import quantile
from vazante.tasks.report.figures import shown_figures
from vazante.tasks.report.plants import plant_rows, plant_runs
from vazante.tasks.report.river import DAYS_SHORT, daily_targets, daily_volumes
from vazante.tasks.report.sheets import Sheets
from vazante.tasks.report.stored import Stored, has_several_plants
from vazante.tasks.report.words import FIGURES, Words


def add_plants(sheets: Sheets, run: Stored, w: Words) -> None:
    if not (has_several_plants(run) or run.case.is_routed):
        return
    rows = plant_rows(run)
    titles = {
        "plant": w("Plant"),
        "downstream": w("Next plant downstream"),
        "travel_hours": w("Travel time (h)"),
        "installed_mw": w("Installed (MW)"),
        "useful_hm3": w("Useful storage (hm³)"),
        **{name: w.say(FIGURES[name]) for name in shown_figures(rows, with_losses=True)},
        "days_below_min_outflow": w.say(DAYS_SHORT),
    }
    sheets.add("plants", list(titles.values()), ([row[name] for name in titles] for row in rows))


def add_volumes(sheets: Sheets, run: Stored, w: Words) -> None:
    """A row for each reservoir and evening: means and percentiles over the scenarios."""
    rows = []
    for plant in plant_runs(run):
        case, weights = plant.case, plant.case.weights
        if case.plant.storage and case.plant.storage.useful_hm3:
            volumes = daily_volumes(plant)
            planned = volumes["evening_hm3"]
            columns = (
                daily_targets(plant),
                weights @ planned,
                quantile(planned, weights, 0.1),
                quantile(planned, weights, 0.9),
                weights @ volumes["baseline_evening_hm3"],
            )
            days = zip(case.study.dates, *columns, strict=True)
            rows += [[case.plant.name, day, *map(float, hm3)] for day, *hm3 in days]
    if rows:
        of_volumes = (w("Target"), w("As planned"), "P10", "P90", w("With every unit"))
        header = [w("Plant"), w("Evening of"), *(f"{title} (hm³)" for title in of_volumes)]
        sheets.add("volumes", header, rows).autofilter(0, 0, len(rows), len(header) - 1)
