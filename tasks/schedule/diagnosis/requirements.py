"""The user's own tasks and rules as separate requirements, to be dropped or eased."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, NamedTuple

import polars as pl

from vazante.schemas.case import Case, Task
from vazante.schemas.study import Crew, Limit

Change = Callable[[Case], Case]


class Easing(NamedTuple):
    """A change by 1 to `most` steps. Its size is steps × `weight`."""

    most: int
    weight: float
    by: Callable[[int], tuple[str, Change]]


@dataclass(frozen=True, eq=False)
class Requirement:
    text: str
    drop: Change
    easings: tuple[Easing, ...] = ()
    task: str | None = None  # set where the requirement is the task itself


def _with_task(name: str, **values: Any) -> Change:
    return lambda case: replace(
        case, tasks=tuple(replace(t, **values) if t.task == name else t for t in case.tasks)
    )


def _with_rules(edit: Callable[[Any], dict[str, Any]]) -> Change:
    def change(case: Case) -> Case:
        rules = case.study.rules.model_copy(update=edit(case.study.rules))
        return replace(case, study=case.study.model_copy(update={"rules": rules}))

    return change


def _set_rule(key: str, value: Any) -> Change:
    return _with_rules(lambda rules: {key: value})


def _at_once(text: str, change: Change, weight: float) -> Easing:
    return Easing(1, weight, lambda _: (text, change))


def without(case: Case, dropped: Iterable[Requirement]) -> Case:
    dropped = list(dropped)
    gone = {each.task for each in dropped}
    case = replace(case, tasks=tuple(task for task in case.tasks if task.task not in gone))
    for each in dropped:
        case = case if each.task else each.drop(case)
    return case


def of_tasks(case: Case) -> Iterator[Requirement]:
    for task in case.tasks:
        text = f'task "{task.task}" takes {task.unit} for {task.days} days'
        text += f' with {task.crew_size} of crew "{task.crew}"' if task.crew else ""
        text += f", from {task.pinned_start} ({task.state})" if task.pinned_start else ""

        def shorten(days: int, task: Task = task) -> tuple[str, Change]:
            text = f'shorten "{task.task}" from {task.days} to {task.days - days} days'
            return text, _with_task(task.task, days=task.days - days)

        easings = () if task.pinned_start else (Easing(task.days - 1, 3, shorten),)
        yield Requirement(text, lambda case: case, easings, task.task)


def of_task_rules(case: Case) -> Iterator[Requirement]:
    for task in case.tasks:
        name, days = task.task, case.study.days
        for key, signs in (("earliest_start", [-1]), ("latest_end", [1]), ("fixed_start", [1, -1])):
            if (given := getattr(task, key)) and not task.pinned_start:
                reach = days + abs(case.study.day_of(given))
                easings = tuple(Easing(reach, 1, _moving(name, key, given, sign)) for sign in signs)
                yield Requirement(
                    f'"{name}" has {key} {given}', _with_task(name, **{key: None}), easings
                )
        if task.after:
            text = f'"{name}" starts after "{task.after}", with min_gap_days {task.min_gap_days}'

            def narrow(days: int, task: Task = task) -> tuple[str, Change]:
                gap = task.min_gap_days - days
                text = f'lower min_gap_days of "{task.task}" from {task.min_gap_days} to {gap}'
                return text, _with_task(task.task, min_gap_days=gap)

            drop = _with_task(name, after=None)
            unlink = _at_once(f'clear the after cell of "{name}"', drop, 30)
            yield Requirement(text, drop, (Easing(task.min_gap_days, 1, narrow), unlink))


def _moving(name: str, key: str, given: date, sign: int) -> Callable[[int], tuple[str, Change]]:
    def by(days: int) -> tuple[str, Change]:
        moved = given + timedelta(sign * days)
        text = f'move {key} of "{name}" from {given} to {moved} ({days} day{"s" * (days > 1)})'
        return text, _with_task(name, **{key: moved})

    return by


def of_study_rules(case: Case) -> Iterator[Requirement]:
    rules, tasks, units = case.study.rules, len(case.tasks), len(case.plant.units)
    for key, most in (("max_starts_per_day", tasks), ("max_units_out", units)):
        if (value := getattr(rules, key)) is not None:

            def lift(step: int, key: str = key, value: int = value) -> tuple[str, Change]:
                return f"raise {key} from {value} to {value + step}", _set_rule(key, value + step)

            yield Requirement(f"{key} is {value}", _set_rule(key, None), (Easing(most, 7, lift),))
    for key, none in (("start_weekdays", None), ("holidays", list[date]())):
        if values := getattr(rules, key):
            drop, text = _set_rule(key, none), f"{key} are {', '.join(map(str, values))}"
            yield Requirement(text, drop, (_at_once(f"lift {key}", drop, 7),))
    for name in dict.fromkeys(crew.name for crew in rules.crews):
        yield _crew(case, name)
    for limit in rules.limits:
        yield _limit(limit, units)
    for (name,), rows in case.outages.group_by("task", maintain_order=True):
        first = rows.row(0, named=True)
        text = f'known outage "{name}" takes {first["unit"]} from {first["start_time"]:%Y-%m-%d}'

        def forget(case: Case, name: object = name) -> Case:
            return replace(case, outages=case.outages.filter(pl.col("task") != name))

        yield Requirement(text, forget)


def _dates(period: Crew | Limit) -> str:
    return f" from {period.first}" * bool(period.first) + f" to {period.last}" * bool(period.last)


def _crew(case: Case, name: str) -> Requirement:
    entries = [crew for crew in case.study.rules.crews if crew.name == name]
    most = sum(task.crew_size for task in case.tasks if task.crew == name)

    def grow(step: int) -> tuple[str, Change]:
        grown = [crew.model_copy(update={"size": crew.size + step}) for crew in entries]
        grown = [Crew(name=name, size=step), *grown]
        change = _with_rules(lambda r: {"crews": [c for c in r.crews if c.name != name] + grown})
        return f'raise the size of crew "{name}" by {step}', change

    sizes = "; ".join(f"{crew.size}{_dates(crew)}" for crew in entries)
    drop = _with_rules(lambda rules: {"crews": [c for c in rules.crews if c.name != name]})
    return Requirement(f'crew "{name}" has size {sizes}', drop, (Easing(most, 7, grow),))


def _limit(limit: Limit, units: int) -> Requirement:
    def instead(*edits: dict[str, Any]) -> Change:
        new = [limit.model_copy(update=edit) for edit in edits]
        return _with_rules(lambda r: {"limits": [x for x in r.limits if x is not limit] + new})

    def lift(step: int) -> tuple[str, Change]:
        text = (
            f'raise max_out of limit "{limit.name}" from {limit.max_out} to {limit.max_out + step}'
        )
        return text, instead({"max_out": limit.max_out + step})

    easings = [Easing(units, 7, lift)]
    if limit.first and limit.last:
        for key, word, sign in (("first", "from", 1), ("last", "to", -1)):

            def trim(
                days: int, key: str = key, word: str = word, sign: int = sign
            ) -> tuple[str, Change]:
                moved = getattr(limit, key) + timedelta(sign * days)
                return f'move "{word}" of limit "{limit.name}" to {moved}', instead({key: moved})

            easings.append(Easing((limit.last - limit.first).days, 1, trim))
    text = f'limit "{limit.name}" has max_out {limit.max_out}{_dates(limit)}'
    return Requirement(text, instead(), tuple(easings))
