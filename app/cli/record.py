"""replan."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from vazante.cli import options as o
from vazante.cli.output import show_run
from vazante.flows.launch import launch
from vazante.schemas.options import SolveOptions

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
