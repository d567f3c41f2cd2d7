"""The volume curve: the forebay's level against the stored volume.

It is fitted to recorded volumes where they can be put in hm³, and else to the water balance.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl
from numpy.polynomial import Polynomial

from vazante.schemas.case import Flags, Floats
from vazante.schemas.messages import Message, joined, msg
from vazante.tasks.fitting import balance
from vazante.tasks.fitting.comparison import compare, outlier_days
from vazante.tasks.fitting.holdout import LEAST_DAYS_A_YEAR, held_out_days
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.fitting.recorded_volumes import (
    IF_USEFUL,
    MOST_UNEXPLAINED,
    Volumes,
    has_volumes,
    recorded_volumes,
)
from vazante.tasks.fitting.robust import BrokenLine, fit_rising, share_unexplained
from vazante.tasks.fitting.trial import (
    GAUGE_M,
    Plot,
    Trial,
    UnsupportedError,
    compare_levels,
    grid_across,
    refusals_show,
)
from vazante.tasks.ingest.records.days import Records

_PIECES, _DAYS_A_PIECE = 12, 15
_LEAST_RANGE_M = 0.5
_LEAST_MOVE_M = 0.05  # of the study's forebay, that is worth a warning
_POINTS = 21


def fit_volume(records: Records, old: PlantCurves) -> Trial:
    """The curve from recorded volumes; or, if they cannot give one, from the water balance."""
    if not np.isfinite(records.forebay_m).any():
        raise UnsupportedError(msg("It needs the forebay level, and no day has it."))
    _require_range(records.forebay_m[np.isfinite(records.forebay_m)])
    try:
        return _from_volumes(records, recorded_volumes(records, old), old)
    except UnsupportedError as of_volumes:
        try:
            trial = _from_balance(records, old)
        except UnsupportedError as of_balance:
            # Both may fail for one reason, such as a level that hardly moves.
            reasons = {each.reason.template: each.reason for each in (of_balance, of_volumes)}
            refusal = UnsupportedError(joined(reversed(reasons.values())))
            refusal.plot = of_volumes.plot or of_balance.plot
            raise refusal from None
        if not has_volumes(records):
            return trial
        set_aside = msg(
            "The recorded volumes are set aside, and the curve is tried on the water balance."
        )
        return replace(trial, set_aside=joined([set_aside, of_volumes.reason]))


def recorded_range(records: Records) -> tuple[float, float]:
    """The lowest and the highest forebay level, but for the few days that may be slips."""
    low, high = np.nanquantile(records.forebay_m, [0.002, 0.998])
    return float(low), float(high)


def level_line(volume: Floats, level: Floats) -> BrokenLine:
    return fit_rising(volume, level, _PIECES, _DAYS_A_PIECE, GAUGE_M)


def _from_volumes(records: Records, volumes: Volumes, old: PlantCurves) -> Trial:
    usable = np.isfinite(records.forebay_m) & (volumes.hm3 > 0)
    if not usable.any():
        raise UnsupportedError(msg("No day has a volume."))
    dates, volume, level = records.dates[usable], volumes.hm3[usable], records.forebay_m[usable]
    grid = grid_across(volume)
    titles = msg("Volume (hm³)"), msg("Level (m)")
    plot = Plot(*titles, volume, level, grid, _level_at(old, grid))
    with refusals_show(plot):
        _require_range(level)
        held_out = held_out_days(dates, msg("days of level and volume"))
        line = level_line(volume[~held_out], level[~held_out])
        if share_unexplained(level[~held_out], line(volume[~held_out])) > MOST_UNEXPLAINED:
            raise UnsupportedError(msg("The level does not follow the recorded volume."))
        proposed = _proposal(line, old)
        _require_recorded_level(records, proposed, IF_USEFUL)
    curves = partial(_level_at, old), partial(_level_at, proposed)
    least_outlier = float(np.ptp(line.values)) / 20
    comparison, plot = compare_levels(plot, dates, held_out, *curves, least_outlier)
    return Trial(proposed, comparison, plot, volumes.basis, _beyond(line), _moves(old, proposed))


def _from_balance(records: Records, old: PlantCurves) -> Trial:
    """The balance gives the curve's shape only. The old curve says where it lies."""
    level = records.forebay_m
    spans = balance.whole_spans(records, level)
    if not (np.isfinite(records.inflow_m3s).any() and np.isfinite(records.outflow_m3s).any()):
        raise UnsupportedError(msg("A water balance needs the inflow and the outflow."))
    if not len(spans.eve):
        raise UnsupportedError(
            msg(
                "A water balance needs the flows of six days in a row, with the level on the "
                "first and the last, and the records have too many gaps."
            )
        )
    _require_range(level[spans.last])
    old_volume = _volume_at(old)
    dates, least_spans = records.dates[spans.last], LEAST_DAYS_A_YEAR // balance.SPAN_DAYS
    held_out = held_out_days(dates, msg("five-day water balances"), least_spans)
    gains = balance.gains_hm3(records, spans, level, ~held_out)
    _require_range(level[spans.last][~held_out])
    storage = _storage(spans.only(~held_out), level, gains[~held_out])
    low, high = storage.volume_hm3.domain
    levels = np.linspace(low, high, 200)
    # The study's level, or the nearest to it that the records reach, keeps its volume.
    anchor = np.mean(old.study_levels).clip(levels.min(), levels.max())
    volumes = storage.volume_hm3(levels) - storage.volume_hm3(anchor) + old_volume(anchor)
    line = BrokenLine(volumes, levels)
    proposed = _proposal(line, old)
    _require_recorded_level(records, proposed)
    fitted_volume, gains = _volume_at(proposed), gains - storage.ungauged_hm3
    errors, typical_gain = gains - spans.change(fitted_volume(level)), float(np.median(abs(gains)))
    comparison = compare(
        dates,
        held_out,
        gains - spans.change(old_volume(level)),
        errors,
        unit="hm³",
        least_gain=0.02 * typical_gain,
        least_outlier=typical_gain,
    )
    unused = outlier_days(dates, errors, typical_gain)
    plot = _area_plot(spans, level, gains, levels, old_volume, fitted_volume, held_out, unused)
    basis = msg(
        "Inflow less outflow over five days, against the change of level. Inflows are often "
        "worked out from the operator's table, which this then recovers; it is no survey."
    )
    return Trial(proposed, comparison, plot, basis, _beyond(line), _moves(old, proposed))


