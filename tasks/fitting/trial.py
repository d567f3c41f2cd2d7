"""What an attempt to fit one curve gives: a proposal with its errors, or the reason for none."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from vazante.schemas.case import Flags, Floats
from vazante.schemas.messages import Message
from vazante.tasks.fitting.comparison import Comparison
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.fitting.robust import usual_range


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


@contextmanager
def refusals_show(plot: Plot) -> Iterator[None]:
    """Give this plot to an `UnsupportedError` that the block raises."""
    try:
        yield
    except UnsupportedError as refusal:
        refusal.plot = plot
        raise
