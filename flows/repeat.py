"""Make a run again from the warehouse alone."""

from vazante.flows.context import Context
from vazante.flows.evaluate import evaluate
from vazante.flows.plan import plan
from vazante.flows.recording import Origin
from vazante.flows.replan import continue_plan
from vazante.schemas.study import SolveOptions
from vazante.warehouse.store import Run


def repeat(context: Context, run: Run) -> Run:
    origin = Origin("repeat", run, run.row["as_of"], run.row["label"])
    while run.row["kind"] == "repeat":
        run = context.warehouse.find(run.row["parent_run_id"])
    if run.row["kind"] == "evaluate":
        return evaluate(context, run.case, run.table("schedule"), origin)
    options = SolveOptions.model_validate_json(run.row["options_json"])
    if run.row["as_of"] is None:
        return plan(context, run.case, options, origin)
    old = context.warehouse.find(run.row["parent_run_id"]).table("schedule")
    return continue_plan(context, run.case, old, options, origin)
