"""What an attempt to fit one curve gives: a proposal with its errors, or the reason for none."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from vazante.schemas.case import Flags, Floats
from vazante.schemas.messages import Message
from vazante.tasks.fitting.comparison import Comparison, compare, outlier_days
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.fitting.robust import usual_range
from vazante.tasks.ingest.records.days import Dates

GAUGE_M = 0.01  # the step in which levels are read


@dataclass(frozen=True)
class Plot:
    """The days that bear on a curve, and the old curve among them. A fit adds the rest."""

    x_title: Message
    y_title: Message
    x: Floats
    y: Floats
    grid: Floats  # of x
    old: Floats  # on the grid
    fitted: Floats | None = None
    held_out: Flags | None = None
    unused: Flags | None = None  # outliers, and days below a limit

    def with_fit(self, fitted: Floats, held_out: Flags, unused: Flags) -> Self:
        return replace(self, fitted=fitted, held_out=held_out, unused=unused)


@dataclass(frozen=True)
class Trial:
    """A fitted curve, not yet accepted."""

    proposed: PlantCurves
    comparison: Comparison
    plot: Plot
    basis: Message  # what it was fitted to
    beyond: Message  # what it assumes outside the records
    warnings: tuple[Message, ...] = ()  # that hold if it is accepted
    set_aside: Message | None = None  # a warning of readings that it could not use


class UnsupportedError(Exception):
    """The records cannot support a curve. `plot` shows the days, if there are any."""

    def __init__(self, reason: Message) -> None:
        super().__init__(reason)
        self.reason = reason
        self.plot: Plot | None = None


def grid_across(x: Floats) -> Floats:
    """Where to draw a curve: a little beyond the bulk of the days."""
    low, high = usual_range(x)
    margin = max(high - low, 0.01 * high) / 10
    return np.linspace(max(low - margin, 0), high + margin, 200)


def compare_levels(
    plot: Plot,
    dates: Dates,
    held_out: Flags,
    old: Callable[[Floats], Floats],
    fitted: Callable[[Floats], Floats],
    least_outlier: float,
) -> tuple[Comparison, Plot]:
    """Judge two curves of a level on the plot's days, and add the fitted one to the plot."""
    old_errors, errors = plot.y - old(plot.x), plot.y - fitted(plot.x)
    comparison = compare(
        dates,
        held_out,
        old_errors,
        errors,
        unit="m",
        least_gain=GAUGE_M,
        least_outlier=least_outlier,
    )
    outliers = outlier_days(dates, errors, least_outlier)
    return comparison, plot.with_fit(fitted(plot.grid), held_out, outliers)


@contextmanager
def refusals_show(plot: Plot) -> Iterator[None]:
    """Give this plot to an `UnsupportedError` that the block raises."""
    try:
        yield
    except UnsupportedError as refusal:
        refusal.plot = plot
        raise
