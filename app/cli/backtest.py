"""backtest."""

import time
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from vazante.cli import options as o
from vazante.cli.output import show_comparison
from vazante.flows.launch import launch
from vazante.schemas.options import DASK_WAIT_SECONDS, SolveOptions
from vazante.warehouse.store import Warehouse

commands = typer.Typer()


@commands.command(epilog="Example: vazante backtest study.toml --years 2015 2025 --every 14")
@o.solving
def backtest(
    study: o.Study,
    options: SolveOptions,
    years: Annotated[
        tuple[int, int] | None,
        Option(metavar="FIRST LAST", help="The years to replay; with --leave-one-out, all."),
    ] = None,
    every: Annotated[int, Option(metavar="DAYS", min=1, help="Days between replans.")] = 14,
    forecasts: Annotated[
        Path | None, Option(metavar="FOLDER", help="An archive of forecasts, a file for each.")
    ] = None,
    leave_one_out: Annotated[
        bool, Option("--leave-one-out", help="Learn for each year from all the others.")
    ] = False,
    dask: Annotated[
        str | None,
        Option(
            metavar="ADDRESS", help="A Dask scheduler. It needs Prefect, so it overrides --direct."
        ),
    ] = None,
    workers: Annotated[
        int | None, Option(min=1, help="Local workers; by default, one year after another.")
    ] = None,
    wait: Annotated[
        float, Option(metavar="SECONDS", min=0, help="How long to wait while Dask has no worker.")
    ] = DASK_WAIT_SECONDS,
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
        direct and not dask,
        study=study,
        years=list(years) if years else None,
        every=every,
        forecasts=forecasts,
        leave_one_out=leave_one_out,
        dask=dask,
        workers=workers,
        wait=wait,
        overrides=o.overrides(assignments),
        **asdict(options),
    )
    comparison, name = of_backtest(result, Words(lang)), time.strftime("backtest-%Y%m%d-%H%M%S")
    show_comparison(Warehouse(warehouse), result, comparison, name, out, as_json, lang)
