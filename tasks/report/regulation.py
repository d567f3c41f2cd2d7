"""What the regulation makes of a run: its penalty rule, and what the other rules would cost."""

from vazante.schemas.messages import msg
from vazante.tasks.report.page import Section
from vazante.tasks.report.stored import Row, Stored
from vazante.tasks.report.words import FIGURES, Words

_WHAT_COUNTS = {
    "spill": msg("hours out count only on days with spill"),
    "needed": msg("hours out count only as far as the unit was needed"),
    "always": msg("every hour out counts"),
}
_COMPARED = ("penalized_mwh", "afa", "cost_brl")


def figures_by_rule(run: Stored) -> dict[str, Row]:
    """The run's figures under each rule. A sweep's member, or a run of format 1, has its own."""
    stored = run.table("rule_costs").to_dicts() or [run.row]
    return {row["penalty_rule"]: {name: row[name] for name in _COMPARED} for row in stored}


def rule_lines(run: Stored, w: Words) -> list[str]:
    """The run's rule, and what its schedule comes to under each of the three."""
    rule, by_rule = run.row["penalty_rule"], figures_by_rule(run)
    named = w("Penalty rule: {rule} ({meaning}).", rule=rule, meaning=_WHAT_COUNTS[rule])
    if len(by_rule) == 1:
        return [named]
    amounts = "; ".join(f"{each} {_amount(figures, w)}" for each, figures in by_rule.items())
    return [named, w("These same dates under each rule: {amounts}.", amounts=amounts)]


def rule_section(run: Stored, w: Words) -> Section:
    own = run.row["penalty_rule"]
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
