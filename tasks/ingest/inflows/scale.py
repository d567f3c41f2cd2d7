"""Questioning flows that are far out of scale with a plant's turbines."""

import polars as pl

from vazante.schemas.messages import msg
from vazante.schemas.notes import warning
from vazante.schemas.plant import Plant
from vazante.tasks.ingest.files import Reading

# Of a river's mean flow to its plant's intake. A dry season alone may be far below the mean, and
# hm³/day taken for m³/s is a twelfth of it.
_LEAST_RATIO_OF_A_YEAR, _LEAST_RATIO, _MOST_RATIO = 1 / 12, 1 / 20, 10


def intake_m3s(plant: Plant, points: pl.DataFrame) -> float:
    """What all the units take: their rated flow, or else the most in their table or hill chart."""
    most_flow = dict(points.group_by("unit_group").agg(pl.col("y").max()).iter_rows())
    return sum(
        (group.rated_flow_m3s or most_flow.get(group.name, 0.0)) * len(group.units)
        for group in plant.groups
    )


def warn_of_scale(flows: pl.DataFrame, intake: float, file: str, reading: Reading) -> None:
    """Warn of flows so far from what the plant takes that their unit or site may be wrong."""
    mean, days = flows.select(pl.col("inflow_m3s").mean(), pl.col("date").n_unique()).row(0)
    least = _LEAST_RATIO_OF_A_YEAR if days >= 365 else _LEAST_RATIO
    if intake and days and not least < mean / intake < _MOST_RATIO:
        doubt = msg(
            "{file}: the mean flow of {mean:g} m³/s is far out of scale for a plant that takes "
            "{rated:g}. Check the file's units and site.",
            file=file,
            mean=mean,
            rated=intake,
        )
        reading.notes.append(warning(doubt))
