"""Before any fit: are these this plant's records, and which of their readings can be trusted?"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from vazante.schemas.case import Floats
from vazante.schemas.errors import Faults
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.tasks.fitting.datum import before_a_step
from vazante.tasks.fitting.holdout import LEAST_DAYS_A_YEAR
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.fitting.recorded_volumes import recorded_volumes
from vazante.tasks.fitting.robust import OUTLIER_SIGMAS, scatter
from vazante.tasks.fitting.tailrace import rating_curve, tailrace_days
from vazante.tasks.fitting.trial import UnsupportedError
from vazante.tasks.fitting.volume import level_line
from vazante.tasks.ingest.records.columns import KINDS
from vazante.tasks.ingest.records.days import Records

_FAR_OFF_M = 10  # or half the head, if that is more
_MOST_FLOW_RATIO = 30  # between the usual flow and the plant's full flow, either way
_MOST_TURBINED_RATIO = 2
_MOST_GAP = 0.1  # between the outflow and its parts, as a share of it


def require_same_plant(records: Records, old: PlantCurves, plant_file: str) -> None:
    """Refuse levels or flows so far from the plant file's that a plant or a unit is wrong."""
    faults, full = Faults(), old.full_flow_m3s
    flow = next((x for x in map(_usual, _flows(records)) if x is not None), None)
    tailrace = old.tailrace_m(np.array([min(flow or full / 2, full)])).item()
    levels = (
        (msg("forebay level"), _usual(records.forebay_m), old.study_levels.mean()),
        (msg("tailrace level"), _usual(records.tailrace_m), tailrace),
    )
    for what, recorded, expected in levels:
        if recorded is not None and abs(recorded - expected) > _far_off_m(old):
            faults.add(
                msg(
                    "{file}: its usual {what} is {recorded:,.1f} m, and that of {plant_file} is "
                    "{expected:,.1f} m. Check that both are of one plant and one datum; --unit "
                    "names another unit.",
                    file=records.file,
                    what=what,
                    recorded=recorded,
                    plant_file=plant_file,
                    expected=expected,
                )
            )
    is_out_of_scale = flow and not 1 / _MOST_FLOW_RATIO < flow / full < _MOST_FLOW_RATIO
    turbined = _usual(records.turbined_m3s) or 0
    if is_out_of_scale or turbined > _MOST_TURBINED_RATIO * full:
        faults.add(
            msg(
                "{file}: its usual flow of {flow:,.1f} m³/s is out of scale for {plant_file}, "
                "whose turbines take {full:,.0f}. Check that both are of one plant; --unit names "
                "another unit.",
                file=records.file,
                flow=flow if is_out_of_scale else turbined,
                plant_file=plant_file,
                full=full,
            )
        )
    faults.raise_any()


def screened(records: Records, old: PlantCurves, notes: list[Note]) -> Records:
    """The records without impossible readings, and without levels from before a change of datum."""
    sound = replace(
        _with_flows_that_add_up(records, notes),
        forebay_m=_without_spikes(_without_impossible(records.forebay_m, old), old),
        tailrace_m=_without_impossible(records.tailrace_m, old),
    )
    for name in ("forebay_m", "tailrace_m"):
        _say_what_is_dropped(name, records, sound, notes)
    return _on_present_forebay_datum(_on_present_tailrace_datum(sound, notes), old, notes)


def _say_what_is_dropped(name: str, records: Records, sound: Records, notes: list[Note]) -> None:
    readings = getattr(records, name)
    if len(dropped := np.flatnonzero(np.isfinite(readings) & np.isnan(getattr(sound, name)))):
        message = msg(
            "{file}: readings of the {what} that cannot be true are left out: {count:,}. The "
            "first is {value:,.2f} m, on {date}.",
            file=records.file,
            what=KINDS[name].title,
            count=len(dropped),
            value=readings[dropped.min()],
            date=records.dates[dropped.min()].item(),
        )
        notes.append(warning(message))


def _on_present_tailrace_datum(records: Records, notes: list[Note]) -> Records:
    usable = tailrace_days(records)
    if usable.sum() < 2 * LEAST_DAYS_A_YEAR:
        return records
    flow, level = records.outflow_m3s[usable], records.tailrace_m[usable]
    residuals = level - rating_curve(flow, level)(flow)
    stale = before_a_step(records, usable, residuals, KINDS["tailrace_m"].title, notes)
    return replace(records, tailrace_m=np.where(stale, np.nan, records.tailrace_m))


def _on_present_forebay_datum(records: Records, old: PlantCurves, notes: list[Note]) -> Records:
    try:
        volumes = recorded_volumes(records, old).hm3
    except UnsupportedError:
        return records
    usable = np.isfinite(records.forebay_m) & (volumes > 0)
    if usable.sum() < 2 * LEAST_DAYS_A_YEAR:
        return records
    volume, level = volumes[usable], records.forebay_m[usable]
    residuals = level - level_line(volume, level)(volume)
    stale = before_a_step(records, usable, residuals, KINDS["forebay_m"].title, notes)
    return replace(records, forebay_m=np.where(stale, np.nan, records.forebay_m))


def _flows(records: Records) -> list[Floats]:
    return [records.outflow_m3s, records.turbined_m3s, records.inflow_m3s]


def _usual(values: Floats) -> float | None:
    """The median of the readings, of which 0 is too often a blank to count."""
    known = values[np.isfinite(values) & (values != 0)]
    return float(np.median(known)) if len(known) else None


def _far_off_m(old: PlantCurves) -> float:
    return max(_FAR_OFF_M, old.usual_head_m / 2)


def _with_flows_that_add_up(records: Records, notes: list[Note]) -> Records:
    """Drop a day's flows if its outflow is far from their sum, since one of them is wrong."""
    parts = records.turbined_m3s + records.spill_m3s
    gap = records.outflow_m3s - parts
    if not (known := np.isfinite(gap)).any():
        return records
    gap -= np.median(gap[known])  # such as a fish pass
    least = np.maximum(
        OUTLIER_SIGMAS * scatter(gap[known]), _MOST_GAP * np.fmax(parts, records.outflow_m3s)
    )
    if (outliers := np.abs(gap) > least).any():
        message = msg(
            "{file}: days whose outflow is far from their turbined and spilled flows are left "
            "out: {count:,}. The first is {date}.",
            file=records.file,
            count=int(outliers.sum()),
            date=records.dates[outliers].min().item(),
        )
        notes.append(warning(message))
    outflow, turbined, spill = (
        np.where(outliers, np.nan, flow)
        for flow in (records.outflow_m3s, records.turbined_m3s, records.spill_m3s)
    )
    return replace(records, outflow_m3s=outflow, turbined_m3s=turbined, spill_m3s=spill)


def _without_impossible(level: Floats, old: PlantCurves) -> Floats:
    """A level moves by less than the dam is high, or than the greatest floods rise."""
    usual, farthest = _usual(level) or 0.0, max(3 * _FAR_OFF_M, old.usual_head_m)
    return np.where((np.abs(level - usual) > farthest) | (level == 0), np.nan, level)


def _without_spikes(forebay: Floats, old: PlantCurves) -> Floats:
    """A reservoir does not leap for a day or two and come back."""
    known = np.flatnonzero(np.isfinite(forebay))
    if not len(known):
        return forebay
    leaps = forebay[known] - median_filter(forebay[known], size=7, mode="nearest")
    least = max(
        OUTLIER_SIGMAS * scatter(np.diff(forebay[known], prepend=0)), 0.02 * old.usual_head_m
    )
    sound = forebay.copy()
    sound[known[np.abs(leaps) > least]] = np.nan
    return sound
