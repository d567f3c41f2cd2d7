"""The cards, charts and tables of `diff`, `sweep` and `backtest`, for a page or a terminal."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from vazante.schemas.errors import listing
from vazante.schemas.messages import Message, msg
from vazante.tasks.report import charts
from vazante.tasks.report.diff import unlike_work_caveat
from vazante.tasks.report.figures import MEASURES, leading_loss, shown_figures
from vazante.tasks.report.page import Card, Section, render
from vazante.tasks.report.stored import Row
from vazante.tasks.report.words import FIGURES, NOTHING, WORK_COST, Words


class _Policy(NamedTuple):
    """How a backtest's policy is named and drawn."""

    title: Message
    colour: str
    pattern: str


_POLICIES = {
    "mean": _Policy(msg("Least spill on the mean year"), charts.GREY, "/"),
    "ensemble": _Policy(msg("One plan for all years"), charts.ORANGE, "."),
    "replanned": _Policy(msg("Replanned"), charts.BLUE, ""),
    "hindsight": _Policy(msg("Hindsight"), charts.GREEN, "x"),
}
_MOST_BARS = 200


@dataclass(frozen=True)
class Comparison:
    """What to show of several runs, already in the reader's language."""

    title: str
    subtitle: str
    cards: list[Card]
    sections: list[Section]
    has_guarantee: bool = True

    def page(self, w: Words) -> str:
        return render(
            w, self.title, self.subtitle, self.cards, self.sections, shows_money=self.has_guarantee
        )


def of_diff(diff: dict[str, Any], w: Words) -> Comparison:
    """Two runs side by side, from what `compare` found."""
    changes = Card(
        w("What changed?"),
        w("Tasks changed: {n}", n=len(diff["dates"])),
        [w("Inputs that differ: {n}.", n=len(diff["inputs"]))],
    )
    figures = _changed_figures(diff["figures"], w) + _figures_of_the_list(diff, w)
    by_plant = [
        [f"{plant}: {title}", *cells]
        for plant, own in diff.get("plants", {}).items()
        for title, *cells in _changed_figures(own, w)
        if set(cells) != {NOTHING}
    ]
    inputs = [
        [row["input"], *(NOTHING if row[side] is None else str(row[side]) for side in ("a", "b"))]
        for row in diff["inputs"]
    ]
    sections = [
        Section(w("Figures"), header=["", "A", "B", "B − A"], rows=figures),
        Section(w("Plants"), header=["", "A", "B", "B − A"], rows=by_plant),
        Section(w("Inputs"), header=["", "A", "B"], rows=inputs),
        _dates_section(diff, w),
    ]
    subtitle = f"A: {diff['a']} · B: {diff['b']}"
    cards = [_cost_card(diff, w), changes]
    return Comparison(w("Two runs compared"), subtitle, cards, sections, "afa" in diff["figures"])


def _changed_figures(figures: dict[str, Row], w: Words) -> list[list[str]]:
    return [
        [w.say(FIGURES[name]), *(w.figure(name, values[key]) for key in ("a", "b", "change"))]
        for name, values in figures.items()
    ]


def _figures_of_the_list(diff: dict[str, Any], w: Words) -> list[list[str]]:
    """What the task list itself puts a price on, where either run has any."""
    rows = []
    if any(diff["preference_cost"]):
        (a, b), (unit_a, unit_b) = diff["preference_cost"], diff["minimize"]
        change = w.amount(b - a if unit_a == unit_b else None, unit_b)
        title = w("Skipped work and missed preferred starts")
        rows.append([title, w.amount(a, unit_a), w.amount(b, unit_b), change])
    if any(diff["work_cost_brl"]):
        a, b = diff["work_cost_brl"]
        change = w.money(None if None in (a, b) else b - a)
        rows.append([w.say(WORK_COST), w.money(a), w.money(b), change])
    return rows


