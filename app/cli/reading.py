"""report, export and explain."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from vazante.cli import options as o
from vazante.cli.output import say, show, show_json, show_table
from vazante.flows.launch import import_prefect
from vazante.schemas.messages import msg
from vazante.warehouse.store import Warehouse

commands = typer.Typer()


@commands.command(epilog="Example: vazante report current --out plano.html --lang pt-BR")
def report(
    run: o.RunName,
    out: o.Page = None,
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    lang: o.Lang = "en",
) -> None:
    """Write a run's report: one HTML file that works offline."""
    from vazante.flows.publishing.pages import write_report

    store = Warehouse(warehouse)
    found = store.find(run)
    out = out or store.report_path(found.id)
    write_report(store, found, out, lang)
    say(msg("Report: {file}", file=out))


@commands.command(
    epilog="Examples: vazante export current --out plan.xlsx; vazante export all --out audit.duckdb"
)
def export(
    run: o.RunName,
    out: Annotated[
        Path,
        Option(metavar="FILE", help="Ends in .xlsx, .csv, .ics, .xml (MS Project) or .duckdb."),
    ],
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    lang: o.Lang = "en",
) -> None:
    """Write a run's schedule, or its whole record for an auditor."""
    from vazante.flows.publishing.pages import export

    export(Warehouse(warehouse), run, out, lang)
    say(msg("Wrote {file}.", file=out))


@commands.command(epilog="Example: vazante explain latest GU07")
def explain(
    run: o.RunName,
    task: Annotated[str, Argument(metavar="TASK", help="The task's name.")],
    warehouse: o.Folder = o.DEFAULT_WAREHOUSE,
    as_json: o.Json = False,
    lang: o.Lang = "en",
) -> None:
    """Say why a task has its dates, and what others would cost."""
    found = Warehouse(warehouse).find(run)
    import_prefect()
    from vazante.flows.scoring import score
    from vazante.tasks.explain import explain

    answer = explain(found, task, score)
    if not found.case.plant.has_guarantee and answer["start"]:
        answer |= {"penalized_mwh": None, "cost_brl": None}
    if len(found.case.plants) > 1:
        answer |= found.case.fleet.split(answer["unit"])._asdict()
    if as_json:
        return show_json(answer)
    (_show_explanation if answer["start"] else _show_why_skipped)(answer, lang)
    if found.case.is_routed and round(answer["objective_added"], 1) < 0:
        show(msg("It adds less than nothing: the water that it holds back is put to better use."))
    return _show_other_starts(answer, lang)


def _show_explanation(answer: dict[str, Any], lang: str) -> None:
    from vazante.tasks.report.words import Words

    w, late, minimize = Words(lang), answer["overrun"], answer["minimize"]
    unit = answer["unit"] or msg("no unit")
    if plant := answer.get("plant"):
        unit = f"{unit} ({plant})"
    show(msg("{task} takes {unit} from {start} to {end}.", **answer | {"unit": unit}))
    added = w.amount(answer["objective_added"], minimize)
    has_guarantee = answer["penalized_mwh"] is not None
    if has_guarantee:
        show(
            msg(
                "It adds {added} to the objective. Its share of the cost is {cost}, for {mwh} "
                "penalized MWh.",
                added=added,
                cost=w.money(answer["cost_brl"]),
                mwh=w.number(answer["penalized_mwh"]),
            )
        )
    else:
        show(msg("It adds {added} to the objective.", added=added))
    show(msg("Starts from {free_from} to {free_to} are as good.", **answer))
    show(msg("Earlier ({start}): {reason}", **answer["earlier"]))
    show(msg("Later ({start}): {reason}", **answer["later"]))
    if answer["if_skipped"] is not None:
        change = w("{change:+z,.1f}", change=answer["if_skipped"])
        show(msg("To skip it would change the objective by {change}.", change=change))
    if not late["days"]:  # it is reported as finished
        return
    overrun = {"days": late["days"], "added": w.amount(late["objective"], minimize)}
    if has_guarantee:
        cost = w.money(late.get("cost_brl"))
        show(msg("An overrun of {days} days adds {added}, and costs {cost}.", cost=cost, **overrun))
    else:
        show(msg("An overrun of {days} days adds {added}.", **overrun))
    if past := late["days_past_horizon"]:
        show(msg("{days} of those days lie past the horizon, and are not counted.", days=past))


def _show_why_skipped(answer: dict[str, Any], lang: str) -> None:
    from vazante.tasks.report.words import Words

    added = Words(lang).amount(answer["objective_added"], answer["minimize"])
    show(
        msg(
            "{task} is skipped, which adds {added} to the objective.",
            task=answer["task"],
            added=added,
        )
    )
    show(answer["reason"])


def _show_other_starts(answer: dict[str, Any], lang: str) -> None:
    """A row for each run of starts that cost the same."""
    from itertools import groupby

    from vazante.tasks.report.words import Words

    w, rows = Words(lang), []
    for (change, allowed), alike in groupby(
        answer["starts"],
        lambda each: (w("{change:+z,.1f}", change=each["change"]), each["allowed"]),
    ):
        days = [each["start"] for each in alike]
        rows.append([min(days), max(days), change, "" if allowed else w("breaks a rule")])
    show("")
    show(msg("Other starts, with the rest held:"))
    show_table(
        [w("from"), w("to"), w("change ({unit})", unit=w.objective_unit(answer["minimize"])), ""],
        rows,
    )
