"""runs, sql, diff, verify and repeat."""

import csv
from typing import Annotated

import typer
from typer import Argument, Option

from vazante import api
from vazante.cli import options as o
from vazante.cli.output import (
    csv_output,
    say,
    show,
    show_comparison,
    show_json,
    show_run,
    show_table,
)
from vazante.flows.launch import launch
from vazante.schemas.errors import VazanteError
from vazante.schemas.messages import joined, msg
from vazante.schemas.text import inert, printable
from vazante.warehouse.store import Warehouse

commands = typer.Typer()
_LISTED = (
    "run_id",
    "created_at",
    "kind",
    "status",
    "in_force",
    "as_of",
    "parent_run_id",
    "objective",
    "cost_brl",
    "study",
    "label",
)


@commands.command(epilog="Example: vazante runs --json")
def runs(warehouse: o.Folder = o.DEFAULT_WAREHOUSE, as_json: o.Json = False) -> None:
    """List the runs, oldest first; * marks a plan in force."""
    rows = api.runs(warehouse=warehouse)
    if as_json:
        return show_json({"runs": rows})
    scored = [row for row in rows if row["objective"] is not None]
    has_no_guarantee = scored and all(row["penalized_mwh"] is None for row in scored)
    listed = [key for key in _LISTED if not (key == "cost_brl" and has_no_guarantee)]
    for row in rows:
        row["created_at"] = row["created_at"] and row["created_at"][:19]
        row["in_force"] = "*" if row["in_force"] else ""
        row |= {
            key: f"{row[key]:z,.0f}" for key in ("objective", "cost_brl") if row[key] is not None
        }
    return show_table(listed, ([row[key] for key in listed] for row in rows))


@commands.command(epilog='Example: vazante sql "SELECT run_id, cost_brl FROM runs" --csv')
def sql(
    query: Annotated[
        str, Argument(metavar="QUERY", help="One SELECT; SHOW TABLES lists the views.")
    ],
    as_csv: Annotated[bool, Option("--csv", help="Print CSV.")] = False,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    as_json: o.Json = False,
) -> None:
    """Query the warehouse. It cannot alter the record."""
    from vazante.warehouse.query import ready_for

    with ready_for(Warehouse(warehouse), query) as connection:
        found = connection.execute(query)
        header = [name for name, *_ in found.description]
        if as_csv:
            writer = csv.writer(csv_output(), lineterminator="\n")
            writer.writerow(header)
            while rows := found.fetchmany(10_000):
                writer.writerows(
                    [printable(inert(v)) if isinstance(v, str) else v for v in row] for row in rows
                )
        elif as_json:
            show_json({"rows": [dict(zip(header, row, strict=True)) for row in found.fetchall()]})
        else:
            show_table(header, found.fetchall())


@commands.command(epilog="Example: vazante diff a1b2 latest")
def diff(
    first: o.RunName,
    second: o.RunName,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    as_json: o.Json = False,
    lang: o.Lang = "en",
    out: o.Page = None,
) -> None:
    """Show what changed between two runs: inputs, dates and money."""
    from vazante.tasks.report.comparisons import of_diff
    from vazante.tasks.report.diff import compare
    from vazante.tasks.report.words import Words

    store = Warehouse(warehouse)
    found = compare(store.find(first), store.find(second))
    name = f"diff-{found['a']}-{found['b']}"
    show_comparison(store, found, of_diff(found, Words(lang)), name, out, as_json, lang)


@commands.command(epilog="Example: vazante verify --warehouse copy")
def verify(
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE, as_json: o.Json = False, lang: o.Lang = "en"
) -> None:
    """Check every hash and the chain of parents."""
    from vazante.warehouse.verify import faults

    store = Warehouse(warehouse)
    found, count = list(faults(store)), len(api.runs(warehouse=warehouse))
    if as_json:
        show_json({"runs": count, "faults": found})
    elif found:
        show(joined(found, "\n"))
    else:
        show(msg("Every file and every parent is as published. Runs: {count}.", count=count))
    if found:
        raise VazanteError(msg("The warehouse is damaged. Restore the files named from a backup."))


@commands.command(epilog="Example: vazante repeat a1b2 --direct")
def repeat(
    run: o.RunName,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    direct: o.Direct = False,
    as_json: o.Json = False,
    lang: o.Lang = "en",
) -> None:
    """Make a run again from the warehouse alone."""
    store = Warehouse(warehouse)
    original = store.find(run)
    result = launch("repeat", direct, run=original.id, warehouse=warehouse, lang=lang)
    show_run(warehouse, result, as_json, lang)
    if store.run(result.run_id).table("schedule").equals(original.table("schedule")):
        say(msg("The schedule is the same as that of run {run}.", run=original.id))
    else:
        say(msg("The schedule differs from that of run {run}.", run=original.id))
