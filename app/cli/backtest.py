"""backtest."""

import time
from dataclasses import asdict
from typing import Annotated

import typer
from typer import Option

from vazante.cli import options as o
from vazante.cli.output import show_comparison
from vazante.flows.launch import launch
from vazante.schemas.options import SolveOptions
from vazante.warehouse.store import Warehouse

commands = typer.Typer()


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
