"""Score a schedule: the river's water, then each plant's dispatch, penalties, AFA and money."""

from typing import NamedTuple

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.stages import StageResult
from vazante.tasks.availability.task import Rated, rate_availability
from vazante.tasks.curves.fit import Curves
from vazante.tasks.dispatch.task import Dispatched, dispatch_units
from vazante.tasks.money.task import Priced, Summed, count_money, sum_plants
from vazante.tasks.penalties.task import penalize_hours
from vazante.tasks.river.shares import PlantShare, plant_shares
from vazante.tasks.river.task import Routed, route_river
from vazante.tasks.spill.task import Adjusted, adjust_spill


class ScoredPlant(NamedTuple):
    """The results of the stages that one plant goes through on its own."""

    share: PlantShare
    dispatch: Dispatched
    water: Adjusted
    afa: Rated
    money: Priced

    @property
    def results(self) -> list[StageResult]:
        return [self.dispatch, self.water, self.afa, self.money]


class Scored(NamedTuple):
    river: Routed
    plants: list[ScoredPlant]
    money: Priced | Summed  # of the whole study

    @property
    def results(self) -> list[StageResult]:
        return [self.river, *(each for plant in self.plants for each in plant.results), self.money]


def score_schedule(
    case: Case,
    curves: Curves,
    hydraulics: DataFrame[tables.Hydraulics],
    schedule: DataFrame[tables.Schedule],
    every_rule: bool = False,
) -> Scored:
    """Run the stages. With `every_rule`, plants are priced under the other penalty rules too."""
    river = route_river(case, curves, hydraulics, schedule) if case.is_routed else Routed()
    shares = plant_shares(case, curves, hydraulics, schedule, river.balance)
    plants = [_score_plant(share, every_rule) for share in shares]
    if not case.listed:
        return Scored(river, plants, plants[0].money)
    return Scored(river, plants, sum_plants(case, schedule, *(plant.money for plant in plants)))


def _score_plant(plant: PlantShare, every_rule: bool) -> ScoredPlant:
    case, hydraulics = plant.case, plant.hydraulics
    dispatch = dispatch_units(case, hydraulics, plant.schedule)
    water = adjust_spill(case, plant.curves, hydraulics, dispatch.groups, plant.balance)
    hours = penalize_hours(case, hydraulics, dispatch.outages, water.operation, every_rule)
    afa = rate_availability(case, hours.monthly)
    money = count_money(case, plant.schedule, water.operation, hours, afa, plant)
    return ScoredPlant(plant, dispatch, water, afa, money)
