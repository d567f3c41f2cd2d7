"""The `backtest` flow: replay past years under four policies, a task run a year."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from vazante.flows.define import vazante_flow
from vazante.flows.members.year import YearOrder, year_on_worker
from vazante.flows.parameters import Overrides, StudyFile
from vazante.flows.publishing.artifacts import attach_table
from vazante.flows.scoring import score
from vazante.schemas.errors import InputError, VazanteError
from vazante.schemas.messages import joined, msg
from vazante.schemas.notices import tell, warn
from vazante.schemas.options import DASK_WAIT_SECONDS, SolveOptions
from vazante.schemas.settings import FIRST_YEAR, LAST_YEAR
from vazante.schemas.study import Study
from vazante.schemas.terms import term
from vazante.tasks.backtest import policies as replaying
from vazante.tasks.backtest.comparison import paired_differences, policy_means
from vazante.tasks.backtest.policies import ForecastUse, Plans, ReplayedYear
from vazante.tasks.backtest.replay import Replay, read_replay, with_forecasts
from vazante.tasks.ingest.study import doubts_of_the_rule
from vazante.tasks.modes import under_prefect
from vazante.tasks.stage import stage


@vazante_flow
def backtest(
    study: StudyFile,
    years: Annotated[
        list[int] | None,
        Field(min_length=2, max_length=2, description="The first and the last year to replay."),
    ] = None,
    every: Annotated[int, Field(ge=1, description="Days between replans.")] = 14,
    overrides: Overrides = None,
    forecasts: Annotated[
        Path | None, Field(description="A folder of past forecasts, a file for each.")
    ] = None,
    leave_one_out: Annotated[
        bool, Field(description="Learn for each year from all the others.")
    ] = False,
    dask: Annotated[str | None, Field(description="A Dask scheduler's address.")] = None,
    workers: Annotated[
        int | None, Field(ge=1, description="Local workers; by default, one year after another.")
    ] = None,
    wait: Annotated[
        float, Field(ge=0, description="Seconds to wait while the Dask scheduler has no worker.")
    ] = DASK_WAIT_SECONDS,
    *,
    options: SolveOptions,
) -> dict[str, Any]:
    """Replay past years with only what was known on each date. Nothing goes to the warehouse."""
    span = _span(years, leave_one_out)
    replay = ingest_record(study, overrides, span, leave_one_out, forecasts, every)
    plans = None if leave_one_out else fixed_plans(replay, options)
    if under_prefect() and (dask or workers):
        orders = (
            YearOrder(replay.only(year), year, plans, every, options) for year in replay.years
        )
        replayed = _replay_on_dask(replay, plans, orders, dask, workers or 1, wait)
    else:
        if workers and workers > 1:
            warn(msg("--workers needs Prefect, so with --direct the years run one by one."))
        replayed = [replay_year(replay, year, plans, every, options) for year in replay.years]
    results = [row for year in replayed for row in year.rows]
    means, differences = policy_means(results), paired_differences(results)
    attach_table("vazante-backtest", msg("Each policy's means over the years"), means)
    settings, learnt = replay.case.study, replay.learnt.names
    return {
        "study": settings.name,
        "minimize": settings.objective.minimize,
        "learnt_from": [min(learnt), max(learnt)],
        "leave_one_out": leave_one_out,
        "every_days": every,
        "freeze_days": settings.replan.freeze_days,
        "forecasts": _forecast_counts([year.forecasts for year in replayed]) if forecasts else None,
        "means": means,
        "differences": differences,
        "results": results,
    }


@stage("ingest")
def ingest_record(
    study: Path,
    overrides: Overrides,
    years: range | None,
    leave_one_out: bool,
    forecasts: Path | None,
    every: int,
) -> Replay:
    """Read a study, the years to learn from, and the record and forecasts of those to replay."""
    replay = read_replay(Path(study), overrides or {}, years, leave_one_out)
    for doubt in doubts_of_the_rule(replay.case.study, Path(study).name, replay.case.fleet.plants):
        warn(doubt)
    return with_forecasts(replay, Path(forecasts), every) if forecasts else replay


@stage("fixed plans")
def fixed_plans(replay: Replay, options: SolveOptions) -> Plans:
    """Make the two plans that are the same in every year."""
    return replaying.fixed_plans(replay.case, options)


@stage("replay a year", run_name="replay {year}")
def replay_year(
    replay: Replay, year: int, plans: Plans | None, every: int, options: SolveOptions
) -> ReplayedYear:
    """Follow each policy through one year, and score it on the river as it was."""
    replayed = replaying.replay_year(replay, year, plans, every, options, score)
    _tell_scores(year, replayed, replay.case.study)
    return replayed


def _replay_on_dask(
    replay: Replay,
    plans: Plans | None,
    orders: Iterator[YearOrder],
    address: str | None,
    workers: int,
    wait: float,
) -> list[ReplayedYear]:
    """The years in order, each replayed by a worker. One that fails ends the backtest."""
    from vazante.flows.members.cluster import Cluster, run_on_dask  # Dask takes a second to import

    cluster = Cluster(address, min(workers, len(replay.years)), wait, resumes=False)
    jobs = ((f"replay {order.year}", order) for order in orders)
    by_year = {}
    with closing(run_on_dask(year_on_worker, jobs, cluster, upstream=plans or replay)) as ended:
        for order, result in ended:
            if isinstance(result, VazanteError):
                raise result
            if isinstance(result, Exception):
                raise VazanteError(
                    msg(
                        "The worker of {year} failed: {reason}", year=order.year, reason=str(result)
                    )
                )
            by_year[order.year] = result
            _tell_scores(order.year, result, replay.case.study)
    return [by_year[year] for year in replay.years]


def _tell_scores(year: int, replayed: ReplayedYear, study: Study) -> None:
    scores = (
        msg("{policy} {objective:,.0f}", policy=term(row["policy"]), objective=row["objective"])
        for row in replayed.rows
    )
    unit = study.objective.unit
    tell(msg("{year}: {scores} {unit}", year=year, scores=joined(scores, ", "), unit=unit))


def _forecast_counts(years: list[ForecastUse]) -> dict[str, int]:
    """On how many dates forecasts were used, with a warning where that falls short."""
    doubts = [doubt for year in years for doubt in year.doubts]
    counts = {
        "replans": sum(year.replans for year in years),
        "used": sum(year.used for year in years),
        "anchored": sum(year.anchored for year in years),
        "doubted": len(doubts),
    }
    if not counts["used"]:
        warn(
            msg(
                "No forecast in the archive covers the date of a replan, so none was used. They "
                "must bear the dates of the replayed years."
            )
        )
    if partial := sum(year.partial for year in years):
        warn(
            msg(
                "Dates with a forecast that leaves a plant out, whose past years then stand in: "
                "{count}.",
                count=partial,
            )
        )
    if doubts:
        warn(
            msg(
                "Dates with a forecast that `replan` uses with a warning, as was done here, but "
                "that `serve` refuses: {count}. The first: {doubt}",
                count=len(doubts),
                doubt=doubts[0],
            )
        )
    return counts


def _span(years: list[int] | None, leave_one_out: bool) -> range | None:
    if years is None:
        if leave_one_out:
            return None
        raise InputError(
            msg("Give the years to replay, such as --years 2015 2025, or --leave-one-out for all.")
        )
    first, last = years
    if not FIRST_YEAR <= first <= last <= LAST_YEAR:
        raise InputError(
            msg(
                "--years {first} {last}: give the first year and then the last, such as 2015 2025.",
                first=first,
                last=last,
            )
        )
    return range(first, last + 1)
