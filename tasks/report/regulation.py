"""What the regulation makes of a run: its cost under each penalty rule, and its allowances."""

import polars as pl

from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.tasks.report.page import Section
from vazante.tasks.report.stored import Row, Stored, has_several_plants, over_plants
from vazante.tasks.report.words import FIGURES, Words

_WHAT_COUNTS = {
    "spill": msg("hours out count only on days with spill"),
    "needed": msg("hours out count only as far as the unit was needed"),
    "always": msg("every hour out counts"),
}
_BALANCE = {
    "limit_hours": msg("Limit (h)"),
    "used_before_hours": msg("Used before (h)"),
    "used_hours": msg("Used in this plan (h)"),
    "left_hours": msg("Left (h)"),
    "beyond_hours": msg("Not excused (h)"),
}
_COMPARED = ("penalized_mwh", "afa", "cost_brl")


def figures_by_rule(run: Stored) -> dict[str, Row]:
    """The run's figures under each rule. A sweep's member, or a run of format 1, has its own.

    Of several plants, they are the figures with every plant under that rule.
    """
    rules = _plants_by_rule(run)
    if not rules:
        return {}
    if has_several_plants(run):
        rows = run.table("rule_costs", "penalty_rule", *_COMPARED, "plant")
        # A sweep's member whose plants differ in their rules has no rule's figures for them all.
        whole = rows.filter(pl.len().over("penalty_rule") == sum(map(len, rules.values())))
        stored = over_plants(run, whole, ["penalty_rule"]).to_dicts()
    else:
        stored = run.table("rule_costs").to_dicts() or [run.row]
    return {row["penalty_rule"]: {name: row[name] for name in _COMPARED} for row in stored}


def applied_rule(run: Stored) -> str | None:
    """The rule that the figures follow; None if no plant has a guarantee, or theirs differ."""
    rules = _plants_by_rule(run)
    return next(iter(rules)) if len(rules) == 1 else None


def _plants_by_rule(run: Stored) -> dict[str, list[str]]:
    """The names of the plants that have a guarantee."""
    names: dict[str, list[str]] = {}
    for each in run.case.plants:
        if each.plant.has_guarantee:
            names.setdefault(each.study.regulation.penalty_rule, []).append(each.plant.name)
    return names


def rule_lines(run: Stored, w: Words) -> list[str]:
    """The run's rule, and what its schedule comes to under each of the three."""
    by_rule = figures_by_rule(run)
    if rule := applied_rule(run):
        named = [w("Penalty rule: {rule} ({meaning}).", rule=rule, meaning=_WHAT_COUNTS[rule])]
    else:
        named = [
            w(
                "Penalty rule at {plants}: {rule} ({meaning}).",
                plants=listing(plants),
                rule=each,
                meaning=_WHAT_COUNTS[each],
            )
            for each, plants in _plants_by_rule(run).items()
        ]
    if len(by_rule) <= 1:
        return named
    amounts = "; ".join(f"{each} {_amount(figures, w)}" for each, figures in by_rule.items())
    return [*named, w("These same dates under each rule: {amounts}.", amounts=amounts)]


def rule_section(run: Stored, w: Words) -> Section:
    own = applied_rule(run)
    rows = [
        [
            w("{rule} (this run)", rule=rule) if rule == own else rule,
            w.say(_WHAT_COUNTS[rule]),
            *(w.figure(name, figures[name]) for name in _COMPARED),
        ]
        for rule, figures in figures_by_rule(run).items()
    ]
    header = [w("Penalty rule"), w("What counts"), *(w.say(FIGURES[name]) for name in _COMPARED)]
    return Section(w("These dates under each penalty rule"), header=header, rows=rows)


def _amount(figures: Row, w: Words) -> str:
    mwh = f"{w.number(figures['penalized_mwh'])} MWh"
    return mwh if figures["cost_brl"] is None else f"{w.money(figures['cost_brl'])} ({mwh})"


def allowance_lines(run: Stored, w: Words) -> list[str]:
    """Each balance, beginning with those that this plan draws on."""
    is_idle = pl.col("used_hours") + pl.col("beyond_hours") == 0
    lines = []
    for row in run.table("allowances").sort(is_idle, maintain_order=True).to_dicts():
        line = w(
            "Allowance {kind} of {unit}: {limit} h, with {before} used before, {used} in this "
            "plan and {left} left.",
            kind=row["kind"],
            unit=row["unit"],
            limit=_hours(row["limit_hours"], w),
            before=_hours(row["used_before_hours"], w),
            used=_hours(row["used_hours"], w),
            left=_hours(row["left_hours"], w),
        )
        ends = [w("Its last day is {day}.", day=w.day(row["last_day"]))] if row["last_day"] else []
        lines.append(" ".join([line, *ends]))
    return lines


def allowance_section(run: Stored, w: Words) -> Section:
    rows = [
        [
            row["unit"],
            row["kind"],
            *(_hours(row[name], w) for name in _BALANCE),
            w.day(row["last_day"]),
        ]
        for row in run.table("allowances").to_dicts()
    ]
    header = [w("Unit"), w("Kind"), *map(w.say, _BALANCE.values()), w("Usable until")]
    return Section(w("Allowances"), header=header, rows=rows)


def _hours(hours: float, w: Words) -> str:
    return w.number(hours, digits=0 if round(hours, 1).is_integer() else 1)
