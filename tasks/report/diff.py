"""What changed between two runs, A and B: inputs, dates and money."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from datetime import date
from typing import Any, NamedTuple

from vazante.schemas.messages import Message, msg
from vazante.schemas.options import SolveOptions
from vazante.tasks.report.stored import Row, Stored, count_broken_rules, deferred_tasks
from vazante.tasks.report.words import FIGURES


class _Dates(NamedTuple):
    """Where a task stands in one run. A task that the run lacks has the defaults."""

    start: date | None = None
    end: date | None = None
    deferred: bool = False


def compare(a: Stored, b: Stored) -> dict[str, Any]:
    """The differences, as `diff --json` prints them. A pair holds A's value and then B's."""
    inflows_a, inflows_b = (run.table("inflows", "inflow_m3s", "weight") for run in (a, b))
    return {
        "a": a.row["run_id"],
        "b": b.row["run_id"],
        "same_scenarios": inflows_a.equals(inflows_b),
        "broken_rules": [count_broken_rules(run) for run in (a, b)],
        "deferred": [[task.task for task in deferred_tasks(run)] for run in (a, b)],
        "inputs": _changed_inputs(a, b),
        "dates": _changed_dates(a, b),
        "figures": {name: _change(a.row[name], b.row[name]) for name in FIGURES},
    }


def unlike_work_caveat(diff: dict[str, Any]) -> Message | None:
    """Why the two costs cannot be compared, if one run defers work that the other does not."""
    deferred_a, deferred_b = diff["deferred"]
    if set(deferred_a) == set(deferred_b):
        return None
    return msg(
        "The two runs do not defer the same work, so the difference is neither a saving nor a loss."
    )


def _change(in_a: float | None, in_b: float | None) -> Row:
    return {"a": in_a, "b": in_b, "change": None if in_a is None or in_b is None else in_b - in_a}


def _changed_inputs(a: Stored, b: Stored) -> list[Row]:
    both_solved = all(run.row["options_json"] for run in (a, b))  # an evaluation has no options
    in_a, in_b = (_inputs(run, with_options=both_solved) for run in (a, b))
    return [
        {"input": key, "a": in_a.get(key), "b": in_b.get(key)}
        for key in in_a | in_b
        if in_a.get(key) != in_b.get(key)
    ]


def _inputs(run: Stored, with_options: bool) -> dict[str, Any]:
    """Every setting under its dotted key, and every file under its role."""
    # Read through today's models, so a key that an older release lacked has its default here too.
    settings = {
        "study": run.case.study.model_dump(mode="json"),
        "plant": run.case.plant.model_dump(mode="json"),
    }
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


def _flattened(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Nested settings as dotted keys and their values. The tables of a list count from 1."""
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value, 1))
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flattened(f"{key}.{name}", inner)
    else:
        yield key, value


def _changed_dates(a: Stored, b: Stored) -> list[Row]:
    dates_a, dates_b = _dates(a), _dates(b)
    changed = []
    for task in dates_a | dates_b:
        in_a, in_b = dates_a.get(task, _Dates()), dates_b.get(task, _Dates())
        if in_a != in_b:
            changed.append(
                {
                    "task": task,
                    "start_a": in_a.start,
                    "end_a": in_a.end,
                    "start_b": in_b.start,
                    "end_b": in_b.end,
                    "days": (in_b.start - in_a.start).days if in_a.start and in_b.start else None,
                }
            )
    return changed


def _dates(run: Stored) -> dict[str, _Dates]:
    schedule = run.table("schedule", "task", "start", "end").iter_rows()
    dated = {task: _Dates(start, end) for task, start, end in schedule}
    return dated | {task.task: _Dates(deferred=True) for task in deferred_tasks(run)}
