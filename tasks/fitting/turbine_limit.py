"""The turbines' flow limit against head: the envelope of the days with water to spare.

On such a day the plant turbines all that it can, unless units are out or the grid holds it back.
So the limit is the top band of those days. It is fitted as a factor on the old limit.

A day's relative flow is its turbined flow as a share of a limit. The envelope is the line through
the highest relative flows, against head. The band is how far from it a day at the limit may be.
"""

import numpy as np

from vazante.schemas.case import Flags, Floats
from vazante.schemas.messages import Message, joined, msg
from vazante.tasks.fitting.clusters import cluster_above
from vazante.tasks.fitting.comparison import Comparison, compare
from vazante.tasks.fitting.envelope import Days, upper_envelope, with_corner_moved, with_one_peak
from vazante.tasks.fitting.flow_tables import rescaled
from vazante.tasks.fitting.gross_heads import gross_heads
from vazante.tasks.fitting.holdout import held_out_days
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.fitting.robust import scatter
from vazante.tasks.fitting.trial import Plot, Trial, UnsupportedError, grid_across, refusals_show
from vazante.tasks.ingest.records.days import Records, years_of

_DAYS_A_YEAR = 15
_LEAST_CROWDING = 1.3  # days at a ceiling, at least, for each day in as wide a band below it
# These are shares of the limit.
_LEAST_SPILL = 0.02
_LEAST_SURPLUS = 0.1
_NEAR = 0.05  # a day as close as this counts toward a ceiling
_LEAST_GAIN = 0.005
_MOST_ERROR = 0.03  # on the held-out years
_MOST_CHANGE = 0.35
_LEAST_EFFICIENCY = 0.9  # as a share of the usual one; below it, the flow is taken for a slip


def fit_turbine_limit(records: Records, old: PlantCurves) -> Trial:
    """The limit with every unit in, shared among the groups as their old limits are."""
    if not (records.turbined_m3s > 0).any():
        raise UnsupportedError(msg("It needs the turbined flow, and no day has it."))
    heads = gross_heads(records, old)
    running, days = _running_days(records, heads.m, old)
    grid, band = grid_across(days.head), _band(old)
    titles = msg("Gross head (m)"), msg("Turbined flow (m³/s)")
    plot = Plot(*titles, days.head, records.turbined_m3s[running], grid, old.capacity_m3s(grid))
    with refusals_show(plot):
        surplus = _surplus_m3s(records)[running] / old.capacity_m3s(days.head)
        learning, held_out = _days_of_evidence(days, surplus)
        proposed, knots = _fitted(days.only(learning), old, band)
        fitted = _against(proposed, days, old)
        factor = days.relative_flow / fitted.relative_flow
        _require_a_ceiling(fitted.relative_flow[learning], band)
        _require_a_credible_change(fitted.relative_flow[~held_out], factor[learning])
        at_limit = learning & (np.abs(fitted.relative_flow - 1) <= band)
        # The held-out years' own envelope picks their days at the limit, so neither curve does.
        at_limit[held_out] = days.only(held_out).near(
            upper_envelope(days.only(held_out), band), band
        )
        comparison = _compare(days, at_limit, held_out, old, proposed)
        change = float(np.median(factor[at_limit & learning]))
        if comparison.is_clear_gain and change < 1:
            _require_old_limit_out_of_reach(days.only(at_limit))
        credible = _could_be_true(days, records.generation_mw[running] / plot.y)
        noise = scatter(fitted.relative_flow[at_limit & learning] - 1)
        _require_no_cluster_above(fitted.only(credible), noise, old)
    basis = msg("The highest band of turbined flows, on days of spill with water for every unit.")
    return Trial(
        proposed,
        comparison,
        plot.with_fit(proposed.capacity_m3s(grid), held_out, ~at_limit),
        basis=joined([basis, heads.source]),
        beyond=msg(
            "The fit covers gross heads of {low:.1f} to {high:.1f} m; beyond them the old limit's "
            "shape is assumed.",
            low=knots.min(),
            high=knots.max(),
        ),
        warnings=_doubt_of_a_unit(old, change),
    )


def _running_days(records: Records, heads: Floats, old: PlantCurves) -> tuple[Flags, Days]:
    """Which days turbine at a head that the plant file allows; and those, against the old limit."""
    capacity = old.capacity_m3s(np.nan_to_num(heads))
    running = (records.turbined_m3s > 0) & (capacity > 0) & np.isfinite(heads)
    if not running.any():
        raise UnsupportedError(msg("No day has a head at which the plant file lets a unit run."))
    relative_flow = records.turbined_m3s[running] / capacity[running]
    return running, Days(records.dates[running], heads[running], relative_flow)