def _storage(spans: balance.Spans, level: Floats, gains: Floats) -> balance.Storage:
    """The volume against the level, if the balance closes and the volume rises throughout."""
    if spans.change(level).any():
        storage = balance.fit_storage(spans, level, gains, degree=3)
        _, areas = storage.volume_hm3.deriv().linspace()
        if storage.unexplained <= MOST_UNEXPLAINED and areas.min() > 0:
            return storage
    raise UnsupportedError(msg("Inflow less outflow does not follow the change of level."))


def _area_plot(
    spans: balance.Spans,
    level: Floats,
    gains: Floats,
    grid: Floats,
    old_volume: BrokenLine,
    fitted_volume: BrokenLine,
    held_out: Flags,
    unused: Flags,
) -> Plot:
    """The reservoir's area, which is the curve's slope, on the spans in which the level moved."""
    rise = spans.change(level)
    shown = (np.abs(rise) >= np.median(np.abs(rise))) & (rise != 0)
    old_area, fitted_area = (np.gradient(x(grid), grid) for x in (old_volume, fitted_volume))
    middle, area = (level[spans.last] - rise / 2)[shown], gains[shown] / rise[shown]
    plot = Plot(msg("Level (m)"), msg("Area (km²)"), middle, area, grid, old_area)
    return plot.with_fit(fitted_area, held_out[shown], unused[shown])


def _require_range(level: Floats) -> None:
    low, high = np.quantile(level, [0.05, 0.95])
    if high - low < _LEAST_RANGE_M:
        raise UnsupportedError(
            msg(
                "The level covers too narrow a range: {low:.2f} to {high:.2f} m on most days.",
                low=low,
                high=high,
            )
        )


