"""The Python API. Each function imports what it needs, so that `import vazante` costs nothing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

if TYPE_CHECKING:
    import polars as pl

    from vazante.flows.context import Context
    from vazante.warehouse.store import Run

WAREHOUSE = "vazante-warehouse"
Overrides = Mapping[str, Any] | None


class Solve(TypedDict, total=False):
    """The command line's options of the same names, with the same defaults."""

    method: Literal["auto", "milp", "paper"]
    solver: Literal["auto", "highs", "gurobi"]
    gap: float
    time_limit: float
    seed: int


@dataclass(frozen=True)
class Result:
    """A published run. Figures are means over scenarios; an evaluation has no bound or solver."""

    run_id: str
    status: str
    objective: float
    bound: float | None
    gap: float | None
    solver: str | None
    solve_seconds: float | None
    scenarios: int
    avoidable_spill_m3s_days: float
    penalized_mwh: float
    afa: float
    cost_brl: float | None
    schedule: list[dict[str, Any]]
    broken_rules: list[str]
    warnings: list[str]
    assumptions: list[str]


def result_of(run: Run) -> Result:
    notes = run.table("notes")
    kinds = {"broken_rules": "broken", "warnings": "warning", "assumptions": "assumption"}
    said: dict[str, Any] = {
        key: notes.filter(kind=kind)["text"].to_list() for key, kind in kinds.items()
    }
    return Result(
        **{key: run.row[key] for key in Result.__annotations__ if key in run.row},
        **said,
        schedule=run.table("schedule", "task", "unit", "start", "end").to_dicts(),
    )


def _context(warehouse: Path | str, direct: bool) -> Context:
    from vazante.flows.context import Context
    from vazante.warehouse.store import Warehouse

    return Context(Warehouse(warehouse), direct)


def plan(
    study: Path | str,
    *,
    overrides: Overrides = None,
    warehouse: Path | str = WAREHOUSE,
    direct: bool = False,
    **solve: Unpack[Solve],
) -> Result:
    """Plan a study. `overrides` maps dotted keys to values, as `--set` does."""
    from vazante.flows.commands import plan_study, solve_options

    return result_of(
        plan_study(
            _context(warehouse, direct), Path(study), overrides or {}, solve_options(**solve)
        )
    )


def demo(*, warehouse: Path | str = WAREHOUSE, direct: bool = False) -> Result:
    """Plan the packaged example."""
    from vazante.flows.commands import plan_example, solve_options

    return result_of(plan_example(_context(warehouse, direct), {}, solve_options()))


def evaluate(
    study: Path | str,
    schedule: Path | str,
    *,
    overrides: Overrides = None,
    warehouse: Path | str = WAREHOUSE,
    direct: bool = False,
) -> Result:
    """Score a schedule, given as a file or as a run."""
    from vazante.flows.commands import evaluate_study

    return result_of(
        evaluate_study(_context(warehouse, direct), Path(study), overrides or {}, str(schedule))
    )


def replan(
    study: Path | str,
    as_of: date,
    *,
    from_run: str = "latest",
    observed: Path | str | None = None,
    forecast: Path | str | None = None,
    progress: Path | str | None = None,
    overrides: Overrides = None,
    warehouse: Path | str = WAREHOUSE,
    direct: bool = False,
    **solve: Unpack[Solve],
) -> Result:
    """Continue the plan in force, or another run."""
    from vazante.flows.commands import solve_options
    from vazante.flows.replan import replan
    from vazante.tasks.replan.inputs import News

    paths = [Path(file) if file else None for file in (observed, forecast, progress)]
    news, context = News(as_of, paths[0], paths[1], paths[2]), _context(warehouse, direct)
    return result_of(
        replan(context, Path(study), overrides or {}, news, solve_options(**solve), from_run)
    )


def check(study: Path | str, *, overrides: Overrides = None) -> list[str]:
    """Raise `InputError` with every fault of a study, or return its warnings."""
    from vazante.flows.commands import check_study

    return [
        note.text for note in check_study(Path(study), overrides or {})[1] if note.kind == "warning"
    ]


def init(folder: Path | str) -> Path:
    """Copy the packaged example, and return its study file."""
    from vazante.tasks.ingest.new_study import example_files, write_study

    return write_study(Path(folder), example_files())


def runs(*, warehouse: Path | str = WAREHOUSE) -> list[dict[str, Any]]:
    """Every run in brief, oldest first."""
    from vazante.warehouse.catalogue import refresh
    from vazante.warehouse.store import Warehouse

    refresh(store := Warehouse(warehouse).require())
    return [{"run_id": run.id} | run.index for run in store.runs()]


def sql(query: str, *, warehouse: Path | str = WAREHOUSE) -> pl.DataFrame:
    """The rows of one SELECT over the warehouse's views."""
    from vazante.warehouse.query import ready_for
    from vazante.warehouse.store import Warehouse

    with ready_for(Warehouse(warehouse), query) as connection:
        frame: pl.DataFrame = connection.sql(query).pl()
    return frame
