"""What the same schedule would cost under each penalty rule."""

from collections.abc import Mapping

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.study import PENALTY_RULES, PenaltyRule
from vazante.tasks.availability.ledger import monthly_hours
from vazante.tasks.availability.rates import availability
from vazante.tasks.money.finance import monthly_finance
from vazante.tasks.money.totals import Totals, run_totals, scenario_outcomes


def rule_costs(
    case: Case,
    operation: DataFrame[tables.Operation],
    losses: DataFrame[tables.Losses],
    own: Totals,
    others: Mapping[PenaltyRule, pl.DataFrame],
) -> DataFrame[tables.RuleCosts]:
    """The run's `own` totals, beside those that the other rules' penalized hours lead to."""
    applied = case.study.regulation.penalty_rule
    totals = {applied: own}
    for rule, months in others.items():
        penalties = tables.MonthlyPenalties.shaped(months)
        afa = availability(case, monthly_hours(case, penalties))
        finance = monthly_finance(case, afa, operation)
        outcomes = scenario_outcomes(case, operation, penalties, afa, finance)
        totals[rule] = run_totals(case, outcomes, losses)
    return tables.RuleCosts.from_rows(
        vars(totals[rule]) | {"penalty_rule": rule, "applied": rule == applied}
        for rule in PENALTY_RULES
        if rule in totals
    )
