"""What water is worth in energy and in money, for the objectives `energy` and `revenue`."""

import numpy as np
import polars as pl

from vazante.schemas.case import Case, Floats
from vazante.schemas.tables.river import HM3_PER_M3S_DAY
from vazante.tasks.curves.fit import Curves
from vazante.tasks.heads.limits import full_capacity
from vazante.tasks.river.routing import and_below


def turbined_mwh_per_m3s(plant_case: Case, hydraulics: pl.DataFrame) -> Floats:
    """Scenarios × days: what one m³/s yields in a day, as the whole plant does at full load."""
    flow = full_capacity(plant_case, hydraulics)
    power = full_capacity(plant_case, hydraulics, "power_limit_mw")
    return np.asarray(24 * np.divide(power, flow, out=np.zeros_like(flow), where=flow > 0))


def stored_mwh_per_hm3(case: Case, curves: Curves) -> list[float]:
    """For each plant: what water in its store would yield there and below, as rated."""
    rated = [
        plant.installed_mw
        / sum(own.rated_flows[group.name] * len(group.units) for group in plant.groups)
        for plant, own in zip(case.fleet.plants, curves, strict=True)
    ]
    return [
        24 / HM3_PER_M3S_DAY * sum(rated[passed] for passed in and_below(case, number))
        for number in range(len(rated))
    ]


def daily_prices(case: Case) -> Floats:
    """The PLD of each day's month. Water left in store is priced as on the last day."""
    by_month = dict(case.prices.select("month", "pld_brl_mwh").iter_rows())
    return np.array([by_month[day.replace(day=1)] for day in case.study.dates])
