"""report, export and explain."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from vazante.cli import options as o
from vazante.cli.output import show, show_json, show_table
from vazante.schemas.text import say
from vazante.warehouse.store import Warehouse

commands = typer.Typer()


@commands.command(epilog="Example: vazante report latest --out plano.html --lang pt-BR")
def report(
    run: o.RunName,
    out: o.Page = None,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    lang: o.Lang = "en",
) -> None:
    """Write a run's report: one HTML file that works offline."""
    from vazante.flows.pages import write_report

    store = Warehouse(warehouse)
    found = store.find(run)
    out = out or store.report_path(found.id)
    write_report(store, found, out, lang)
    say(f"Report: {out}")


@commands.command(
    epilog="Examples: vazante export latest --out plan.xlsx; vazante export all --out audit.duckdb"
)
def export(
    run: o.RunName,
    out: Annotated[Path, Option(metavar="FILE", help="Ends in .xlsx, .csv, .ics or .duckdb.")],
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    lang: o.Lang = "en",
) -> None:
    """Write a run's schedule, or its whole record for an auditor."""
    from vazante.flows.pages import export

    export(Warehouse(warehouse), run, out, lang)
    say(f"Wrote {out}.")


@commands.command(epilog="Example: vazante explain latest GU07")
def explain(
    run: o.RunName,
    task: Annotated[str, Argument(metavar="TASK", help="The task's name.")],
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    as_json: o.Json = False,
) -> None:
    """Say why a task has its dates, and what others would cost."""
    from vazante.tasks.explain import explain

    found = Warehouse(warehouse).find(run)
    tables = (found.table(name) for name in ("hydraulics", "schedule", "task_costs"))
    answer = explain(found.case, next(tables), next(tables), next(tables), task)
    (show_json if as_json else _show_explanation)(answer)


def _show_explanation(answer: dict[str, Any]) -> None:
    from itertools import groupby

    from vazante.tasks.report.words import Words

    w, late, minimize = Words(), answer["overrun"], answer["minimize"]
    lines = [
        f"{answer['task']} takes {answer['unit']} from {answer['start']} to {answer['end']}.",
        f"It adds {w.amount(answer['objective_added'], minimize)} to the objective. Its share of "
        f"the cost is {w.money(answer['cost_brl'])}, for {w.number(answer['penalized_mwh'])} "
        "penalized MWh.",
        f"Starts from {answer['free_from']} to {answer['free_to']} are as good.",
        *(
            f"{side.capitalize()} ({answer[side]['start']}): {answer[side]['reason']}"
            for side in ("earlier", "later")
        ),
        f"An overrun of {late['days']} days adds {w.amount(late['objective'], minimize)}, and "
        f"costs {w.money(late.get('cost_brl'))}.",
    ]
    if late["days_past_horizon"]:
        lines.append(
            f"{late['days_past_horizon']} of those days lie past the horizon, and are not counted."
        )
    show("\n".join([*lines, "", "Other starts, with the rest held:"]))
    rows = []
    for (change, allowed), alike in groupby(
        answer["starts"], lambda s: (f"{s['change']:+z,.1f}", s["allowed"])
    ):
        days = [each["start"] for each in alike]
        rows.append([days[0], days[-1], change, "" if allowed else "breaks a rule"])
    show_table(["from", "to", f"change ({answer['objective_unit']})", ""], rows)
