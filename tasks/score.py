"""The one scorer of schedules. Solvers propose; this has the last word."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import polars as pl

from vazante.schemas.case import Case, add_months
from vazante.schemas.study import Uncertainty
from vazante.tasks.availability.rates import availability, build_ledger, monthly_penalties
from vazante.tasks.curves.fit import Curves
from vazante.tasks.dispatch import sampling
from vazante.tasks.dispatch.outage_days import by_precedence, by_unit, outage_days
from vazante.tasks.dispatch.units import dispatch
from vazante.tasks.money import finance as money
from vazante.tasks.money import risk
from vazante.tasks.penalties.hours import penalized_hours

_BATCH_CELLS = 1_000_000  # scenarios × days × units held at once
_SCORED = {"spill": "avoidable_spill_m3s_days", "penalty": "penalized_mwh", "cost": "cost_brl"}
_MEANS = (
    "avoidable_spill_m3s_days", "unavoidable_spill_m3s_days", "energy_mwh", "penalized_mwh", "afa",
)  # fmt: skip
Keep = Callable[[str, pl.DataFrame], None]


@dataclass(frozen=True)
class Operated:
    operation: pl.DataFrame
    monthly: pl.DataFrame  # penalized MWh by scenario, task, kind and month


@dataclass(frozen=True)
class Score:
    tables: dict[str, pl.DataFrame]
    figures: dict[str, float | None]  # columns of `runs`
    objective: float


def operate(
    case: Case,
    curves: Curves,
    hydraulics: pl.DataFrame,
    schedule: pl.DataFrame,
    keep: Keep | None = None,
) -> Operated:
    """Dispatch and penalized hours. The two tables by unit go to `keep` a batch at a time."""
    operations, months = [], []
    groups, days = len(case.plant.groups), case.study.days
    for draws, out in _outages_by_batch(case, schedule):
        first, rows = draws.start * days, len(draws) * days
        batch = replace(case, inflows=case.inflows.slice(first, rows))
        heads = hydraulics.slice(first * groups, rows * groups)
        loaded = dispatch(batch, curves, heads, out)
        operations.append(loaded.operation())
        penalties = penalized_hours(batch, heads, operations[-1], out)
        months.append(monthly_penalties(penalties))
        if keep:
            keep("dispatch", loaded.by_unit())
            keep("penalties", penalties)
    return Operated(pl.concat(operations), pl.concat(months))


def _outages_by_batch(case: Case, schedule: pl.DataFrame) -> Iterator[tuple[range, pl.DataFrame]]:
    """Where outages overlap, known ones count first, then tasks, then sampled failures."""
    study, count = case.study, len(case.scenarios)
    size = max(1, _BATCH_CELLS // (study.days * len(case.plant.units)))
    known = by_precedence(pl.concat([case.outages, by_unit(schedule.filter(~pl.col("listed")))]))
    tasks = schedule.filter("listed")
    certain = outage_days(pl.concat([known, by_unit(tasks)]), study).drop("draw")
    units = sampling.reliability(case)
    for first in range(0, count, size):
        draws = range(first, min(first + size, count))
        if not study.uncertainty.sampled:
            yield draws, sampling.for_each_draw(certain, len(draws))
            continue
        parts = [
            sampling.for_each_draw(known, len(draws)),
            sampling.draw_schedule(case, tasks, draws),
        ]
        if units:
            parts.append(sampling.draw_failures(case, units, draws))
        yield draws, outage_days(pl.concat(parts), study)


def settle(case: Case, schedule: pl.DataFrame, operated: Operated) -> Score:
    """AFA, guarantee and money, and the totals."""
    ledger = build_ledger(case, operated.monthly)
    rates = availability(case, ledger)
    finance = money.finance(case, rates, operated.operation)
    ledger = money.priced_ledger(case, ledger, finance)
    outcomes = _outcomes(case, operated, finance)
    tables = {
        "ledger": ledger,
        "availability": rates,
        "projection": risk.projection(case, rates),
        "finance": finance,
        "outcomes": outcomes,
        "task_costs": money.task_costs(case, schedule, operated.monthly, ledger),
    }
    objective = case.study.objective
    scored = outcomes[_SCORED[objective.minimize]].to_numpy()
    return Score(
        tables, _figures(case, outcomes), risk.risk_measure(scored, case.weights, objective)
    )


def score(case: Case, curves: Curves, hydraulics: pl.DataFrame, schedule: pl.DataFrame) -> Score:
    return settle(case, schedule, operate(case, curves, hydraulics, schedule))


def without_sampling(case: Case) -> Case:
    """The case as the solvers see it: no sampled failures or overruns."""
    return replace(case, study=case.study.model_copy(update={"uncertainty": Uncertainty()}))


def _outcomes(case: Case, operated: Operated, finance: pl.DataFrame) -> pl.DataFrame:
    avoidable = pl.col("avoidable_spill_m3s")
    water = operated.operation.group_by("scenario").agg(
        avoidable_spill_m3s_days=avoidable.sum(),
        unavoidable_spill_m3s_days=(pl.col("spill_m3s") - avoidable).clip(0).sum(),
        energy_mwh=pl.col("energy_mwh").sum(),
    )
    hours = operated.monthly.group_by("scenario").agg(pl.col("penalized_mwh").sum())
    costs = finance.group_by("scenario").agg(
        afa=pl.col("afa").filter(pl.col("month") == add_months(case.study.end, 0)).first(),
        cost_brl=pl.when(pl.col("cost_brl").count() > 0).then(pl.col("cost_brl").sum()),
    )
    outcomes = case.scenarios
    for part in (water, hours, costs):
        outcomes = outcomes.join(part, on="scenario", how="left", maintain_order="left")
    return outcomes.with_columns(pl.col("penalized_mwh").fill_null(0))


def _figures(case: Case, outcomes: pl.DataFrame) -> dict[str, float | None]:
    weights = case.weights
    figures: dict[str, float | None] = {
        name: float(weights @ outcomes[name].to_numpy()) for name in _MEANS
    }
    figures["chance_afa_below_1"] = float(risk.chance_below_1(outcomes["afa"].to_numpy(), weights))
    penalized = outcomes["penalized_mwh"].to_numpy()
    figures["penalized_standard_error_mwh"] = risk.standard_error(case, penalized)
    if case.prices.height:
        cost = outcomes["cost_brl"].to_numpy()
        figures["cost_brl"] = float(weights @ cost)
        figures["cost_p10_brl"] = float(risk.quantile(cost, weights, 0.1))
        figures["cost_p90_brl"] = float(risk.quantile(cost, weights, 0.9))
        figures["cost_cvar_brl"] = risk.cvar(cost, weights, case.study.objective.cvar_level)
        figures["cost_standard_error_brl"] = risk.standard_error(case, cost)
    return figures
