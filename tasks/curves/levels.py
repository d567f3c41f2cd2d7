"""Forebay and tailrace levels (paper, 16 and 17): given, or fitted to measured points."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.polynomial import Polynomial

from vazante.schemas.case import Floats
from vazante.schemas.messages import Message, msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.plant import Forebay, Tailrace

_DEGREE = 4


class _Wording(NamedTuple):
    """How a warning names a curve, and the quantity that its level depends on."""

    curve: Message
    quantity: Message
    unit: str


_WORDINGS = {
    "forebay": _Wording(msg("forebay curve"), msg("The volume"), "hm³"),
    "tailrace": _Wording(msg("tailrace curve"), msg("The flow"), "m³/s"),
}


@dataclass(frozen=True)
class LevelCurve:
    """A level in m against x: the stored volume for a forebay, the outflow for a tailrace.

    It is a row of polynomials, each valid from its start up to the next one's.
    """

    name: str
    starts: list[float]
    pieces: list[Polynomial]
    known_range: tuple[float, float] = (0, np.inf)  # of x: what its points or segments cover

    def __call__(self, x: Floats) -> Floats:
        piece_of = (np.searchsorted(self.starts, x, "right") - 1).clip(0)
        level = np.empty_like(x)
        for index, piece in enumerate(self.pieces):
            level[piece_of == index] = piece(x[piece_of == index])
        return level

    def peaks(self) -> list[float]:
        """Each x at which the curve turns down, in order."""
        ends = [*self.starts[1:], np.inf]
        peaks = []
        for start, end, piece in zip(self.starts, ends, self.pieces, strict=True):
            roots = piece.trim().deriv().roots().astype(complex).tolist()
            turns = [root.real for root in roots if abs(root.imag) < 1e-9]
            peaks += [x for x in turns if start < x < end and piece.deriv(2)(x) < 0]
        return sorted(peaks)

    def held_at_peaks(self, x: Floats) -> Floats:
        """The level, kept from falling after a peak: more water never lowers a tailrace."""
        level = self(x)
        for peak in self.peaks():
            level = np.where(x > peak, np.maximum(level, self(np.array([peak]))), level)
        return level


def level_curve(
    name: str, settings: Forebay | Tailrace, points: pl.DataFrame, notes: list[Note]
) -> LevelCurve:
    """The curve from its coefficients or its segments, or else fitted to its points."""
    if settings.coefficients:
        return LevelCurve(name, [0], [Polynomial(settings.coefficients)])
    if isinstance(settings, Tailrace) and (segments := settings.segments):
        starts = [segment.from_m3s for segment in segments]
        pieces = [Polynomial(segment.coefficients) for segment in segments]
        return LevelCurve(name, starts, pieces, (segments[0].from_m3s, segments[-1].to_m3s))
    x, levels = points["x"].to_numpy(), points["y"].to_numpy()
    # `fit` maps x onto −1..1 first; the fourth power of a raw flow would ruin the conditioning.
    fitted = Polynomial.fit(x, levels, _DEGREE)
    grid = np.linspace(x.min(), x.max(), 1001)
    falls_at = grid[1:][np.diff(fitted(grid)) < -1e-9]
    if len(falls_at):
        message = msg(
            "The fitted {curve} is not monotonic: it falls near {x:.0f} {unit}. Check its points.",
            curve=_WORDINGS[name].curve,
            x=falls_at.min(),
            unit=_WORDINGS[name].unit,
        )
        notes.append(warning(message))
    return LevelCurve(name, [x.min()], [fitted], (x.min(), x.max()))


def warn_of_range(curve: LevelCurve, x: Floats, notes: list[Note]) -> None:
    """Warn if the study uses a curve beyond its points, or a tailrace beyond its peak."""
    wording, (low, high) = _WORDINGS[curve.name], curve.known_range
    if x.min() < low or x.max() > high:
        message = msg(
            "{quantity} runs from {least:.0f} to {most:.0f} {unit}, beyond the {curve}'s points "
            "({low:.0f} to {high:.0f}); it is extrapolated.",
            quantity=wording.quantity,
            least=x.min(),
            most=x.max(),
            unit=wording.unit,
            curve=wording.curve,
            low=low,
            high=high,
        )
        notes.append(warning(message))
    peaks_passed = [peak for peak in curve.peaks() if peak < x.max()]
    if curve.name == "tailrace" and peaks_passed:
        message = msg(
            "The tailrace polynomial turns down at {peak:,.0f} m³/s, and flows reach {most:,.0f}; "
            "the level is held at its peak.",
            peak=min(peaks_passed),
            most=x.max(),
        )
        notes.append(warning(message))