def _cost_card(diff: dict[str, Any], w: Words) -> Card:
    """Which run costs less, with every reason not to take that at face value."""
    caveats = []
    for side, deferred in zip("AB", diff["deferred"], strict=True):
        if deferred:
            caveats.append(
                w(
                    "The figures of {side} leave out its deferred work: {tasks}.",
                    side=side,
                    tasks=listing(deferred),
                )
            )
    for side, skipped in zip("AB", diff["skipped"], strict=True):
        if skipped:
            caveats.append(w("{side} skips {tasks}.", side=side, tasks=listing(skipped)))
    if unlike_work := unlike_work_caveat(diff):
        caveats.append(w.say(unlike_work))
    if not diff["same_scenarios"]:
        caveats.append(w("The two runs have different scenarios, so this is not a saving."))
    elif not diff.get("same_baseline", True):
        caveats.append(
            w(
                "The two runs have different baselines, as with other storage, targets or travel "
                "times, so this is not a saving."
            )
        )
    broken_a, broken_b = diff["broken_rules"]
    if broken_a or broken_b:
        caveats.append(w("Broken rules: {a} in A, {b} in B.", a=broken_a, b=broken_b))
    if diff.get("plants") and not _has_the_same_plants(diff):
        caveats.append(w("The two runs have different plants, so this is not a saving."))
    if loss := _loss_compared(diff):
        change = diff["figures"][loss]["change"]
        if unlike_work or change is None:
            return Card(f"{w.say(FIGURES[loss])}, B − A", w.figure(loss, change), caveats)
        verdict = w("B loses more") if round(change, 2) > 0 else w("B saves")
        return Card(verdict, w.amount(abs(change), MEASURES[loss]), caveats)
    change = diff["figures"]["cost_brl"]["change"]
    if unlike_work:
        return Card(w("Cost, B − A"), w.money(change), caveats)
    # Equal costs may differ in their last digits, as sums do that are taken in another order.
    costs_more = change is not None and round(change, 2) > 0
    verdict = w("B costs more") if costs_more else w("B saves")
    return Card(verdict, w.money(None if change is None else abs(change)), caveats)


def _has_the_same_plants(diff: dict[str, Any]) -> bool:
    spills = (own["avoidable_spill_m3s_days"] for own in diff["plants"].values())
    return all(spill["change"] is not None for spill in spills)


def _loss_compared(diff: dict[str, Any]) -> str | None:
    """The figure of lost generation that leads in B, or else in A, if one does."""
    penalized = diff["figures"].get("penalized_mwh", {})
    losses = [
        leading_loss({"minimize": minimize, "penalized_mwh": penalized.get(side)})
        for side, minimize in zip("ab", diff["minimize"], strict=True)
    ]
    return losses[1] or losses[0]


def _dates_section(diff: dict[str, Any], w: Words) -> Section:
    def dates(row: Row, side: str) -> str:
        run = "ab".index(side)
        if row["task"] in diff["deferred"][run]:
            return w("deferred")
        if row["task"] in diff["skipped"][run]:
            return w("skipped")
        return w.span(row[f"start_{side}"], row[f"end_{side}"])

    rows = [
        [row["task"], dates(row, "a"), dates(row, "b"), w.number(row["days"])]
        for row in diff["dates"]
    ]
    shifted = [row for row in diff["dates"] if row["days"]]
    furthest = sorted(shifted, key=lambda row: -abs(row["days"]))[:_MOST_BARS]
    chart = charts.ranking(
        "shifts",
        w("Days by which each start moves"),
        names=[row["task"] for row in furthest],
        values=[row["days"] for row in furthest],
        unit=w("Days"),
    )
    return Section(w("Dates"), [chart] if shifted else [], [w("Task"), "A", "B", w("Days")], rows)


def of_sweep(sweep: dict[str, Any], w: Words) -> Comparison:
    """A sweep's members, ranked by the leading figure that all of them have."""
    members = sweep["members"]
    solved = [row for row in members if row["status"] != "failed"]
    failures = [f"{row['label']}: {row['error']}" for row in members if row["status"] == "failed"]
    losses = [loss for row in solved if (loss := leading_loss(row))]
    choices = [*losses, "cost_brl", "penalized_mwh", "lost_mwh", "avoidable_spill_m3s_days"]
    figure = next(name for name in choices if all(row.get(name) is not None for row in solved))
    measure, figures = MEASURES[figure], shown_figures(solved, with_losses=bool(losses))
    ranked = sorted(solved, key=lambda row: row[figure])
    cards = [Card(w("Members"), w.number(len(members)), [w("Failed: {n}.", n=len(failures))])]
    if ranked:
        cheapest, dearest = ranked[0], ranked[-1]
        cards += [
            Card(w("Cheapest"), w.amount(cheapest[figure], measure), [cheapest["label"]]),
            Card(w("Dearest"), w.amount(dearest[figure], measure), [dearest["label"]]),
        ]
    chart = charts.ranking(
        "members",
        w("Cost"),
        names=[row["label"] for row in ranked[:_MOST_BARS]],
        values=[row[figure] for row in ranked[:_MOST_BARS]],
        unit=w.objective_unit(measure),
    )
    header = [w("Member"), w("run"), w("Status"), w("Gap"), *_titles(figures, w)]
    rows = [
        [
            row["label"],
            row["run_id"],
            w.term(row["status"]),
            w.percent(row["gap"]),
            *_cells(row, figures, w),
        ]
        for row in members
    ]
    sections = [
        Section(w("Members"), [chart] if ranked else [], header, rows),
        Section(w("Failures"), items=failures),
    ]
    return Comparison(w("Sweep"), "", cards, sections, "afa" in figures)


