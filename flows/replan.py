"""Continue a published plan with what has become known."""

from pathlib import Path

import polars as pl

from vazante.flows.context import Context
from vazante.flows.recording import Origin, record_failure, recording
from vazante.flows.stages import Stages, report
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError
from vazante.schemas.study import SolveOptions
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.study import Overrides, read_study
from vazante.tasks.replan.decide import decide
from vazante.tasks.replan.inputs import News, read_replan
from vazante.warehouse.draft import chain_lock
from vazante.warehouse.store import Run, Warehouse


def plan_in_force(warehouse: Warehouse, study: str) -> Run | None:
    """The newest plan or replan of the study with this name, or else of any."""
    plans = [run for run in warehouse.runs() if run.is_plan]
    own = [run for run in plans if run.index["study"] == study]
    return (own or plans)[-1] if plans else None


def can_continue(run: Run, case: Case) -> bool:
    """Last year's plan would otherwise pass for this year's work, all of it finished."""
    old, new = run.case.study, case.study
    same_plant = old.name == new.name or run.case.plant.name == case.plant.name
    return same_plant and old.start <= new.end and new.start <= old.end


def _origin(warehouse: Warehouse, study: str, source: str, news: News) -> Origin:
    current = plan_in_force(warehouse, study)
    parent = current if source == "latest" else warehouse.find(source)
    if parent is None:
        raise InputError(
            f"{warehouse.folder}: there is no plan to continue. Run `vazante plan` first."
        )
    newer = current is None or parent.manifest["published_at"] >= current.manifest["published_at"]
    if (since := parent.row["as_of"]) and news.as_of < since:
        raise InputError(
            f"--as-of {news.as_of} is before that of run {parent.id}, {since}. Give a later date, "
            "or an older run with --from."
        )
    continues = newer and parent.index["kind"] != "what-if"
    return Origin("replan" if continues else "what-if", parent, news.as_of)


def replan(
    context: Context,
    path: Path,
    overrides: Overrides,
    news: News,
    options: SolveOptions,
    source: str = "latest",
) -> Run:
    """Unattended, the same files as the plan in force had make no second plan."""
    study = read_study(path, overrides, Reading()).name
    with chain_lock(context.warehouse):
        origin = _origin(context.warehouse, study, source, news)
        parent = origin.parent
        assert parent
        old = parent.table("schedule")
        try:
            case = read_replan(path, overrides, news, parent.case, old)
            if not can_continue(parent, case):
                raise InputError(
                    f"Run {parent.id} plans another plant or another horizon than this study. Run "
                    "`vazante plan` first, or name a run with --from."
                )
        except InputError as error:
            record_failure(context.warehouse, origin.row(study), error)
            raise
        same_files = sorted(case.sources["sha256"]) == sorted(parent.case.sources["sha256"])
        if news.unattended and same_files and case.study == parent.case.study:
            context.say(f"Nothing is new since run {parent.id}, which stays in force.")
            return parent
        return context.flow(
            "replan", lambda inner: continue_plan(inner, case, old, options, origin)
        )


def continue_plan(
    context: Context, case: Case, old: pl.DataFrame, options: SolveOptions, origin: Origin
) -> Run:
    with recording(context.warehouse, origin, case, options) as run:
        stages = Stages(context, run, case)
        curves, hydraulics = stages.up_to_heads()

        def schedule() -> pl.DataFrame:
            stages.compile_solver(options)
            decision = decide(case, curves, hydraulics, old, options, run.notes, context.progress)
            settled = decision.settled
            stages.keep_solved(decision.case, decision.costs, settled.solved, options)
            stages.keep("moves", settled.moves)
            run.row["saving"] = settled.kept_objective - settled.solved.objective
            return settled.solved.schedule

        stages.from_dispatch(curves, hydraulics, context.step("schedule", schedule))
        stages.judge(options)
        published = run.publish()
    return report(context, published)
