"""A run being recorded: its tables, its row of `runs`, and its failure if it fails."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from importlib.metadata import version
from typing import Any

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.errors import VazanteError
from vazante.schemas.notes import Note
from vazante.schemas.study import SolveOptions
from vazante.warehouse.draft import Draft, draft
from vazante.warehouse.store import FORMAT_VERSION, MANIFEST, Run, Warehouse, sha256


@dataclass(frozen=True)
class Origin:
    kind: str
    parent: Run | None = None
    as_of: date | None = None
    label: str | None = None
    fingerprint: str | None = None

    def row(self, study: str) -> dict[str, Any]:
        return {
            "created_at": datetime.now(UTC).replace(tzinfo=None),
            "kind": self.kind,
            "study": study,
            "study_id": study,
            "parent_run_id": self.parent and self.parent.id,
            "parent_sha256": self.parent and sha256(self.parent.folder / MANIFEST),
            "as_of": self.as_of,
            "label": self.label,
            "fingerprint": self.fingerprint,
            "vazante_version": version("vazante"),
            "format_version": FORMAT_VERSION,
        }


def fingerprint(case: Case, options: SolveOptions, label: str) -> str:
    settings = (part.model_dump_json() for part in (case.study, case.plant, options))
    text = "\n".join([version("vazante"), label, *settings, *case.sources["sha256"]])
    return hashlib.sha256(text.encode()).hexdigest()


@dataclass
class Recording:
    draft: Draft
    row: dict[str, Any]
    notes: list[Note] = field(default_factory=list)

    def keep(self, name: str, frame: Any) -> None:
        self.draft.keep(tables.STORED[name], tables.STORED[name].checked(frame))

    def publish(self) -> Run:
        notes = (note._asdict() for note in dict.fromkeys(self.notes))
        self.keep("notes", tables.Notes.from_rows(notes))
        self.keep("runs", tables.Runs.from_rows([self.row]))
        return self.draft.publish()


@contextmanager
def recording(
    warehouse: Warehouse, origin: Origin, case: Case, options: SolveOptions | None
) -> Iterator[Recording]:
    row = origin.row(case.study.name) | {
        "minimize": case.study.objective.minimize,
        "scenarios": len(case.scenarios),
        "study_json": case.study.model_dump_json(),
        "plant_json": case.plant.model_dump_json(),
        "options_json": options and options.model_dump_json(),
    }
    try:
        with draft(warehouse, case.plant.name) as staged:
            yield Recording(staged, dict(row), list(case.notes))
    except (Exception, KeyboardInterrupt) as error:
        record_failure(warehouse, row, error, case)
        raise


def record_failure(
    warehouse: Warehouse, row: dict[str, Any], error: BaseException, case: Case | None = None
) -> Run | None:
    """None where even that cannot be written."""
    with suppress(VazanteError), draft(warehouse) as staged:
        if case:
            staged.keep(tables.Sources, case.sources)
        failed = {"status": "failed", "error": str(error) or type(error).__name__}
        return Recording(staged, row | failed).publish()
    return None
