"""Fit each curve that the records allow, and keep the old one unless the new is clearly better."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vazante.schemas.messages import Message, msg
from vazante.schemas.notes import Note, warning
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.fitting.productivity import fit_productivity
from vazante.tasks.fitting.tailrace import fit_tailrace
from vazante.tasks.fitting.trial import Plot, Trial, UnsupportedError
from vazante.tasks.fitting.turbine_limit import fit_turbine_limit
from vazante.tasks.fitting.volume import fit_volume
from vazante.tasks.ingest.records.days import Records

Outcome = Literal["fitted", "kept", "unsupported"]
TITLES = {
    "tailrace": msg("Tailrace"),
    "volume": msg("Volume curve"),
    "turbine_limit": msg("Turbine limit"),
    "productivity": msg("Productivity"),
}
# Each builds on those accepted before it: a table's power goes with its flow.
_FITTERS: dict[str, Callable[[Records, PlantCurves], Trial]] = {
    "tailrace": fit_tailrace,
    "volume": fit_volume,
    "turbine_limit": fit_turbine_limit,
    "productivity": fit_productivity,
}
_DIGITS = {"m": 3, "hm³": 2, "m³/s": 1, "MW": 2}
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
    curves, fits = old, []
    for name, fitter in _FITTERS.items():
        try:
            trial = fitter(records, curves)
        except UnsupportedError as refusal:
            fits.append(CurveFit(name, "unsupported", refusal.reason, None, refusal.plot))
            continue
        outcome: Outcome = "fitted" if trial.comparison.is_clear_gain else "kept"
        fits.append(CurveFit(name, outcome, _errors_in_words(trial), trial, trial.plot))
        if outcome == "fitted":
            curves = trial.proposed
            notes.extend(map(warning, trial.warnings))
    _compare_forebay(records, curves, notes)
    return Fits(curves, fits)


def verdict(fit: CurveFit) -> Message:
    """What became of a curve, in a few words."""
    if fit.trial is None:
        return msg("The records cannot support a fit; the old curve is kept")
    if fit.outcome == "fitted":
        return msg("Fitted")
    errors = fit.trial.comparison.mean
    if errors.old <= errors.fitted:
        return msg("The old curve is better, and is kept")
    return msg("The fit is not clearly better; the old curve is kept")


def digits_of(unit: str) -> int:
    """The decimals with which an error in this unit is shown."""
    return _DIGITS[unit]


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
