"""Which years a fit may learn from, and which are left out to judge it."""

import numpy as np

from vazante.schemas.case import Flags
from vazante.schemas.messages import Message, msg
from vazante.tasks.fitting.trial import UnsupportedError
from vazante.tasks.ingest.records.days import Dates, years_of

LEAST_DAYS_A_YEAR = 120  # at least, for it to count: a season and more
_ONE_YEAR_IN = 3


def held_out_days(dates: Dates, what: Message, least_a_year: int = LEAST_DAYS_A_YEAR) -> Flags:
    """The days of the latest year that has enough of them, and of every third such year before.

    `what` names the days in a refusal.
    """
    years, counts = np.unique(years_of(dates), return_counts=True)
    full_years = years[counts >= least_a_year]
    if len(full_years) < 2:
        raise UnsupportedError(
            msg(
                "It takes two years, one to fit and one to judge, each with {least} {what}. The "
                "records have {days:,} in all; years with enough: {count}.",
                least=least_a_year,
                what=what,
                count=len(full_years),
                days=len(dates),
            )
        )
    return np.isin(years_of(dates), full_years[::-_ONE_YEAR_IN])
