"""ingest → curves → heads → schedule → dispatch → penalized hours → AFA → money → report."""

import polars as pl

from vazante.flows.context import Context
from vazante.flows.recording import Origin, recording
from vazante.flows.stages import Stages, report
from vazante.schemas.case import Case
from vazante.schemas.study import SolveOptions
from vazante.tasks.schedule.model.costs import build_costs
from vazante.tasks.schedule.solve import solve
from vazante.tasks.score import without_sampling
from vazante.warehouse.store import Run

_PLAN = Origin("plan")


def plan(context: Context, case: Case, options: SolveOptions, origin: Origin = _PLAN) -> Run:
    with recording(context.warehouse, origin, case, options) as run:
        stages = Stages(context, run, case)
        curves, hydraulics = stages.up_to_heads()

        def schedule() -> pl.DataFrame:
            stages.compile_solver(options)
            certain = without_sampling(case)
            costs = build_costs(certain, curves, hydraulics)
            solved = solve(certain, costs, options, context.progress)
            stages.keep_solved(certain, costs, solved, options)
            return solved.schedule

        stages.from_dispatch(curves, hydraulics, context.step("schedule", schedule))
        stages.judge(options)
        published = run.publish()
    return report(context, published)
