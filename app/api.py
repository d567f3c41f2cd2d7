"""The Python API. Each function imports what it needs, so that `import vazante` costs nothing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from vazante.schemas.messages import Language
from vazante.schemas.options import Solve, SolveOptions
from vazante.schemas.result import WAREHOUSE, Result

if TYPE_CHECKING:
    import polars as pl

Overrides = Mapping[str, Any] | None


def plan(
    study: Path | str,
    *,
    overrides: Overrides = None,
    warehouse: Path | str = WAREHOUSE,
    direct: bool = False,
    **solve: Unpack[Solve],
) -> Result:
    """Plan a study. `overrides` maps dotted keys to values, as `--set` does."""
    return _run("plan", study, overrides, warehouse, direct, **asdict(SolveOptions.checked(solve)))


def demo(*, warehouse: Path | str = WAREHOUSE, direct: bool = False) -> Result:
    """Plan the packaged example."""
    from vazante.tasks.ingest.new_study import example_study

    with example_study() as study:
        return plan(study, warehouse=warehouse, direct=direct)


def evaluate(
    study: Path | str,
    schedule: Path | str,
    *,
    overrides: Overrides = None,
    warehouse: Path | str = WAREHOUSE,
    direct: bool = False,
) -> Result:
    """Score a schedule, given as a file or as a run."""
    return _run("evaluate", study, overrides, warehouse, direct, schedule=str(schedule))


def replan(
    study: Path | str,
    as_of: date,
    *,
    from_run: str = "current",
    observed: Path | str | None = None,
    forecast: Path | str | None = None,
    progress: Path | str | None = None,
    volumes: Path | str | None = None,
    overrides: Overrides = None,
    warehouse: Path | str = WAREHOUSE,
    direct: bool = False,
    **solve: Unpack[Solve],
) -> Result:
    """Continue the plan in force, or another run."""
    files = {"observed": observed, "forecast": forecast, "progress": progress, "volumes": volumes}
    news = {role: Path(file) for role, file in files.items() if file}
    more = {"as_of": as_of, "from_run": from_run, **news, **asdict(SolveOptions.checked(solve))}
    return _run("replan", study, overrides, warehouse, direct, **more)


def current(study_id: str | None = None, *, warehouse: Path | str = WAREHOUSE) -> Result:
    """The plan last put in force: of the study with this id, or of the only study."""
    from vazante.flows.publishing.result import result_of
    from vazante.warehouse.store import Warehouse

    return result_of(Warehouse(warehouse).find(f"current:{study_id or ''}"))


def adopt(
    run: str,
    *,
    by: str | None = None,
    why: str | None = None,
    retract: bool = False,
    warehouse: Path | str = WAREHOUSE,
) -> Result:
    """Put a run in force. With `retract`, do so regardless, and withdraw later runs' facts."""
    from vazante.flows.publishing.pages import rewrite_report
    from vazante.flows.publishing.result import result_of
    from vazante.flows.record import adopting
    from vazante.warehouse.store import Warehouse

    adopted = adopting.adopt(store := Warehouse(warehouse), run, by, why, retract)
    rewrite_report(store, adopted, "en")
    return result_of(adopted)


def pin(
    study: Path | str,
    task: str,
    date: date | None = None,
    *,
    overrides: Overrides = None,
    warehouse: Path | str = WAREHOUSE,
) -> date:
    """Record a task's agreed start, by default that of the plan in force, and return it."""
    from vazante.flows.record import pinning
    from vazante.warehouse.store import Warehouse

    return pinning.pin(Path(study), task, date, overrides or {}, Warehouse(warehouse)).start


def unpin(
    study: Path | str, task: str, *, overrides: Overrides = None, warehouse: Path | str = WAREHOUSE
) -> None:
    """Withdraw a task's pin."""
    from vazante.flows.record import pinning
    from vazante.warehouse.store import Warehouse

    pinning.unpin(Path(study), task, overrides or {}, Warehouse(warehouse))


def status(
    study: Path | str,
    *,
    as_of: date | None = None,
    overrides: Overrides = None,
    warehouse: Path | str = WAREHOUSE,
) -> dict[str, Any]:
    """Where a study stands on a day, by default today, with the keys of `status --json`."""
    from vazante.flows.status.gather import study_status

    return asdict(study_status(Path(study), as_of, overrides, Path(warehouse)))


def check(study: Path | str, *, overrides: Overrides = None) -> list[str]:
    """Raise `InputError` with every fault of a study, or return its warnings."""
    from vazante.flows.checking import check_study

    notes = check_study(Path(study), overrides).notes
    return [str(note.text) for note in notes if note.kind == "warning"]


def init(folder: Path | str, *, xlsx: bool = False, lang: Language = "en") -> Path:
    """Copy the packaged example, and return its study file. With `xlsx`, that is a workbook."""
    from vazante.tasks.ingest.new_study import example_files, write_study
    from vazante.tasks.ingest.study_workbook.template import as_workbook

    files = example_files()
    return write_study(Path(folder), as_workbook(files, lang) if xlsx else files)


def fit(
    records: Path | str,
    plant: Path | str,
    out: Path | str,
    *,
    site: str | None = None,
    overrides: Overrides = None,
    lang: Language = "en",
) -> dict[str, Any]:
    """Fit a plant's curves to its records, and write `out`. The keys are those of `fit --json`."""
    from vazante.flows.fit import fit_plant

    return fit_plant(Path(records), Path(plant), Path(out), site, overrides or {}, lang).as_json()


def runs(*, warehouse: Path | str = WAREHOUSE) -> list[dict[str, Any]]:
    """Every run in brief, oldest first."""
    from vazante.warehouse.catalogue import refresh
    from vazante.warehouse.record import runs_in_force
    from vazante.warehouse.store import Warehouse

    store = Warehouse(warehouse).require()
    found = store.runs()
    refresh(store, found)
    in_force = runs_in_force(store, found)
    return [{"run_id": run.id} | run.index | {"in_force": run.id in in_force} for run in found]


def sql(query: str, *, warehouse: Path | str = WAREHOUSE) -> pl.DataFrame:
    """The rows of one SELECT over the warehouse's views."""
    from vazante.warehouse.query import ready_for
    from vazante.warehouse.store import Warehouse

    with ready_for(Warehouse(warehouse), query) as connection:
        frame: pl.DataFrame = connection.sql(query).pl()
    return frame


def _run(
    flow: str,
    study: Path | str,
    overrides: Overrides,
    warehouse: Path | str,
    direct: bool,
    **more: Any,
) -> Result:
    from vazante.flows.launch import launch

    places = {"study": Path(study), "warehouse": Path(warehouse)}
    result: Result = launch(flow, direct, **places, overrides=dict(overrides or {}), **more)
    return result
