"""replan, serve and backtest."""

import time
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from vazante.cli import options as o
from vazante.cli.output import show_comparison, show_run
from vazante.flows.launch import import_prefect, launch
from vazante.schemas.options import SolveOptions
from vazante.warehouse.store import Warehouse

commands = typer.Typer()


@commands.command(
    epilog="Example: vazante replan study.toml --as-of 2021-06-01 --forecast forecast.csv"
)
@o.solving
def replan(
    study: o.Study,
    as_of: o.AsOf,
    options: SolveOptions,
    from_run: Annotated[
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
    assignments: o.Set = None,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    direct: o.Direct = False,
    as_json: o.Json = False,
    lang: o.Lang = "en",
) -> None:
    """Continue the plan in force with what has become known."""
    result = launch(
        "replan",
        direct,
        as_of=as_of.date(),
        from_run=from_run,
        observed=observed,
        forecast=forecast,
        progress=progress,
        **o.flow_parameters(study, assignments, warehouse, lang),
        **asdict(options),
    )
    show_run(warehouse, result, as_json, lang)


@commands.command(epilog='Example: vazante serve study.toml --inbox inbox --cron "0 2 * * *"')
@o.solving
def serve(
    study: o.Study,
    inbox: Annotated[
        Path, Option(metavar="DIR", help="Holds files named forecast*, observed* and progress*.")
    ],
    options: SolveOptions,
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
    assignments: o.Set = None,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    lang: o.Lang = "en",
) -> None:
    """Replan every night from the newest files in an inbox."""
    import_prefect()
    from vazante.flows.serve import serve

    result = serve(
        None if once else cron,
        inbox=inbox.absolute(),
        timezone=timezone,
        as_of=as_of.date() if as_of else None,
        **o.flow_parameters(study.absolute(), assignments, warehouse.absolute(), lang),
        **asdict(options),
    )
    if result:
        show_run(warehouse, result, False, lang)


@commands.command(epilog="Example: vazante backtest study.toml --years 2015 2025 --every 14")
@o.solving
def backtest(
    study: o.Study,
    years: Annotated[tuple[int, int], Option(metavar="FIRST LAST", help="The years to replay.")],
    options: SolveOptions,
    every: Annotated[int, Option(metavar="DAYS", min=1, help="Days between replans.")] = 14,
    assignments: o.Set = None,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    direct: o.Direct = False,
    as_json: o.Json = False,
    lang: o.Lang = "en",
    out: o.Page = None,
) -> None:
    """Replay past years with only what was known on each date."""
    from vazante.tasks.report.comparisons import of_backtest
    from vazante.tasks.report.words import Words

    result = launch(
        "backtest",
        direct,
        study=study,
        years=list(years),
        every=every,
        overrides=o.overrides(assignments),
        **asdict(options),
    )
    comparison, name = of_backtest(result, Words(lang)), time.strftime("backtest-%Y%m%d-%H%M%S")
    show_comparison(Warehouse(warehouse), result, comparison, name, out, as_json, lang)
