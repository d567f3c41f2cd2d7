"""Random small replans, and what they should come to by trying every schedule.

As in `exhaustive`, the rules are written again here from docs/model.md. Only `decided` uses the
product.
"""

import itertools
from dataclasses import replace
from functools import partial

from support.exhaustive import Small
from vazante.schemas.schedules import starts_of
from vazante.tasks.check.rules import check_schedule, require_rules_kept
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.ingest.study import read_case
from vazante.tasks.replan.decide import decide


def _units(task):
    return set(task["unit"].split("+"))


def _out(known, among, tasks):
    """How many of some units are wholly out, with known outages and these tasks."""
    whole = (_units(task) for task in tasks if task.get("derate", 1) == 1)
    return len(known.union(*whole) & set(among))


class SmallReplan(Small):
    """A small study in which `t0` may be running, and whose last days may be a tail."""

    running = None  # the first day of t0, which may be before the horizon
    not_before = 0
    tail_days = 0

    def overrun(self, start, days):
        self.running, self.not_before = start, max(start, 0) + 1
        self.tasks[0]["days"] = days

    def with_tail(self, days):
        """Make the last days a tail, and open it to one task."""
        self.tail_days, last = days, self.date(self.days - self.random.randint(1, days))
        self.rows[1]["latest_end"] = self.tasks[1]["latest_end"] = last

    def is_free(self, task):
        return self.running is None or task["task"] != "t0"

    def case(self, folder, **replan):
        settings = {f"replan.{key}": value for key, value in replan.items()}
        settings |= {"end": self.date(self.days - 1 - self.tail_days), "tail_days": self.tail_days}
        case = read_case(self.write(folder), settings)
        tasks = [replace(task, not_before=self.date(self.not_before)) for task in case.tasks]
        if self.running is not None:
            facts = {"pinned_start": self.date(self.running), "days": self.tasks[0]["days"]}
            tasks[0] = replace(case.tasks[0], state="running", **facts)
        return replace(case, tasks=tuple(tasks))

    def decided(self, case, old, options):
        """The product's decision, its starts, and the breaches that its checker finds."""
        curves, dates = fit_curves(case, []), {name: self.date(at) for name, at in old.items()}
        decision = decide(case, curves, heads_and_limits(case, curves, []), dates, options, [])
        schedule = decision.settled.solved.schedule
        require_rules_kept(decision.case, schedule)
        starts = {name: case.study.day_of(start) for name, start in starts_of(schedule).items()}
        return decision, starts, check_schedule(replace(case, tasks=decision.tasks), schedule)

    def firm_schedules(self, without=()):
        """Every schedule of the other tasks that keeps the rules that never bend."""
        tasks = [task for task in self.tasks if task["task"] not in without]
        for each in itertools.product(*map(self._firm_starts, tasks)):
            starts = dict(zip((task["task"] for task in tasks), each, strict=True))
            days = {
                t["task"]: set(range(at, at + t["days"])) for t, at in zip(tasks, each, strict=True)
            }
            nested = all(days[t["task"]] <= days[t["during"]] for t in tasks if "during" in t)
            if nested and not any(
                _units(a) & _units(b) and days[a["task"]] & days[b["task"]]
                for a, b in itertools.combinations(tasks, 2)
                if b.get("during") != a["task"]
            ):
                yield starts

    def _firm_starts(self, task):
        if not self.is_free(task):
            return [self.running]
        end = self.days - self.tail_days
        if task.get("latest_end", self.start) >= self.date(end):
            end = self.days
        return range(self.not_before, end - task["days"] + 1)

    def bend(self, starts):
        """The size and depth of what the free tasks break, and which of them take part."""
        tasks = [task for task in self.tasks if task["task"] in starts]
        parts = [*self._task_bends(tasks, starts), *self._shared_bends(tasks, starts)]
        names = {task["task"] for size, _, some in parts if size for task in some}
        free = {task["task"] for task in tasks if self.is_free(task)}
        return sum(part[0] for part in parts), sum(part[1] for part in parts), names & free

    def _task_bends(self, tasks, starts):
        by_name = {task["task"]: task for task in tasks}
        for task in filter(self.is_free, tasks):
            first = self.date(starts[task["task"]])
            last = self.date(starts[task["task"]] + task["days"] - 1)
            size = max((task.get("earliest_start", first) - first).days, 0)
            size += max((last - task.get("latest_end", last)).days, 0)
            size += abs((first - (task.get("fixed_start") or first)).days)
            if "during" not in task:
                weekday = first.strftime("%a").lower()
                size += 7 * (weekday not in self.rules.get("start_weekdays", [weekday]))
                size += 7 * (first in self.rules.get("holidays", []))
            yield size, 0, [task]
            if before := by_name.get(task.get("after")):
                ready = starts[before["task"]] + before["days"] + task["min_gap_days"]
                short = max(ready - starts[task["task"]], 0)
                size, depth = (30, short) if short > task["min_gap_days"] else (short, 0)
                yield size, depth, [task, before]

    def _shared_bends(self, tasks, starts):
        beyond, users = {}, {}
        for day in range(self.days):
            active = [t for t in tasks if 0 <= day - starts[t["task"]] < t["days"]]
            facts = [task for task in active if not self.is_free(task)]
            for rule, allowed, taken in self._shared_rules(day, starts):
                over = max(taken(active) - max(allowed, taken(facts)), 0)
                beyond[rule] = beyond.get(rule, 0) + over
                adding = [t for t in active if over and taken([*facts, t]) > taken(facts)]
                users.setdefault(rule, []).extend(adding)
        for rule, depth in beyond.items():
            yield depth and max(depth, 7), depth, users[rule]

    def _shared_rules(self, day, starts):
        """Each shared rule on a day: its name, what it allows, and what some tasks take of it."""
        today = self.date(day)

        def holds(entry):
            return entry.get("from", today) <= today <= entry.get("to", today)

        def starting(tasks):
            return sum(starts[task["task"]] == day and "during" not in task for task in tasks)

        yield "starts", self.rules.get("max_starts_per_day", 99), starting
        if sizes := [crew["size"] for crew in self.rules.get("crews", []) if holds(crew)]:
            yield "crew", sizes[-1], lambda tasks: sum(task["crew_size"] for task in tasks)
        known = {u for u in "ABC" if all(self._known(u, 4 * day + q) == 1 for q in range(4))}
        whole_plant = {"name": "plant", "max_out": self.rules.get("max_units_out", 99)}
        for limit in filter(holds, [*self.rules["limits"], whole_plant]):
            yield limit["name"], limit["max_out"], partial(_out, known, limit.get("units", "ABC"))

    def value(self, starts):
        """The objective with only the tasks that have a start."""
        return super().value({task["task"]: -99 for task in self.tasks} | starts)

    def move_cost(self, days):
        flows, mw = zip(
            *((g["rated_flow_m3s"], g["rated_mw"]) for g in self.groups for _ in g["units"]),
            strict=True,
        )
        if self.minimize == "spill":
            return days * sum(flows) / 3
        first, last = (
            12 * day.year + day.month - 1 for day in (self.start, self.date(self.days - 1))
        )
        prices = [self.prices[month % 12] for month in range(first, last + 60)]
        return (
            days * 24 * sum(mw) / 3 * (sum(prices) / len(prices) if self.minimize == "cost" else 1)
        )
