"""`Small` studies with the rules of real work lists, again written from their definitions."""

import itertools
import math

from support.exhaustive import Small

LIST_RULES = (
    "calendar",
    "hours",
    "links",
    "several",
    "no_unit",
    "optional",
    "preferred",
    "interval",
)
_WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class SmallList(Small):
    """A schedule leaves out the names of the tasks that it skips."""

    def _rules(self):
        draw, rules = self.random, super()._rules()
        if self.in_force & {"several", "no_unit"}:
            rules.setdefault("crews", [{"name": "c", "size": 2}] * 2)
            rules["crews"] = [*rules["crews"], {"name": "crane", "size": 1}]
        if "calendar" in self.in_force:
            holidays = [self.date(draw.randrange(self.days))]
            weekdays = draw.sample(_WEEK, draw.randint(5, 6))
            rules["calendars"] = [
                {"name": "w", "weekdays": weekdays, "holidays": holidays, "hours_per_day": 8}
            ]
        return rules

    def _tasks(self):
        draw, in_force, rows = self.random, self.in_force, super()._tasks()
        _, b, c, *_ = rows
        # Costs in the objective's unit, of about the size of a task's own.
        price = {"spill": 20, "penalty": 60, "cost": 5000}[self.minimize]
        self.links = []
        for row in rows:
            if "crews" in self.rules:
                row |= {"crew": "c", "crew_size": row.get("crew_size", 1)}
            if "several" in in_force and draw.random() < 0.7:
                row |= {"crew": "c+crane", "crew_size": f"{row['crew_size']}+1"}
            if "calendar" in in_force and draw.random() < 0.7:
                row["calendar"] = "w"
            if "full" in in_force and row is b:  # every working day of the horizon, or all but one
                row |= {"calendar": "w", "unit": "C"}
                working_days = sum(self.works(row, day) for day in range(self.days))
                row["days"] = working_days - (draw.random() < 0.3)
            elif "full" in in_force:
                row["unit"] = draw.choice("AB")
            if "hours" in in_force and draw.random() < 0.7:
                days = row.pop("days")
                in_quarters = 24 * days - 6 * draw.randint(0, 3)
                row["hours"] = 8 * days - draw.randint(0, 7) if "calendar" in row else in_quarters
            if "optional" in in_force and draw.random() < 0.6:
                row["skip_cost"] = price * draw.randint(0, 8)
            if "preferred" in in_force and "repeats" not in row and draw.random() < 0.7:
                row["preferred_start"] = self.date(draw.randint(-1, self.days))
                row["delay_cost"] = price * draw.choice([0.25, 1, 2])
        if "several" in in_force and "repeats" not in c:
            c |= {"after": "t0+t1", "min_gap_days": 0}
        if "no_unit" in in_force and "allowances" not in in_force:
            b["unit"] = ""
        if "interval" in in_force:
            c |= {
                "last_done": self.date(2 - draw.randint(1, 4)),
                "max_gap_days": draw.randint(2, 5),
            }
        if "links" in in_force:
            pairs = list(itertools.permutations([r["task"] for r in rows if "repeats" not in r], 2))
            for before, task in draw.sample(pairs, draw.randint(1, 2)):
                least = draw.randint(-4, 1)
                most = draw.choice(["", least, least + 1, least + 4])
                self.links.append(
                    (before, task, draw.choice(["FS", "SS", "FF", "SF"]), least, most)
                )
        return rows

    def settle_tasks(self):
        for task in self.tasks:
            if "hours" in task:
                task["days"] = math.ceil(task["hours"] / (8 if "calendar" in task else 24))

    def more_files(self):
        if not self.links:
            return {}, {}
        rows = [("from", "to", "type", "min_days", "max_days"), *self.links]
        text = "".join(",".join(map(str, row)) + "\n" for row in rows)
        return {"links.csv": text}, {"links": "links.csv"}

    def works(self, task, day):
        if "calendar" not in task:
            return True
        (calendar,), when = self.rules["calendars"], self.date(day)
        return _WEEK[when.weekday()] in calendar["weekdays"] and when not in calendar["holidays"]

    def days_out(self, task, start):
        worked = (day for day in itertools.count(start) if self.works(task, day))
        *_, last = itertools.islice(worked, task["days"])
        return range(start, last + 1)

    def quarters_out(self, task, start):
        if "hours" in task and "calendar" not in task:
            return range(4 * start, 4 * start + task["hours"] // 6)
        return super().quarters_out(task, start)

    def hours_held(self, task):
        starts = (day for day in range(self.days) if self.works(task, day))
        hours = 6 * max(len(self.quarters_out(task, start)) for start in starts)
        return [min(hours - done, 24) for done in range(0, hours, 24)]

    def of_crew(self, crew, day, active):
        needs = (
            dict(zip(task["crew"].split("+"), str(task["crew_size"]).split("+"), strict=True))
            for task in active
            if self.works(task, day)
        )
        return sum(int(need.get(crew, 0)) for need in needs)

    def keeps_rules(self, starts):
        tasks = {task["task"]: task for task in self.tasks if task["task"] in starts}
        out = {name: self.days_out(task, starts[name]) for name, task in tasks.items()}
        if any(not self.works(tasks[n], starts[n]) or out[n].stop > self.days for n in tasks):
            return False
        for before, name, (first, second), least, most in self.links:
            if before in out and name in out:
                ends = {"S": "start", "F": "stop"}
                days = getattr(out[name], ends[second]) - getattr(out[before], ends[first])
                if days < least or (most != "" and days > most):
                    return False
        for name, task in tasks.items():
            if "max_gap_days" in task and name.endswith("#2") and task["after"] not in out:
                return False
            if "max_gap_days" in task:
                if not name.endswith("#2"):
                    gap = (self.date(starts[name]) - task["last_done"]).days - 1
                else:
                    gap = starts[name] - out[task["after"]].stop
                if not 0 <= gap <= task["max_gap_days"]:
                    return False
        if "crews" in self.rules and any(
            self.of_crew("crane", day, self._active(day, starts)) > 1 for day in range(self.days)
        ):
            return False
        return super().keeps_rules(starts)

    def value(self, starts):
        total = super().value(starts)
        for task in self.tasks:
            if task["task"] not in starts:
                total += task["skip_cost"]
            elif "preferred_start" in task:
                away = (self.date(starts[task["task"]]) - task["preferred_start"]).days
                total += task["delay_cost"] * abs(away)
        return total

    def schedules(self):
        choices = (
            [*range(self.days - task["days"] + 1), *[None] * ("skip_cost" in task)]
            for task in self.tasks
        )
        for each in itertools.product(*choices):
            starts = zip(self.tasks, each, strict=True)
            yield {task["task"]: start for task, start in starts if start is not None}

    @property
    def hides_hours(self):
        """Whether a guest may be out on its host's unit after the host's hours have ended."""
        host = self.tasks[0]
        return "during" in self.in_force and "hours" in host and "calendar" not in host
