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
from vazante.schemas.errors import Faults, InputError
from vazante.schemas.messages import msg
from vazante.tasks.ingest.settings import Overrides, parse_value, split_assignment
from vazante.tasks.ingest.study import read_case


@dataclass(frozen=True)
class Member:
    """One plan of a sweep."""

    label: str
    overrides: dict[str, Any]
    scenario: int | None = None  # the only inflow scenario that it plans for, counted from 0


def list_members(
    path: Path, overrides: Overrides, vary: Sequence[str], each_scenario: bool
) -> list[Member]:
    """List a member for each mix of the varied values, and for each scenario if that is asked.

    A member that cannot be read is listed, and fails when it runs. If none can, that is refused.
    """
    if not vary and not each_scenario:
        raise InputError(
            msg("sweep needs something to vary. Give --vary KEY=A,B or --each-scenario.")
        )
    axes = _parse_axes(vary)
    _check_count(math.prod(map(len, axes.values())), "--vary")
    members: list[Member] = []
    first_error: InputError | None = None
    any_readable = False
    for texts in itertools.product(*axes.values()):
        chosen = dict(zip(axes, texts, strict=True))
        label = ", ".join(f"{key}={text}" for key, text in chosen.items())
        member = Member(
            label, {**overrides, **{key: axes[key][text] for key, text in chosen.items()}}
        )
        case = None
        if each_scenario or not any_readable:
            try:
                case, any_readable = read_case(path, member.overrides), True
            except InputError as error:
                first_error = first_error or error
        members += _for_each_scenario(member, case) if case and each_scenario else [member]
    if first_error and not any_readable:
        raise first_error
    _check_count(len(members), "sweep")
    return members


def one_scenario(case: Case, number: int) -> Case:
    """The case with only one of its inflow scenarios, and all the samples of that one."""
    draws = case.study.uncertainty.draws
    rows = draws * case.study.days
    own = (plant.inflows.slice(number * rows, rows) for plant in case.plants)
    return case.with_inflows([each.with_columns(weight=pl.lit(1 / draws)) for each in own])


def _parse_axes(vary: Sequence[str]) -> dict[str, dict[str, Any]]:
    """The values that `--vary` gives each key, by the text in which they were typed."""
    axes: dict[str, dict[str, Any]] = {}
    faults = Faults()
    for assignment in vary:
        with faults.gather():
            key, texts = split_assignment(assignment, "--vary")
            for text in _split_values(texts):
                axes.setdefault(key, {})[text] = parse_value(text, f"--vary {key}")
    faults.raise_any()
    return axes


def _split_values(text: str) -> Iterator[str]:
    """Split at the commas that are outside brackets and quotes."""
    pending: list[str] = []
    for part in text.split(","):
        pending.append(part)
        value = ",".join(pending)
        open_brackets = value.count("[") + value.count("{") - value.count("]") - value.count("}")
        if open_brackets <= 0 and value.count('"') % 2 == 0:
            yield value.strip()
            pending = []
    if pending:
        raise InputError(
            msg('--vary: "{text}" has a bracket or quote left open. Close it.', text=text)
        )


def _for_each_scenario(member: Member, case: Case) -> list[Member]:
    names = case.scenarios["scenario"].gather_every(case.study.uncertainty.draws)
    return [
        replace(member, label=f"{member.label}, scenario={name}".lstrip(", "), scenario=number)
        for number, name in enumerate(names)
    ]


def _check_count(count: int, place: str) -> None:
    limits.require_at_most(count, limits.MEMBERS, msg("members"), place, msg("Vary fewer values."))
