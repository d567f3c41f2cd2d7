"""Random small studies, and their best schedule by trying every one.

The rules and objectives are written again here from their definitions, in plain Python, and use
nothing of the product.
"""

import calendar
import itertools
import random
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

from support import group, tiny

RULES = (
    "windows",
    "fixed",
    "after",
    "repeats",
    "joint",
    "during",
    "derate",
    "crews",
    "limits",
    "blackout",
    "starts",
    "units_out",
    "weekdays",
    "outages",
    "bypass",
    "curves",
    "headroom",
    "cvar",
)
# Drawn apart from RULES, and after them, so that a seed's study is otherwise the same.
EXCUSES = ("allowances", "window")
OBJECTIVES = [
    ("spill", "spill"),
    *itertools.product(("penalty", "cost"), ("spill", "needed", "always")),
]
_COLUMNS = (
    "task unit days earliest_start latest_end fixed_start crew crew_size after min_gap_days "
    "repeats during derate kind"
)
_KINDS = ("scheduled", "forced", "external", "GIC", "GMT")
_WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class Outage(NamedTuple):
    """A known outage. `first` and `end` count quarter-days from the horizon's start."""

    unit: str
    first: int
    end: int
    kind: str
    derate: float


class DayResult(NamedTuple):
    avoidable_spill: float
    scheduled_mwh: float  # penalized
    forced_mwh: float


def units_of(task):
    return task["unit"].split("+") if task["unit"] else []


def _month_hours(month):
    """Months are numbered from January of the year 0."""
    year, of_year = divmod(month, 12)
    _, days = calendar.monthrange(year, of_year + 1)
    return 24 * days


@cache
def _window_hours(last_month):
    return sum(map(_month_hours, range(last_month - 59, last_month + 1)))


