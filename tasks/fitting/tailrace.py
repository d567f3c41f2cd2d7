"""The tailrace: the level below the dam against the whole outflow."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from vazante.schemas.case import Flags, Floats
from vazante.schemas.messages import msg
from vazante.schemas.plant import Segment, Tailrace
from vazante.tasks.fitting.holdout import held_out_days
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.fitting.robust import BrokenLine, fit_rising, share_unexplained
from vazante.tasks.fitting.trial import (
    GAUGE_M,
    Plot,
    Trial,
    UnsupportedError,
    compare_levels,
    refusals_show,
)
from vazante.tasks.ingest.records.days import Records

Shape = Callable[[Floats], Floats]
_PIECES, _DAYS_A_PIECE = 14, 15
_LEAST_RANGE = 0.3  # of the flows, as a share of the highest
_LEAST_HIGH_FLOW = 0.5  # of the highest flows, as a share of the plant's full flow
_MOST_UNEXPLAINED = 0.8
_BEYOND = np.array([1.25, 1.5, 2, 3])  # knots above the records, as multiples of their top


def tailrace_days(records: Records) -> Flags:
    """The days with a level and an outflow. An outflow of 0 is too often a blank."""
    return np.isfinite(records.tailrace_m) & (records.outflow_m3s > 0)


def rating_curve(outflow: Floats, level: Floats) -> BrokenLine:
    return fit_rising(outflow, level, _PIECES, _DAYS_A_PIECE, GAUGE_M)


def fit_tailrace(records: Records, old: PlantCurves) -> Trial:
    """A rising broken line through the typical day's level, carried on beyond the records."""
    usable = tailrace_days(records)
    if not usable.any():
        raise UnsupportedError(
            msg(
                "It needs the tailrace level and the outflow, or the turbined and spilled flows, "
                "and no day has them."
            )
        )
    dates = records.dates[usable]
    flow, level = records.outflow_m3s[usable], records.tailrace_m[usable]
    grid = np.linspace(0, 1.25 * min(flow.max(), 2 * np.quantile(flow, 0.999)), 200)
    plot = Plot(msg("Outflow (m³/s)"), msg("Level (m)"), flow, level, grid, old.tailrace_m(grid))
    with refusals_show(plot):
        held_out = held_out_days(dates, msg("days of level and outflow"))
        _require_range(flow[~held_out], old)
        line = rating_curve(flow[~held_out], level[~held_out])
        if share_unexplained(level[~held_out], line(flow[~held_out])) > _MOST_UNEXPLAINED:
            raise UnsupportedError(
                msg(
                    "The level does not follow the outflow: one constant, {level:.2f} m, fits it "
                    "about as well. The gauge may be stuck, or the pool below may set the level.",
                    level=np.median(level),
                )
            )
    proposed = old.changed(tailrace=_as_segments(_carried_on(line, old)))
    least_outlier = float(np.ptp(line.values)) / 10
    comparison, plot = compare_levels(
        plot, dates, held_out, old.tailrace_m, proposed.tailrace_m, least_outlier
    )
    return Trial(
        proposed,
        comparison,
        plot,
        basis=msg("The level below the dam, against the whole outflow."),
        beyond=msg(
            "The fit covers {low:,.0f} to {high:,.0f} m³/s; beyond them the tailrace's rise is "
            "assumed.",
            low=line.knots.min(),
            high=line.knots.max(),
        ),
    )


def _require_range(flow: Floats, old: PlantCurves) -> None:
    """Refuse flows that show too little of the curve to stand for the days on which it spills."""
    low, high = np.quantile(flow, [0.03, 0.97])
    if high - low < _LEAST_RANGE * high or high < _LEAST_HIGH_FLOW * old.full_flow_m3s:
        raise UnsupportedError(
            msg(
                "The outflows cover too narrow a range: {low:,.0f} to {high:,.0f} m³/s on most "
                "days, where the turbines alone take {full:,.0f}.",
                low=low,
                high=high,
                full=old.full_flow_m3s,
            )
        )


def _carried_on(line: BrokenLine, old: PlantCurves) -> BrokenLine:
    """The line from no flow to three times its top."""
    low, high = line.knots.min(), line.knots.max()
    shape, middle, above = _likest_shape(line, old), (low + high) / 2, high * _BEYOND
    at_no_flow = _continued(line, shape, np.array([middle, low]), np.zeros(1))
    in_floods = _continued(line, shape, np.array([middle, high]), above)
    levels = np.concatenate([at_no_flow, line.values, in_floods])
    return BrokenLine(np.concatenate([[0], line.knots, above]), np.maximum.accumulate(levels))


def _likest_shape(line: BrokenLine, old: PlantCurves) -> Shape:
    """The old curve or a wide channel's square root, whichever bends more as the line does."""
    flows = np.linspace(line.knots.min(), line.knots.max(), 50)
    if (np.diff(old.tailrace_m(flows)) <= 0).any():
        return np.sqrt
    shapes: list[Shape] = [old.tailrace_m, np.sqrt]
    return max(shapes, key=lambda shape: np.corrcoef(shape(flows), line(flows))[0, 1])


def _continued(line: BrokenLine, shape: Shape, toward_end: Floats, flows: Floats) -> Floats:
    """The levels at flows beyond the end of the line, which is the second of `toward_end`.

    They take the shape, scaled to rise toward that end as the line does. A polynomial may run away
    or turn down out there, so the slope is held between a tenth of the line's and all of it.
    """
    rise, end = np.diff(line(toward_end)), toward_end[1:]
    slope = rise / np.diff(toward_end)
    of_shape = (shape(flows) - shape(end)) / (flows - end) * rise / np.diff(shape(toward_end))
    levels: Floats = line(end) + (flows - end) * of_shape.clip(slope / 10, slope)
    return levels


def _as_segments(line: BrokenLine) -> Tailrace:
    """The line as a plant file holds it, in figures that are short and still join."""
    flows = np.unique([float(f"{knot:.4g}") for knot in line.knots])
    levels = line(flows).round(3)
    segments = []
    for (start, level), (end, next_level) in pairwise(zip(flows, levels, strict=True)):
        slope = float(f"{(next_level - level) / (end - start):.12g}")
        coefficients = [round(float(level - slope * start), 10), slope]
        segments.append(Segment(from_m3s=start, to_m3s=end, coefficients=coefficients))
    return Tailrace(segments=segments)
