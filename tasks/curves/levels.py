"""Forebay and tailrace levels (paper, 16 and 17): given, or fitted to measured points."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.polynomial import Polynomial

from vazante.schemas.case import Floats
from vazante.schemas.notes import Note, warning
from vazante.schemas.plant import Forebay, Tailrace

_DEGREE = 4
_WORDS = {
    "forebay": ("volume", "hm³", "de montante"),
    "tailrace": ("flow", "m³/s", "de jusante"),
}


@dataclass(frozen=True)
class LevelCurve:
    """Polynomials, each valid from its start up to the next one's."""

    name: str
    starts: list[float]
    pieces: list[Polynomial]
    known: tuple[float, float] = (0, np.inf)  # the range that points or segments cover

    def __call__(self, x: Floats) -> Floats:
        which = (np.searchsorted(self.starts, x, "right") - 1).clip(0)
        level = np.empty_like(x)
        for index, piece in enumerate(self.pieces):
            level[which == index] = piece(x[which == index])
        return level

    def peaks(self) -> list[float]:
        """Where the curve turns down."""
        found = []
        for start, end, piece in zip(
            self.starts, [*self.starts[1:], np.inf], self.pieces, strict=True
        ):
            roots = piece.trim().deriv().roots().astype(complex).tolist()
            turns = [root.real for root in roots if abs(root.imag) < 1e-9]
            found += [x for x in turns if start < x < end and piece.deriv(2)(x) < 0]
        return sorted(found)

    def held(self, x: Floats) -> Floats:
        """More water never lowers a tailrace, so a polynomial that turns down keeps its peak."""
        level = self(x)
        for peak in self.peaks():
            level = np.where(x > peak, np.maximum(level, self(np.array([peak]))), level)
        return level


def level_curve(
    name: str, settings: Forebay | Tailrace, points: pl.DataFrame, notes: list[Note]
) -> LevelCurve:
    if settings.coefficients:
        return LevelCurve(name, [0], [Polynomial(settings.coefficients)])
    if isinstance(settings, Tailrace) and (segments := settings.segments):
        starts = [segment.from_m3s for segment in segments]
        pieces = [Polynomial(segment.coefficients) for segment in segments]
        return LevelCurve(name, starts, pieces, (starts[0], segments[-1].to_m3s))
    x, y = points["x"].to_numpy(), points["y"].to_numpy()
    # `fit` maps x onto −1..1 first; the fourth power of a raw flow would ruin the conditioning.
    fitted = Polynomial.fit(x, y, _DEGREE)
    grid = np.linspace(x.min(), x.max(), 1001)
    if len(falls := grid[1:][np.diff(fitted(grid)) < -1e-9]):
        _, unit, name_pt = _WORDS[name]
        notes.append(
            warning(
                f"The fitted {name} curve is not monotonic: it falls near {falls[0]:.0f} {unit}. "
                "Check its points.",
                f"A curva {name_pt} ajustada não é monotônica: cai perto de {falls[0]:.0f} {unit}.",
            )
        )
    return LevelCurve(name, [x.min()], [fitted], (x.min(), x.max()))


def warn_of_range(curve: LevelCurve, x: Floats, notes: list[Note]) -> None:
    what, unit, name_pt = _WORDS[curve.name]
    low, high = curve.known
    if x.min() < low or x.max() > high:
        notes.append(
            warning(
                f"The {what} runs from {x.min():.0f} to {x.max():.0f} {unit}, beyond the "
                f"{curve.name} curve's points ({low:.0f} to {high:.0f}); it is extrapolated.",
                f"A curva {name_pt} foi extrapolada: os pontos vão de {low:.0f} a {high:.0f} "
                f"{unit}, "
                f"e os valores, de {x.min():.0f} a {x.max():.0f}.",
            )
        )
    passed = [peak for peak in curve.peaks() if peak < x.max()]
    if curve.name == "tailrace" and passed:
        notes.append(
            warning(
                f"The tailrace polynomial turns down at {passed[0]:,.0f} m³/s, and flows reach "
                f"{x.max():,.0f}; the level is held at its peak.",
                f"O polinômio de jusante decresce após {passed[0]:.0f} m³/s, e as vazões chegam a "
                f"{x.max():.0f}; o nível é mantido no máximo.",
            )
        )
