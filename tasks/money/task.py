"""The money stage. Solvers propose; the figures of this stage are the ones that are published."""

from dataclasses import dataclass, replace

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.stages import StageResult
from vazante.tasks.availability.task import Rated
from vazante.tasks.money.finance import monthly_finance, priced_ledger, task_costs
from vazante.tasks.money.risk import projection
from vazante.tasks.money.rules import rule_costs
from vazante.tasks.money.totals import Totals, run_totals, scenario_outcomes
from vazante.tasks.money.work import preference_cost, work_costs
from vazante.tasks.penalties.task import Penalized
from vazante.tasks.stage import stage


@dataclass(frozen=True)
class Priced(StageResult):
    finance: DataFrame[tables.Finance]
    ledger: DataFrame[tables.Ledger]
    projection: DataFrame[tables.Projection]
    outcomes: DataFrame[tables.Outcomes]
    task_costs: DataFrame[tables.TaskCosts]
    work_costs: DataFrame[tables.WorkCosts]
    rule_costs: DataFrame[tables.RuleCosts]
    totals: Totals


@stage("money")
def count_money(
    case: Case,
    schedule: DataFrame[tables.Schedule],
    operation: DataFrame[tables.Operation],
    hours: Penalized,
    afa: Rated,
) -> Priced:
    """Price the guarantee that is lost, share that among the outages, and total each scenario."""
    penalties = hours.monthly
    finance = monthly_finance(case, afa.availability, operation)
    ledger = priced_ledger(case, afa.hours, penalties, finance)
    outcomes = scenario_outcomes(case, operation, penalties, afa.availability, finance)
    of_work, preferences = work_costs(case.tasks, schedule), preference_cost(case.tasks, schedule)
    totals = run_totals(case, outcomes)
    totals = replace(
        totals,
        objective=totals.objective + preferences,
        preference_cost=preferences,
        work_cost_brl=float(of_work["cost_brl"].sum()) if of_work.height else None,
    )
    return Priced(
        finance=finance,
        ledger=ledger,
        projection=projection(case, afa.availability),
        outcomes=outcomes,
        task_costs=task_costs(case, schedule, penalties, ledger),
        work_costs=of_work,
        rule_costs=rule_costs(case, operation, totals, hours.under_other_rules),
        totals=totals,
    )
