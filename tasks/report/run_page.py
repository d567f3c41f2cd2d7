"""The report of a run."""

from vazante.tasks.report import figures, summary
from vazante.tasks.report.diff import compare
from vazante.tasks.report.page import Card, Section, render
from vazante.tasks.report.stored import Stored, monthly_means, task_rows
from vazante.tasks.report.words import Words

MONTHLY = {
    "guarantee_mwh": "Guarantee (MWh)",
    "reduction_mwh": "Reduction, bought at PLD (MWh)",
    "reallocated_mwh": "Reallocated at TEO (MWh)",
    "pld_brl_mwh": "PLD (R$/MWh)",
    "cost_brl": "Cost (R$)",
}


def _changes(run: Stored, earlier: Stored | None, w: Words) -> Card:
    question = w("What changed?")
    if earlier is None:
        return Card(question, w("First plan"), [w("There is no earlier plan to compare with.")])
    difference = compare(earlier, run)
    lines = [summary.what_moved(run, w)] if run.row["as_of"] else []
    name, cost = earlier.row["run_id"], earlier.row["cost_brl"]
    lines.append(w("Against run {run}, which cost {cost}.", run=name, cost=w.money(cost)))
    lines.append(w("Inputs that differ: {n}.", n=len(difference["inputs"])))
    return Card(question, w("Tasks changed: {n}", n=len(difference["dates"])), lines)


def _cards(run: Stored, earlier: Stored | None, w: Words) -> list[Card]:
    row, schedule = run.row, run.table("schedule")
    cost, low, high = (row[key] for key in ("cost_brl", "cost_p10_brl", "cost_p90_brl"))
    sure = (
        w("One scenario")
        if row["scenarios"] == 1
        else w("{n} scenarios", n=w.number(row["scenarios"]))
    )
    if row["scenarios"] > 1 and cost is not None and high >= 1e6:
        sure = w("R$ {a} to {b} million", a=w.number(low / 1e6, 1), b=w.number(high / 1e6, 1))
    amount = w.amount(row["penalized_mwh"], "penalty") if cost is None else w.money(cost)
    return [
        Card(
            w("What is the plan?"),
            w("Outages: {n}", n=w.number(len(schedule))),
            summary.the_plan(run, w),
        ),
        Card(w("What will it cost?"), amount, summary.the_cost(run, w)),
        Card(w("How sure is that?"), sure, summary.how_sure(run, w)),
        _changes(run, earlier, w),
    ]


def _identity(run: Stored, w: Words) -> list[str]:
    row = run.row
    items = [
        f"{w('run')} {row['run_id']}, {w.day(row['created_at'])} {row['created_at']:%H:%M} UTC, "
        f"Vazante {row['vazante_version']}"
    ]
    if row["parent_run_id"]:
        items.append(w("It follows run {run}.", run=row["parent_run_id"]))
    if row["solver"]:
        items.append(
            w(
                "Method {method}, {solver} {version}, {seconds} s; bound {bound}.",
                method=row["method"],
                solver=row["solver"],
                version=row["solver_version"],
                seconds=w.number(row["solve_seconds"], 1),
                bound=w.amount(row["bound"], row["minimize"]),
            )
        )
    return items + [
        f"{path}: SHA-256 {digest}"
        for path, digest in run.table("sources", "path", "sha256").iter_rows()
    ]


def run_page(run: Stored, earlier: Stored | None, w: Words) -> str:
    calendar, *water = figures.water_charts(run, w)
    notes = run.table("notes")

    def said(kind: str) -> list[str]:
        return notes.filter(kind=kind)["text_pt" if w.portuguese else "text"].to_list()

    tasks = [
        [
            r["task"],
            r["unit"],
            w.day(r["start"]),
            w.day(r["end"]),
            str(r["days"]),
            w.span(r["free_from"], r["free_to"]),
            w.number(r["penalized_mwh"]),
            w.money(r["cost_brl"]),
        ]
        for r in task_rows(run).sort("start", "task").iter_rows(named=True)
    ]
    months = [
        [w.month(r["month"]), *(w.number(r[key], 2 * (key == "pld_brl_mwh")) for key in MONTHLY)]
        for r in monthly_means(run, "finance").iter_rows(named=True)
    ]
    sections = [
        Section(w("Broken rules"), items=said("broken")),
        Section("", [calendar]),
        Section(
            w("What moved"),
            header=[w("Task"), w("Before"), w("After"), w("Reason"), w("Saving")],
            rows=summary.move_rows(run, w),
        ),
        Section(w("Water and units"), water),
        Section(w("Availability and money"), list(figures.money_charts(run, w))),
        Section(w("Curves"), list(figures.curve_charts(run, w))),
        Section(w("Warnings"), items=said("warning")),
        Section(w("Assumptions"), items=said("assumption")),
        Section(
            w("Schedule"),
            header=[
                w("Task"),
                w("Unit"),
                w("Start"),
                w("End"),
                w("Days"),
                w("Free range"),
                w("Penalized energy (MWh)"),
                w("Cost"),
            ],
            rows=tasks,
        ),
        Section(
            w("Guarantee and money by month"),
            header=[w("Month"), *map(w, MONTHLY.values())],
            rows=months,
        ),
        Section(w("Identity of the run"), items=_identity(run, w)),
    ]
    subtitle = f"{run.case.plant.name} · {w(run.row['kind'])} · {run.row['run_id']}"
    return render(w, run.row["study"], subtitle, _cards(run, earlier, w), sections)
