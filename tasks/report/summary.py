"""A run in a few sentences: the plan, its cost, how sure that is, and what changed."""

import polars as pl

from vazante.schemas.errors import listing
from vazante.schemas.messages import msg
from vazante.tasks.money.risk import quantile
from vazante.tasks.report.changes import move_rows, what_moved
from vazante.tasks.report.figures import MEASURES, leading_loss, shows_losses
from vazante.tasks.report.plants import plant_rows
from vazante.tasks.report.regulation import allowance_lines, rule_lines
from vazante.tasks.report.standing import Standing
from vazante.tasks.report.stored import (
    Row,
    Stored,
    count_broken_rules,
    deferred_tasks,
    has_several_plants,
    note_texts,
    scenario_totals,
    skipped_tasks,
)
from vazante.tasks.report.words import Words
from vazante.tasks.report.work import work_lines

_STOP_REASONS = {
    "time limit": msg("The time limit ended the solve."),
    "interrupt": msg("The solve was interrupted."),
    "gap": msg("A closer one would need more moves than min_gain warrants."),  # of replans alone
    "no progress": msg("The solve had stopped improving."),
}
_MOST_LINES = 12
_WEAK_GAP = 0.1


def summary(run: Stored, lang: str = "en", standing: Standing | None = None) -> str:
    """The run as plain text, for a terminal or a message.

    Without its `standing`, it cannot name the run in force, nor the ends that have changed.
    """
    w, row = Words(lang), run.row
    standing = standing or Standing(row["run_id"], run.in_force)
    lines = [standing.headline(w), *the_plan(run, w), *the_cost(run, w), *how_sure(run, w)]
    if has_several_plants(run):
        lines += _cut_short([plant_line(plant, w) for plant in plant_rows(run)], w)
    if row["as_of"]:
        lines.append(what_moved(run, w, standing.parent))
        lines += [f"  {change.as_line()}" for change in move_rows(run, w, standing.parent)]
    lines += work_lines(run, w)
    lines += _cut_short(allowance_lines(run, w), w)
    lines += _note_lines(run, "broken", w)
    lines += _cut_short(_note_lines(run, "warning", w), w)
    lines += _cut_short(_note_lines(run, "assumption", w), w)
    if not standing.in_force:  # again at the end, which is what stays on the screen
        lines.append(" ".join([w("This is a proposal."), *standing.details(w)]))
    title = f"{row['study']}: {w('run')} {row['run_id']} ({w.term(row['kind'])})"
    return "\n  ".join([title, *lines])


def the_plan(run: Stored, w: Words) -> list[str]:
    """What is scheduled, deferred and skipped, and whether the rules are kept."""
    schedule, deferred = run.table("schedule"), _deferred_names(run)
    outages, others = schedule.drop_nulls("unit"), schedule.filter(pl.col("unit").is_null())
    if outages.is_empty():
        lines = [w("No outage is scheduled.")]
    else:
        lines = [w("Outages: {n}, from {span}.", n=len(outages), span=_span(outages, w))]
    if not others.is_empty():
        span = _span(others, w)
        lines.append(w("Tasks that take no unit out: {n}, from {span}.", n=len(others), span=span))
    if skipped := listing(task.task for task in skipped_tasks(run)):
        lines.append(w("Optional work that is skipped: {tasks}.", tasks=skipped))
    if deferred:
        lines.append(w("Deferred, with no dates: {tasks}.", tasks=deferred))
    if broken := count_broken_rules(run):
        lines.append(w("Broken rules: {n}.", n=broken))
    elif not deferred:
        lines.append(w("It keeps every rule."))
    elif not schedule.is_empty():
        lines.append(w("The work that has dates keeps every rule."))
    return lines


