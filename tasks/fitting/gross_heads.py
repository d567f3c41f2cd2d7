"""Each day's gross head, from whatever the records give of it."""

from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Floats
from vazante.schemas.messages import Message, msg
from vazante.tasks.fitting.comparison import outlier_days
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.fitting.trial import UnsupportedError
from vazante.tasks.ingest.records.days import Records

_LEAST_OUTLIER = 0.03  # of the head


class GrossHeads(NamedTuple):
    m: Floats
    source: Message


def gross_heads(records: Records, curves: PlantCurves) -> GrossHeads:
    """Recorded heads or levels. The plant file stands in for one level that has no column."""
    has_forebay, has_tailrace = (
        np.isfinite(level).any() for level in (records.forebay_m, records.tailrace_m)
    )
    if has_forebay and has_tailrace:
        heads = records.forebay_m - _sound_tailrace(records, curves)
        source = msg("Heads are the recorded levels' difference.")
    elif np.isfinite(records.gross_head_m).any():
        heads, source = records.gross_head_m, msg("Heads are as recorded.")
    elif has_forebay and np.isfinite(records.outflow_m3s).any():
        heads = records.forebay_m - curves.tailrace_m(records.outflow_m3s)
        source = msg("Heads rest on the plant file's tailrace, as none is recorded.")
    elif has_tailrace and not np.ptp(curves.study_levels):
        heads = curves.study_levels.mean() - _sound_tailrace(records, curves)
        source = msg("Heads rest on the plant file's forebay level, as none is recorded.")
    else:
        raise UnsupportedError(msg("It needs the head, and the records' levels do not give it."))
    return GrossHeads(np.where(heads > 0, heads, np.nan), source)


def _sound_tailrace(records: Records, curves: PlantCurves) -> Floats:
    """The recorded levels, less those that lie far from the day's outflow on the tailrace curve."""
    level = records.tailrace_m.copy()
    errors = level - curves.tailrace_m(np.nan_to_num(records.outflow_m3s))
    if (known := np.flatnonzero(np.isfinite(errors + records.outflow_m3s))).size:
        errors = errors[known] - np.median(errors[known])
        outliers = outlier_days(records.dates[known], errors, _LEAST_OUTLIER * curves.usual_head_m)
        level[known[outliers]] = np.nan
    return level