def of_backtest(backtest: dict[str, Any], w: Words) -> Comparison:
    """What each policy would have cost, in each past year and on average."""
    titles = {name: w.say(policy.title) for name, policy in _POLICIES.items()}
    cards = [_policy_card(row, backtest["minimize"], w) for row in backtest["means"]]
    rows = [row | {"minimize": backtest["minimize"]} for row in backtest["results"]]
    figures = shown_figures(rows, with_losses=any(map(leading_loss, rows)))
    header = ["", *_titles(figures, w), w("Moves")]
    years = [
        [
            f"{row['year']}: {titles[row['policy']]}",
            *_cells(row, figures, w),
            w.number(row["moves"]),
        ]
        for row in backtest["results"]
    ]
    means = [
        [titles[row["policy"]], *_cells(row, figures, w), w.number(row["moves"])]
        for row in backtest["means"]
    ]
    sections = [
        Section("", [_years_chart(backtest, w)]),
        Section(w("Each year"), header=header, rows=years),
        Section(w("Mean"), header=header, rows=means),
        _differences_section(backtest, w),
    ]
    title = f"{w('Backtest')}: {backtest['study']}"
    return Comparison(title, _how_replayed(backtest, w), cards, sections, "afa" in figures)


def _policy_card(mean: Row, minimize: str, w: Words) -> Card:
    lines = [w("a year, on average")]
    if mean["standard_error"] is not None:
        lines.append(w("standard error {error}", error=w.amount(mean["standard_error"], minimize)))
    if mean["policy"] == "replanned":
        lines.append(w("moves a year: {moves}", moves=w.number(mean["moves"], 1)))
    title = w.say(_POLICIES[mean["policy"]].title)
    return Card(title, w.amount(mean["objective"], minimize), lines)


def _how_replayed(backtest: dict[str, Any], w: Words) -> str:
    first_year, last_year = backtest["learnt_from"]
    sentences = [
        w(
            "Learnt from {a} to {b}; replanned every {every} days, with {frozen} frozen.",
            a=first_year,
            b=last_year,
            every=backtest["every_days"],
            frozen=backtest["freeze_days"],
        )
    ]
    if backtest["leave_one_out"]:
        sentences.append(w("Each year was left out of its own learning."))
    if counts := backtest["forecasts"]:
        sentences.append(
            w(
                "A forecast was used on {used} of {replans} dates, and anchored on {anchored}.",
                used=counts["used"],
                replans=counts["replans"],
                anchored=counts["anchored"],
            )
        )
    return " ".join(sentences)


def _differences_section(backtest: dict[str, Any], w: Words) -> Section:
    header = [
        w("Policy"),
        w("Against"),
        w("Difference"),
        w("Standard error"),
        w("Years won"),
        w("Years lost"),
    ]
    rows = [
        [
            *(w.say(_POLICIES[row[side]].title) for side in ("policy", "against")),
            w.amount(row["difference"], backtest["minimize"]),
            w.amount(row["standard_error"], backtest["minimize"]),
            w("{count} of {years}", count=row["years_won"], years=row["years"]),
            w("{count} of {years}", count=row["years_lost"], years=row["years"]),
        ]
        for row in backtest["differences"]
    ]
    return Section(w("Policies compared, year by year"), header=header, rows=rows)


def _years_chart(backtest: dict[str, Any], w: Words) -> charts.Chart:
    results = backtest["results"]
    years = [str(year) for year in sorted({row["year"] for row in results})]
    traces = [
        charts.bars(
            w.say(policy.title),
            years,
            [row["objective"] for row in results if row["policy"] == name],
            policy.colour,
            policy.pattern,
        )
        for name, policy in _POLICIES.items()
    ]
    return charts.chart(
        "years",
        w("Each year, under each policy"),
        traces,
        y_title=w.objective_unit(backtest["minimize"]),
        height=380,
        xaxis={"type": "category"},
    )


def _titles(figures: list[str], w: Words) -> list[str]:
    return [w.say(FIGURES[name]) for name in figures]


def _cells(row: Row, figures: list[str], w: Words) -> list[str]:
    return [w.figure(name, row.get(name)) for name in figures]