def the_cost(run: Stored, w: Words) -> list[str]:
    """The run's money, penalty, lost energy and spill, and the work that they leave out."""
    row = run.row
    losses, penalty = loss_lines(row, w) if shows_losses(run) else [], _penalty_lines(run, w)
    spill = w(
        "Avoidable spill: {a} m³/s·day, beside {b} that no schedule avoids.",
        a=w.number(row["avoidable_spill_m3s_days"], 1),
        b=w.number(row["unavoidable_spill_m3s_days"]),
    )
    lines = [*losses, *penalty, spill] if leading_loss(row) else [*penalty, *losses, spill]
    if run.case.is_routed and _has_a_gain(run):
        lines.append(
            w(
                "A negative figure is a gain: water that an outage holds back may stay in store, "
                "or be used better later or downstream."
            )
        )
    if row["work_cost_brl"] is not None:
        own = w.money(row["work_cost_brl"])
        lines.append(w("Apart from that, the work itself costs {cost}.", cost=own))
    if row["preference_cost"]:
        lines.append(
            w(
                "Skipped work and missed preferred starts add {amount} to the objective, and "
                "nothing to these figures.",
                amount=w.amount(row["preference_cost"], row["minimize"]),
            )
        )
    if deferred := _deferred_names(run):
        lines.append(
            w(
                "These figures leave out the deferred work, which is still to be done: {tasks}.",
                tasks=deferred,
            )
        )
    return lines


def _has_a_gain(run: Stored) -> bool:
    """Whether a loss that the summary gives is negative."""
    whole = [run.row[name] for name in ("lost_revenue_brl", "avoidable_spill_m3s_days")]
    of_plants = [plant["lost_mwh"] for plant in plant_rows(run)]
    return any(round(loss or 0, 1) < 0 for loss in (*whole, *of_plants))


def loss_lines(row: Row, w: Words) -> list[str]:
    energy = w(
        "Lost energy: {mwh} MWh, against having every unit available.",
        mwh=w.number(row["lost_mwh"]),
    )
    if row["lost_revenue_brl"] is None:
        return [energy]
    revenue = w("Lost revenue: {amount}.", amount=w.money(row["lost_revenue_brl"]))
    return [revenue, energy] if row["minimize"] == "revenue" else [energy, revenue]


def _penalty_lines(run: Stored, w: Words) -> list[str]:
    row = run.row
    if row["penalized_mwh"] is None:
        return []
    if row["cost_brl"] is None:
        money = w("The study has no prices, so no cost is given.")
    else:
        cost = w.money(row["cost_brl"])
        money = w("Cost: {cost} over the five years in which the hours count.", cost=cost)
    figures = {"mwh": w.number(row["penalized_mwh"]), "afa": w.number(row["afa"], 6)}
    if has_several_plants(run):
        penalty = w(
            "Penalized: {mwh} MWh. The plants' mean AFA at the horizon's end, weighted by "
            "guarantee: {afa}.",
            **figures,
        )
    else:
        penalty = w("Penalized: {mwh} MWh. AFA at the horizon's end: {afa}.", **figures)
    return [money, penalty, *rule_lines(run, w)]


def plant_line(row: Row, w: Words) -> str:
    """A row of `plants`, in brief."""
    parts = [w("{amount} lost", amount=f"{w.number(row['lost_mwh'])} MWh")]
    if row["penalized_mwh"] is not None:
        parts.append(w("{mwh} MWh penalized", mwh=w.number(row["penalized_mwh"])))
        parts.append(f"{w('AFA')} {w.number(row['afa'], 6)}")
    if row["cost_brl"] is not None:
        parts.append(w("cost {cost}", cost=w.money(row["cost_brl"])))
    return f"{row['plant']}: {'; '.join(parts)}."


def likely_range(run: Stored, figure: str) -> tuple[float, float]:
    """The 10th and 90th percentiles of a figure of the whole study."""
    totals, weights = scenario_totals(run, figure), run.case.weights
    return float(quantile(totals, weights, 0.1)), float(quantile(totals, weights, 0.9))


def how_sure(run: Stored, w: Words) -> list[str]:
    """The spread over scenarios, the sampling error, and what the lower bound proves."""
    row = run.row
    if row["scenarios"] == 1:
        lines = [w("It rests on one scenario; real years may cost far more.")]
    else:
        lines = _spread(run, w)
    if (error_mwh := row["penalized_standard_error_mwh"]) is not None:
        cost = w.money(row["cost_standard_error_brl"])
        lines.append(w("Sampling error: {mwh} MWh, {cost}.", mwh=w.number(error_mwh), cost=cost))
    if row["bound"] is not None:
        lines += [_proof(run, w), *_basis_of_the_gap(run, w)]
        if run.case.is_routed and round(row["bound"], 1) < 0 <= row["objective"]:
            lines.append(w("The bound is below 0 because an outage can also be a gain."))
        if run.case.is_routed and row["gap"] >= _WEAK_GAP:
            lines.append(
                w(
                    "The gap is only what is proven: with storage or a cascade the bound can lie "
                    "far below the best schedule."
                )
            )
    return lines


