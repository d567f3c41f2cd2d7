"""serve and status."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from vazante.cli import options as o
from vazante.cli.output import show, show_json, show_run
from vazante.flows.launch import import_prefect
from vazante.schemas.options import SolveOptions

commands = typer.Typer()


@commands.command(epilog='Example: vazante serve study.toml --inbox inbox --cron "0 2 * * *"')
@o.solving
def serve(
    study: o.Study,
    inbox: Annotated[
        Path,
        Option(
            metavar="DIR", help="Holds files named forecast*, observed*, progress* and volume*."
        ),
    ],
    options: SolveOptions,
    cron: Annotated[str, Option(help="When to replan.")] = "0 2 * * *",
    timezone: Annotated[
        str, Option(help="Of the schedule, and of each night's date.")
    ] = "America/Sao_Paulo",
    once: Annotated[bool, Option("--once", help="Replan from the inbox now, and exit.")] = False,
    as_of: Annotated[
        str | None,
        Option(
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
        as_of=None if as_of is None else o.day(as_of, "--as-of"),
        **o.flow_parameters(study.absolute(), assignments, warehouse.absolute(), lang),
        **asdict(options),
    )
    if result:
        show_run(warehouse, result, False, lang)


@commands.command(epilog="Example: vazante status study.toml")
def status(
    study: o.Study,
    as_of: Annotated[
        str | None,
        Option(metavar="DATE", help="The day to show; by default, today."),
    ] = None,
    assignments: o.Set = None,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    as_json: o.Json = False,
    lang: o.Lang = "en",
) -> None:
    """Say what is in force, what starts soon, and what needs attention."""
    from vazante.flows.status.gather import study_status
    from vazante.flows.status.screen import screen

    day = None if as_of is None else o.day(as_of, "--as-of")
    found = study_status(study, day, o.overrides(assignments), warehouse, lang)
    if as_json:
        show_json(asdict(found))
    else:
        show(screen(found, lang))
