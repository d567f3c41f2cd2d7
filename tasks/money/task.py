"""The money stage. Solvers propose; the figures of this stage are the ones that are published."""

from dataclasses import dataclass, replace

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.stages import StageResult
from vazante.tasks.availability.task import Rated
from vazante.tasks.money.finance import monthly_finance, priced_ledger, task_costs
from vazante.tasks.money.losses import losses
from vazante.tasks.money.plants import summed_by_scenario, summed_outcomes
from vazante.tasks.money.risk import projection
from vazante.tasks.money.rules import rule_costs
from vazante.tasks.money.totals import Totals, run_totals, scenario_outcomes
from vazante.tasks.money.work import preference_cost, work_costs
from vazante.tasks.penalties.task import Penalized
from vazante.tasks.river.shares import PlantShare
from vazante.tasks.stage import stage


@dataclass(frozen=True)
class Priced(StageResult):
    """One plant's figures. The tables of the guarantee are None if it has none."""

    totals: Totals
    outcomes: DataFrame[tables.Outcomes]
    losses: DataFrame[tables.Losses]
    work_costs: DataFrame[tables.WorkCosts]
    finance: DataFrame[tables.Finance] | None = None
    ledger: DataFrame[tables.Ledger] | None = None
    projection: DataFrame[tables.Projection] | None = None
    task_costs: DataFrame[tables.TaskCosts] | None = None
    rule_costs: DataFrame[tables.RuleCosts] | None = None


@dataclass(frozen=True)
class Summed(StageResult):
    totals: Totals
    work_costs: DataFrame[tables.WorkCosts]


@stage("money")
def count_money(
    case: Case,
    schedule: DataFrame[tables.Schedule],
    operation: DataFrame[tables.Operation],
    hours: Penalized,
    afa: Rated,
    plant: PlantShare,
) -> Priced:
    """Price the guarantee that is lost, share that among the outages, and total each scenario."""
    penalties = hours.monthly
    finance = monthly_finance(case, afa.availability, operation)
    outcomes = scenario_outcomes(case, operation, penalties, afa.availability, finance)
    lost, of_work = losses(plant, operation), work_costs(case.tasks, schedule)
    totals = _with_work(run_totals(case, outcomes, lost), case, schedule, of_work)
    if not case.plant.has_guarantee:
        return Priced(totals, outcomes, lost, of_work)
    ledger = priced_ledger(case, afa.hours, penalties, finance)
    return Priced(
        totals,
        outcomes,
        lost,
        of_work,
        finance=finance,
        ledger=ledger,
        projection=projection(case, afa.availability),
        task_costs=task_costs(case, schedule, penalties, ledger),
        rule_costs=rule_costs(case, operation, lost, totals, hours.under_other_rules),
    )


@stage("sum the plants")
def sum_plants(case: Case, schedule: DataFrame[tables.Schedule], *plants: Priced) -> Summed:
    """Add up the plants in each scenario. AFA is their mean, weighted by guarantee."""
    outcomes = summed_outcomes(case, [plant.outcomes for plant in plants])
    totals = run_totals(case, outcomes, summed_by_scenario([plant.losses for plant in plants]))
    of_work = work_costs(case.tasks, schedule)
    return Summed(_with_work(totals, case, schedule, of_work), of_work)


def _with_work(
    totals: Totals, case: Case, schedule: pl.DataFrame, of_work: DataFrame[tables.WorkCosts]
) -> Totals:
    preferences = preference_cost(case.tasks, schedule)
    return replace(
        totals,
        objective=totals.objective + preferences,
        preference_cost=preferences,
        work_cost_brl=float(of_work["cost_brl"].sum()) if of_work.height else None,
    )
