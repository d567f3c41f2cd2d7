"""The cards, charts and tables of `diff`, `sweep` and `backtest`, for a page or a terminal."""

from dataclasses import dataclass
from typing import Any

from vazante.schemas.study import OBJECTIVE_UNITS
from vazante.tasks.report import charts
from vazante.tasks.report.page import Card, Section, render
from vazante.tasks.report.words import FIGURES, NOTHING, Words

_POLICIES = {
    "mean": "Least spill on the mean year",
    "ensemble": "One plan for all years",
    "replanned": "Replanned",
    "hindsight": "Hindsight",
}
_MOST_BARS = 200


@dataclass(frozen=True)
class Comparison:
    title: str
    subtitle: str
    cards: list[Card]
    sections: list[Section]

    def page(self, w: Words) -> str:
        return render(w, self.title, self.subtitle, self.cards, self.sections)


def _figures(row: dict[str, Any], w: Words) -> list[str]:
    return [w.figure(name, row[name]) for name in FIGURES]


def of_diff(diff: dict[str, Any], w: Words) -> Comparison:
    change, moved = diff["figures"]["cost_brl"]["change"], diff["dates"]
    verdict = w("B saves") if (change or 0) <= 0 else w("B costs more")
    caveat = (
        []
        if diff["same_scenarios"]
        else [w("The two runs have different scenarios, so this is not a saving.")]
    )
    if any(broken := diff["broken_rules"]):
        caveat.append(w("Broken rules: {a} in A, {b} in B.", a=broken[0], b=broken[1]))
    cards = [
        Card(verdict, w.money(change and abs(change)), caveat),
        Card(
            w("What changed?"),
            w("Tasks changed: {n}", n=len(moved)),
            [w("Inputs that differ: {n}.", n=len(diff["inputs"]))],
        ),
    ]
    shifts = sorted((row for row in moved if row["days"]), key=lambda row: -abs(row["days"]))[
        :_MOST_BARS
    ]
    chart = charts.ranking(
        "shifts",
        w("Days by which each start moves"),
        [r["task"] for r in shifts],
        [r["days"] for r in shifts],
        w("Days"),
    )
    figures = [
        [w(title), *(w.figure(name, value) for value in diff["figures"][name].values())]
        for name, title in FIGURES.items()
    ]
    inputs = [
        [row["input"], *(NOTHING if row[k] is None else str(row[k]) for k in "ab")]
        for row in diff["inputs"]
    ]
    dates = [
        [
            r["task"],
            w.span(r["start_a"], r["end_a"]),
            w.span(r["start_b"], r["end_b"]),
            w.number(r["days"]),
        ]
        for r in moved
    ]
    sections = [
        Section(w("Figures"), header=["", "A", "B", "B − A"], rows=figures),
        Section(w("Inputs"), header=["", "A", "B"], rows=inputs),
        Section(w("Dates"), [chart] * bool(shifts), [w("Task"), "A", "B", w("Days")], dates),
    ]
    return Comparison(w("Two runs compared"), f"A: {diff['a']} · B: {diff['b']}", cards, sections)


def of_sweep(sweep: dict[str, Any], w: Words) -> Comparison:
    members = sweep["members"]
    done = [row for row in members if row["status"] != "failed"]
    failed = [f"{row['label']}: {row['error']}" for row in members if row["status"] == "failed"]
    priced = all(row["cost_brl"] is not None for row in done)
    key, unit = ("cost_brl", "R$") if priced else ("penalized_mwh", "MWh")
    ranked = sorted(done, key=lambda row: row[key])
    cards = [Card(w("Members"), w.number(len(members)), [w("Failed: {n}.", n=len(failed))])]
    for question, row in zip((w("Cheapest"), w("Dearest")), ranked[:1] + ranked[-1:], strict=False):
        cards.append(
            Card(question, w.amount(row[key], "cost" if priced else "penalty"), [row["label"]])
        )
    shown = ranked[:_MOST_BARS]
    chart = charts.ranking(
        "members", w("Cost"), [row["label"] for row in shown], [row[key] for row in shown], unit
    )
    header = [w("Member"), w("run"), w("Status"), w("Gap"), *map(w, FIGURES.values())]
    rows = [
        [r["label"], r["run_id"], w(r["status"]), w.percent(r["gap"]), *_figures(r, w)]
        for r in members
    ]
    return Comparison(
        w("Sweep"),
        "",
        cards,
        [
            Section(w("Members"), [chart] * bool(done), header, rows),
            Section(w("Failures"), items=failed),
        ],
    )


def of_backtest(backtest: dict[str, Any], w: Words) -> Comparison:
    results, minimize = backtest["results"], backtest["minimize"]
    years = sorted({row["year"] for row in results})
    cards = [
        Card(
            w(_POLICIES[row["policy"]]),
            w.amount(row["objective"], minimize),
            [w("a year, on average")],
        )
        for row in backtest["means"]
    ]
    traces = [
        charts.bars(
            w(title),
            map(str, years),
            [r["objective"] for r in results if r["policy"] == policy],
            colour,
            pattern,
        )
        for (policy, title), colour, pattern in zip(
            _POLICIES.items(),
            (charts.GREY, charts.ORANGE, charts.BLUE, charts.GREEN),
            ("/", ".", "", "x"),
            strict=True,
        )
    ]
    chart = charts.chart(
        "years",
        w("Each year, under each policy"),
        traces,
        w(OBJECTIVE_UNITS[minimize]),
        height=380,
        xaxis={"type": "category"},
    )
    header = [*map(w, FIGURES.values()), w("Moves")]
    means = [
        [w(_POLICIES[r["policy"]]), *_figures(r, w), w.number(r["moves"])]
        for r in backtest["means"]
    ]
    rows = [
        [f"{r['year']}: {w(_POLICIES[r['policy']])}", *_figures(r, w), w.number(r["moves"])]
        for r in results
    ]
    subtitle = w(
        "Learnt from {a} to {b}; replanned every {every} days, with {frozen} frozen.",
        a=backtest["learnt_from"][0],
        b=backtest["learnt_from"][1],
        every=backtest["every_days"],
        frozen=backtest["freeze_days"],
    )
    sections = [
        Section("", [chart]),
        Section(w("Each year"), header=["", *header], rows=rows),
        Section(w("Mean"), header=["", *header], rows=means),
    ]
    return Comparison(f"{w('Backtest')}: {backtest['study']}", subtitle, cards, sections)
