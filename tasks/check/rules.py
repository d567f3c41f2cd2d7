"""The rule checker. It reads dates and the user's rules, and shares nothing with the solvers."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import combinations

import polars as pl

from vazante.schemas.case import Case, Task
from vazante.schemas.errors import SolverError, listing
from vazante.schemas.notes import Note, broken, warning
from vazante.schemas.study import WEEKDAYS
from vazante.tasks.dispatch.outage_days import WHOLE_DAY, by_unit, outage_days


@dataclass(frozen=True)
class Breach:
    """`tasks` are those that take part. With none, known outages alone pass a limit."""

    tasks: frozenset[str]
    text: str
    text_pt: str

    @property
    def note(self) -> Note:
        return (broken if self.tasks else warning)(self.text, self.text_pt)


@dataclass(frozen=True)
class _Placed:
    task: Task
    start: date
    end: date
    units: frozenset[str]

    @property
    def name(self) -> str:
        return self.task.task

    def days(self) -> list[date]:
        return [self.start + timedelta(n) for n in range((self.end - self.start).days + 1)]


def require_rules_kept(case: Case, schedule: pl.DataFrame) -> None:
    """For a solver's schedule: only what a pinned task takes part in may be broken."""
    pinned = {task.task for task in case.tasks if task.pinned_start}
    for breach in check_schedule(case, schedule):
        if breach.tasks and not breach.tasks & pinned:
            raise SolverError(
                f"The solver's schedule failed the recheck, and is not published: {breach.text} "
                "This is a fault in Vazante; please report it."
            )


def check_schedule(case: Case, schedule: pl.DataFrame) -> list[Breach]:
    tasks = {task.task: task for task in case.tasks}
    rows = schedule.filter("listed").select("task", "start", "end", "unit").iter_rows()
    placed = {
        name: _Placed(tasks[name], start, end, frozenset(unit.split("+")))
        for name, start, end, unit in rows
    }
    found = [
        Breach(frozenset([name]), f'Task "{name}" is not scheduled.', f'A tarefa "{name}" falta.')
        for name in tasks
        if name not in placed
    ]
    for one in placed.values():
        for others, text, text_pt in _own_rules(case, one, placed):
            names = frozenset([one.name, *others])
            found.append(
                Breach(names, f'Task "{one.name}" {text}.', f'A tarefa "{one.name}" {text_pt}.')
            )
    found += _overlaps(placed)
    found += _starts(case, placed)
    found += _crews(case, placed)
    return found + list(_limits(case, schedule, placed))


def _own_rules(
    case: Case, one: _Placed, placed: dict[str, _Placed]
) -> Iterator[tuple[list[str], str, str]]:
    task, start, end, study = one.task, one.start, one.end, case.study
    if (length := (end - start).days + 1) != task.days:
        yield [], f"lasts {length} days, not {task.days}", f"dura {length} dias, e não {task.days}"
    if one.units != set(task.units):
        yield [], f"must take {task.unit}", f"deve parar {task.unit}"
    if start < study.start or end > study.end:
        yield [], f"({start} to {end}) leaves the horizon", f"({start} a {end}) sai do horizonte"
    first_days = (("earliest_start", task.earliest_start), ("the freeze's end", task.not_before))
    for what, first in first_days:
        if first and start < first:
            yield (
                [],
                f"starts on {start}, before {what} {first}",
                f"começa em {start}, antes de {first}",
            )
    if (last := task.latest_end) and end > last:
        yield (
            [],
            f"ends on {end}, after latest_end {last}",
            f"termina em {end}, após o prazo {last}",
        )
    for fixed in (task.fixed_start, task.pinned_start):
        if fixed and start != fixed:
            yield [], f"starts on {start}, not on fixed_start {fixed}", f"não começa em {fixed}"
    if before := placed.get(task.after or ""):
        gap = task.min_gap_days
        if (start - before.end).days - 1 < gap:
            yield (
                [before.name],
                f'must start after "{before.name}" ends on {before.end}, with min_gap_days {gap}',
                f'deve começar após o fim de "{before.name}" ({before.end}), com {gap} dias de '
                "intervalo",
            )
    if host := placed.get(task.during or ""):
        if start < host.start or end > host.end:
            yield (
                [host.name],
                f'must lie during "{host.name}"',
                f'deve ocorrer durante "{host.name}"',
            )
    elif not task.during:
        weekdays = study.rules.start_weekdays or WEEKDAYS
        if WEEKDAYS[start.weekday()] not in weekdays:
            yield (
                [],
                f"starts on {start:%A} {start}, which is not among start_weekdays",
                f"começa em {start}, dia da semana não permitido",
            )
        if start in study.rules.holidays:
            yield [], f"starts on {start}, one of the holidays", f"começa no feriado de {start}"