def _require_recorded_level(records: Records, proposed: PlantCurves, *cures: Message) -> None:
    """Refuse a curve that gives the study a level at which the plant never stood."""
    if not len(proposed.study_volumes):
        return
    (low, high), levels = recorded_range(records), proposed.study_levels
    outside = np.abs(levels - levels.clip(low, high))
    if outside.max() > proposed.level_tolerance_m:
        problem = msg(
            "The fitted curve would put the study's forebay at {level:.2f} m, outside the recorded "
            "levels of {low:.2f} to {high:.2f} m. Check forebay.volume_hm3, {volume:,.0f}, against "
            "the records' volumes and datum.",
            level=levels[outside.argmax()],
            low=low,
            high=high,
            volume=proposed.study_volumes[outside.argmax()],
        )
        raise UnsupportedError(joined([problem, *cures]))


def _level_at(curves: PlantCurves, volume: Floats) -> Floats:
    """The level that a plant file gives. With no curve, that is one level whatever the volume."""
    if curves.volume_curve:
        return curves.volume_curve(volume)
    return np.full_like(volume, curves.study_levels.mean())


def _volume_at(curves: PlantCurves) -> BrokenLine:
    """The volume against the level, along the rising stretch of the curve around the study's."""
    if curves.volume_curve and len(curves.study_volumes):
        usual = curves.study_volumes.mean()
        volumes = np.linspace(0, 3 * usual, 30_001)
        levels = curves.volume_curve(volumes)
        falls = volumes[1:][np.diff(levels) <= 0]
        low, high = falls[falls <= usual].max(initial=0), falls[falls > usual].min(initial=np.inf)
        if np.count_nonzero(rising := (volumes >= low) & (volumes < high)) > 2:
            return BrokenLine(levels[rising], volumes[rising])
    raise UnsupportedError(
        msg(
            "A water balance gives only changes of volume, and the plant file has no volume on a "
            "rising curve to count them from."
        )
    )


def _proposal(line: BrokenLine, old: PlantCurves) -> PlantCurves:
    """Points on the quartic that follows the line, and reaches every volume that a study takes."""
    low, high = line.knots.min(), line.knots.max()
    reached = np.append(old.study_volumes, [low, high])
    if low < 0 or np.ptp(reached) > 3 * (high - low):
        raise UnsupportedError(
            msg(
                "The volumes run from {low:,.0f} to {high:,.0f} hm³, too far from the plant "
                "file's {volume:,.0f}. If they are useful volumes, name their column in "
                "columns.records.useful_volume_hm3.",
                low=low,
                high=high,
                volume=reached.mean() if not len(old.study_volumes) else old.study_volumes.mean(),
            )
        )
    # Outside the records it keeps the bend that they show, which a quartic of its own would not.
    inside = np.linspace(low, high, 200)
    bend = Polynomial.fit(inside, line(inside), 2)
    volumes = np.linspace(np.floor(10 * reached.min()) / 10, np.ceil(10 * reached.max()) / 10, 400)
    levels = line(volumes) + bend(volumes) - bend(volumes.clip(low, high))
    quartic = Polynomial.fit(volumes, levels, 4)
    if np.diff(quartic(volumes)).min() <= 0:
        raise UnsupportedError(msg("No rising quartic follows the records."))
    at, on_curve = quartic.linspace(_POINTS)
    points = pl.DataFrame(
        {"curve": "forebay", "unit_group": None, "x": at, "y": on_curve, "z": None}
    )
    forebay = old.forebay.model_copy(update={"coefficients": None, "points": "fitted"})
    return old.changed(points, forebay=forebay)


def _beyond(line: BrokenLine) -> Message:
    return msg(
        "The fit covers {low:.2f} to {high:.2f} m; beyond them the volume curve is assumed.",
        low=line.values.min(),
        high=line.values.max(),
    )


def _moves(old: PlantCurves, proposed: PlantCurves) -> tuple[Message, ...]:
    """A warning, if the study's volume now stands for another level."""
    farthest = np.abs(proposed.study_levels - old.study_levels).argmax()
    before, after = old.study_levels[farthest], proposed.study_levels[farthest]
    if abs(after - before) < _LEAST_MOVE_M:
        return ()
    return (
        msg(
            "The fitted volume curve moves the study's forebay level from {before:.2f} to "
            "{after:.2f} m, at {volume:,.0f} hm³. To keep the level, write forebay.level_m in "
            "place of forebay.volume_hm3.",
            before=before,
            after=after,
            volume=old.study_volumes[farthest],
        ),
    )
