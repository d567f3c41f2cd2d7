"""A change of a gauge's datum: a lasting step in a level, against the curve of all its years."""

from typing import NamedTuple

import numpy as np
import polars as pl

from vazante.schemas.case import Flags, Floats
from vazante.schemas.messages import Message, msg
from vazante.schemas.notes import Note, warning
from vazante.tasks.fitting.holdout import LEAST_DAYS_A_YEAR
from vazante.tasks.fitting.robust import scatter
from vazante.tasks.ingest.records.days import Dates, Records, years_of

_LEAST_STEP_M, _LEAST_STEP_SCATTERS, _MONTHS_A_SIDE = 0.2, 5, 6


class _Step(NamedTuple):
    """A lasting jump in a gauge's readings."""

    month: np.datetime64  # the first after it
    size_m: float


def _step(dates: Dates, residuals: Floats) -> _Step | None:
    """The one jump that best explains the monthly residuals, if it stands far out of the rest."""
    days = pl.DataFrame({"month": dates, "residual": residuals})
    monthly = days.group_by(pl.col("month").dt.month_start()).median().sort("month")
    medians = monthly["residual"].to_numpy()

    def left_over(split: int) -> Floats:
        return np.concatenate([side - np.median(side) for side in np.split(medians, [split])])

    splits = range(_MONTHS_A_SIDE, len(medians) - _MONTHS_A_SIDE + 1)
    if not splits:
        return None
    split = min(splits, key=lambda split: np.abs(left_over(split)).sum())
    size = float(np.median(medians[split:]) - np.median(medians[:split]))
    if abs(size) < max(_LEAST_STEP_M, _LEAST_STEP_SCATTERS * scatter(left_over(split))):
        return None
    return _Step(np.datetime64(monthly["month"][split]), size)


def before_a_step(
    records: Records, usable: Flags, residuals: Floats, what: Message, notes: list[Note]
) -> Flags:
    """The days to leave out for a step: all before it, if enough remain to fit and to judge."""
    nothing = np.zeros(len(records.dates), bool)
    if (step := _step(records.dates[usable], residuals)) is None:
        return nothing
    before = records.dates < step.month
    _, days_a_year = np.unique(years_of(records.dates[usable & ~before]), return_counts=True)
    has_enough = np.count_nonzero(days_a_year >= LEAST_DAYS_A_YEAR) >= 2
    message = msg(
        "{file}: the {what} steps by {size:+.2f} m about {month}, as when a gauge's datum "
        "changes. {consequence}",
        file=records.file,
        what=what,
        size=step.size_m,
        month=str(step.month.astype("datetime64[M]")),
        consequence=(
            msg("The earlier levels are left out.")
            if has_enough
            else msg("Too little follows to fit it alone, so a fit rests on the earlier levels.")
        ),
    )
    notes.append(warning(message))
    return before if has_enough else nothing
