"""The requirements of the study file: each of its rules, and each known outage."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from typing import Any

import polars as pl

from vazante.schemas import tables
from vazante.schemas.case import Case
from vazante.schemas.messages import Message, joined, msg
from vazante.schemas.study import Crew, Limit
from vazante.tasks.schedule.diagnosis.requirements import (
    DATE_MOVED,
    RULE_RAISED,
    Change,
    Edit,
    Relaxation,
    Requirement,
    in_one_step,
)


def of_study_rules(case: Case) -> Iterator[Requirement]:
    """Each rule under `[rules]`, and each known outage."""
    rules, unit_count = case.study.rules, len(case.plant.units)
    if rules.max_starts_per_day is not None:
        yield _maximum("max_starts_per_day", rules.max_starts_per_day, len(case.tasks))
    if rules.max_units_out is not None:
        yield _maximum("max_units_out", rules.max_units_out, unit_count)
    if rules.start_weekdays:
        yield _start_days("start_weekdays", rules.start_weekdays, unset=None)
    if rules.holidays:
        yield _start_days("holidays", rules.holidays, unset=[])
    for name in dict.fromkeys(crew.name for crew in rules.crews):
        yield _crew(case, name)
    for limit in rules.limits:
        yield _limit(limit, unit_count)
    for outage in case.outages.unique("task", keep="first", maintain_order=True).to_dicts():
        yield _known_outage(outage["task"], outage["unit"], outage["start_time"].date())


def _with_rules(case: Case, **values: Any) -> Case:
    rules = case.study.rules.model_copy(update=values)
    return replace(case, study=case.study.model_copy(update={"rules": rules}))


def _set_rule(key: str, value: Any) -> Change:
    return lambda case: _with_rules(case, **{key: value})


def _maximum(key: str, value: int, most_steps: int) -> Requirement:
    def raise_by(steps: int) -> Edit:
        text = msg("raise {key} from {old} to {new}", key=key, old=value, new=value + steps)
        return Edit(text, _set_rule(key, value + steps))

    return Requirement(
        msg("{key} is {value}", key=key, value=value),
        _set_rule(key, None),
        (Relaxation(most_steps, RULE_RAISED, raise_by),),
    )


def _start_days(key: str, values: list[Any], unset: list[Any] | None) -> Requirement:
    text = msg("{key} are {values}", key=key, values=", ".join(map(str, values)))
    drop = _set_rule(key, unset)
    lift = Edit(msg("lift {key}", key=key), drop)
    return Requirement(text, drop, (in_one_step(lift, RULE_RAISED),))


def _crew(case: Case, name: str) -> Requirement:
    entries = [crew for crew in case.study.rules.crews if crew.name == name]
    all_at_once = sum(dict(task.crews).get(name, 0) for task in case.tasks)

    def with_entries(new: list[Crew], case: Case) -> Case:
        others = [crew for crew in case.study.rules.crews if crew.name != name]
        return _with_rules(case, crews=others + new)

    def grow_by(steps: int) -> Edit:
        grown = [crew.model_copy(update={"size": crew.size + steps}) for crew in entries]
        on_other_days = Crew(name=name, size=steps)  # days that no entry covers had a size of 0
        text = msg('raise the size of crew "{crew}" by {more}', crew=name, more=steps)
        return Edit(text, partial(with_entries, [on_other_days, *grown]))

    sizes = joined((_during(crew.size, crew) for crew in entries), "; ")
    return Requirement(
        msg('crew "{crew}" has size {sizes}', crew=name, sizes=sizes),
        partial(with_entries, []),
        (Relaxation(all_at_once, RULE_RAISED, grow_by),),
    )


def _limit(limit: Limit, unit_count: int) -> Requirement:
    def drop(case: Case) -> Case:
        others = [each for each in case.study.rules.limits if each is not limit]
        return _with_rules(case, limits=others)

    def edited(case: Case, **values: Any) -> Case:
        others = drop(case).study.rules.limits
        return _with_rules(case, limits=[*others, limit.model_copy(update=values)])

    def raise_by(steps: int) -> Edit:
        text = msg(
            'raise max_out of limit "{limit}" from {old} to {new}',
            limit=limit.name,
            old=limit.max_out,
            new=limit.max_out + steps,
        )
        return Edit(text, partial(edited, max_out=limit.max_out + steps))

    def begin_later(first: date, days: int) -> Edit:
        moved = first + timedelta(days)
        text = msg('move "from" of limit "{limit}" to {date}', limit=limit.name, date=moved)
        return Edit(text, partial(edited, first=moved))

    def end_sooner(last: date, days: int) -> Edit:
        moved = last - timedelta(days)
        text = msg('move "to" of limit "{limit}" to {date}', limit=limit.name, date=moved)
        return Edit(text, partial(edited, last=moved))

    relaxations = [Relaxation(unit_count, RULE_RAISED, raise_by)]
    if limit.first and limit.last:
        span = (limit.last - limit.first).days
        relaxations.append(Relaxation(span, DATE_MOVED, partial(begin_later, limit.first)))
        relaxations.append(Relaxation(span, DATE_MOVED, partial(end_sooner, limit.last)))
    most = _during(limit.max_out, limit)
    text = msg('limit "{limit}" has max_out {most}', limit=limit.name, most=most)
    return Requirement(text, drop, tuple(relaxations))


def _known_outage(name: str, unit: str, start: date) -> Requirement:
    def drop(case: Case) -> Case:
        others = case.outages.filter(pl.col("task") != name)
        return replace(case, outages=tables.Outages.shaped(others))

    text = msg('known outage "{name}" takes {unit} from {start}', name=name, unit=unit, start=start)
    return Requirement(text, drop)


def _during(value: int, period: Crew | Limit) -> Message:
    """A rule's figure, with the dates between which it holds."""
    parts = [str(value)]
    if period.first:
        parts.append(msg("from {date}", date=period.first))
    if period.last:
        parts.append(msg("to {date}", date=period.last))
    return joined(parts)
