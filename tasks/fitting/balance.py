"""The water balance: what a reservoir gained over a few days, beside the change in its level."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from vazante.schemas.case import Flags, Floats, Ints
from vazante.tasks.fitting.robust import fit_typical, share_unexplained
from vazante.tasks.ingest.records.days import Records, years_of

SPAN_DAYS = 5  # long enough for the level to move, and short enough to miss most outliers
_HM3_A_DAY = 0.0864  # of 1 m³/s
_RESOLUTION_HM3 = 1e-3
# Against a level that is read at midnight, how late it may be: a day's mean, or the morning's.
_LAGS_DAYS = (0.0, 0.5, 1.0)


class Spans(NamedTuple):
    """Runs of days within one year. Each is given by its eve and its last day, as rows."""

    eve: Ints
    last: Ints

    def change(self, daily: Floats) -> Floats:
        return daily[self.last] - daily[self.eve]

    def only(self, chosen: Flags) -> "Spans":
        return Spans(self.eve[chosen], self.last[chosen])


class Storage(NamedTuple):
    """The volume, up to a constant, against another reading; and the water that is not gauged."""

    volume_hm3: Polynomial
    ungauged_hm3: float  # in each span: evaporation, withdrawals, the flows' bias
    unexplained: float


def whole_spans(records: Records, reading: Floats) -> Spans:
    """The spans that have inflow and outflow on each day, and `reading` at both ends."""
    eve = np.arange(0, len(records.dates) - SPAN_DAYS, SPAN_DAYS)
    spans = Spans(eve, eve + SPAN_DAYS)
    is_whole = np.isfinite(_gains(records, spans, lag_days=0.5) + spans.change(reading))
    return spans.only(is_whole & (spans.change(years_of(records.dates).astype(float)) == 0))


def gains_hm3(records: Records, spans: Spans, reading: Floats, learn_from: Flags) -> Floats:
    """Each span's inflow less its outflow, at the lag that best matches the change in `reading`."""
    change = spans.change(reading)[learn_from]
    moved = change != 0

    def mismatch(gains: Floats) -> float:
        learnt = gains[learn_from]
        area = np.median(learnt[moved] / change[moved]) if moved.any() else 0.0
        return float(np.median(np.abs(learnt - area * change)))

    return min((_gains(records, spans, lag) for lag in _LAGS_DAYS), key=mismatch)


def fit_storage(spans: Spans, reading: Floats, gains: Floats, degree: int) -> Storage:
    """The polynomial of the reading whose changes best match the gains.

    The gains are fitted to the levels and not the other way, because they have the larger errors.
    """
    domain = np.quantile(reading[spans.last], [0.01, 0.99])
    powers = [Polynomial.basis(power, domain) for power in range(1, degree + 1)]
    terms = np.column_stack([np.ones(len(gains)), *(spans.change(x(reading)) for x in powers)])
    # A wrong level makes a huge change that would draw the fit to itself, so the start is a median.
    change = terms[:, 1]
    start = change * np.median(gains[change != 0] / change[change != 0])
    ungauged, *coefficients = solution = fit_typical(terms, gains, start, _RESOLUTION_HM3)
    unexplained = share_unexplained(gains, terms @ solution)
    return Storage(Polynomial([0, *coefficients], domain), float(ungauged), unexplained)


def _gains(records: Records, spans: Spans, lag_days: float) -> Floats:
    net = (records.inflow_m3s - records.outflow_m3s) * _HM3_A_DAY
    shares = np.array([lag_days, *[1.0] * (SPAN_DAYS - 1), 1 - lag_days])
    gains: Floats = net[spans.eve[:, None] + np.arange(SPAN_DAYS + 1)] @ shares
    return gains
