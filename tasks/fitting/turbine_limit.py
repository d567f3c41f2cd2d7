"""The turbines' flow limit against head: the upper edge of the days with water to spare.

On such a day the plant turbines all that it can, unless units are out or the grid holds it back.
So the limit is the top band of those days. It is fitted as a factor on the old limit.
"""

import numpy as np

from vazante.schemas.case import Flags, Floats
from vazante.schemas.messages import Message, joined, msg
from vazante.tasks.fitting.comparison import Comparison, compare
from vazante.tasks.fitting.envelope import Days, upper_edge, with_corner_moved, with_one_peak
from vazante.tasks.fitting.flow_tables import rescaled
from vazante.tasks.fitting.gross_heads import gross_heads
from vazante.tasks.fitting.holdout import held_out_days
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.fitting.trial import Plot, Trial, UnsupportedError, grid_across, refusals_show
from vazante.tasks.ingest.records.days import Records, years_of

_DAYS_A_YEAR = 15
_PILE = 1.3  # days at a ceiling, at least, for each day in as wide a band below it
# These are shares of the limit.
_LEAST_SPILL = 0.02
_LEAST_SURPLUS = 0.1
_NEAR = 0.05  # a day as close as this counts toward a ceiling
_LEAST_GAIN = 0.005
_MOST_ERROR = 0.03  # on the held-out years
_MOST_CHANGE = 0.35


def fit_turbine_limit(records: Records, old: PlantCurves) -> Trial:
    """The limit with every unit in, shared among the groups as their old limits are."""
    if not (records.turbined_m3s > 0).any():
        raise UnsupportedError(msg("It needs the turbined flow, and no day has it."))
    heads = gross_heads(records, old)
    capacity = old.capacity_m3s(np.nan_to_num(heads.m))
    running = (records.turbined_m3s > 0) & (capacity > 0) & np.isfinite(heads.m)
    if not running.any():
        raise UnsupportedError(msg("No day has a head at which the plant file lets a unit run."))
    head, turbined, capacity = heads.m[running], records.turbined_m3s[running], capacity[running]
    days = Days(records.dates[running], head, turbined / capacity)
    grid = grid_across(head)
    titles = msg("Gross head (m)"), msg("Turbined flow (m³/s)")
    plot = Plot(*titles, head, turbined, grid, old.capacity_m3s(grid))
    with refusals_show(plot):
        spare = _has_water_to_spare(days, _surplus_m3s(records)[running] / capacity)
        spare &= years_of(days.dates) >= _first_year_at_full_size(days.only(spare))
        held_out = np.zeros_like(spare)
        what = msg("days of spill with water for every unit")
        held_out[spare] = held_out_days(days.dates[spare], what, _DAYS_A_YEAR)
        learning, band = spare & ~held_out, _band(old)
        proposed, knots = _fitted(days.only(learning), old, band)
        fitted = _against(proposed, days, old)
        _require_a_ceiling(fitted.load[learning], band)
        _require_a_credible_change(fitted.load[~held_out], (days.load / fitted.load)[learning])
        # The held-out years' own edge picks their days at the limit, so neither curve picks them.
        own_edge = upper_edge(days.only(held_out), band)
        at_limit = learning & (np.abs(fitted.load - 1) <= band)
        at_limit[held_out] = days.only(held_out).near(own_edge, band)
        usual = float(np.median(capacity))
        comparison = compare(
            days.dates[at_limit],
            held_out[at_limit],
            (turbined - capacity)[at_limit],
            (turbined - proposed.capacity_m3s(head))[at_limit],
            unit="m³/s",
            least_gain=_LEAST_GAIN * usual,
            least_outlier=_NEAR * usual,
        )
        _require_to_repeat(comparison, usual)
        change = float(np.median((days.load / fitted.load)[at_limit & learning]))
        if comparison.is_clear_gain and change < 1:
            _require_old_limit_out_of_reach(days.only(at_limit))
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
    top = np.quantile(days.load, 0.97)
    return (surplus > _LEAST_SPILL) & (days.load + surplus > top * (1 + _LEAST_SURPLUS))


def _first_year_at_full_size(days: Days) -> int:
    """The first year whose highest flows match those of the best year. Earlier, units were few."""
    years = years_of(days.dates)
    tops = {
        int(year): np.quantile(days.load[years == year], 0.9)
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
    at_limit = days.only(days.near(upper_edge(days, band), band))
    shifted = with_corner_moved(at_limit, old)
    edge = upper_edge(_against(shifted, days, old), band)
    factor = with_one_peak(edge, shifted)
    return rescaled(shifted, factor.knots, flow_factor=factor), factor.knots


def _against(curves: PlantCurves, days: Days, old: PlantCurves) -> Days:
    """The days with their loads as shares of another limit than the old one."""
    change = curves.open_flow_m3s(days.head) / old.open_flow_m3s(days.head)
    return days._replace(load=days.load / change)


def _require_a_ceiling(load: Floats, band: float) -> None:
    """Refuse an edge at which the days thin out. At a true limit they pile up."""
    below = 1 - load

    def within(reach: float) -> int:
        return int(np.count_nonzero(np.abs(below) <= reach))

    def piles_up(reach: float) -> bool:
        just_under = np.count_nonzero((below > reach) & (below <= 3 * reach))
        by_chance = just_under + 3 * np.sqrt(just_under + within(reach))
        return bool(within(reach) >= max(_DAYS_A_YEAR, _PILE * just_under, by_chance))

    # Where units are many, only the narrow reach stops short of the days with one of them out.
    if not (
        piles_up(band / 2) or piles_up(_NEAR) or within(_NEAR) >= max(len(below) / 2, _DAYS_A_YEAR)
    ):
        raise UnsupportedError(
            msg(
                "The turbined flows show no ceiling: on {days:,} days with water to spare they "
                "thin out toward the highest, and do not gather there. The plant may seldom run "
                "at its limit.",
                days=len(below),
            )
        )


def _require_a_credible_change(load: Floats, change: Floats) -> None:
    """Refuse a limit that ordinary days pass, or that would make this another plant."""
    if np.mean((load > 1 + _NEAR) & (load < 2)) > _NEAR:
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
    thirds = np.array_split(days.load[np.argsort(days.head)], 3)
    if all(abs(np.quantile(loads, 0.95) - 1) < 0.01 for loads in thirds):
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
