"""A run in a few sentences: the plan, its cost, how sure that is, and what changed."""

from vazante.tasks.report.stored import Stored, task_rows
from vazante.tasks.report.words import Words

_REASONS = {
    "progress": "reported progress",
    "added": "new task",
    "dropped": "dropped task",
    "rules": "the old dates break a rule",
    "gain": "it lowers the objective",
}
_STOPS = {
    "time limit": "The time limit ended the solve.",
    "interrupt": "The solve was interrupted.",
    "gap": "A closer one would need more moves than min_gain warrants.",  # said of replans alone
    "no progress": "The solve had stopped improving.",
}
_MOST_LINES = 12


def the_plan(run: Stored, w: Words) -> list[str]:
    schedule = run.table("schedule")
    first, last = schedule["start"].sort()[0], schedule["end"].sort()[-1]
    lines = [w("Outages: {n}, from {span}.", n=len(schedule), span=w.span(first, last))]
    if broken := run.table("notes").filter(kind="broken").height:
        return [*lines, w("Broken rules: {n}.", n=broken)]
    return [*lines, w("It keeps every rule.")]


def the_cost(run: Stored, w: Words) -> list[str]:
    row = run.row
    priced = row["cost_brl"] is not None
    return [
        w(
            "Cost: {cost} over the five years in which the hours count.",
            cost=w.money(row["cost_brl"]),
        )
        if priced
        else w("The study has no prices, so no cost is given."),
        w(
            "Penalized: {mwh} MWh. AFA at the horizon's end: {afa}.",
            mwh=w.number(row["penalized_mwh"]),
            afa=w.number(row["afa"], 6),
        ),
        w(
            "Avoidable spill: {a} m³/s·day, beside {b} that no schedule avoids.",
            a=w.number(row["avoidable_spill_m3s_days"], 1),
            b=w.number(row["unavoidable_spill_m3s_days"]),
        ),
    ]


def how_sure(run: Stored, w: Words) -> list[str]:
    row, lines = run.row, []
    if row["scenarios"] == 1:
        lines.append(w("It rests on one scenario; real years may cost far more."))
    else:
        chance = w.percent(row["chance_afa_below_1"], 0)
        lines.append(
            w(
                "Means of {n} scenarios; the chance of AFA < 1 is {chance}.",
                n=w.number(row["scenarios"]),
                chance=chance,
            )
        )
        if row["cost_brl"] is not None:
            costs = {key: w.money(row[f"cost_{key}_brl"]) for key in ("p10", "p90", "cvar")}
            lines.append(w("Cost P10 {p10}, P90 {p90}, CVaR {cvar}.", **costs))
    if (error := row["penalized_standard_error_mwh"]) is not None:
        cost = w.money(row["cost_standard_error_brl"])
        lines.append(w("Sampling error: {mwh} MWh, {cost}.", mwh=w.number(error), cost=cost))
    if row["bound"] is not None:
        values = {key: w.amount(row[key], row["minimize"]) for key in ("objective", "bound")}
        optimal = row["status"] == "optimal"
        verdict = w("Proven optimal") if optimal else w("Not proven optimal")
        proof = w(
            "{verdict}: {objective}, and no schedule is below {bound} (gap {gap}).",
            verdict=verdict,
            gap=w.percent(row["gap"]),
            **values,
        )
        plain = optimal or (row["stopped_by"] == "gap" and not row["as_of"])
        stop = "" if plain else " " + w(_STOPS[row["stopped_by"]])
        lines.append(proof + stop)
    return lines


def move_rows(run: Stored, w: Words) -> list[list[str]]:
    return [
        [task, w.day(old), w.day(new), w(_REASONS[reason]), w.amount(saving, run.row["minimize"])]
        for task, old, new, reason, saving in run.table("moves").iter_rows()
    ]


def schedule_rows(run: Stored, lang: str = "en") -> list[dict[str, str]]:
    """The schedule in order of start, as display text under translated headers."""
    w = Words(lang)
    return [
        {
            w("Task"): row["task"],
            w("Unit"): row["unit"],
            w("Start"): w.day(row["start"]),
            w("End"): w.day(row["end"]),
            w("Days"): str(row["days"]),
            w("Free range"): w.span(row["free_from"], row["free_to"]),
            w("Penalized energy (MWh)"): w.number(row["penalized_mwh"]),
            w("Cost"): w.money(row["cost_brl"]),
        }
        for row in task_rows(run).sort("start", "task").iter_rows(named=True)
    ]


def what_moved(run: Stored, w: Words) -> str:
    row, moves = run.row, run.table("moves")
    if moves.is_empty():
        return w("Nothing moves as of {day}.", day=w.day(row["as_of"]))
    saving = w.amount(row["saving"], row["minimize"])
    return w(
        "Changes as of {day}: {n}, which save {saving}.",
        day=w.day(row["as_of"]),
        n=len(moves),
        saving=saving,
    )


def summary(run: Stored, lang: str = "en") -> str:
    w, row = Words(lang), run.row
    lines = [f"{row['study']}: {w('run')} {row['run_id']} ({w(row['kind'])})"]
    lines += [f"  {line}" for part in (the_plan, the_cost, how_sure) for line in part(run, w)]
    details = []
    if row["as_of"]:
        lines.append(f"  {what_moved(run, w)}")
        details.append(["    {}: {} -> {}, {} ({})".format(*move) for move in move_rows(run, w)])
    notes = run.table("notes")
    for kind in ("broken", "warning", "assumption"):
        texts = notes.filter(kind=kind)["text_pt" if w.portuguese else "text"]
        details.append([f"  {w(kind).capitalize()}: {text}" for text in texts])
        if kind == "broken":  # every one of these is listed
            lines, details = lines + [line for group in details for line in group], []
    for group in details:
        lines += group[:_MOST_LINES]
        if len(group) > _MOST_LINES:
            lines.append("  " + w("{n} more are in the report.", n=len(group) - _MOST_LINES))
    return "\n".join(lines)
