"""The report of a run: four cards that answer a planner's questions, then charts and tables."""

from vazante.schemas.errors import listing
from vazante.schemas.task import Task
from vazante.schemas.text import visible
from vazante.tasks.ingest.exported import own_headers
from vazante.tasks.report import changes, summary
from vazante.tasks.report.curve_charts import curve_charts
from vazante.tasks.report.diff import compare, unlike_work_caveat
from vazante.tasks.report.figures import MEASURES, leading_loss
from vazante.tasks.report.gantt import calendar
from vazante.tasks.report.money_charts import availability_charts, money_charts
from vazante.tasks.report.own_columns import OwnColumns
from vazante.tasks.report.page import Banner, Card, Section, render
from vazante.tasks.report.plant_sections import plant_sections, river_section
from vazante.tasks.report.plants import UnitColumns
from vazante.tasks.report.regulation import allowance_section, rule_section
from vazante.tasks.report.river import plants_section
from vazante.tasks.report.schedule_rows import schedule_rows
from vazante.tasks.report.standing import Standing
from vazante.tasks.report.stored import (
    Stored,
    deferred_tasks,
    has_several_plants,
    monthly_means,
    note_texts,
    skipped_tasks,
    with_work_costs,
)
from vazante.tasks.report.water_charts import WaterCharts, crew_charts, generation_traces
from vazante.tasks.report.words import MONTHLY_FIGURES, NOTHING, WORK_COST, Words
from vazante.tasks.report.work import length_of, work_lines

_MILLION = 1e6


def run_page(run: Stored, standing: Standing, earlier: Stored | None, w: Words) -> str:
    """The whole page, as HTML. `earlier` is the run to say what changed against."""
    if has_several_plants(run):
        over_calendar, of_water, of_afa, curves = generation_traces(run, w), [], [], []
    else:
        water = WaterCharts(run, w, run.case.is_routed)
        over_calendar, of_water = water.river_and_capacity(), water.charts()
        of_afa, curves = availability_charts(run, w), curve_charts(run, w)
    has_guarantee = run.case.plant.has_guarantee
    cards = [
        _plan_card(run, w),
        _cost_card(run, w),
        _certainty_card(run, w),
        _changes_card(run, standing.parent, earlier, w),
    ]
    sections = [
        Section(w("Broken rules"), items=note_texts(run, "broken", w)),
        *_undated_sections(run, w),
        Section(w("State of the work"), items=work_lines(run, w)),
        plants_section(run, w),
        river_section(run, w),
        Section("", [calendar(run, w, over_calendar)]),
        Section(
            w("What moved"),
            header=[w("Task"), w("Before"), w("After"), w("Reason"), w("Saving")],
            rows=[move.as_cells() for move in changes.move_rows(run, w, standing.parent)],
        ),
        Section(w("Water and units") if of_water else w("Crews"), of_water + crew_charts(run, w)),
        Section(
            w("Availability and money") if has_guarantee else w("Losses and costs"),
            of_afa + money_charts(run, w),
        ),
        rule_section(run, w),
        allowance_section(run, w),
        Section(w("Curves"), curves),
        *plant_sections(run, w),
        Section(w("Warnings"), items=note_texts(run, "warning", w)),
        Section(w("Assumptions"), items=note_texts(run, "assumption", w)),
        _schedule_section(run, w),
        _months_section(run, w),
        Section(w("Identity of the run"), items=_provenance(run, w)),
    ]
    plants = listing(plant.name for plant in run.case.fleet.plants)
    subtitle = f"{plants} · {w.term(run.row['kind'])} · {run.row['run_id']}"
    lines = [*standing.details(w), standing.caveat(w)]
    banner = Banner(standing.headline(w), lines, warns=not standing.in_force)
    return render(w, run.row["study"], subtitle, cards, sections, banner, has_guarantee)


def _plan_card(run: Stored, w: Words) -> Card:
    outages = w.number(run.table("schedule")["unit"].count())
    if deferred := deferred_tasks(run):
        answer = w("Outages: {n}; deferred: {deferred}", n=outages, deferred=len(deferred))
    else:
        answer = w("Outages: {n}", n=outages)
    if skipped := skipped_tasks(run):
        answer = w("{answer}; skipped: {n}", answer=answer, n=len(skipped))
    return Card(w("What is the plan?"), answer, summary.the_plan(run, w))


def _cost_card(run: Stored, w: Words) -> Card:
    cost = run.row["cost_brl"]
    answer = w.amount(run.row["penalized_mwh"], "penalty") if cost is None else w.money(cost)
    if loss := leading_loss(run.row):
        answer = w("{amount} lost", amount=w.amount(run.row[loss], MEASURES[loss]))
    if deferred_tasks(run):
        answer = w("{amount}, without the deferred work", amount=answer)
    return Card(w("What will it cost?"), answer, summary.the_cost(run, w))


