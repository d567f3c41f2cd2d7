"""Random small studies, and their best schedule by trying every one.

The rules and objectives are written again here from their definitions, in plain Python, and use
nothing of the product.
"""

import calendar
import itertools
import random
from datetime import date, timedelta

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
OBJECTIVES = [
    ("spill", "spill"),
    *itertools.product(("penalty", "cost"), ("spill", "needed", "always")),
]
_COLUMNS = (
    "task unit days earliest_start latest_end fixed_start crew crew_size after min_gap_days "
    "repeats during derate"
)
_WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class Small:
    def __init__(self, seed, rules, minimize, penalty_rule):
        r = self.random = random.Random(seed)
        self.on, self.minimize, self.rule = set(rules), minimize, penalty_rule
        self.start = r.choice([date(2023, 12, 27), date(2024, 2, 25), date(2021, 6, 1)])
        self.days = r.randint(7, 9)
        self.groups = [group("x", ["A", "B"], 100.0, 10.0), group("y", ["C"], 70.0, 12.0)]
        if "curves" in self.on:  # the head is 10 m, and 9 m on the days when `low` holds
            self.groups = [
                group("a", ["A"], 100.0, 10.0, min_head_m=9.5),
                group("b", ["B"], 85.0, 7.0),
                self.groups[1],
            ]
        self.low = ["curves" in self.on and r.random() < 0.3 for _ in range(self.days)]
        self.flows = {
            s: [r.randrange(20, 320) for _ in range(self.days)]
            for s in "pqr"[: r.randint(1 + ("cvar" in self.on), 3)]
        }
        self.weights = {s: r.randint(1, 4) for s in self.flows}
        self.bypass = 25.0 * ("bypass" in self.on)
        self.cvar = (
            (r.choice([0.5, 1.0]), r.choice([0.5, 0.8])) if "cvar" in self.on else (0.0, 0.9)
        )
        self.prices = [r.randint(50, 400) * 1.0 for _ in range(12)]
        self.scheduled_rate = r.choice([0.005, 0.02]) if "headroom" in self.on else 0.0
        self.rules, self.outages = self._rules(), self._outages()
        self.rows = self._tasks()
        self.tasks = [dict(row) for row in self.rows]
        for task in [task for task in self.tasks if task.get("repeats")]:
            name = task["task"]
            task["task"] = f"{name}#1"
            self.tasks.append(
                task | {"task": f"{name}#2", "after": f"{name}#1", "fixed_start": None}
            )

    def date(self, number):
        return self.start + timedelta(number)

    def _rules(self):
        r, rules = self.random, {"limits": []}
        first = r.randrange(self.days - 2)
        period = {"from": self.date(first), "to": self.date(first + r.randint(0, 2))}
        if "crews" in self.on:
            rules["crews"] = [
                {"name": "c", "size": r.randint(2, 3)},
                {"name": "c", "size": 1} | period,
            ]
        if "limits" in self.on:
            rules["limits"].append({"name": "crane", "units": r.sample("ABC", 2), "max_out": 1})
        if "blackout" in self.on:
            rules["limits"].append(
                {"name": "feast", "max_out": 0, "from": period["from"], "to": period["from"]}
            )
        if "starts" in self.on:
            rules["max_starts_per_day"] = 1
        if "units_out" in self.on:
            rules["max_units_out"] = r.randint(1, 2)
        if "weekdays" in self.on:
            rules |= {
                "start_weekdays": r.sample(_WEEK, 5),
                "holidays": [self.date(r.randrange(self.days))],
            }
        return rules

    def _outages(self):
        """(unit, first quarter-day, end quarter-day, kind, derate)"""
        r, found = self.random, []
        for _ in range(2 * ("outages" in self.on)):
            first = r.randrange(4 * self.days - 8)
            found.append(
                (
                    r.choice("ABC"),
                    first,
                    first + r.randint(1, 12),
                    r.choice(["scheduled", "forced", "external"]),
                    r.choice([1, 1, 0.5]),
                )
            )
        return found

    def _tasks(self):
        r, on = self.random, self.on
        rows = [
            {"task": f"t{n}", "unit": r.choice("ABC"), "days": r.randint(1, 3)} for n in range(3)
        ]
        a, b, c = rows
        if "windows" in on:
            a["earliest_start"], b["latest_end"] = (
                self.date(r.randint(1, 3)),
                self.date(r.randint(3, 6)),
            )
        if "fixed" in on:
            a["fixed_start"] = self.date(r.randint(1, 4))
        if "after" in on:
            b |= {"after": "t0", "min_gap_days": r.randint(0, 2)}
        if "repeats" in on:
            c |= {"repeats": 2, "days": 1, "min_gap_days": r.randint(0, 2)}
        if "joint" in on:
            a["unit"] = r.choice(["A+B", "B+C"])
        if "during" in on:
            a["days"] = r.randint(2, 4)
            rows.append(
                {
                    "task": "guest",
                    "unit": r.choice([a["unit"], "C"]),
                    "days": r.randint(1, 2),
                    "during": "t0",
                }
            )
        for row in rows:
            if "derate" in on:
                row["derate"] = r.choice([1, 0.5, 0.25, 0.37])
            if "crews" in on:
                row |= {"crew": "c", "crew_size": r.randint(1, 2)}
        return rows

    def write(self, folder):
        columns = _COLUMNS.split()
        lines = [columns, *([str(row.get(c, "")) for c in columns] for row in self.rows)]
        levels = "".join(f"{self.date(d)},{19 if low else 20}\n" for d, low in enumerate(self.low))
        files, more = {"level.csv": "date,level_m\n" + levels}, {}

        def moment(quarter):
            return f"{self.date(quarter // 4)} {quarter % 4 * 6:02}:00"

        if self.outages:  # the last row makes it plain that these are clock times
            rows = [*self.outages, ("A", -39, -38, "external", 1)]
            files["out.csv"] = "unit,start,end,kind,derate\n" + "".join(
                f"{u},{moment(a)},{moment(b)},{k},{x}\n" for u, a, b, k, x in rows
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
            "cvar_weight": self.cvar[0],
            "cvar_level": self.cvar[1],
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
            regulation={"penalty_rule": self.rule},
            market={"pld_brl_mwh": self.prices, "teo_brl_mwh": 10.0},
            **more,
        )

    def _known(self, unit, quarter, kinds=("scheduled", "forced", "external")):
        return max(
            (x for u, a, b, k, x in self.outages if u == unit and a <= quarter < b and k in kinds),
            default=0,
        )

    def keeps_rules(self, starts):
        tasks = {task["task"]: task for task in self.tasks}
        days = {
            name: set(range(starts[name], starts[name] + task["days"]))
            for name, task in tasks.items()
        }
        for name, task in tasks.items():
            first, last = self.date(min(days[name])), self.date(max(days[name]))
            if (
                first < task.get("earliest_start", first)
                or last > task.get("latest_end", last)
                or first != (task.get("fixed_start") or first)
            ):
                return False
            if "after" in task and starts[name] <= max(days[task["after"]]) + task["min_gap_days"]:
                return False
            if "during" in task:
                if not days[name] <= days[task["during"]]:
                    return False
            elif _WEEK[first.weekday()] not in self.rules.get(
                "start_weekdays", _WEEK
            ) or first in self.rules.get("holidays", []):
                return False
        for a, b in itertools.combinations(self.tasks, 2):
            nested = a["task"] == b.get("during") or b["task"] == a.get("during")
            if (
                not nested
                and set(a["unit"].split("+")) & set(b["unit"].split("+"))
                and days[a["task"]] & days[b["task"]]
            ):
                return False
        return all(
            self._day_keeps_rules(d, [t for t in self.tasks if d in days[t["task"]]], starts)
            for d in range(self.days)
        )

    def _day_keeps_rules(self, d, active, starts):
        def applies(entry):
            return entry.get("from", self.date(d)) <= self.date(d) <= entry.get("to", self.date(d))

        if sum(starts[t["task"]] == d and "during" not in t for t in active) > self.rules.get(
            "max_starts_per_day", 99
        ):
            return False
        sizes = [crew["size"] for crew in self.rules.get("crews", []) if applies(crew)]
        if sizes and sum(task["crew_size"] for task in active) > sizes[-1]:
            return False
        known = {u for u in "ABC" if all(self._known(u, 4 * d + q) == 1 for q in range(4))}
        added = {
            u for task in active if task.get("derate", 1) == 1 for u in task["unit"].split("+")
        } - known
        for limit in filter(
            applies, [*self.rules["limits"], {"max_out": self.rules.get("max_units_out", 99)}]
        ):
            units = set(limit.get("units", "ABC"))
            if added & units and len((added | known) & units) > limit["max_out"]:
                return False
        return True

    def _day(self, d, inflow, active):
        """Avoidable spill, and penalized MWh of the scheduled and of the forced kind."""
        full = capacity = scheduled = forced = 0.0
        exposed = []
        for each in self.groups:
            limit = (
                each["rated_flow_m3s"]
                * (0.9**0.5 if self.low[d] else 1)
                * (not (self.low[d] and "min_head_m" in each))
            )
            for unit in each["units"]:
                task = max(
                    (t.get("derate", 1) for t in active if unit in t["unit"].split("+")), default=0
                )
                quarters = range(4 * d, 4 * d + 4)
                lost = sum(max(task, self._known(unit, q)) for q in quarters) / 4
                external, unplanned = (
                    sum(self._known(unit, q, kinds) for q in quarters) / 4
                    for kinds in (["external"], ["external", "forced"])
                )
                full, capacity = full + limit, capacity + limit * (1 - lost)
                exposed.append(
                    (limit, 24 * each["rated_mw"], lost - unplanned, unplanned - external)
                )
        water = max(inflow - self.bypass, 0)
        spill = max(water - capacity, 0)
        avoidable = spill - max(water - full, 0)
        for limit, mwh, planned, unplanned in exposed:
            share = 1.0 if self.rule == "always" else float(spill > 1e-6 and limit > 0)
            if self.rule == "needed" and share:
                share = avoidable / (full - capacity) if full > capacity else 0
            scheduled, forced = scheduled + share * mwh * planned, forced + share * mwh * unplanned
        return avoidable, scheduled, forced

    def _money(self, daily):
        def month(number):
            year, at = divmod(number, 12)
            return 24 * calendar.monthrange(year, at + 1)[1], at

        installed = sum(each["rated_mw"] * len(each["units"]) for each in self.groups)
        months = [self.date(d).year * 12 + self.date(d).month - 1 for d in range(self.days)]
        total = 0.0
        for now in range(months[0], months[-1] + 60):
            if now not in _WINDOW_HOURS:
                _WINDOW_HOURS[now] = sum(month(m)[0] for m in range(now - 59, now + 1))
            period = installed * _WINDOW_HOURS[now]
            inside = [each for each, m in zip(daily, months, strict=True) if now - 59 <= m <= now]
            usual = self.scheduled_rate * (period - installed * 24 * len(inside))
            short = []
            for own in (sum(each[1] for each in inside), 0):
                forced = 0.02 * (period - usual - own) + sum(each[2] for each in inside)
                available = (1 - (usual + own) / period) * (1 - forced / (period - usual - own))
                short.append(max(1 - available / (0.98 * (1 - self.scheduled_rate)), 0))
            hours, at = month(now)
            total += 10.0 * (short[0] - short[1]) * hours * (self.prices[at] - 10)
        return total

    def value(self, starts):
        totals = []
        for name, flows in self.flows.items():
            daily = [
                self._day(
                    d, flow, [t for t in self.tasks if 0 <= d - starts[t["task"]] < t["days"]]
                )
                for d, flow in enumerate(flows)
            ]
            total = (
                self._money(daily)
                if self.minimize == "cost"
                else sum(
                    each[0] if self.minimize == "spill" else each[1] + each[2] for each in daily
                )
            )
            totals.append((total, self.weights[name] / sum(self.weights.values())))
        (share, level), worst = self.cvar, 0.0
        left = 1 - level
        for total, weight in sorted(totals, reverse=True):
            worst, left = worst + total * min(weight, left), left - min(weight, left)
        return (1 - share) * sum(total * weight for total, weight in totals) + share * worst / (
            1 - level
        )

    def schedules(self):
        for each in itertools.product(
            *(range(self.days - task["days"] + 1) for task in self.tasks)
        ):
            yield dict(zip((task["task"] for task in self.tasks), each, strict=True))

    def optimum(self):
        return min(
            (self.value(starts) for starts in self.schedules() if self.keeps_rules(starts)),
            default=None,
        )


_WINDOW_HOURS = {}