class Small:
    """A study of 3 units and about a week, drawn from the seed, with the named RULES in force.

    A schedule here is a dict from each task's name to the number of its first day.
    """

    def __init__(self, seed, rules, minimize, penalty_rule):
        draw = self.random = random.Random(seed)
        self.in_force, self.minimize, self.rule = set(rules), minimize, penalty_rule
        self.start = draw.choice([date(2023, 12, 27), date(2024, 2, 25), date(2021, 6, 1)])
        self.days = draw.randint(7, 9)
        self.groups = [group("x", ["A", "B"], 100.0, 10.0), group("y", ["C"], 70.0, 12.0)]
        if "curves" in self.in_force:  # the head is 10 m, and 9 m on the days when `low` holds
            self.groups = [
                group("a", ["A"], 100.0, 10.0, min_head_m=9.5),
                group("b", ["B"], 85.0, 7.0),
                self.groups[1],
            ]
        self.low = ["curves" in self.in_force and draw.random() < 0.3 for _ in range(self.days)]
        self.flows = {
            s: [draw.randrange(20, 320) for _ in range(self.days)]
            for s in "pqr"[: draw.randint(1 + ("cvar" in self.in_force), 3)]
        }
        self.weights = {s: draw.randint(1, 4) for s in self.flows}
        self.bypass = 25.0 * ("bypass" in self.in_force)
        self.cvar_weight = draw.choice([0.5, 1.0]) if "cvar" in self.in_force else 0.0
        self.cvar_level = draw.choice([0.5, 0.8]) if "cvar" in self.in_force else 0.9
        self.prices = [draw.randint(50, 400) * 1.0 for _ in range(12)]
        self.scheduled_rate = draw.choice([0.005, 0.02]) if "headroom" in self.in_force else 0.0
        self.rules, self.outages = self._rules(), self._outages()
        self.rows = self._tasks()
        self.balances, self.last_day = {}, self.days
        if "allowances" in self.in_force:
            self._draw_allowances()
        self.tasks = [dict(row) for row in self.rows]
        for task in [task for task in self.tasks if task.get("repeats")]:
            name = task["task"]
            task["task"] = f"{name}#1"
            self.tasks.insert(
                self.tasks.index(task) + 1,
                task | {"task": f"{name}#2", "after": f"{name}#1", "fixed_start": None},
            )
        self.settle_tasks()
        self.booked = self._book()

    def settle_tasks(self):
        """A last look at the tasks, once the rows' repeats are among them."""

    def _draw_allowances(self):
        """Kinds for the work, and balances that run out, often in the middle of a day."""
        draw = self.random
        self.allowance = "GIC" if "window" in self.in_force else "GMT"
        for row in self.rows:
            row["kind"] = draw.choice([*[self.allowance] * 4, "scheduled", "GIS"])
        if "after" not in self.rows[1]:
            self.rows[1]["unit"] = self.rows[0]["unit"][0]  # so that two share a balance
        self.outages = [
            outage._replace(kind=draw.choice([outage.kind, self.allowance]))
            for outage in self.outages
        ]
        self.balances = {unit: draw.choice([24, 24, 30, 48, 72, 100]) for unit in "ABC"}
        if "window" in self.in_force:
            self.last_day = draw.randint(2, 5)

    def _book(self):
        """The share of its hours that holds a part of the balance: for known outages by unit and
        day, and then for each task in turn by its name, unit and own day."""
        left, booked = dict(self.balances), {}

        def take(key, unit, hours):
            if hours:
                booked[key] = min(hours, left[unit]) / hours
                left[unit] -= min(hours, left[unit])

        for unit, day in itertools.product(left, range(min(self.days, self.last_day + 1))):
            hours = self._layer(unit, day, ["external", self.allowance]) - self._layer(
                unit, day, ["external"]
            )
            take((unit, day), unit, 24 * hours)
        for task in self.tasks:
            for unit in units_of(task) if left and task["kind"] == self.allowance else ():
                hosts = [
                    t for t in self.tasks if t["task"] == task.get("during") and unit in t["unit"]
                ]
                depth = task.get("derate", 1) - sum(host.get("derate", 1) for host in hosts)
                for own_day, hours in enumerate(self.hours_held(task)):
                    take((task["task"], unit, own_day), unit, hours * max(depth, 0))
        return booked

    def days_out(self, task, start):
        return range(start, start + task["days"])

    def quarters_out(self, task, start):
        return range(4 * start, 4 * self.days_out(task, start).stop)

    def hours_held(self, task):
        """For each of a task's days, the hours that it asks of an allowance."""
        return [24] * task["days"]

    def _active(self, day, starts):
        dated = (task for task in self.tasks if task["task"] in starts)
        return [task for task in dated if day in self.days_out(task, starts[task["task"]])]

    def _layer(self, unit, day, kinds):
        """The share of a unit's day that known outages of these kinds take."""
        return sum(self._known(unit, q, kinds) for q in range(4 * day, 4 * day + 4)) / 4

    def _shares_out(self, unit, day, active, starts):
        """The share of a unit's day that is lost, and its parts that are scheduled and forced."""
        excused = ["external", "GIC", "GMT"]
        external, allowed, unplanned, lost = (
            self._layer(unit, day, kinds)
            for kinds in (["external"], excused, [*excused, "forced"], _KINDS)
        )
        scheduled = lost - unplanned + (allowed - external) * (1 - self.booked.get((unit, day), 0))
        depths = {q: self._known(unit, q) for q in range(4 * day, 4 * day + 4)}
        for task in active:  # a host stands before its guest
            if unit in units_of(task):
                for quarter in self.quarters_out(task, starts[task["task"]]):
                    if quarter in depths:
                        depths[quarter] = max(depths[quarter], task.get("derate", 1))
                added = sum(depths.values()) / 4 - lost
                booked = self.booked.get((task["task"], unit, day - starts[task["task"]]), 0)
                counts = 0 if task.get("kind") == "GIS" else 1 - booked * (day <= self.last_day)
                lost, scheduled = lost + added, scheduled + added * counts
        return lost, scheduled, unplanned - allowed

    def _regulation(self):
        regulation = {"penalty_rule": self.rule}
        if self.balances:
            used = {unit: 200 - hours for unit, hours in self.balances.items()}
            regulation["allowances"] = {self.allowance: {"limit_hours": 200, "used_hours": used}}
        if "window" in self.in_force:  # 48 months, so that 29 February has its like
            lapses = self.date(self.last_day + 1)
            regulation["allowances"]["GIC"]["window_months"] = 48
            regulation["entered_service"] = dict.fromkeys("ABC", lapses.replace(lapses.year - 4))
        return regulation

    def date(self, number):
        return self.start + timedelta(number)

    def _rules(self):
        draw, rules = self.random, {"limits": []}
        first = draw.randrange(self.days - 2)
        period = {"from": self.date(first), "to": self.date(first + draw.randint(0, 2))}
        if "crews" in self.in_force:
            rules["crews"] = [
                {"name": "c", "size": draw.randint(2, 3)},
                {"name": "c", "size": 1} | period,
            ]
        if "limits" in self.in_force:
            rules["limits"].append({"name": "crane", "units": draw.sample("ABC", 2), "max_out": 1})
        if "blackout" in self.in_force:
            rules["limits"].append(
                {"name": "feast", "max_out": 0, "from": period["from"], "to": period["from"]}
            )
        if "starts" in self.in_force:
            rules["max_starts_per_day"] = 1
        if "units_out" in self.in_force:
            rules["max_units_out"] = draw.randint(1, 2)
        if "weekdays" in self.in_force:
            rules |= {
                "start_weekdays": draw.sample(_WEEK, 5),
                "holidays": [self.date(draw.randrange(self.days))],
            }
        return rules

    def _outages(self):
        draw, found = self.random, []
        for _ in range(2 * ("outages" in self.in_force)):
            first = draw.randrange(4 * self.days - 8)
            found.append(
                Outage(
                    draw.choice("ABC"),
                    first,
                    first + draw.randint(1, 12),
                    draw.choice(["scheduled", "forced", "external"]),
                    draw.choice([1, 1, 0.5]),
                )
            )
        return found

    def _tasks(self):
        draw, in_force = self.random, self.in_force
        rows = [
            {"task": f"t{n}", "unit": draw.choice("ABC"), "days": draw.randint(1, 3)}
            for n in range(3)
        ]
        a, b, c = rows
        if "windows" in in_force:
            a["earliest_start"], b["latest_end"] = (
                self.date(draw.randint(1, 3)),
                self.date(draw.randint(3, 6)),
            )
        if "fixed" in in_force:
            a["fixed_start"] = self.date(draw.randint(1, 4))
        if "after" in in_force:
            b |= {"after": "t0", "min_gap_days": draw.randint(0, 2)}
        if "repeats" in in_force:
            c |= {"repeats": 2, "days": 1, "min_gap_days": draw.randint(0, 2)}
        if "joint" in in_force:
            a["unit"] = draw.choice(["A+B", "B+C"])
        if "during" in in_force:
            a["days"] = draw.randint(2, 4)
            rows.append(
                {
                    "task": "guest",
                    "unit": draw.choice([a["unit"], "C"]),
                    "days": draw.randint(1, 2),
                    "during": "t0",
                }
            )
        for row in rows:
            if "derate" in in_force:
                row["derate"] = draw.choice([1, 0.5, 0.25, 0.37])
            if "crews" in in_force:
                row |= {"crew": "c", "crew_size": draw.randint(1, 2)}
        return rows

    def more_files(self):
        """Any other files, and the study's keys that name them."""
        return {}, {}

    def write(self, folder):
        """Write the study's files, and return the path of the study file."""
        columns = list(
            dict.fromkeys([*_COLUMNS.split(), *(key for row in self.rows for key in row)])
        )
        lines = [columns, *([str(row.get(c, "")) for c in columns] for row in self.rows)]
        levels = "".join(
            f"{self.date(day)},{19 if low else 20}\n" for day, low in enumerate(self.low)
        )
        files, more = self.more_files()
        files["level.csv"] = "date,level_m\n" + levels

        def moment(quarter):
            return f"{self.date(quarter // 4)} {quarter % 4 * 6:02}:00"

        if self.outages:  # the last row makes it plain that these are clock times
            rows = [*self.outages, Outage("A", -39, -38, "external", 1)]
            files["out.csv"] = "unit,start,end,kind,derate\n" + "".join(
                f"{row.unit},{moment(row.first)},{moment(row.end)},{row.kind},{row.derate}\n"
                for row in rows
            )
            more["outages"] = "out.csv"
        plant = {
            "groups": self.groups,
            "bypass_m3s": self.bypass,
            "forebay": {"level_m": "level.csv"},
            "reference_forced_rate": 0.02,
            "reference_scheduled_rate": self.scheduled_rate,
        }
        objective = {
            "minimize": self.minimize,
            "cvar_weight": self.cvar_weight,
            "cvar_level": self.cvar_level,
        }
        return tiny(
            folder,
            self.flows,
            "".join(",".join(line) + "\n" for line in lines),
            plant,
            files,
            self.weights,
            start=self.start,
            rules=self.rules,
            objective=objective,
            regulation=self._regulation(),
            market={"pld_brl_mwh": self.prices, "teo_brl_mwh": 10.0},
            **more,
        )

    def _known(self, unit, quarter, kinds=_KINDS):
        """The share of a unit that known outages of these kinds take in a quarter-day."""
        return max(
            (
                outage.derate
                for outage in self.outages
                if outage.unit == unit
                and outage.first <= quarter < outage.end
                and outage.kind in kinds
            ),
            default=0,
        )

    def keeps_rules(self, starts):
        tasks = {task["task"]: task for task in self.tasks if task["task"] in starts}
        days = {name: set(self.days_out(task, starts[name])) for name, task in tasks.items()}
        for name, task in tasks.items():
            first, last = self.date(min(days[name])), self.date(max(days[name]))
            if (
                first < task.get("earliest_start", first)
                or last > task.get("latest_end", last)
                or first != (task.get("fixed_start") or first)
            ):
                return False
            for before in set(task.get("after", "").split("+")) & set(days):
                if starts[name] <= max(days[before]) + task["min_gap_days"]:
                    return False
            if "during" in task:
                if not days[name] <= days.get(task["during"], set()):
                    return False
            elif _WEEK[first.weekday()] not in self.rules.get(
                "start_weekdays", _WEEK
            ) or first in self.rules.get("holidays", []):
                return False
        for a, b in itertools.combinations(tasks.values(), 2):
            nested = a["task"] == b.get("during") or b["task"] == a.get("during")
            if (
                not nested
                and set(units_of(a)) & set(units_of(b))
                and days[a["task"]] & days[b["task"]]
            ):
                return False
        return all(
            self._day_keeps_rules(day, self._active(day, starts), starts)
            for day in range(self.days)
        )

    def _day_keeps_rules(self, day, active, starts):
        def applies(entry):
            return (
                entry.get("from", self.date(day))
                <= self.date(day)
                <= entry.get("to", self.date(day))
            )

        if sum(starts[t["task"]] == day and "during" not in t for t in active) > self.rules.get(
            "max_starts_per_day", 99
        ):
            return False
        sizes = [crew["size"] for crew in self.rules.get("crews", [])[:2] if applies(crew)]
        if sizes and self.of_crew("c", day, active) > sizes[-1]:
            return False
        known = {u for u in "ABC" if all(self._known(u, 4 * day + q) == 1 for q in range(4))}
        added = {u for task in active if task.get("derate", 1) == 1 for u in units_of(task)} - known
        for limit in filter(
            applies, [*self.rules["limits"], {"max_out": self.rules.get("max_units_out", 99)}]
        ):
            units = set(limit.get("units", "ABC"))
            if added & units and len((added | known) & units) > limit["max_out"]:
                return False
        return True

    def of_crew(self, crew, day, active):
        return sum(task["crew_size"] for task in active)

    def _day(self, day, inflow, starts):
        """What day `day` costs on this inflow, with the tasks at these starts."""
        active = self._active(day, starts)
        full = capacity = scheduled = forced = 0.0
        exposed = []
        for each in self.groups:
            limit = (
                each["rated_flow_m3s"]
                * (0.9**0.5 if self.low[day] else 1)
                * (not (self.low[day] and "min_head_m" in each))
            )
            for unit in each["units"]:
                lost, planned, unplanned = self._shares_out(unit, day, active, starts)
                full, capacity = full + limit, capacity + limit * (1 - lost)
                exposed.append((limit, 24 * each["rated_mw"], planned, unplanned))
        water = max(inflow - self.bypass, 0)
        spill = max(water - capacity, 0)
        avoidable = spill - max(water - full, 0)
        for limit, mwh, planned, unplanned in exposed:
            share = 1.0 if self.rule == "always" else float(spill > 1e-6 and limit > 0)
            if self.rule == "needed" and share:
                share = avoidable / (full - capacity) if full > capacity else 0
            scheduled, forced = scheduled + share * mwh * planned, forced + share * mwh * unplanned
        return DayResult(avoidable, scheduled, forced)

    def _money(self, daily):
        """The guarantee that these days' penalties lose over the next 60 months, at its price."""
        installed = sum(each["rated_mw"] * len(each["units"]) for each in self.groups)
        months = [self.date(day).year * 12 + self.date(day).month - 1 for day in range(self.days)]
        total = 0.0
        for now in range(months[0], months[-1] + 60):
            period = installed * _window_hours(now)
            inside = [each for each, m in zip(daily, months, strict=True) if now - 59 <= m <= now]
            usual = self.scheduled_rate * (period - installed * 24 * len(inside))
            short = []
            for own in (sum(each.scheduled_mwh for each in inside), 0):
                forced = 0.02 * (period - usual - own) + sum(each.forced_mwh for each in inside)
                available = (1 - (usual + own) / period) * (1 - forced / (period - usual - own))
                short.append(max(1 - available / (0.98 * (1 - self.scheduled_rate)), 0))
            with_tasks, baseline = short
            total += (
                10.0 * (with_tasks - baseline) * _month_hours(now) * (self.prices[now % 12] - 10)
            )
        return total

    def value(self, starts):
        """The study's objective for a schedule."""
        totals = []
        for name, flows in self.flows.items():
            daily = [self._day(day, flow, starts) for day, flow in enumerate(flows)]
            total = (
                self._money(daily)
                if self.minimize == "cost"
                else sum(
                    each.avoidable_spill
                    if self.minimize == "spill"
                    else each.scheduled_mwh + each.forced_mwh
                    for each in daily
                )
            )
            totals.append((total, self.weights[name] / sum(self.weights.values())))
        share, level, worst = self.cvar_weight, self.cvar_level, 0.0
        left = 1 - level
        for total, weight in sorted(totals, reverse=True):
            worst, left = worst + total * min(weight, left), left - min(weight, left)
        return (1 - share) * sum(total * weight for total, weight in totals) + share * worst / (
            1 - level
        )

    def schedules(self):
        """Every schedule within the horizon, whether or not it keeps the rules."""
        for each in itertools.product(
            *(range(self.days - task["days"] + 1) for task in self.tasks)
        ):
            yield dict(zip((task["task"] for task in self.tasks), each, strict=True))

    def optimum(self):
        """The least objective of a schedule that keeps the rules, or None if none does."""
        return min(
            (self.value(starts) for starts in self.schedules() if self.keeps_rules(starts)),
            default=None,
        )
