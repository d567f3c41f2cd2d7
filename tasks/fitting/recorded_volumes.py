"""The whole volumes that the records give, if they are what their header says."""

from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Floats
from vazante.schemas.messages import Message, joined, msg
from vazante.tasks.fitting import balance
from vazante.tasks.fitting.holdout import LEAST_DAYS_A_YEAR
from vazante.tasks.fitting.plant_curves import PlantCurves
from vazante.tasks.fitting.trial import UnsupportedError
from vazante.tasks.ingest.records.days import Records

MOST_UNEXPLAINED = 0.33
IF_USEFUL = msg(
    "If they are useful volumes, name their column in columns.records.useful_volume_hm3."
)
_MOST_USEFUL_MISMATCH = 0.15  # between the useful volume of the plant file and of the balance


class Volumes(NamedTuple):
    """Each day's whole volume in hm³, and where it comes from."""

    hm3: Floats
    basis: Message


def has_volumes(records: Records) -> bool:
    columns = records.volume_hm3, records.useful_volume_hm3, records.useful_volume_percent
    return bool(np.isfinite(columns).any())


def recorded_volumes(records: Records, old: PlantCurves) -> Volumes:
    """The volumes that the records give: whole, above the least, or as a share of the useful."""
    least, most = old.forebay.min_volume_hm3, old.forebay.max_volume_hm3
    if (records.volume_hm3 > 0).any():
        whole = np.where(records.volume_hm3 > 0, records.volume_hm3, np.nan)
        _require_whole_volumes(whole, records.forebay_m, old)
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


def _require_whole_volumes(volume: Floats, level: Floats, old: PlantCurves) -> None:
    """Refuse volumes that seem to be counted from the least volume, and not from the bed."""
    least, known = old.forebay.min_volume_hm3, np.isfinite(volume + level)
    if not least or not known.any():
        return
    volume, level = volume[known], level[known]
    most = old.forebay.max_volume_hm3 or np.inf
    if old.volume_curve and least + np.median(volume) < 1.1 * most:  # they could be useful ones
        as_whole = np.median(np.abs(level - old.volume_curve(volume)))
        as_useful = np.median(np.abs(level - old.volume_curve(least + volume)))
        if as_whole > max(2 * as_useful, old.level_tolerance_m):
            evidence = msg(
                "The plant file's curve misses the recorded volumes by {whole:.2f} m, but by only "
                "{useful:.2f} m once min_volume_hm3 is added to them.",
                whole=as_whole,
                useful=as_useful,
            )
            raise UnsupportedError(joined([evidence, IF_USEFUL]))
    # A pond that stays near its least volume is often just below it, hence the margin.
    if np.quantile(volume, 0.25) < 0.9 * least:
        evidence = msg(
            "The recorded volumes are below the plant file's min_volume_hm3, {least:,.0f}, on "
            "{percent:.0f} % of the days.",
            least=least,
            percent=100 * np.mean(volume < least),
        )
        raise UnsupportedError(joined([evidence, IF_USEFUL]))


def _require_same_useful_volume(records: Records, share: Floats, useful_hm3: float) -> None:
    """Refuse a percentage which the water balance shows to be of another useful volume."""
    spans = balance.whole_spans(records, share)
    if np.count_nonzero(spans.change(share)) < LEAST_DAYS_A_YEAR / balance.SPAN_DAYS:
        return
    gains = balance.gains_hm3(records, spans, share, np.ones(len(spans.eve), bool))
    storage = balance.fit_storage(spans, share, gains, degree=1)
    found = float(storage.volume_hm3(1.0) - storage.volume_hm3(0.0))
    is_telling = storage.unexplained < MOST_UNEXPLAINED
    if is_telling and abs(found / useful_hm3 - 1) > _MOST_USEFUL_MISMATCH:
        raise UnsupportedError(
            msg(
                "By the water balance, 100 % of useful volume is {found:,.0f} hm³, and not the "
                "plant file's {given:,.0f}.",
                found=found,
                given=useful_hm3,
            )
        )