def _days_of_evidence(days: Days, surplus: Floats) -> tuple[Flags, Flags]:
    """The days with water to spare: those to fit, and those left out to judge the fit."""
    spare = _has_water_to_spare(days, surplus)
    spare &= years_of(days.dates) >= _first_year_at_full_size(days.only(spare))
    held_out = np.zeros_like(spare)
    what = msg("days of spill with water for every unit")
    held_out[spare] = held_out_days(days.dates[spare], what, _DAYS_A_YEAR)
    return spare & ~held_out, held_out


def _compare(
    days: Days, at_limit: Flags, held_out: Flags, old: PlantCurves, proposed: PlantCurves
) -> Comparison:
    """Both limits' errors on the days at the limit, if the held-out years repeat the fit."""
    capacity = old.capacity_m3s(days.head)
    turbined, usual = days.relative_flow * capacity, float(np.median(capacity))
    comparison = compare(
        days.dates[at_limit],
        held_out[at_limit],
        (turbined - capacity)[at_limit],
        (turbined - proposed.capacity_m3s(days.head))[at_limit],
        unit="m³/s",
        least_gain=_LEAST_GAIN * usual,
        least_outlier=_NEAR * usual,
    )
    _require_to_repeat(comparison, usual)
    return comparison


def _surplus_m3s(records: Records) -> Floats:
    """The water that each day let past the turbines; else, the inflow that they did not take."""
    if np.isfinite(records.spill_m3s).any():
        return records.spill_m3s
    for water in (records.outflow_m3s, records.inflow_m3s):
        if np.isfinite(water).any():
            return water - records.turbined_m3s
    raise UnsupportedError(
        msg("It needs the spill or the outflow, to tell on which days the turbines were full.")
    )


def _has_water_to_spare(days: Days, surplus: Floats) -> Flags:
    """The days that spilled, and had well more water than the turbines are ever seen to take.

    Spill alone is not enough. A plant may spill for fish or for the grid, and its turbined flow
    then traces the river and no limit.
    """
    if not np.isfinite(surplus).any():
        return np.zeros(len(surplus), bool)
    surplus = surplus - max(np.nanquantile(surplus, 0.1), 0)  # what is spilled on any day
    top = np.quantile(days.relative_flow, 0.97)
    return (surplus > _LEAST_SPILL) & (days.relative_flow + surplus > top * (1 + _LEAST_SURPLUS))


def _first_year_at_full_size(days: Days) -> int:
    """The first year whose highest flows match those of the best year. Earlier, units were few."""
    years = years_of(days.dates)
    tops = {
        int(year): np.quantile(days.relative_flow[years == year], 0.9)
        for year in np.unique(years)
        if np.count_nonzero(years == year) >= _DAYS_A_YEAR
    }
    full_size = (1 - _NEAR) * max(tops.values(), default=0)
    return min((year for year, top in tops.items() if top >= full_size), default=0)


def _band(old: PlantCurves) -> float:
    """How far from the limit a day with every unit in may be: half a unit, within reason."""
    return float(np.clip(0.5 / len(old.plant.units), 0.01, 0.04))


def _fitted(days: Days, old: PlantCurves, band: float) -> tuple[PlantCurves, Floats]:
    """The plant with the limit that these days show, and the heads at which that has its knots."""
    at_limit = days.only(days.near(upper_envelope(days, band), band))
    shifted = with_corner_moved(at_limit, old)
    envelope = upper_envelope(_against(shifted, days, old), band)
    factor = with_one_peak(envelope, shifted)
    return rescaled(shifted, factor.knots, flow_factor=factor), factor.knots


def _against(curves: PlantCurves, days: Days, old: PlantCurves) -> Days:
    """The days with their flows as shares of another limit than the old one."""
    change = curves.open_flow_m3s(days.head) / old.open_flow_m3s(days.head)
    return days._replace(relative_flow=days.relative_flow / change)


