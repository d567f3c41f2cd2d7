"""demo, plan, evaluate and sweep."""

import time
from dataclasses import asdict
from typing import Annotated

import typer
from typer import Option

from vazante.cli import options as o
from vazante.cli.output import show_comparison, show_run
from vazante.flows.launch import launch
from vazante.schemas.errors import VazanteError
from vazante.schemas.messages import msg
from vazante.schemas.options import DASK_WAIT_SECONDS, SolveOptions
from vazante.warehouse.store import Warehouse

commands = typer.Typer()


@commands.command(epilog="Example: vazante demo --direct --lang pt-BR")
@o.solving
def demo(
    options: SolveOptions,
    assignments: o.Set = None,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    direct: o.Direct = False,
    as_json: o.Json = False,
    lang: o.Lang = "en",
) -> None:
    """Plan the packaged Santo Antônio example."""
    from vazante.tasks.ingest.new_study import example_study

    with example_study() as study:
        given = o.flow_parameters(study, assignments, warehouse, lang)
        result = launch("plan", direct, **given, **asdict(options))
    show_run(warehouse, result, as_json, lang)


@commands.command(epilog="Example: vazante plan study.toml --set objective.minimize=cost")
@o.solving
def plan(
    study: o.Study,
    options: SolveOptions,
    assignments: o.Set = None,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    direct: o.Direct = False,
    as_json: o.Json = False,
    lang: o.Lang = "en",
) -> None:
    """Find the best dates for a study. Ctrl-C keeps the best so far."""
    given = o.flow_parameters(study, assignments, warehouse, lang)
    show_run(warehouse, launch("plan", direct, **given, **asdict(options)), as_json, lang)


@commands.command(epilog="Example: vazante evaluate study.toml --schedule ours.xlsx")
def evaluate(
    study: o.Study,
    schedule: Annotated[
        str, Option(metavar="FILE|RUN", help="A table of unit, start and end, or a run.")
    ],
    assignments: o.Set = None,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    direct: o.Direct = False,
    as_json: o.Json = False,
    lang: o.Lang = "en",
) -> None:
    """Score any schedule, and list the rules that it breaks."""
    given = o.flow_parameters(study, assignments, warehouse, lang)
    show_run(warehouse, launch("evaluate", direct, **given, schedule=schedule), as_json, lang)


@commands.command(epilog="Example: vazante sweep study.toml --vary rules.max_starts_per_day=1,2,3")
@o.solving
def sweep(
    study: o.Study,
    options: SolveOptions,
    vary: Annotated[
        list[str] | None, Option(metavar="KEY=A,B", help="Values of a key; several make a grid.")
    ] = None,
    each_scenario: Annotated[
        bool, Option("--each-scenario", help="One plan for each scenario.")
    ] = False,
    dask: Annotated[
        str | None,
        Option(
            metavar="ADDRESS", help="A Dask scheduler. It needs Prefect, so it overrides --direct."
        ),
    ] = None,
    workers: Annotated[
        int | None, Option(min=1, help="Local workers; by default, one a core.")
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
    """Make many plans and compare them. Run it again to resume."""
    from vazante.tasks.report.comparisons import of_sweep
    from vazante.tasks.report.words import Words

    result = launch(
        "sweep",
        direct and not dask,
        study=study,
        vary=vary,
        each_scenario=each_scenario,
        dask=dask,
        workers=workers,
        wait=wait,
        overrides=o.overrides(assignments),
        warehouse=warehouse,
        **asdict(options),
    )
    comparison, name = of_sweep(result, Words(lang)), time.strftime("sweep-%Y%m%d-%H%M%S")
    show_comparison(Warehouse(warehouse), result, comparison, name, out, as_json, lang)
    if all(row["status"] == "failed" for row in result["members"]):
        raise VazanteError(msg("Every member of the sweep failed."))
