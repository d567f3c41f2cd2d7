"""A record's scenarios, within the limits on their size."""

from collections.abc import Callable
from functools import partial

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import limits, tables
from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note
from vazante.schemas.plant import Plant
from vazante.schemas.study import Study
from vazante.tasks.ingest.scenarios.build import build_scenarios

Build = Callable[[pl.DataFrame, Study, str], pl.DataFrame]  # of the record and its file's name


def check_count(study: Study, plant: Plant | None, file: str, scenarios: int) -> None:
    cure = msg("Use fewer scenarios or samples.")
    limits.require_at_most(scenarios, limits.SCENARIOS, msg("scenarios"), file, cure)
    cells = scenarios * study.days * (len(plant.groups) if plant else 1)
    what = msg("scenarios × days × groups")
    limits.require_at_most(cells, limits.HYDRAULIC_CELLS, what, file, cure)


def scenarios_of(
    record: pl.DataFrame,
    file: str,
    study: Study,
    plant: Plant | None,
    notes: list[Note],
    build: Build | None,
) -> DataFrame[tables.Inflows]:
    """The `inflows` table that a record gives: by `build`, or else as `inflows.use` says."""
    check = partial(check_count, study, plant, file)
    if build:
        inflows = tables.Inflows.shaped(build(record, study, file))
        check(len(inflows) // study.days)
    else:
        inflows = build_scenarios(record, study, file, notes, check)
    if inflows.is_empty():
        raise InputError(
            msg("{file}: it has no flows for the horizon. Check its dates.", file=file)
        )
    return inflows
