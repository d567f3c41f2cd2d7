"""Check a study without planning it. This needs no Prefect, so `vazante check` stays quick."""

from dataclasses import replace
from pathlib import Path

from vazante.schemas.case import Case
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.settings import Overrides
from vazante.tasks.ingest.study import read_case


def check_study(study: Path, overrides: Overrides | None, reading: Reading | None = None) -> Case:
    """Read a study, and work out its heads too, because a negative one is a fault of the input."""
    case = read_case(study, overrides, reading)
    notes = list(case.notes)
    heads_and_limits(case, fit_curves(case, notes), notes)
    return replace(case, notes=tuple(notes))