def _overlaps(placed: dict[str, _Placed]) -> Iterator[Breach]:
    def hosts(one: _Placed) -> list[_Placed]:
        host = placed.get(one.task.during or "")
        return [host, *hosts(host)] if host else []

    def sheltered(one: _Placed, unit: str) -> bool:
        return any(unit in h.units and h.task.derate >= one.task.derate for h in hosts(one))

    of_unit = defaultdict(list)
    for one in placed.values():
        for unit in sorted(one.units):
            if not sheltered(one, unit):
                of_unit[unit].append(one)
    for unit, own in of_unit.items():
        for a, b in combinations(own, 2):
            if a.start <= b.end and b.start <= a.end and a not in hosts(b) and b not in hosts(a):
                day = max(a.start, b.start)
                yield Breach(
                    frozenset([a.name, b.name]),
                    f'Tasks "{a.name}" and "{b.name}" overlap on {unit} from {day}.',
                    f'As tarefas "{a.name}" e "{b.name}" se sobrepõem na {unit} a partir de {day}.',
                )


def _starts(case: Case, placed: dict[str, _Placed]) -> Iterator[Breach]:
    most = case.study.rules.max_starts_per_day
    starting = defaultdict(list)
    for one in placed.values():
        if not one.task.during:
            starting[one.start].append(one.name)
    for day, names in sorted(starting.items()):
        if most is not None and len(names) > most:
            yield Breach(
                frozenset(names),
                f"max_starts_per_day is {most}, and {len(names)} tasks start on {day}: "
                f"{listing(names)}.",
                f"O máximo é de {most} inícios por dia, e há {len(names)} em {day}: "
                f"{listing(names)}.",
            )


def _excess(
    rule: str, rule_pt: str, over: dict[date, tuple[int, int, list[str]]]
) -> Iterator[Breach]:
    """One breach for each unbroken run of days; `over` gives use, allowance and tasks by day."""
    for first in sorted(day for day in over if day - timedelta(1) not in over):
        run = [first]
        while run[-1] + timedelta(1) in over:
            run.append(run[-1] + timedelta(1))
        used, allowed, _ = max((over[day] for day in run), key=lambda each: each[0] - each[1])
        names = sorted({name for day in run for name in over[day][2]})
        yield Breach(
            frozenset(names),
            f"{rule} allows {allowed}, and up to {used} are taken from {first} to {run[-1]} by "
            f"{listing(names) or 'known outages alone'}.",
            f"{rule_pt} permite {allowed}, e há até {used} de {first} a {run[-1]}: "
            f"{listing(names) or 'só paradas já conhecidas'}.",
        )


def _crews(case: Case, placed: dict[str, _Placed]) -> Iterator[Breach]:
    study = case.study
    for crew in dict.fromkeys(crew.name for crew in study.rules.crews):
        working = defaultdict(list)
        for one in placed.values():
            if one.task.crew == crew:
                for day in one.days():
                    working[day].append(one.task)
        over = {}
        for day, tasks in working.items():
            used, size = sum(task.crew_size for task in tasks), study.rules.crew_size(crew, day)
            if used > size and study.start <= day <= study.end:
                over[day] = used, size, [task.task for task in tasks if task.crew_size]
        yield from _excess(f'Crew "{crew}"', f'A equipe "{crew}"', over)


def _limits(case: Case, schedule: pl.DataFrame, placed: dict[str, _Placed]) -> Iterator[Breach]:
    study = case.study
    limits = study.rules.all_limits
    if not limits:
        return
    known = _wholly_out(case, case.outages)
    # A row that matches no task is the user's own doing too, and so can break a limit.
    out: dict[date, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for (name,), rows in by_unit(schedule.filter(~pl.col("listed"))).group_by("task"):
        for day, units in _wholly_out(case, rows).items():
            for unit in units:
                out[day][unit].append(str(name))
    for one in placed.values():
        for day in one.days() if one.task.derate == 1 else []:
            for unit in one.units:
                out[day][unit].append(one.name)
    for limit in limits:
        units = set(limit.units or case.plant.units)
        by_tasks, by_known = {}, {}
        for day in filter(limit.covers, study.dates):
            fixed = known[day] & units
            added = (out[day].keys() & units) - fixed
            if len(fixed) > limit.max_out:
                by_known[day] = len(fixed), limit.max_out, list[str]()
            if added and len(fixed) + len(added) > limit.max_out:
                names = [name for unit in added for name in out[day][unit]]
                by_tasks[day] = len(fixed) + len(added), limit.max_out, names
        for over in (by_known, by_tasks):
            yield from _excess(f'Limit "{limit.name}"', f'O limite "{limit.name}"', over)


def _wholly_out(case: Case, outages: pl.DataFrame) -> dict[date, set[str]]:
    shares = outage_days(outages, case.study).group_by("day", "unit").agg(pl.col("share").sum())
    units = defaultdict(set)
    for day, unit, _ in shares.filter(pl.col("share") >= WHOLE_DAY).iter_rows():
        units[case.study.date_of(day)].add(unit)
    return units
