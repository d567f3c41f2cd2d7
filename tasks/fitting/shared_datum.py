"""Whether the fitted plant's forebay and tailrace are still on one datum.

A head is their difference. If both gauges are on another datum than the plant file, a fit that
moves one level and not the other puts every head off by that much.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from vazante.schemas.messages import Message, msg
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.fitting.recorded_volumes import recorded_volumes
from vazante.tasks.fitting.tailrace import tailrace_days
from vazante.tasks.fitting.trial import UnsupportedError
from vazante.tasks.fitting.volume import recorded_range
from vazante.tasks.ingest.records.days import Records


class _Offset(NamedTuple):
    """How far a gauge reads above the plant file."""

    m: float
    is_measured: bool  # else it is the least that the range of the levels implies


def mixed_datums(records: Records, old: PlantCurves, new: PlantCurves) -> Message | None:
    """A refusal, if both gauges are off alike and the new curves follow only one of them."""
    forebay, tailrace = _forebay_offset(records, old), _tailrace_offset(records, old)
    if min(abs(forebay.m), abs(tailrace.m)) <= old.level_tolerance_m:
        return None
    ratio = tailrace.m / forebay.m
    if ratio < 1 / 2 or (ratio > 2 and forebay.is_measured):
        return None
    forebay_follows = _forebay_move_m(old, new) / forebay.m > 1 / 2
    tailrace_follows = _tailrace_move_m(records, old, new) / tailrace.m > 1 / 2
    if forebay_follows == tailrace_follows:
        return None
    return msg(
        "Both gauges seem to be on another datum than the plant file: the forebay reads "
        "{forebay:+.2f} m from it, and the tailrace {tailrace:+.2f} m. The fit could move only one "
        "of the two, which would put every head off. Put the records and the plant file on one "
        "datum; if they are, correct [forebay].",
        forebay=forebay.m,
        tailrace=tailrace.m,
    )


def doubt_of_datum(records: Records, old: PlantCurves, new: PlantCurves) -> Message | None:
    """A warning, if one level moves far and the records cannot vouch for the other's datum."""
    unchecked_m = 0.0  # of the change in the head
    if not _forebay_offset(records, old).is_measured:
        unchecked_m -= _tailrace_move_m(records, old, new)
    if not _tailrace_offset(records, old).is_measured:
        unchecked_m += _forebay_move_m(old, new)
    if abs(unchecked_m) <= 2 * old.level_tolerance_m:
        return None
    return msg(
        "The fit changes the usual head by {change:+.2f} m through one level alone, and the "
        "records cannot show that its gauge is on the plant file's datum. Check that, or every "
        "head is off by as much.",
        change=unchecked_m,
    )


def _forebay_offset(records: Records, old: PlantCurves) -> _Offset:
    """By the recorded volumes; else by how far the levels lie from those that the file allows."""
    level = records.forebay_m
    if not np.isfinite(level).any():
        return _Offset(0.0, is_measured=False)
    with suppress(UnsupportedError):
        volume = recorded_volumes(records, old).hm3
        if old.volume_curve and (known := np.isfinite(level + volume)).any():
            offset = np.median(level[known] - old.volume_curve(volume[known]))
            return _Offset(float(offset), is_measured=True)
    usual = float(np.median(old.study_levels))
    offsets = [float(np.clip(usual, *recorded_range(records))) - usual]
    least, most = old.forebay.min_volume_hm3, old.forebay.max_volume_hm3
    if old.volume_curve and least is not None and most is not None:
        allowed = old.volume_curve(np.array([least, most]))
        low, high = np.nanquantile(level, [0.05, 0.95]) - allowed
        offsets.append(float(min(low, 0) + max(high, 0)))
    return _Offset(max(offsets, key=abs), is_measured=False)


def _tailrace_offset(records: Records, curves: PlantCurves) -> _Offset:
    if not (days := tailrace_days(records)).any():
        return _Offset(0.0, is_measured=False)
    errors = records.tailrace_m[days] - curves.tailrace_m(records.outflow_m3s[days])
    return _Offset(float(np.median(errors)), is_measured=True)


def _forebay_move_m(old: PlantCurves, new: PlantCurves) -> float:
    return float(np.median(new.study_levels - old.study_levels))


def _tailrace_move_m(records: Records, old: PlantCurves, new: PlantCurves) -> float:
    return _tailrace_offset(records, old).m - _tailrace_offset(records, new).m
