"""replan, adopt, pin, unpin and current."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from vazante import api
from vazante.cli import options as o
from vazante.cli.output import say, show, show_json, show_run
from vazante.flows.launch import launch
from vazante.schemas.messages import msg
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
        Option(
            "--from", metavar="RUN", help="The run to continue; one not in force makes a what-if."
        ),
    ] = "current",
    observed: Annotated[
        Path | None, Option(metavar="FILE", help="Flows up to the as-of date.")
    ] = None,
    forecast: Annotated[
        Path | None, Option(metavar="FILE", help="Flows from the as-of date on.")
    ] = None,
    progress: Annotated[
        Path | None, Option(metavar="FILE", help="task,started,finished,remaining_days,reported.")
    ] = None,
    volumes: Annotated[
        Path | None, Option(metavar="FILE", help="date,volume_hm3,plant: observed useful volumes.")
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
        as_of=o.day(as_of, "--as-of"),
        from_run=from_run,
        observed=observed,
        forecast=forecast,
        progress=progress,
        volumes=volumes,
        **o.flow_parameters(study, assignments, warehouse, lang),
        **asdict(options),
    )
    show_run(warehouse, result, as_json, lang)


@commands.command(epilog='Example: vazante adopt a1b2 --by Ana --why "Agreed with ONS"')
def adopt(
    run: o.RunName,
    by: Annotated[
        str | None, Option(metavar="NAME", help="Who decided; by default, your login.")
    ] = None,
    why: Annotated[str | None, Option(metavar="TEXT", help="The reason, for the record.")] = None,
    retract: Annotated[
        bool,
        Option("--retract", help="Go back regardless, and withdraw the facts of later runs."),
    ] = False,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    as_json: o.Json = False,
    lang: o.Lang = "en",
) -> None:
    """Put a run in force. An older one is a rollback."""
    from vazante.flows.publishing.pages import rewrite_report
    from vazante.flows.publishing.result import result_of
    from vazante.flows.record.adopting import adopt

    store = Warehouse(warehouse)
    adopted = adopt(store, run, by, why, retract)
    rewrite_report(store, adopted, lang)
    if retract:
        say(msg("The facts that later runs brought are withdrawn."))
    show_run(warehouse, result_of(adopted), as_json, lang)


@commands.command(epilog="Example: vazante pin study.toml GU07 2021-08-02")
def pin(
    study: o.Study,
    task: o.TaskName,
    start: Annotated[
        str | None,
        Argument(
            metavar="[DATE]",
            help="The agreed start; by default, that of the plan in force.",
        ),
    ] = None,
    assignments: o.Set = None,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    as_json: o.Json = False,
    lang: o.Lang = "en",
) -> None:
    """Record an agreed start, which replans then obey."""
    from vazante.flows.record.pinning import pin

    day = None if start is None else o.day(start, "DATE")
    pinned = pin(study, task, day, o.overrides(assignments), Warehouse(warehouse))
    if as_json:
        show_json(asdict(pinned))
    elif pinned.start == pinned.planned_start:
        show(msg('Task "{task}" is pinned to {start}.', **asdict(pinned)))
    else:
        text = msg(
            'Task "{task}" is pinned to {start}. The next replan moves it there.', **asdict(pinned)
        )
        show(text)


@commands.command(epilog="Example: vazante unpin study.toml GU07")
def unpin(
    study: o.Study,
    task: o.TaskName,
    assignments: o.Set = None,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    as_json: o.Json = False,
    lang: o.Lang = "en",
) -> None:
    """Withdraw a pin, so that replans may move the task again."""
    from vazante.flows.record.pinning import unpin

    was = unpin(study, task, o.overrides(assignments), Warehouse(warehouse))
    if as_json:
        show_json(asdict(was))
    else:
        show(msg('Task "{task}" is no longer pinned to {start}.', **asdict(was)))


@commands.command(epilog="Example: vazante current --json")
def current(
    study_id: Annotated[
        str | None, Argument(metavar="[ID]", help="The study's id, where there are several.")
    ] = None,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    as_json: o.Json = False,
    lang: o.Lang = "en",
) -> None:
    """Show the plan that was last put in force."""
    show_run(warehouse, api.current(study_id, warehouse=warehouse), as_json, lang)
