"""The stage that fits curves."""

from dataclasses import dataclass

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.notes import Note
from vazante.schemas.stages import StageResult
from vazante.tasks.curves import fit
from vazante.tasks.stage import stage


@dataclass(frozen=True)
class Fitted(StageResult):
    curves: fit.Curves
    curve_table: DataFrame[tables.Curves]


@stage("fit curves")
def fit_curves(case: Case) -> Fitted:
    """Fit the forebay, the tailrace and each group's turbine to the plant's figures."""
    notes: list[Note] = []
    curves = fit.fit_curves(case, notes)
    fits = {plant.name: own.table for plant, own in zip(case.fleet.plants, curves, strict=True)}
    return Fitted(curves, tables.Curves.shaped(tables.by_plant(fits)), notes=tuple(notes))
