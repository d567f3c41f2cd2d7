"""A published run as the public API returns it."""

from dataclasses import fields

from vazante.schemas import tables
from vazante.schemas.result import Result
from vazante.tasks.report.regulation import figures_by_rule
from vazante.warehouse.store import Run


def result_of(run: Run) -> Result:
    """The run's figures, dates and notes, and whether it is in force at this moment."""
    notes = run.table("notes")

    def texts(kind: str) -> list[str]:
        return notes.filter(kind=kind)["text"].to_list()

    schedule = run.table("schedule", "task", "unit", "start", "end")
    plants = run.table("plants", "plant", *tables.Plants.dtypes()).drop("place", "plant_json")
    if plants.height > 1:
        schedule = run.case.fleet.rows_split(schedule)
    return Result(
        **{field.name: run.row[field.name] for field in fields(Result) if field.name in run.row},
        schedule=schedule.to_dicts(),
        broken_rules=texts("broken"),
        warnings=texts("warning"),
        assumptions=texts("assumption"),
        deferred=run.table("tasks").filter(state="deferred")["task"].to_list(),
        skipped=run.table("tasks").filter(state="skipped")["task"].to_list(),
        in_force=run.in_force,
        presumed=run.table("tasks").filter("presumed")["task"].to_list(),
        by_rule=figures_by_rule(run),
        allowances=run.table("allowances").to_dicts(),
        plants=plants.with_columns(name="plant").to_dicts(),
    )