def _span(rows: pl.DataFrame, w: Words) -> str:
    return w.span(min(rows["start"]), max(rows["end"]))


def _deferred_names(run: Stored) -> str:
    return listing(task.task for task in deferred_tasks(run))


def _spread(run: Stored, w: Words) -> list[str]:
    row = run.row
    n, chance = w.number(row["scenarios"]), w.percent(row["chance_afa_below_1"], 0)
    if row["afa"] is None:
        means = w("Means of {n} scenarios.", n=n)
    elif has_several_plants(run):
        means = w(
            "Means of {n} scenarios; the chance of a mean AFA < 1 in the last month is {chance}.",
            n=n,
            chance=chance,
        )
    else:
        means = w(
            "Means of {n} scenarios; the chance of AFA < 1 in the last month is {chance}.",
            n=n,
            chance=chance,
        )
    lines = [means]
    if loss := leading_loss(row):
        p10, p90 = (w.amount(value, MEASURES[loss]) for value in likely_range(run, loss))
        lines.append(w("Loss P10 {p10}, P90 {p90}.", p10=p10, p90=p90))
    if row["cost_brl"] is None:
        return lines
    percentiles = w(
        "Cost P10 {p10}, P90 {p90}, CVaR {cvar}.",
        p10=w.money(row["cost_p10_brl"]),
        p90=w.money(row["cost_p90_brl"]),
        cvar=w.money(row["cost_cvar_brl"]),
    )
    return [*lines, percentiles]


def _proof(run: Stored, w: Words) -> str:
    """The objective beside its lower bound, and why the solve stopped short if it did."""
    row = run.row
    optimal = row["status"] == "optimal"
    figures = {
        "verdict": w("Proven optimal") if optimal else w("Not proven optimal"),
        "objective": w.amount(row["objective"], row["minimize"]),
        "bound": w.amount(row["bound"], row["minimize"]),
        "gap": w.percent(row["gap"]),
    }
    if row["as_of"] and run.case.study.replan.move_cost_days:
        proof = w(
            "{verdict}: {objective}, and no schedule with as few moves is below {bound} "
            "(gap {gap}).",
            **figures,
        )
    else:
        proof = w(
            "{verdict}: {objective}, and no schedule is below {bound} (gap {gap}).", **figures
        )
    # A plan that closed its gap is not optimal only because of sampling, which a note explains.
    if optimal or (row["stopped_by"] == "gap" and not row["as_of"]):
        return proof
    return f"{proof} {w.say(_STOP_REASONS[row['stopped_by']])}"


def _basis_of_the_gap(run: Stored, w: Words) -> list[str]:
    """What a replan's gap leaves out of the objective, and what it adds."""
    row, lines = run.row, []
    if round(row["sunk"] or 0, 1):
        sunk = w.amount(row["sunk"], row["minimize"])
        lines.append(
            w("What cannot move scores {sunk} on its own, which the gap leaves out.", sunk=sunk)
            if run.case.is_routed  # there, other outages can add to it or take from it
            else w("No move can change {sunk} of it, which the gap leaves out.", sunk=sunk)
        )
    if row["move_charge"]:
        charge = w.amount(row["move_charge"], row["minimize"])
        lines.append(w("The gap also counts {charge}, the charge for the moves.", charge=charge))
    return lines


def _note_lines(run: Stored, kind: str, w: Words) -> list[str]:
    return [f"{w.term(kind).capitalize()}: {text}" for text in note_texts(run, kind, w)]


def _cut_short(lines: list[str], w: Words) -> list[str]:
    if len(lines) <= _MOST_LINES:
        return lines
    return [*lines[:_MOST_LINES], w("{n} more are in the report.", n=len(lines) - _MOST_LINES)]
