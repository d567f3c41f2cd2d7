"""Fit each curve that the records allow, and keep the old one unless the new is clearly better."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vazante.schemas.messages import Message, joined, msg
from vazante.schemas.notes import Note, warning
from vazante.tasks.fitting.comparison import digits_of
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.fitting.productivity import fit_productivity
from vazante.tasks.fitting.shared_datum import doubt_of_datum, mixed_datums
from vazante.tasks.fitting.tailrace import fit_tailrace
from vazante.tasks.fitting.trial import Plot, Trial, UnsupportedError
from vazante.tasks.fitting.turbine_limit import fit_turbine_limit
from vazante.tasks.fitting.volume import fit_volume
from vazante.tasks.ingest.records.days import Records

Outcome = Literal["fitted", "kept", "unsupported"]
Fitters = dict[str, Callable[[Records, PlantCurves], Trial]]
TITLES = {
    "tailrace": msg("Tailrace"),
    "volume": msg("Volume curve"),
    "turbine_limit": msg("Turbine limit"),
    "productivity": msg("Productivity"),
}
# Each builds on those accepted before it: a table's power goes with its flow.
_LEVEL_FITTERS: Fitters = {"tailrace": fit_tailrace, "volume": fit_volume}
_TURBINE_FITTERS: Fitters = {"turbine_limit": fit_turbine_limit, "productivity": fit_productivity}
_MOST_LEVEL_SHARE = 0.03  # of the head, by which the study's forebay may miss the usual one


@dataclass(frozen=True)
class CurveFit:
    """What became of one curve. An unsupported one has no trial."""

    name: str
    outcome: Outcome
    reason: Message
    trial: Trial | None
    plot: Plot | None


@dataclass(frozen=True)
class Fits:
    """The plant with each accepted curve in place, and what became of every curve."""

    curves: PlantCurves
    each: list[CurveFit]

    @property
    def accepted(self) -> dict[str, Trial]:
        return {fit.name: fit.trial for fit in self.each if fit.trial and fit.outcome == "fitted"}


def fit_all(records: Records, old: PlantCurves, notes: list[Note]) -> Fits:
    """Try each curve in turn. Doubts about an accepted one go into `notes`."""
    levels = _fit_in_turn(_LEVEL_FITTERS, records, old)
    if refusal := mixed_datums(records, old, levels.curves):
        levels = Fits(old, [_withdrawn(fit, refusal) for fit in levels.each])
    turbines = _fit_in_turn(_TURBINE_FITTERS, records, levels.curves)
    fits = Fits(turbines.curves, levels.each + turbines.each)
    for fit in fits.each:
        if fit.trial and fit.trial.set_aside:
            notes.append(warning(fit.trial.set_aside))
        if fit.trial and fit.outcome == "fitted":
            notes.extend(map(warning, fit.trial.warnings))
    if doubt := doubt_of_datum(records, old, fits.curves):
        notes.append(warning(doubt))
    _compare_forebay(records, fits.curves, notes)
    return fits


def _fit_in_turn(fitters: Fitters, records: Records, curves: PlantCurves) -> Fits:
    fits = []
    for name, fitter in fitters.items():
        try:
            trial = fitter(records, curves)
        except UnsupportedError as refusal:
            fits.append(CurveFit(name, "unsupported", refusal.reason, None, refusal.plot))
            continue
        errors = _errors_in_words(trial)
        if failed_test := trial.comparison.failed_test:
            fits.append(CurveFit(name, "kept", joined([errors, failed_test]), trial, trial.plot))
        else:
            fits.append(CurveFit(name, "fitted", errors, trial, trial.plot))
            curves = trial.proposed
    return Fits(curves, fits)


def _withdrawn(fit: CurveFit, reason: Message) -> CurveFit:
    if fit.outcome != "fitted":
        return fit
    return CurveFit(fit.name, "unsupported", reason, None, fit.plot)


def verdict(fit: CurveFit) -> Message:
    """What became of a curve, in a few words."""
    if fit.trial is None:
        return msg("The records cannot support a fit; the old curve is kept")
    if fit.outcome == "fitted":
        return msg("Fitted")
    comparison = fit.trial.comparison
    if comparison.is_clear_loss:
        return msg("The old curve is better, and is kept")
    digits = digits_of(comparison.unit)
    if round(comparison.mean.old, digits) <= round(comparison.mean.fitted, digits):
        return msg("The fit is no better; the old curve is kept")
    return msg("The fit is not clearly better; the old curve is kept")


def years_in_words(years: list[int]) -> str:
    """Years with their runs joined: 2001–2003, 2005."""
    runs = np.split(np.array(years), np.flatnonzero(np.diff(years) > 1) + 1)
    return ", ".join(f"{run.min()}–{run.max()}" if len(run) > 1 else f"{run.min()}" for run in runs)


def _errors_in_words(trial: Trial) -> Message:
    comparison = trial.comparison
    return msg(
        "Mean error on the years left out ({years}): {fitted:,.{digits}f} {unit} fitted, "
        "{old:,.{digits}f} {unit} old.",
        years=years_in_words(list(comparison.by_year)),
        fitted=comparison.mean.fitted,
        old=comparison.mean.old,
        unit=comparison.unit,
        digits=digits_of(comparison.unit),
    )


def _compare_forebay(records: Records, curves: PlantCurves, notes: list[Note]) -> None:
    """Warn if a study takes a forebay level at which the plant seldom stands. No fit mends that."""
    levels = records.forebay_m[np.isfinite(records.forebay_m)]
    if not len(levels):
        return
    recorded, taken = np.median(levels), np.median(curves.study_levels)
    if abs(recorded - taken) > _MOST_LEVEL_SHARE * curves.usual_head_m:
        message = msg(
            "The plant file puts the forebay at {taken:.2f} m, and its usual recorded level is "
            "{recorded:.2f} m. The fit leaves that choice to you: see [forebay].",
            taken=taken,
            recorded=recorded,
        )
        notes.append(warning(message))
