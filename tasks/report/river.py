"""What a report shows of a river: its map, its reservoirs' volumes, and each plant's figures."""

from typing import Any

import polars as pl

from vazante.schemas.case import Case, Floats
from vazante.schemas.messages import msg
from vazante.schemas.plant import Plant
from vazante.schemas.text import cut_to
from vazante.tasks.report import charts
from vazante.tasks.report.charts import BLUE, GREY, INK, ORANGE, SKY, Chart, escaped, line
from vazante.tasks.report.figures import shown_figures
from vazante.tasks.report.page import Section
from vazante.tasks.report.plants import plant_rows
from vazante.tasks.report.stored import Stored, has_several_plants
from vazante.tasks.report.words import FIGURES, Words

LEFT_OUT = msg(
    "Water follows a fixed operating rule, which leaves out the system operator's dispatch and "
    "the schedule's effect on heads."
)
DAYS_SHORT = msg("Days below the minimum outflow")
_PLANT_PX = 62  # each plant has a row of the map
_LONGEST_NAME = 40
_LABEL_ROOM = 6  # right of the last branch, in branches


def plants_section(run: Stored, w: Words) -> Section:
    """A row of figures for each plant, and one for them all."""
    rows = plant_rows(run) if has_several_plants(run) or run.case.is_routed else []
    figures = shown_figures(rows, with_losses=True)
    sizes = {"installed_mw": w("Installed (MW)")}
    if any(row["useful_hm3"] for row in rows):
        sizes["useful_hm3"] = w("Useful storage (hm³)")
    header = [w("Plant"), *sizes.values(), *(w.say(FIGURES[name]) for name in figures)]
    any_short, notes = any(row["days_below_min_outflow"] for row in rows), []
    if len(rows) > 1:
        sums = {size: sum(row[size] for row in rows) for size in sizes}
        rows.append(run.row | sums | {"plant": w("All plants"), "days_below_min_outflow": None})
        if "afa" in figures:
            notes.append(w("The AFA of all plants is their mean, weighted by guarantee."))
    if "useful_hm3" in sizes:
        notes.append(
            w(
                "Water that a plant has left in store at the end is taken off its loss, at what "
                "it would yield there and downstream."
            )
        )
    cells = [
        [
            row["plant"],
            *(w.number(row[size]) for size in sizes),
            *(w.figure(name, row[name]) for name in figures),
            *([w.number(row["days_below_min_outflow"], 1)] if any_short else []),
        ]
        for row in rows
    ]
    header += [w.say(DAYS_SHORT)] if any_short else []
    return Section(w("Plants"), header=header, rows=cells, items=notes)


def daily_volumes(plant: Stored) -> dict[str, Floats]:
    """A reservoir's evening volumes, as planned and in the baseline, as scenarios × days."""
    balance = plant.table("water_balance", "evening_hm3", "baseline_evening_hm3")
    return {each.name: each.to_numpy().reshape(-1, plant.case.study.days) for each in balance}


def daily_targets(plant: Stored) -> pl.Series:
    return plant.table("targets", "target_hm3").to_series()


def volume_chart(plant: Stored, key: str, w: Words) -> list[Chart]:
    """Its volume against its target and the baseline's; nothing if it stores no water."""
    case, storage = plant.case, plant.case.plant.storage
    if not (storage and storage.useful_hm3):
        return []
    dates, weights, volumes = case.study.dates, case.weights, daily_volumes(plant)
    baseline = weights @ volumes["baseline_evening_hm3"]
    traces = [
        *charts.mean_in_band(w("As planned"), dates, volumes["evening_hm3"], weights, BLUE),
        line(w("With every unit"), dates, baseline, ORANGE, "dash"),
        line(w("Target"), dates, daily_targets(plant), INK, "dot"),
        line(w("Full"), [dates[0], dates[-1]], [storage.useful_hm3] * 2, GREY, hoverinfo="skip"),
    ]
    title = w("Useful volume: {plant}", plant=case.plant.name)
    return [charts.chart(key, title, traces, "hm³", yaxis={"rangemode": "tozero"})]


def river_maps(case: Case, w: Words) -> list[Chart]:
    """A map for each river that has several plants. A fleet has none."""
    ends = (at for at, below in enumerate(case.downstream) if below is None)
    lowest = [number for number in ends if number in case.downstream]
    return [_river_map(case, last, f"river-{n}", w) for n, last in enumerate(lowest, 1)]


def _river_map(case: Case, lowest: int, key: str, w: Words) -> Chart:
    """The plants from the headwaters down, a row each."""
    places, plants = _places(case, lowest), case.fleet.plants
    last_branch = max(branch for branch, _ in places.values())
    traces, labels = [], []
    for number, (branch, row) in places.items():
        lines = [f"<b>{escaped(cut_to(_LONGEST_NAME, plants[number].name))}</b>"]
        lines.append(_size(plants[number], w))
        labels.append(_label("<br>".join(lines), last_branch + 0.45, row, "left"))
        traces.append(
            line("", [branch, last_branch + 0.4], [row, row], GREY, "dot", showlegend=False)
        )
        if (below := case.downstream[number]) is not None:
            to_branch, to_row = places[below]
            reach = line("", [branch, branch, to_branch], [row, to_row - 0.4, to_row], SKY)
            traces.append(reach | {"line": {"color": SKY, "width": 5}, "showlegend": False})
            hours = w("{hours:.4g} h", hours=case.study.plants[number].travel_hours)
            labels.append(_label(f"{hours} ↓", branch - 0.08, row + 0.5, "right"))
    kinds = ((w("Stores water"), True, "triangle-down"), (w("Run of river"), False, "circle"))
    for name, stores, symbol in kinds:
        if own := [at for number, at in places.items() if bool(_useful(plants[number])) == stores]:
            branches, rows = zip(*own, strict=True)
            marker = {"symbol": symbol, "size": 22 if stores else 15, "color": BLUE}
            traces.append(line(name, branches, rows, BLUE, mode="markers", marker=marker))
    hidden = {"visible": False, "fixedrange": True}
    return charts.chart(
        key,
        w("The river down to {plant}, with travel times", plant=plants[lowest].name),
        traces,
        xaxis=hidden | {"range": [-1, last_branch + _LABEL_ROOM]},
        yaxis=hidden | {"range": [len(places) - 0.5, -0.5]},
        annotations=labels,
        hovermode=False,
        showlegend=True,
        height=max(300, 50 + _PLANT_PX * len(places)),
    )


def _places(case: Case, lowest: int) -> dict[int, tuple[int, int]]:
    """Each plant's branch and row. A plant comes after all those above it."""
    places: dict[int, tuple[int, int]] = {}

    def place(number: int, branch: int) -> None:
        above = [at for at, below in enumerate(case.downstream) if below == number]
        for offset, upper in enumerate(above):
            place(upper, branch + offset)
        places[number] = (branch, len(places))

    place(lowest, 0)
    return places


def _useful(plant: Plant) -> float:
    return plant.storage.useful_hm3 if plant.storage else 0.0


def _size(plant: Plant, w: Words) -> str:
    power, useful = f"{w.number(plant.installed_mw)} MW", _useful(plant)
    return f"{power} · {w.number(useful, 1 if useful < 100 else 0)} hm³" if useful else power


def _label(text: str, x: float, y: float, side: str) -> dict[str, Any]:
    return {"text": text, "x": x, "y": y, "xanchor": side, "align": "left", "showarrow": False}
