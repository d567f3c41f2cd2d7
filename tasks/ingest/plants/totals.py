"""Questioning flows that seem to be the whole river's, where only what joins it belongs."""

from collections.abc import Iterator, Sequence

import numpy as np

from vazante.schemas.case import Floats
from vazante.schemas.messages import Message, msg
from vazante.tasks.ingest.plants.order import RiverOrder

# A total is never much under the flow above it, though travel and storage blur single days.
_LEAST_RATIO_OF_MEANS, _LEAST_RATIO_OF_A_DAY, _LEAST_SHARE_OF_DAYS = 0.9, 0.7, 0.8
# Beyond this ratio it may be a larger river that joins, unless the two rise and fall as one.
_MOST_RATIO_OF_MEANS, _LEAST_CORRELATION = 2, 0.95


def doubts_of_totals(flows: Sequence[Floats], river: RiverOrder) -> Iterator[Message]:
    """`flows` are each plant's own, with the days of all scenarios in one order."""
    totals: dict[int, Floats] = {}
    for number in sorted(range(len(flows)), key=lambda each: -len(river.course(each))):
        own, above = flows[number], river.above(number)
        arriving = sum((totals[each] for each in above), np.zeros(own.shape))
        totals[number] = own + arriving
        if arriving.mean() > 0 and _seems_total(own, arriving):
            totals[number] = own
            yield msg(
                'The inflows of "{plant}" (mean {own:,.0f} m³/s) look like the whole river\'s, '
                "since {above:,.0f} m³/s come from upstream. That water is added to them, so it "
                "would count twice. Give only the water that joins between the plants.",
                plant=river.names[number],
                own=own.mean(),
                above=arriving.mean(),
            )


def _seems_total(own: Floats, arriving: Floats) -> bool:
    ratio = own.mean() / arriving.mean()
    holds_it = np.mean(own >= _LEAST_RATIO_OF_A_DAY * arriving) >= _LEAST_SHARE_OF_DAYS
    if ratio < _LEAST_RATIO_OF_MEANS or not holds_it:
        return False
    varies = own.std() > 0 and arriving.std() > 0
    follows = varies and np.corrcoef(own, arriving)[0, 1] >= _LEAST_CORRELATION
    return bool(ratio <= _MOST_RATIO_OF_MEANS or follows)
