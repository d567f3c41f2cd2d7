"""The stage of penalized hours."""

from dataclasses import dataclass

import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.stages import StageResult
from vazante.schemas.study import PENALTY_RULES, PenaltyRule
from vazante.tasks.dispatch.batches import OutageDays
from vazante.tasks.penalties.hours import monthly_penalties
from vazante.tasks.stage import stage


@dataclass(frozen=True)
class Penalized(StageResult):
    monthly: DataFrame[tables.MonthlyPenalties]  # under the study's rule
    under_other_rules: dict[PenaltyRule, pl.DataFrame]  # laid out as `monthly` is


@stage("penalized hours")
def penalize_hours(
    case: Case,
    hydraulics: DataFrame[tables.Hydraulics],
    outages: OutageDays,
    operation: DataFrame[tables.Operation],
    every_rule: bool = False,
) -> Penalized:
    """Sum the hours out that count against the plant by month, under its own rule or every one."""
    if not case.plant.has_guarantee:
        return Penalized(tables.MonthlyPenalties.from_rows(), under_other_rules={})
    own = case.study.regulation.penalty_rule
    rules = PENALTY_RULES if every_rule else [own]
    by_rule = monthly_penalties(case, hydraulics, outages, operation, rules)
    return Penalized(monthly=by_rule.pop(own), under_other_rules=dict(by_rule))
