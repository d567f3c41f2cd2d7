"""From a user's files to a published run. Input is read first, so that bad input starts nothing."""

import tempfile
from pathlib import Path
from typing import Any

from vazante.flows.context import Context
from vazante.flows.evaluate import evaluate, read_schedule
from vazante.flows.plan import plan
from vazante.flows.recording import Origin
from vazante.schemas.case import Case
from vazante.schemas.notes import Note
from vazante.schemas.study import SolveOptions
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.ingest.new_study import example_files, write_study
from vazante.tasks.ingest.settings import validated
from vazante.tasks.ingest.study import Overrides, read_case
from vazante.warehouse.store import Run


def solve_options(**given: Any) -> SolveOptions:
    return validated(SolveOptions, given, "Options")


def check_study(study: Path, overrides: Overrides) -> tuple[Case, list[Note]]:
    """Heads are worked out too, because a negative one is a fault of the input."""
    case = read_case(study, overrides)
    notes = list(case.notes)
    heads_and_limits(case, fit_curves(case, notes), notes)
    return case, notes


def plan_study(context: Context, study: Path, overrides: Overrides, options: SolveOptions) -> Run:
    case, _ = check_study(study, overrides)
    return context.flow("plan", lambda inner: plan(inner, case, options))


def plan_example(context: Context, overrides: Overrides, options: SolveOptions) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        return plan_study(context, write_study(Path(folder), example_files()), overrides, options)


def evaluate_study(context: Context, study: Path, overrides: Overrides, source: str) -> Run:
    case, schedule, parent = read_schedule(
        context.warehouse, check_study(study, overrides)[0], source
    )
    return context.flow(
        "evaluate", lambda inner: evaluate(inner, case, schedule, Origin("evaluate", parent))
    )
