"""The members of a sweep: a grid of settings, or one plan for each scenario."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from vazante.schemas import limits
from vazante.schemas.case import Case
from vazante.schemas.errors import InputError
from vazante.tasks.ingest.settings import parse_value, split_assignment
from vazante.tasks.ingest.study import Overrides, read_case


@dataclass(frozen=True)
class Member:
    label: str
    overrides: dict[str, Any]
    scenario: int | None = None


def _values(text: str) -> Iterator[str]:
    """Split at the commas that are outside brackets and quotes."""
    pending: list[str] = []
    for part in text.split(","):
        pending.append(part)
        value = ",".join(pending)
        if (
            value.count("[") + value.count("{") <= value.count("]") + value.count("}")
            and value.count('"') % 2 == 0
        ):
            yield value.strip()
            pending = []
    if pending:
        raise InputError(f'--vary: "{text}" has a bracket or quote left open. Close it.')


def list_members(
    path: Path, overrides: Overrides, vary: Sequence[str], each_scenario: bool
) -> list[Member]:
    """Refuses a sweep in which no member can be read."""
    if not vary and not each_scenario:
        raise InputError("sweep needs something to vary. Give --vary KEY=A,B or --each-scenario.")
    axes: dict[str, list[str]] = {}
    for key, text in (split_assignment(each, "--vary") for each in vary):
        axes[key] = list(dict.fromkeys([*axes.get(key, []), *_values(text)]))
    cure = "Vary fewer values."
    limits.require_at_most(
        math.prod(map(len, axes.values())), limits.MEMBERS, "members", "--vary", cure
    )
    members, faults, readable = [], [], False
    for values in itertools.product(*axes.values()):
        chosen = dict(zip(axes, values, strict=True))
        label = ", ".join(f"{key}={value}" for key, value in chosen.items())
        point = [Member(label, {**overrides, **{k: parse_value(v) for k, v in chosen.items()}})]
        try:
            if each_scenario or not readable:
                case, readable = read_case(path, point[0].overrides), True
            if each_scenario:
                names = case.scenarios["scenario"].gather_every(case.study.uncertainty.draws)
                point = [
                    replace(point[0], label=f"{label}, scenario={name}".lstrip(", "), scenario=at)
                    for at, name in enumerate(names)
                ]
        except InputError as error:
            faults.append(error)
        members += point
    if not readable:
        raise faults[0]
    limits.require_at_most(len(members), limits.MEMBERS, "members", "sweep", cure)
    return members


def one_scenario(case: Case, number: int) -> Case:
    draws = case.study.uncertainty.draws
    rows = draws * case.study.days
    return replace(
        case, inflows=case.inflows.slice(number * rows, rows).with_columns(weight=pl.lit(1 / draws))
    )
