"""What changed between two runs, A and B: inputs, dates and money."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from vazante.schemas.messages import Message, msg
from vazante.schemas.options import SolveOptions
from vazante.tasks.report.figures import shown_figures, shows_losses
from vazante.tasks.report.plants import plant_runs
from vazante.tasks.report.stored import (
    Row,
    Stored,
    count_broken_rules,
    deferred_tasks,
    has_several_plants,
    skipped_tasks,
)

_BASELINE = ("baseline_turbined_m3s", "baseline_spill_m3s", "baseline_evening_hm3", "level_m")


class Placed(NamedTuple):
    """Where a task stands in one run. One that is deferred or skipped has no dates."""

    task: str
    task_id: str | None  # None for an outage that is no task
    start: date | None = None
    end: date | None = None
    left_out: str | None = None  # deferred or skipped


class Change(NamedTuple):
    """One piece of work in two runs. It is None in a run that lacks it."""

    a: Placed | None
    b: Placed | None

    @property
    def task(self) -> str:
        """Its name in B, or else in A."""
        return next(placed.task for placed in (self.b, self.a) if placed)


def compare(a: Stored, b: Stored) -> dict[str, Any]:
    """The differences, as `diff --json` prints them. A pair holds A's value and then B's."""
    inflows_a, inflows_b = (run.table("inflows", "inflow_m3s", "weight") for run in (a, b))
    figures = shown_figures([a.row, b.row], with_losses=shows_losses(a) or shows_losses(b))
    differences = {
        "a": a.row["run_id"],
        "b": b.row["run_id"],
        "same_scenarios": inflows_a.equals(inflows_b),
        "broken_rules": [count_broken_rules(run) for run in (a, b)],
        "deferred": [[task.task for task in deferred_tasks(run)] for run in (a, b)],
        "skipped": [[task.task for task in skipped_tasks(run)] for run in (a, b)],
        "minimize": [run.row["minimize"] for run in (a, b)],
        "preference_cost": [run.row["preference_cost"] or 0.0 for run in (a, b)],
        "work_cost_brl": [run.row["work_cost_brl"] for run in (a, b)],
        "inputs": _changed_inputs(a, b),
        "dates": [_dates_row(change) for change in changed_dates(a, b)],
        "figures": {name: _change(a.row[name], b.row[name]) for name in figures},
    }
    if a.case.is_routed or b.case.is_routed:
        differences["same_baseline"] = have_the_same_baseline(a, b)
    if has_several_plants(a) or has_several_plants(b):
        differences["plants"] = _changes_by_plant(a, b, figures)
    return differences


def have_the_same_baseline(a: Stored, b: Stored) -> bool:
    """Whether the water would run alike in both with no outage. Losses are counted from that."""
    if not (a.case.is_routed and b.case.is_routed):
        return False
    in_a, in_b = (run.table("water_balance", *_BASELINE).to_numpy() for run in (a, b))
    return in_a.shape == in_b.shape and bool(np.allclose(in_a, in_b, rtol=1e-9, atol=1e-6))


def _changes_by_plant(a: Stored, b: Stored, figures: list[str]) -> dict[str, Row]:
    """The same figures for each plant. They are None in a run that lacks it."""
    in_a, in_b = ({each.case.plant.name: each.row for each in plant_runs(run)} for run in (a, b))
    return {
        plant: {
            name: _change(in_a.get(plant, {}).get(name), in_b.get(plant, {}).get(name))
            for name in figures
        }
        for plant in in_a | in_b
    }


def unlike_work_caveat(diff: dict[str, Any]) -> Message | None:
    """Why the two costs cannot be compared, if one run leaves out work that the other does not."""
    (deferred_a, deferred_b), (skipped_a, skipped_b) = diff["deferred"], diff["skipped"]
    if set(deferred_a) != set(deferred_b):
        return msg(
            "The two runs do not defer the same work, so the difference is neither a saving nor a "
            "loss."
        )
    if set(skipped_a) != set(skipped_b):
        return msg(
            "The two runs do not skip the same work, so the difference is neither a saving nor a "
            "loss."
        )
    return None


def _change(in_a: float | None, in_b: float | None) -> Row:
    return {"a": in_a, "b": in_b, "change": None if in_a is None or in_b is None else in_b - in_a}


def _changed_inputs(a: Stored, b: Stored) -> list[Row]:
    both_solved = all(run.row["options_json"] for run in (a, b))  # an evaluation has no options
    in_a, in_b = (_inputs(run, with_options=both_solved) for run in (a, b))
    if in_a["study.id"] or in_b["study.id"]:  # a study without one goes by its name
        in_a["study.id"], in_b["study.id"] = a.case.study.study_id, b.case.study.study_id
    return [
        {"input": key, "a": in_a.get(key), "b": in_b.get(key)}
        for key in in_a | in_b
        if in_a.get(key) != in_b.get(key)
    ]


def _inputs(run: Stored, with_options: bool) -> dict[str, Any]:
    """Every setting under its dotted key, and every file under its role."""
    # Read through today's models, so a key that an older release lacked has its default here too.
    settings = {"study": _every_key(run.case.study)}
    for plant in run.case.fleet.plants:
        settings[f"plant.{plant.name}" if has_several_plants(run) else "plant"] = _every_key(plant)
    if with_options:
        settings["options"] = asdict(SolveOptions(**json.loads(run.row["options_json"])))
    inputs = {"as_of": run.row["as_of"]}
    for name, values in settings.items():
        inputs.update(_flattened(name, values))
    files_seen: Counter[str] = Counter()
    for role, path, digest in run.table("sources", "role", "path", "sha256").iter_rows():
        files_seen[role] += 1
        key = f"{role} file" if files_seen[role] == 1 else f"{role} file {files_seen[role]}"
        inputs[key] = f"{path} {digest[:12]}"
    return inputs


def _every_key(settings: BaseModel) -> dict[str, Any]:
    """The settings as JSON, with the keys that it leaves out while they have their defaults."""
    values = settings.model_dump(mode="json")
    for name, field in type(settings).model_fields.items():
        value = getattr(settings, name)
        if isinstance(value, BaseModel):
            values[name] = _every_key(value)
        elif field.exclude_if:
            values.setdefault(name, value)
    return values


def _flattened(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Nested settings as dotted keys and their values. The tables of a list count from 1."""
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value, 1))
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flattened(f"{key}.{name}", inner)
    else:
        yield key, value


