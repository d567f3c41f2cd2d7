"""Productivity: the MW that each m³/s yields, against the gross head."""

import numpy as np

from vazante.schemas.case import Floats
from vazante.schemas.messages import joined, msg
from vazante.tasks.curves.turbines import MW_PER_M3S_M
from vazante.tasks.fitting.comparison import compare, outlier_days
from vazante.tasks.fitting.flow_tables import rescaled
from vazante.tasks.fitting.gross_heads import gross_heads
from vazante.tasks.fitting.holdout import held_out_days
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.fitting.robust import (
    OUTLIER_SIGMAS,
    BrokenLine,
    fit_typical,
    knots_among,
    scatter,
    terms_at,
    usual_range,
)
from vazante.tasks.fitting.trial import Plot, Trial, UnsupportedError, grid_across, refusals_show
from vazante.tasks.ingest.records.days import Records

_PIECES, _DAYS_A_PIECE = 4, 60
_LEAST_LOAD = 0.1  # of the plant's full flow; below it, starts and stops weigh too much
_EFFICIENCIES = (0.5, 1.0)  # that are possible, on the gross head
_MOST_SCATTER = 0.08  # of the efficiency
_LEAST_GAIN = 0.003  # of the usual generation


def fit_productivity(records: Records, old: PlantCurves) -> Trial:
    """The typical day's efficiency at each head, put into each group's power."""
    if not ((records.generation_mw > 0) & (records.turbined_m3s > 0)).any():
        raise UnsupportedError(
            msg("It needs the generation and the turbined flow, and no day has both.")
        )
    heads = gross_heads(records, old)
    usable = (records.turbined_m3s > _LEAST_LOAD * old.full_flow_m3s) & (records.generation_mw > 0)
    usable &= np.isfinite(heads.m)
    held_out = held_out_days(records.dates[usable], msg("days of generation, flow and head"))
    dates, head = records.dates[usable], heads.m[usable]
    flow, power = records.turbined_m3s[usable], records.generation_mw[usable]
    grid = grid_across(head)
    titles = msg("Gross head (m)"), msg("MW for each m³/s")
    plot = Plot(*titles, head, power / flow, grid, old.mw_per_m3s(grid))
    with refusals_show(plot):
        efficiency = _efficiency(head[~held_out], (power / (MW_PER_M3S_M * flow * head))[~held_out])

    def factor(gross: Floats) -> Floats:
        water_mw = MW_PER_M3S_M * gross * old.open_flow_m3s(gross)
        old_mw = old.total([load.power_mw for load in old.full_loads(gross)])
        return efficiency(gross) * water_mw / np.maximum(old_mw, 1e-9)

    proposed = rescaled(old, efficiency.knots, productivity_factor=factor)
    errors, usual = power - flow * proposed.mw_per_m3s(head), float(np.median(power))
    comparison = compare(
        dates,
        held_out,
        power - flow * old.mw_per_m3s(head),
        errors,
        unit="MW",
        least_gain=_LEAST_GAIN * usual,
        least_outlier=usual / 10,
    )
    return Trial(
        proposed,
        comparison,
        plot.with_fit(proposed.mw_per_m3s(grid), held_out, outlier_days(dates, errors, usual / 10)),
        basis=joined([msg("Generation, against turbined flow and head."), heads.source]),
        beyond=msg(
            "The fit covers gross heads of {low:.1f} to {high:.1f} m; beyond them the nearest "
            "efficiency is assumed.",
            low=efficiency.knots.min(),
            high=efficiency.knots.max(),
        ),
    )


def _efficiency(head: Floats, daily: Floats) -> BrokenLine:
    """A broken line through each day's efficiency, if those are possible and agree."""
    usual, (least, most) = float(np.median(daily)), _EFFICIENCIES
    if not least <= usual <= most:
        raise UnsupportedError(
            msg(
                "The generation would mean an efficiency of {percent:,.0f} %. Check its unit, and "
                "give it with --unit, such as MW or MWh.",
                percent=100 * usual,
            )
        )
    low, high = usual_range(head[np.abs(daily - usual) <= OUTLIER_SIGMAS * scatter(daily - usual)])
    if high - low < 0.02 * high:  # too little for a slope
        knots = np.array([np.median(head)])
    else:
        knots = knots_among(head, np.linspace(low, high, _PIECES + 1), _DAYS_A_PIECE)
    values = fit_typical(terms_at(head, knots), daily, np.full_like(daily, usual), resolution=1e-3)
    line = BrokenLine(knots, values)
    if (
        scatter(daily - line(head)) > _MOST_SCATTER
        or not least <= values.min() <= values.max() <= most
    ):
        raise UnsupportedError(
            msg("The generation does not follow the turbined flow and the head.")
        )
    return line
