"""The volume curve: the forebay's level against the stored volume.

It is fitted to recorded volumes where they can be put in hm³, and else to the water balance.
"""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.polynomial import Polynomial

from vazante.schemas.case import Flags, Floats
from vazante.schemas.messages import Message, joined, msg
from vazante.tasks.fitting import balance
from vazante.tasks.fitting.comparison import compare, outlier_days
from vazante.tasks.fitting.holdout import LEAST_DAYS_A_YEAR, held_out_days
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.fitting.robust import BrokenLine, fit_rising, share_unexplained
from vazante.tasks.fitting.tailrace import GAUGE_M
from vazante.tasks.fitting.trial import Plot, Trial, UnsupportedError, grid_across, refusals_show
from vazante.tasks.ingest.records.days import Records

_PIECES, _DAYS_A_PIECE = 12, 15
_LEAST_RANGE_M = 0.5
_MOST_UNEXPLAINED = 0.33
_MOST_USEFUL_MISMATCH = 0.15  # between the useful volume of the plant file and of the balance
_LEAST_MOVE_M = 0.05  # of the study's forebay, that is worth a warning
_POINTS = 21


class Volumes(NamedTuple):
    """Each day's whole volume in hm³, and where it comes from."""

    hm3: Floats
    basis: Message


def fit_volume(records: Records, old: PlantCurves) -> Trial:
    """The curve from recorded volumes; or, if they cannot give one, from the water balance."""
    if not np.isfinite(records.forebay_m).any():
        raise UnsupportedError(msg("It needs the forebay level, and no day has it."))
    _require_range(records.forebay_m[np.isfinite(records.forebay_m)])
    try:
        return _from_volumes(records, recorded_volumes(records, old), old)
    except UnsupportedError as of_volumes:
        try:
            return _from_balance(records, old)
        except UnsupportedError as of_balance:
            # Both may fail for one reason, such as a level that hardly moves.
            reasons = {each.reason.template: each.reason for each in (of_balance, of_volumes)}
            refusal = UnsupportedError(joined(reversed(reasons.values())))
            refusal.plot = of_volumes.plot or of_balance.plot
            raise refusal from None


def recorded_volumes(records: Records, old: PlantCurves) -> Volumes:
    """The volumes that the records give: whole, above the least, or as a share of the useful."""
    least, most = old.forebay.min_volume_hm3, old.forebay.max_volume_hm3
    if (records.volume_hm3 > 0).any():
        whole = np.where(records.volume_hm3 > 0, records.volume_hm3, np.nan)
        return Volumes(whole, msg("The level, against the recorded volume."))
    useful, percent = records.useful_volume_hm3, records.useful_volume_percent
    if np.isfinite(useful).any() and least is not None:
        basis = msg("The level, against the recorded useful volume plus min_volume_hm3.")
        return Volumes(np.where(useful != 0, least + useful, np.nan), basis)
    if np.isfinite(percent).any() and least is not None and most is not None and most > least:
        # Many records stop at 0 % and 100 %, however far the level goes on.
        share = np.where((percent == 0) | (percent == 100), np.nan, percent / 100)
        _require_same_useful_volume(records, share, most - least)
        basis = msg(
            "The level, against the useful volume in %, between {least:,.0f} and {most:,.0f} hm³. "
            "That share is usually worked out from the level, so this recovers the operator's "
            "table and is no survey.",
            least=least,
            most=most,
        )
        return Volumes(least + share * (most - least), basis)
    if np.isfinite(useful).any() or np.isfinite(percent).any():
        raise UnsupportedError(
            msg(
                "A useful volume gives no whole volume unless the plant file has "
                "forebay.min_volume_hm3 and a larger forebay.max_volume_hm3."
            )
        )
    raise UnsupportedError(msg("No day has a volume."))


def level_line(volume: Floats, level: Floats) -> BrokenLine:
    return fit_rising(volume, level, _PIECES, _DAYS_A_PIECE, GAUGE_M)


def _require_same_useful_volume(records: Records, share: Floats, useful_hm3: float) -> None:
    """Refuse a percentage which the water balance shows to be of another useful volume."""
    spans = balance.whole_spans(records, share)
    if np.count_nonzero(spans.change(share)) < LEAST_DAYS_A_YEAR / balance.SPAN_DAYS:
        return
    gains = balance.gains_hm3(records, spans, share, np.ones(len(spans.eve), bool))
    storage = balance.fit_storage(spans, share, gains, degree=1)
    found = float(storage.volume_hm3(1.0) - storage.volume_hm3(0.0))
    is_telling = storage.unexplained < _MOST_UNEXPLAINED
    if is_telling and abs(found / useful_hm3 - 1) > _MOST_USEFUL_MISMATCH:
        raise UnsupportedError(
            msg(
                "By the water balance, 100 % of useful volume is {found:,.0f} hm³, and not the "
                "plant file's {given:,.0f}.",
                found=found,
                given=useful_hm3,
            )
        )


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
        if share_unexplained(level[~held_out], line(volume[~held_out])) > _MOST_UNEXPLAINED:
            raise UnsupportedError(msg("The level does not follow the recorded volume."))
        proposed = _proposal(line, old)
    errors, least_outlier = level - _level_at(proposed, volume), float(np.ptp(line.values)) / 20
    comparison = compare(
        dates,
        held_out,
        level - _level_at(old, volume),
        errors,
        unit="m",
        least_gain=GAUGE_M,
        least_outlier=least_outlier,
    )
    plot = plot.with_fit(
        _level_at(proposed, grid), held_out, outlier_days(dates, errors, least_outlier)
    )
    return Trial(proposed, comparison, plot, volumes.basis, _beyond(line), _moves(old, proposed))


def _from_balance(records: Records, old: PlantCurves) -> Trial:
    """The balance gives the curve's shape only. The old curve says where it lies."""
    level = records.forebay_m
    spans = balance.whole_spans(records, level)
    if not len(spans.eve):
        raise UnsupportedError(msg("A water balance needs the inflow and the outflow."))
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
        if storage.unexplained <= _MOST_UNEXPLAINED and areas.min() > 0:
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