def _require_a_ceiling(relative_flow: Floats, band: float) -> None:
    """Refuse an envelope at which the days thin out. At a true limit they gather."""
    below = 1 - relative_flow

    def within(margin: float) -> int:
        return int(np.count_nonzero(np.abs(below) <= margin))

    def gathers(margin: float) -> bool:
        just_under = np.count_nonzero((below > margin) & (below <= 3 * margin))
        by_chance = just_under + 3 * np.sqrt(just_under + within(margin))
        return bool(within(margin) >= max(_DAYS_A_YEAR, _LEAST_CROWDING * just_under, by_chance))

    # Where units are many, only the narrow margin stops short of the days with one of them out.
    if not (
        gathers(band / 2) or gathers(_NEAR) or within(_NEAR) >= max(len(below) / 2, _DAYS_A_YEAR)
    ):
        raise UnsupportedError(
            msg(
                "The turbined flows show no ceiling: on {days:,} days with water to spare they "
                "thin out toward the highest, and do not gather there. The plant may seldom run "
                "at its limit.",
                days=len(below),
            )
        )


def _require_a_credible_change(relative_flow: Floats, change: Floats) -> None:
    """Refuse a limit that ordinary days pass, or that would make this another plant."""
    if np.mean((relative_flow > 1 + _NEAR) & (relative_flow < 2)) > _NEAR:
        raise UnsupportedError(
            msg("The plant often turbines more than on its days of spill, so those show no limit.")
        )
    if abs(np.median(change) - 1) > _MOST_CHANGE:
        raise UnsupportedError(
            msg(
                "The highest flows are {percent:.0f} % of the plant file's limit, which is too "
                "far from it. Check its list of units, and whether all were ever in at once.",
                percent=100 * np.median(change),
            )
        )


def _could_be_true(days: Days, mw_per_m3s: Floats) -> Flags:
    """The days whose generation bears out their flow; or, with none, whose flow is possible."""
    possible, efficiency = days.relative_flow <= 1 + _MOST_CHANGE, mw_per_m3s / days.head
    if not (known := efficiency > 0).any():
        return possible
    borne_out = efficiency >= _LEAST_EFFICIENCY * np.median(efficiency[known])
    return np.where(known, borne_out, possible)


def _require_no_cluster_above(fitted: Days, noise: float, old: PlantCurves) -> None:
    """Refuse a limit with a cluster of days above it: those may be the days with every unit in."""
    head = np.median(fitted.head, keepdims=True)
    smallest_unit = min(unit.flow_m3s.item() for unit in old.full_loads(head))
    half_a_unit = smallest_unit / old.open_flow_m3s(head).item() / 2
    least = 1 + max(min(half_a_unit, _NEAR), 3.5 * noise)
    cluster = fitted.only(
        cluster_above(fitted.relative_flow, least, half_width=max(2 * noise, 0.005))
    )
    if len(cluster.dates):
        raise UnsupportedError(
            msg(
                "On {days:,} days, from {first} to {last}, the turbined flows gather {percent:.0f} "
                "% above the usual ceiling. That ceiling is then likely the limit with units out, "
                "and the days with every unit in are too few to fit.",
                days=len(cluster.dates),
                first=cluster.dates.min().item(),
                last=cluster.dates.max().item(),
                percent=100 * (np.median(cluster.relative_flow) - 1),
            )
        )


def _require_to_repeat(comparison: Comparison, usual_m3s: float) -> None:
    if comparison.median.fitted > _MOST_ERROR * usual_m3s:
        raise UnsupportedError(
            msg(
                "The highest flows do not repeat: on the years left out, a fitted limit is off by "
                "{fitted:,.0f} m³/s and the old one by {old:,.0f}. Units may have been out for "
                "whole seasons.",
                fitted=comparison.median.fitted,
                old=comparison.median.old,
            )
        )


def _require_old_limit_out_of_reach(days: Days) -> None:
    """Refuse to lower a limit that the highest days just reach: the others may be held back."""
    thirds = np.array_split(days.relative_flow[np.argsort(days.head)], 3)
    if all(abs(np.quantile(relative_flows, 0.95) - 1) < 0.01 for relative_flows in thirds):
        raise UnsupportedError(
            msg("The highest flows just reach the old limit, so the records show no lower one.")
        )


def _doubt_of_a_unit(old: PlantCurves, factor: float) -> tuple[Message, ...]:
    """A warning, if the old limit less a unit would explain the records as well."""
    if 1 - factor < 0.75 / len(old.plant.units):
        return ()
    return (
        msg(
            "The fitted turbine limit is {percent:.0f} % below the old one, which is a unit or "
            "more. If some unit was out on every day of spill, it is too low.",
            percent=100 * (1 - factor),
        ),
    )
