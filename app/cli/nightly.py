"""replan, serve and backtest."""

import time
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from vazante.cli import options as o
from vazante.cli.output import show_comparison, show_run

commands = typer.Typer()


@commands.command(
    epilog="Example: vazante replan study.toml --as-of 2021-06-01 --forecast forecast.csv"
)
def replan(
    study: o.Study,
    as_of: o.AsOf,
    source: Annotated[
        str,
        Option("--from", metavar="RUN", help="The run to continue; an older one makes a what-if."),
    ] = "latest",
    observed: Annotated[
        Path | None, Option(metavar="FILE", help="Flows up to the as-of date.")
    ] = None,
    forecast: Annotated[
        Path | None, Option(metavar="FILE", help="Flows from the as-of date on.")
    ] = None,
    progress: Annotated[
        Path | None, Option(metavar="FILE", help="task,started,finished,remaining_days.")
    ] = None,
    method: o.Method = "auto",
    solver: o.Solver = "auto",
    gap: o.Gap = o.GAP,
    time_limit: o.TimeLimit = o.TIME_LIMIT,
    seed: o.Seed = 0,
    assignments: o.Set = None,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    direct: o.Direct = False,
    as_json: o.Json = False,
    lang: o.Lang = "en",
) -> None:
    """Continue the plan in force with what has become known."""
    from vazante.flows.commands import solve_options
    from vazante.flows.replan import replan
    from vazante.tasks.replan.inputs import News

    context, news = (
        o.context(warehouse, direct, lang),
        News(as_of.date(), observed, forecast, progress),
    )
    options = solve_options(method=method, solver=solver, gap=gap, time_limit=time_limit, seed=seed)
    show_run(
        context.warehouse,
        replan(context, study, o.overrides(assignments), news, options, source),
        as_json,
        lang,
    )


@commands.command(epilog='Example: vazante serve study.toml --inbox inbox --cron "0 2 * * *"')
def serve(
    study: o.Study,
    inbox: Annotated[
        Path, Option(metavar="DIR", help="Holds files named forecast*, observed* and progress*.")
    ],
    cron: Annotated[str, Option(help="When to replan.")] = "0 2 * * *",
    timezone: Annotated[
        str, Option(help="Of the schedule, and of each night's date.")
    ] = "America/Sao_Paulo",
    once: Annotated[bool, Option("--once", help="Replan from the inbox now, and exit.")] = False,
    as_of: Annotated[
        datetime | None,
        Option(
            formats=o.DATE_FORMATS,
            metavar="DATE",
            help="For a rehearsal; by default, each night's date.",
        ),
    ] = None,
    method: o.Method = "auto",
    solver: o.Solver = "auto",
    gap: o.Gap = o.GAP,
    time_limit: o.TimeLimit = o.TIME_LIMIT,
    seed: o.Seed = 0,
    assignments: o.Set = None,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    lang: o.Lang = "en",
) -> None:
    """Replan every night from the newest files in an inbox."""
    from vazante.flows.commands import solve_options
    from vazante.flows.serve import serve

    context = o.context(warehouse, False, lang)
    options = solve_options(method=method, solver=solver, gap=gap, time_limit=time_limit, seed=seed)
    day = as_of.date() if as_of else None
    if run := serve(
        context, study, assignments or [], inbox, options, timezone, None if once else cron, day
    ):
        show_run(context.warehouse, run, False, lang)


@commands.command(epilog="Example: vazante backtest study.toml --years 2015 2025 --every 14")
def backtest(
    study: o.Study,
    years: Annotated[tuple[int, int], Option(metavar="FIRST LAST", help="The years to replay.")],
    every: Annotated[int, Option(metavar="DAYS", min=1, help="Days between replans.")] = 14,
    method: o.Method = "auto",
    solver: o.Solver = "auto",
    gap: o.Gap = o.GAP,
    time_limit: o.TimeLimit = o.TIME_LIMIT,
    seed: o.Seed = 0,
    assignments: o.Set = None,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    direct: o.Direct = False,
    as_json: o.Json = False,
    lang: o.Lang = "en",
    out: o.Page = None,
) -> None:
    """Replay past years with only what was known on each date."""
    from vazante.flows.backtest import backtest
    from vazante.flows.commands import solve_options
    from vazante.schemas.errors import InputError
    from vazante.tasks.replan.backtest import read_replay
    from vazante.tasks.report.comparisons import of_backtest
    from vazante.tasks.report.words import Words

    if not 1800 <= years[0] <= years[1] <= 2200:
        raise InputError(
            f"--years {years[0]} {years[1]}: give the first year and then the last, such as "
            "2015 2025."
        )
    context, span = o.context(warehouse, direct, lang), range(years[0], years[1] + 1)
    options = solve_options(method=method, solver=solver, gap=gap, time_limit=time_limit, seed=seed)
    replay = read_replay(study, o.overrides(assignments), span)
    result = context.flow("backtest", lambda inner: backtest(inner, replay, span, every, options))
    page = out or context.warehouse.report_path(time.strftime("backtest-%Y%m%d-%H%M%S"))
    show_comparison(
        context.warehouse, result, of_backtest(result, Words(lang)), page, as_json, lang
    )
