"""What a run is asked, and the failed run that is published if it cannot be done."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import httpx

from vazante.flows.publishing.artifacts import flow_run_id, name_flow_run
from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError, TransientError, VazanteError
from vazante.schemas.options import SolveOptions
from vazante.schemas.study import Study
from vazante.warehouse.disk import writing
from vazante.warehouse.draft import draft
from vazante.warehouse.store import FORMAT_VERSION, MANIFEST, Run, Warehouse, sha256

# A study as far as it could be read: all of it, only its own file, or only that file's name.
Named = Case | Study | Path


@dataclass(frozen=True)
class Origin:
    """What kind of run this is, and what it follows from."""

    kind: str
    parent: Run | None = None
    as_of: date | None = None
    label: str | None = None
    fingerprint: str | None = None
    flow_run_id: str | None = field(default_factory=flow_run_id)


@dataclass(frozen=True)
class RunRequest:
    """Where a run goes, and what it was asked."""

    warehouse: Warehouse
    origin: Origin
    options: SolveOptions | None = None
    lang: str | None = None  # of the report; None writes none
    began: datetime = field(default_factory=lambda: datetime.now(UTC).replace(tzinfo=None))

    def row(self, study: Named) -> dict[str, Any]:
        """The columns of `runs` that need no computing."""
        origin, parent = self.origin, self.origin.parent
        row: dict[str, Any] = {
            "created_at": self.began,
            "kind": origin.kind,
            "parent_run_id": parent and parent.id,
            "parent_sha256": parent and sha256(parent.folder / MANIFEST),
            "as_of": origin.as_of,
            "label": origin.label,
            "fingerprint": origin.fingerprint,
            "flow_run_id": origin.flow_run_id,
            "options_json": self.options and self.options.to_json(),
            "vazante_version": version("vazante"),
            "format_version": FORMAT_VERSION,
        }
        if isinstance(study, Path):
            return row | {"study": study.name, "study_id": None}
        if isinstance(study, Study):
            return row | {"study": study.name, "study_id": study.study_id}
        return row | {
            "study": study.study.name,
            "study_id": study.study.study_id,
            "minimize": study.study.objective.minimize,
            "penalty_rule": study.study.regulation.penalty_rule,
            "scenarios": len(study.scenarios),
            "study_json": study.study.model_dump_json(),
            "plant_json": study.plant.model_dump_json(),
        }

    def publish_failure(self, study: Named, error: BaseException) -> Run | None:
        """Record that the run failed. None where even that cannot be written."""
        row = self.row(study) | {"status": "failed", "error": str(error) or type(error).__name__}
        case = study if isinstance(study, Case) else None
        with (
            suppress(VazanteError),
            draft(self.warehouse, case.plant.name if case else None) as run,
        ):
            if case:
                run.keep(tables.Sources, case.sources)
            run.keep(tables.Notes, tables.Notes.from_rows())
            run.keep(tables.Runs, tables.Runs.checked(tables.Runs.from_rows([row])))
            return run.publish()
        return None


@contextmanager
def recording_failure(
    request: RunRequest | None, study: Named, only: type[Exception] = Exception
) -> Iterator[None]:
    """A failure within is published as a failed run, and raised again."""
    if request is None:
        yield
        return
    _require_writable(request.warehouse)
    try:
        yield
    except (only, KeyboardInterrupt) as error:
        # Files that a person is still getting right leave no run; refused news of a replan does.
        trying_out = isinstance(error, InputError) and request.origin.kind in ("plan", "evaluate")
        if not trying_out and (run := request.publish_failure(study, error)):
            with suppress(httpx.HTTPError):  # the first error is the one to raise
                name_flow_run(run)
        raise


def _require_writable(warehouse: Warehouse) -> None:
    """Refuse before the solve, and not after it, a warehouse that can take no run."""
    warehouse.runs()  # refuses a newer format
    staging = warehouse.staging_folder
    # On a full disk, room may be made before the run is published.
    with suppress(TransientError), writing(warehouse.folder):
        nearest = next(folder for folder in (staging, *staging.parents) if folder.exists())
        TemporaryFile(dir=nearest).close()
