"""demo, plan, evaluate and sweep."""

import time
from typing import Annotated

import typer
from typer import Option

from vazante.cli import options as o
from vazante.cli.output import show_comparison, show_run

commands = typer.Typer()


@commands.command(epilog="Example: vazante demo --direct --lang pt-BR")
def demo(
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
    """Plan the packaged Santo Antônio example."""
    from vazante.flows.commands import plan_example, solve_options

    context = o.context(warehouse, direct, lang)
    options = solve_options(method=method, solver=solver, gap=gap, time_limit=time_limit, seed=seed)
    show_run(
        context.warehouse, plan_example(context, o.overrides(assignments), options), as_json, lang
    )


@commands.command(epilog="Example: vazante plan study.toml --set objective.minimize=cost")
def plan(
    study: o.Study,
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
    """Find the best dates for a study. Ctrl-C keeps the best so far."""
    from vazante.flows.commands import plan_study, solve_options

    context = o.context(warehouse, direct, lang)
    options = solve_options(method=method, solver=solver, gap=gap, time_limit=time_limit, seed=seed)
    show_run(
        context.warehouse,
        plan_study(context, study, o.overrides(assignments), options),
        as_json,
        lang,
    )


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
    from vazante.flows.commands import evaluate_study

    context = o.context(warehouse, direct, lang)
    show_run(
        context.warehouse,
        evaluate_study(context, study, o.overrides(assignments), schedule),
        as_json,
        lang,
    )


@commands.command(epilog="Example: vazante sweep study.toml --vary rules.max_starts_per_day=1,2,3")
def sweep(
    study: o.Study,
    vary: Annotated[
        list[str] | None, Option(metavar="KEY=A,B", help="Values of a key; several make a grid.")
    ] = None,
    each_scenario: Annotated[
        bool, Option("--each-scenario", help="One plan for each scenario.")
    ] = False,
    dask: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler, reached through Prefect.")
    ] = None,
    workers: Annotated[
        int | None, Option(min=1, help="Local workers; by default, one a core.")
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
    out: o.Page = None,
) -> None:
    """Make many plans and compare them. Run it again to resume."""
    from vazante.flows.commands import solve_options
    from vazante.flows.sweep import Sweep
    from vazante.schemas.errors import VazanteError
    from vazante.tasks.ingest.members import list_members
    from vazante.tasks.report.comparisons import of_sweep
    from vazante.tasks.report.words import Words

    context = o.context(warehouse, direct and not dask, lang)
    options = solve_options(method=method, solver=solver, gap=gap, time_limit=time_limit, seed=seed)
    members = list_members(study, o.overrides(assignments), vary or [], each_scenario)
    result = Sweep(context, study, members, options).run(dask, workers)
    page = out or context.warehouse.report_path(time.strftime("sweep-%Y%m%d-%H%M%S"))
    show_comparison(context.warehouse, result, of_sweep(result, Words(lang)), page, as_json, lang)
    if all(row["status"] == "failed" for row in result["members"]):
        raise VazanteError("Every member of the sweep failed.")
