"""The rules on what tasks share: a unit, a day's starts, a crew, and a limit on units out."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import combinations
from typing import NamedTuple

import polars as pl

from vazante.schemas.case import Case
from vazante.schemas.errors import listing
from vazante.schemas.messages import Message, msg
from vazante.schemas.study import Study
from vazante.tasks.check.breach import Breach, Placed
from vazante.tasks.dispatch.outage_days import WHOLE_DAY, by_unit, outage_days

_ONE_DAY = timedelta(1)


class _Excess(NamedTuple):
    """A day on which more is taken than a rule allows."""

    taken: int
    taken_by_facts: int  # with no free task at all
    allowed: int
    tasks: list[str]


def one_task_a_unit(study: Study, placed: dict[str, Placed]) -> Iterator[Breach]:
    """No two tasks take a unit on the same day, unless one lies during the other."""
    hosts = {name: _hosts(one, placed) for name, one in placed.items()}
    own_days: dict[str, dict[str, set[date]]] = defaultdict(dict)  # by unit, then by task
    for name, one in placed.items():
        for unit in sorted(one.units):
            # A guest takes nothing on the days when a host has as much of the unit out.
            days = {day for day in one.days() if day >= study.start or not one.pinned}
            for host in hosts[name]:
                if unit in host.units and host.task.derate >= one.task.derate:
                    days -= set(host.days())
            if days:
                own_days[unit][name] = days
    for unit, days_of in own_days.items():
        for first, second in combinations((placed[name] for name in days_of), 2):
            both = days_of[first.name] & days_of[second.name]
            if both and first not in hosts[second.name] and second not in hosts[first.name]:
                text = msg(
                    'Tasks "{first}" and "{second}" overlap on {unit} from {day}.',
                    first=first.name,
                    second=second.name,
                    unit=unit,
                    day=min(both),
                )
                yield Breach.by([first, second], text)


def _hosts(one: Placed, placed: dict[str, Placed]) -> list[Placed]:
    """The tasks around this one, innermost first."""
    host = placed.get(one.task.during or "")
    return [host, *_hosts(host, placed)] if host else []


def starts_a_day(study: Study, placed: dict[str, Placed]) -> Iterator[Breach]:
    """At most `max_starts_per_day` tasks start on a day. Those during another do not count."""
    most = study.rules.max_starts_per_day
    starting = defaultdict(list)
    for one in placed.values():
        if not (one.task.during or one.began_before(study.start)):
            starting[one.start].append(one)
    for day in sorted(starting):
        if most is not None and len(starting[day]) > most:
            text = msg(
                "max_starts_per_day is {most}, and {count} tasks start on {day}: {tasks}.",
                most=most,
                count=len(starting[day]),
                day=day,
                tasks=listing(one.name for one in starting[day]),
            )
            yield Breach.by(starting[day], text)


def crews(study: Study, placed: dict[str, Placed]) -> Iterator[Breach]:
    """On each day of the horizon, the tasks that work then need no more of a crew than its size."""
    for crew in dict.fromkeys(crew.name for crew in study.rules.crews):
        working = defaultdict(list)
        needs = {name: dict(one.task.crews).get(crew, 0) for name, one in placed.items()}
        for one in placed.values():
            if needs[one.name]:
                for day in filter(one.task.works_on, one.days()):
                    working[day].append(one)
        excess = {}
        for day, busy in working.items():
            taken, size = sum(needs[one.name] for one in busy), study.rules.crew_size(crew, day)
            if taken > size and study.start <= day <= study.last_day:
                by_facts = sum(needs[one.name] for one in busy if one.pinned)
                excess[day] = _Excess(taken, by_facts, size, [one.name for one in busy])
        yield from _by_spell(msg('Crew "{crew}"', crew=crew), excess)


def limits(case: Case, schedule: pl.DataFrame, placed: dict[str, Placed]) -> Iterator[Breach]:
    """On each day that a limit covers, at most `max_out` of its units are wholly out."""
    study = case.study
    if not study.rules.all_limits:
        return
    known_out = _wholly_out(study, case.outages)
    takers = _takers(study, schedule, placed)
    pinned = {name for name, one in placed.items() if one.pinned}
    for limit in study.rules.all_limits:
        units = set(limit.units or case.plant.units)
        of_outages, of_tasks = {}, {}
        for day in filter(limit.covers, study.dates):
            known = known_out[day] & units
            added = (takers[day].keys() & units) - known
            if len(known) > limit.max_out:
                of_outages[day] = _Excess(len(known), len(known), limit.max_out, [])
            if added and (taken := len(known) + len(added)) > limit.max_out:
                by_facts = len(known) + sum(bool(takers[day][unit] & pinned) for unit in added)
                names = [name for unit in added for name in takers[day][unit]]
                of_tasks[day] = _Excess(taken, by_facts, limit.max_out, names)
        for excess in (of_outages, of_tasks):
            yield from _by_spell(msg('Limit "{limit}"', limit=limit.name), excess)


def _takers(
    study: Study, schedule: pl.DataFrame, placed: dict[str, Placed]
) -> dict[date, dict[str, set[str]]]:
    """By day and then by unit, the names of the schedule's rows that take the whole unit out."""
    takers: dict[date, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    # A row that matches no task is the user's own doing too, and so can break a limit.
    for (name,), rows in by_unit(schedule.filter(~pl.col("listed"))).group_by("task"):
        for day, units in _wholly_out(study, rows).items():
            for unit in units:
                takers[day][unit].add(str(name))
    for one in placed.values():
        if one.task.derate == 1:
            for day in one.days():
                for unit in one.units:
                    takers[day][unit].add(one.name)
    return takers


def _wholly_out(study: Study, outages: pl.DataFrame) -> dict[date, set[str]]:
    """By day, the units that these outages take for all of it."""
    shares = outage_days(outages, study).group_by("day", "unit").agg(pl.col("share").sum())
    units = defaultdict(set)
    for day, unit in shares.filter(pl.col("share") >= WHOLE_DAY).select("day", "unit").iter_rows():
        units[study.date_of(day)].add(unit)
    return units


def _by_spell(rule: Message, excess: dict[date, _Excess]) -> Iterator[Breach]:
    """One breach for each unbroken spell of days with an excess."""
    for first in sorted(day for day in excess if day - _ONE_DAY not in excess):
        last, spell = first, [excess[first]]
        while last + _ONE_DAY in excess:
            last += _ONE_DAY
            spell.append(excess[last])
        worst = max(spell, key=lambda day: day.taken - day.allowed)
        names = sorted({name for day in spell for name in day.tasks})
        text = msg(
            "{rule} allows {allowed}, and up to {taken} are taken from {first} to {last} by "
            "{tasks}.",
            rule=rule,
            allowed=worst.allowed,
            taken=worst.taken,
            first=first,
            last=last,
            tasks=listing(names) or msg("known outages alone"),
        )
        yield Breach(frozenset(names), text, all(day.taken == day.taken_by_facts for day in spell))
