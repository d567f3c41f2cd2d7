"""A seeded walk through days and nights, with the whole record checked after each command."""

import random
from collections import Counter
from datetime import date

from support import cli
from support.nights import events
from support.nights.desk import UNITS, Desk, Files, river, verify
from support.nights.model import DAY, Job

NEW_YEAR = date(2022, 1, 1)
TURNS = (
    "rolling_horizon",
    "turn_with_plan_ahead",
    "turn_without_plan",
    "running_work_carried",
    "deferred_work_carried",
)


class Walk:
    """One study from night to night. Its first horizon ends at New Year, and others follow."""

    def __init__(self, seed, horizon_days, signals=False):
        self.random, self.horizon_days = random.Random(seed), horizon_days
        self.nights = events.NIGHTS | ({events.killed_by_signal: 0.3} if signals else {})
        self.steps, self.counts = [], Counter()
        self.jobs, self.given, self.never_to_adopt = [], [], []
        self.next_list, self.plans_ahead = None, self.random.random() < 0.5
        self.desk = Desk("main", NEW_YEAR - horizon_days * DAY, NEW_YEAR - DAY, [])
        self.desks, self.model = [self.desk], self.desk.model
        self.today, self.files = self.desk.start, None

    def missing(self):
        """The kinds of event that have not happened yet."""
        drawn = (*events.COMMANDS, *events.EDITS, *events.REPORTS, *self.nights)
        kinds = [*(event.__name__ for event in drawn), *TURNS]
        return [kind for kind in kinds if not self.counts[kind]]

    def begin(self):
        self.desk.listed = self._new_list([])
        self.steps.append(f"plan {self.desk.listed}")
        self.desk.plan()
        self.check()

    def day(self, most_days):
        """Go on by up to so many days, and live through that day and its night."""
        last = self.today
        self.today += self.random.randint(1, most_days) * DAY
        if last < self.desk.end:
            self.today = min(self.today, self.desk.end)
        self.steps.append(f"{self.today}")
        self.files = self._river_since(last)
        if self.today > self.desk.end:
            self._turn()
        elif self.model.latest_as_of:
            self._draw(events.COMMANDS, 0.2, most=3, then=self.check)
            self._roll()
        if self.model.latest_as_of and not self.has_turned():
            self._draw(events.EDITS, 0.4, most=3)
        if self.today == self.desk.end:
            self._leave_work_over()
        self._draw(events.REPORTS, 0.7, most=3)
        self._draw(self.nights if self.model.latest_as_of else {events.replan: 1}, 1, most=1)
        self.given.append(self.files)
        self.check()
        if self.plans_ahead and not self.next_list and self.today >= self.desk.end - 3 * DAY:
            self._plan_ahead()
        self.counts["nights"] += 1

    def check(self, last=False):
        """The record, now and as it was earlier."""
        self.desk.check_in_force(earlier=self.pick)
        recent = self.today - self.random.randint(1, 6) * DAY
        any_day = self.pick(fact.known_on for fact in self.model.facts) or recent
        self.desk.check_facts({date.max, recent, any_day})
        self.counts["checks"] += 1
        # `verify` reads every run, so a long walk calls it less often. Damage does not heal.
        if last or len(self.model.runs) < 40 or self.counts["checks"] % 25 == 0:
            verify()
            self.counts["verified"] += 1
        if last or self.counts["checks"] % 10 == 0:
            runs = cli("runs", "--json").json["runs"]
            in_force = {plan.run_id for desk in self.desks for plan in desk.model.in_force()}
            assert {run["run_id"] for run in runs if run["in_force"]} == in_force

    def _draw(self, table, chance, most, then=lambda: None):
        """Let some events happen. Those that never have go first, so that a short walk has all."""
        order = sorted(table, key=lambda event: self.random.expovariate(table[event]))
        for event in sorted(order, key=self._has_had_its_turn):
            if not most or (self._has_had_its_turn(event) and self.random.random() > chance):
                return
            if self._happen(event):
                most -= 1
                then()

    def _has_had_its_turn(self, event):
        waiting = (events.unpin, events.pinned_row_removed) if event is events.pin else ()
        return all(self.counts[each.__name__] for each in (event, *waiting))

    def _happen(self, event, *arguments):
        at = len(self.steps)
        self.steps.append(f"  {event.__name__}")
        if did := event(self, *arguments):
            self.steps[at] += f": {did}"
            self.counts[event.__name__] += 1
        else:
            self.steps.pop()
        return did

    def _note(self, kind, what):
        self.steps.append(f"  {kind}: {what}")
        self.counts[kind] += 1

    def _river_since(self, last):
        since = [last + at * DAY for at in range((self.today - last).days)]
        ahead = [self.today + at * DAY for at in range(7)]
        flows = {day: river(day) + self.random.randint(-20, 20) for day in since}
        forecast = {day: self.random.choice([river(day), 110, 290]) for day in ahead}
        return Files(self.today, [], flows, forecast)

    # Horizons

    def _new_list(self, history, unfinished=()):
        """A horizon's tasks. Some take the name, or the unit and length, of finished work."""
        again = [job for job in history if self.random.random() < 0.5][: 2 - len(unfinished)]
        listed = [*unfinished, *map(self._again, again)]
        for unit in UNITS * max(2, self.horizon_days // 12):
            if self.has_room(unit, listed):
                listed.append(self.new_job(unit, named=self.random.random() < 0.6))
        return listed

    def _again(self, job):
        self.jobs.append(Job(job.name, job.unit, job.days))
        return self.jobs[-1]

    def _finished_by(self, day):
        """The listed jobs that ended before a day, and of which no more will be heard."""
        standing, reports = self.model.standing(self.today), self.model.known("progress")
        return [
            job
            for job in self.desk.listed
            if job in standing
            and standing[job].state == "finished"
            and standing[job].end < day
            and (job in reports or standing[job].presumed)
        ]

    def _unfinished(self):
        """The listed jobs that are not over. A row that stays in the next list is that same job."""
        standing = self.model.standing(self.today)
        listed = (job for job in self.desk.listed if job in standing)
        return [job for job in listed if standing[job].state != "finished"]

    def _plan_ahead(self):
        desk = self.desk
        self.next_list = self._new_list(self._finished_by(self.today))
        self._note("plan_ahead", self.next_list)
        this_year = desk.start, desk.end, desk.listed
        self._move_to_next_horizon()
        if not desk.plan():
            self.next_list = None
        desk.start, desk.end, desk.listed = this_year
        self.check()

    def _move_to_next_horizon(self):
        desk = self.desk
        desk.start, desk.end = desk.end + DAY, desk.end + self.horizon_days * DAY
        desk.listed = self.next_list

    def _leave_work_over(self):
        """On a horizon's last day, work overruns, and a task comes that has no room."""
        self._happen(events.overrun, 6)
        if unit := self.pick(unit for unit in UNITS if not self.edits(unit)):
            self.desk.listed.append(self.new_job(unit, named=True))
            self._note("added_too_late", self.desk.listed[-1])

    def _turn(self):
        kind = "turn_with_plan_ahead" if self.next_list else "turn_without_plan"
        self.next_list = self.next_list or self._new_list(
            self._finished_by(self.desk.end), self._unfinished()[:1]
        )
        old = self.model.to_continue(self.desk.end).work
        self._move_to_next_horizon()
        self._note(kind, f"{self.desk.start} to {self.desk.end}, {self.desk.listed}")
        for job, work in old.items():
            if not work.start:
                self._note("deferred_work_carried", job)
            elif work.begun and work.end >= self.desk.start:
                self._note("running_work_carried", job)
        self.next_list, self.plans_ahead = None, not self.plans_ahead

    def _roll(self):
        """Move the horizon on a little. A row whose work is now history goes, or comes again."""
        desk, chance = self.desk, 0.02 if self.counts["rolling_horizon"] else 0.5
        start = desk.start + 3 * DAY
        if desk.start < NEW_YEAR or self.next_list or start > self.today:
            return
        if self.random.random() > chance or any(map(self.edits, UNITS)):
            return
        desk.start, desk.end = start, desk.end + DAY
        for job in self._finished_by(start):
            desk.listed.remove(job)
            if self.random.random() < 0.5:
                desk.listed.append(self._again(job))
        self._note("rolling_horizon", f"{desk.start} to {desk.end}, {desk.listed}")

    # What the events ask

    def pick(self, choices):
        choices = list(choices)
        return self.random.choice(choices) if choices else None

    def has_turned(self):
        """Whether the horizon has moved since the last replan in force."""
        plan = self.model.to_continue(self.today)
        return plan.start != self.desk.start or not plan.as_of

    def is_settled(self):
        """Whether the plan in force is the last run, and was made with all that is known."""
        plan = self.model.to_continue(self.today)
        return (
            plan is self.model.runs[-1]
            and plan.listed == {job: job.days for job in self.desk.listed}
            and all(fact.run or fact.known_on < plan.as_of for fact in self.model.facts)
        )

    def has_room(self, unit, listed=None, more=3):
        """Whether a unit's listed work is little enough that `plan` surely finds a schedule."""
        listed = self.desk.listed if listed is None else listed
        return sum(job.days for job in listed if job.unit == unit) + more <= 0.6 * self.horizon_days

    def new_job(self, unit, named):
        free = [days for days in (2, 3, 4) if days not in self.unnamed_lengths(unit)]
        if named or not free:
            self.jobs.append(Job(f"job{len(self.jobs)}", unit, self.random.randint(2, 3)))
        else:
            self.jobs.append(Job(None, unit, free[0]))
        return self.jobs[-1]

    def unnamed_lengths(self, unit):
        """The lengths that a new row with no name may not have, lest it be taken for another."""
        in_force = self.model.in_force()
        past = self.model.to_continue(self.today).work if in_force else {}
        over = {job for job, work in past.items() if work.end and work.end < self.desk.start}
        return {
            job.days for job in self.jobs if not job.name and job.unit == unit and job not in over
        }

    def edits(self, unit, plan=None):
        """How far a unit's rows differ from a plan's. Over 1 may leave their identity in doubt."""
        then = set((plan or self.model.to_continue(self.today)).listed.items())
        now = {(job, job.days) for job in self.desk.listed}
        return sum(job.unit == unit for job, _ in now ^ then)

    def is_in_no_doubt(self, plan=None):
        """Whether the list can be set beside a plan's on any later date."""
        return all(self.edits(unit, plan) <= 1 for unit in UNITS)

    def may_report(self, job, work):
        """Whether a job is recent, and its name has no row in tonight's file yet."""
        is_recent = not work.end or work.end >= self.desk.start - 5 * DAY
        # A row with no name that is lengthened and reported finished at once would be refused.
        if (
            not job.name
            and self.model.to_continue(self.today).listed.get(job, job.days) != job.days
        ):
            return False
        return is_recent and all(row.name != work.name for row in self.files.rows)

    def has_namesake(self, job):
        """Whether a later job has taken this one's name, or may take it tonight."""
        standing = self.model.standing(self.today)
        to_come = self.desk.listed + (self.next_list or [])
        return any(
            standing.get(other, other).name == standing[job].name
            or (other not in standing and not (other.name or job.name) and other.unit == job.unit)
            for other in self.jobs[self.jobs.index(job) + 1 :]
            if other in standing or other in to_come
        )

    def neighbour(self):
        """The second study, which is planned when it is first asked for."""
        if len(self.desks) == 1:
            listed = [Job(job.name, job.unit, job.days) for job in self.desk.listed]
            self.desks.append(Desk("other", self.desk.start, self.desk.end, listed))
            self.desks[1].plan()
        return self.desks[1]
