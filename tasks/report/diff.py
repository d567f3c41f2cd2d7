"""What changed between two runs: inputs, dates and money."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

from vazante.tasks.report.stored import Stored
from vazante.tasks.report.words import FIGURES


def _flat(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value, 1))
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flat(inner, f"{key}.{name}")
    else:
        yield key, value


def _inputs(run: Stored) -> dict[str, Any]:
    found = {"as_of": run.row["as_of"]}
    for name in ("study", "plant", "options"):
        found |= dict(_flat(json.loads(run.row[f"{name}_json"] or "{}"), name))
    seen: Counter[str] = Counter()
    for role, path, digest in run.table("sources", "role", "path", "sha256").iter_rows():
        seen[role] += 1
        found[f"{role} file" + f" {seen[role]}" * (seen[role] > 1)] = f"{path} {digest[:12]}"
    return found


def compare(a: Stored, b: Stored) -> dict[str, Any]:
    old, new = _inputs(a), _inputs(b)
    if not (a.row["options_json"] and b.row["options_json"]):
        old, new = (
            {k: v for k, v in each.items() if not k.startswith("options.")} for each in (old, new)
        )
    inputs = [
        {"input": key, "a": old.get(key), "b": new.get(key)}
        for key in old | new
        if old.get(key) != new.get(key)
    ]
    first, second = (
        {name: span for name, *span in run.table("schedule", "task", "start", "end").iter_rows()}
        for run in (a, b)
    )
    dates = []
    for name in first | second:
        was, now = (each.get(name, [None, None]) for each in (first, second))
        if was != now:
            days = (now[0] - was[0]).days if was[0] and now[0] else None
            dates.append(
                {
                    "task": name,
                    "start_a": was[0],
                    "end_a": was[1],
                    "start_b": now[0],
                    "end_b": now[1],
                    "days": days,
                }
            )
    figures = {
        name: {
            "a": a.row[name],
            "b": b.row[name],
            "change": None if None in (a.row[name], b.row[name]) else b.row[name] - a.row[name],
        }
        for name in FIGURES
    }
    same_river = a.table("inflows", "inflow_m3s", "weight").equals(
        b.table("inflows", "inflow_m3s", "weight")
    )
    return {
        "a": a.row["run_id"],
        "b": b.row["run_id"],
        "same_scenarios": same_river,
        "broken_rules": [run.table("notes").filter(kind="broken").height for run in (a, b)],
        "inputs": inputs,
        "dates": dates,
        "figures": figures,
    }