def _certainty_card(run: Stored, w: Words) -> Card:
    row = run.row
    if row["scenarios"] == 1:
        answer = w("One scenario")
    elif loss := leading_loss(row):
        p10, p90 = (w.number(value) for value in summary.likely_range(run, loss))
        answer = f"{w('{a} to {b}', a=p10, b=p90)} {w.objective_unit(MEASURES[loss])}"
    elif row["cost_brl"] is not None and row["cost_p90_brl"] >= _MILLION:
        answer = w(
            "R$ {a} to {b} million",
            a=w.number(row["cost_p10_brl"] / _MILLION, 1),
            b=w.number(row["cost_p90_brl"] / _MILLION, 1),
        )
    else:
        answer = w("{n} scenarios", n=w.number(row["scenarios"]))
    return Card(w("How sure is that?"), answer, summary.how_sure(run, w))


def _changes_card(run: Stored, parent: Stored | None, earlier: Stored | None, w: Words) -> Card:
    question = w("What changed?")
    if earlier is None:
        return Card(question, w("First plan"), [w("There is no earlier plan to compare with.")])
    diff = compare(earlier, run)
    lines = [changes.what_moved(run, w, parent)] if run.row["as_of"] else []
    earlier_id, earlier_cost = earlier.row["run_id"], w.money(earlier.row["cost_brl"])
    if (loss := leading_loss(run.row)) and earlier.row[loss] is not None:
        lost = w.amount(earlier.row[loss], MEASURES[loss])
        lines.append(w("Against run {run}, which lost {amount}.", run=earlier_id, amount=lost))
    elif earlier.row["cost_brl"] is None:
        lines.append(w("Against run {run}.", run=earlier_id))
    else:
        lines.append(w("Against run {run}, which cost {cost}.", run=earlier_id, cost=earlier_cost))
    if caveat := unlike_work_caveat(diff):
        lines.append(w.say(caveat))
    lines.append(w("Inputs that differ: {n}.", n=len(diff["inputs"])))
    return Card(question, w("Tasks changed: {n}", n=len(diff["dates"])), lines)


def _undated_sections(run: Stored, w: Words) -> list[Section]:
    """The deferred work, and the skipped work with what it adds to the objective."""
    own, units = OwnColumns(run.case.tasks), UnitColumns(run)
    header = [w("Task"), *units.header(w), w("Days")]

    def cells(task: Task, *more: str) -> list[str]:
        ours = [task.task, *units.texts(task.unit, NOTHING), length_of(task, task.days, w), *more]
        return [*ours, *map(visible, own.cells(task))]

    deferred = [cells(task) for task in deferred_tasks(run)]
    skipped = [cells(t, w.amount(t.skip_cost, run.row["minimize"])) for t in skipped_tasks(run)]
    with_cost, texts = [*header, w("Cost of skipping it")], len(own.headers)
    return [
        Section(w("Deferred work"), header=own.after(header, w), rows=deferred, text_columns=texts),
        Section(
            w("Skipped work"), header=own.after(with_cost, w), rows=skipped, text_columns=texts
        ),
    ]


def _schedule_section(run: Stored, w: Words) -> Section:
    rows = schedule_rows(run, w.lang)
    return Section(
        w("Schedule"),
        header=list(rows[0]) if rows else [],
        rows=[list(row.values()) for row in rows],
        text_columns=len(own_headers(run.case.tasks)) + any(t.crews for t in run.case.tasks),
    )


def _months_section(run: Stored, w: Words) -> Section:
    months = with_work_costs(run, monthly_means(run, "finance", *MONTHLY_FIGURES))
    titles = MONTHLY_FIGURES | {"work_cost_brl": WORK_COST}
    has_guarantee = run.case.plant.has_guarantee
    figures = [name for name in titles if name in months.columns]
    if not has_guarantee:
        figures = [name for name in figures if name not in MONTHLY_FIGURES]
    digits = dict.fromkeys(figures, 0) | {"pld_brl_mwh": 2}
    rows = [
        [w.month(row["month"]), *(w.number(row[name], digits[name]) for name in figures)]
        for row in months.iter_rows(named=True)
    ]
    header = [w("Month"), *(w.say(titles[name]) for name in figures)]
    title = w("Guarantee and money by month") if has_guarantee else w("Cost by month")
    return Section(title, header=header, rows=rows)


def _provenance(run: Stored, w: Words) -> list[str]:
    """When the run was made, by what, and from which files."""
    row = run.row
    made = w.moment(row["created_at"])
    items = [f"{w('run')} {row['run_id']}, {made}, Vazante {row['vazante_version']}"]
    if row["parent_run_id"]:
        items.append(w("It follows run {run}.", run=row["parent_run_id"]))
    if flow_run_id := row.get("flow_run_id"):  # warehouse format 1 had no such column
        items.append(w("Prefect flow run {flow_run} made it.", flow_run=flow_run_id))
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
    sources = run.table("sources", "path", "sha256").iter_rows()
    return items + [f"{path}: SHA-256 {digest}" for path, digest in sources]
