"""A published run as the public API returns it."""

from dataclasses import fields

from vazante.schemas.result import Result
from vazante.tasks.report.plants import plant_rows
from vazante.tasks.report.regulation import applied_rule, figures_by_rule
from vazante.warehouse.store import Run


def result_of(run: Run) -> Result:
    """The run's figures, dates and notes, and whether it is in force at this moment."""
    notes = run.table("notes")

    def texts(kind: str) -> list[str]:
        return notes.filter(kind=kind)["text"].to_list()

    schedule = run.table("schedule", "task", "unit", "start", "end")
    stored = {field.name: run.row[field.name] for field in fields(Result) if field.name in run.row}
    stored["penalty_rule"] = applied_rule(run)
    return Result(
        **stored,
        schedule=run.with_plants(schedule).to_dicts(),
        broken_rules=texts("broken"),
        warnings=texts("warning"),
        assumptions=texts("assumption"),
        deferred=run.table("tasks").filter(state="deferred")["task"].to_list(),
        skipped=run.table("tasks").filter(state="skipped")["task"].to_list(),
        in_force=run.in_force,
        presumed=run.table("tasks").filter("presumed")["task"].to_list(),
        by_rule=figures_by_rule(run),
        allowances=run.with_plants(run.table("allowances")).to_dicts(),
        plants=[row | {"name": row["plant"]} for row in plant_rows(run)],
    )