def changed_dates(a: Stored, b: Stored) -> list[Change]:
    """The work that only one run has, or whose dates differ. A renamed task is the same work."""
    in_a, unmatched = _placed(a), {placed.task: placed for placed in _placed(b)}
    names_by_id = {placed.task_id: name for name, placed in unmatched.items() if placed.task_id}
    matches = {
        placed: unmatched.pop(names_by_id[placed.task_id])
        for placed in in_a
        if placed.task_id in names_by_id
    }
    # An evaluation, or a run of another study, may know the same work only by its name.
    for placed in in_a:
        namesake = None if placed in matches else unmatched.get(placed.task)
        if namesake and not is_history(placed, b) and not is_history(namesake, a):
            matches[placed] = unmatched.pop(placed.task)
    pairs = [Change(placed, matches.get(placed)) for placed in in_a]
    pairs += [Change(None, placed) for placed in unmatched.values()]
    return [pair for pair in pairs if _place(pair.a) != _place(pair.b)]


def is_history(placed: Placed, run: Stored) -> bool:
    """Whether the work ended before this run's horizon began."""
    start = date.fromisoformat(json.loads(run.row["study_json"])["start"])
    return placed.end is not None and placed.end < start


def _span(placed: Placed | None) -> tuple[date | None, date | None] | None:
    return (placed.start, placed.end) if placed else None


def _place(placed: Placed | None) -> object:
    return placed and (placed.left_out or _span(placed))


def _placed(run: Stored) -> list[Placed]:
    tasks = run.table("tasks", "task", "task_id", "state")
    ids = dict(tasks.select("task", "task_id").iter_rows())
    dated = {
        task: Placed(task, ids.get(task), start, end)
        for task, start, end in run.table("schedule", "task", "start", "end").iter_rows()
    }
    undated = [
        Placed(task, task_id, left_out=state)
        for task, task_id, state in tasks.iter_rows()
        if state in ("deferred", "skipped")
    ]
    return [*dated.values(), *undated]


def _dates_row(change: Change) -> Row:
    start_a, end_a = _span(change.a) or (None, None)
    start_b, end_b = _span(change.b) or (None, None)
    return {
        "task": change.task,
        "start_a": start_a,
        "end_a": end_a,
        "start_b": start_b,
        "end_b": end_b,
        "days": (start_b - start_a).days if start_a and start_b else None,
    }
