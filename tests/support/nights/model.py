"""What docs/record.md promises, as a model. It imports nothing of the product, and solves nothing.

It knows each piece of work as a `Job`, whatever the product calls it. It says which jobs a replan
must hold, and their dates wherever a report, a pin, the freeze or the past settles them.
"""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

DAY = timedelta(1)
FREEZE = 2 * DAY


@dataclass(eq=False)
class Job:
    """One piece of work. Next year's task of the same name is another job."""

    name: str | None
    unit: str
    days: int

    def __repr__(self):
        return f"{self.name or 'unnamed'}({self.unit}, {self.days} d)"


@dataclass(frozen=True)
class Work:
    """A job in one plan. With no dates it is deferred, or, in what is expected, free to move."""

    name: str | None = None
    task_id: str | None = None
    start: date | None = None
    end: date | None = None
    state: str | None = None
    presumed: bool = False
    carried: bool = False

    @property
    def begun(self):
        return self.state in ("running", "finished")

    def meets(self, other):
        return bool(
            self.start and other.start and self.start <= other.end and other.start <= self.end
        )


@dataclass(frozen=True)
class Row:
    """A row of a progress file."""

    job: Job
    name: str
    started: date | None = None
    finished: date | None = None
    remaining_days: int | None = None
    reported: date | None = None


@dataclass(eq=False)
class Plan:
    """A published run. Its `work` also holds the history, which ended before `start`."""

    run_id: str
    start: date
    end: date
    as_of: date | None
    work: dict[Job, Work]
    listed: dict[Job, int]  # the task list that it was made from, with each length


@dataclass(frozen=True)
class Progress:
    """What is known of a job: its last row, when that was true, and the last estimate."""

    row: Row
    true_on: date
    estimate: tuple[date, int] | None  # so many days remain, counting from this date


@dataclass(frozen=True)
class Fact:
    kind: str  # progress, pin, flow or file
    about: Job | date | frozenset
    value: Progress | date | float | None
    known_on: date
    run: Plan | None = None


@dataclass
class Model:
    """The record of one study."""

    runs: list[Plan] = field(default_factory=list)
    adoptions: list[Plan] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    latest_as_of: date | None = None

    def in_force(self):
        """A plan replaces those whose horizon it meets."""
        plans = []
        for new in self.adoptions:
            plans = [old for old in plans if old.end < new.start or new.end < old.start] + [new]
        return sorted(plans, key=lambda plan: plan.start)

    def to_continue(self, day):
        return [plan for plan in self.in_force() if plan.start <= day][-1]

    def known(self, kind, day=date.max):
        """The newest word on each job or day, of those that were known on a date."""
        return {f.about: f.value for f in self.facts if f.kind == kind and f.known_on <= day}

    def learn(self, rows, flows, as_of, run):
        """Log a file of progress and one of flows, unless the same was read before."""

        def log(kind, about, value=None):
            self.facts.append(Fact(kind, about, value, as_of, run))

        read, known = self.known("file"), self.known("progress")
        for row in () if frozenset(rows) in read else rows:
            last, true_on = known.get(row.job), row.reported or as_of
            if last and (true_on < last.true_on or row == last.row):
                continue
            estimate = last.estimate if last and row.started and not row.finished else None
            if row.remaining_days:
                estimate = true_on, row.remaining_days
            log("progress", row.job, Progress(row, true_on, estimate))
        for day, flow in () if frozenset(flows.items()) in read else flows.items():
            log("flow", day, flow)
        for contents in {frozenset(rows), frozenset(flows.items())} - read.keys():
            log("file", contents)

    def withdraw_pins_of_work_gone(self, plan):
        for job, pin in self.known("pin").items():
            if pin and pin >= plan.start and job not in plan.work:
                self.facts.append(Fact("pin", job, None, plan.as_of, plan))

    def retract_to(self, plan):
        later = self.runs[self.runs.index(plan) + 1 :]
        self.facts = [fact for fact in self.facts if fact.run not in later]
        self.adoptions.append(plan)
        self.latest_as_of = plan.as_of

    def planned(self, day):
        """Each job as last planned. A plan made ahead knows less of old work than the old plan."""
        plan = self.to_continue(day)
        if plan.as_of or plan.start == self.in_force()[0].start:
            return plan.work
        earlier = self.to_continue(plan.start - DAY).work
        return plan.work | {job: replace(work, carried=True) for job, work in earlier.items()}

    def standing(self, day):
        """Where each job of the plan in force stands on the morning of a day."""
        return self._stand_all(self.planned(day), day)

    def expected(self, day, start, listed, dates_from=None):
        """The work of a replan: what is listed, what has begun, and what is carried over."""
        has_turned = start > self.to_continue(day).start
        expected = {job: Work(job.name) for job in listed}
        for job, work in self.standing(day).items():
            carried = job not in listed and (work.carried or has_turned)
            if job in listed or work.begun or carried:
                expected[job] = replace(work, carried=carried)
        proposed = {
            job: replace(expected[job], start=work.start, end=work.end)
            for job, work in (dates_from.work if dates_from else {}).items()
            if job in expected and not expected[job].begun and work.start and work.start >= day
        }
        return expected | self._stand_all(proposed, day)

    def contradicts(self, plan):
        """Whether a run lacks begun work, gives it other dates, or shows other work as begun."""
        day = self.latest_as_of
        begun = {job: work for job, work in self.standing(day).items() if work.begun}
        shown = {job: work for job, work in plan.work.items() if work.start and work.start < day}
        return _dates(begun, plan.start) != _dates(shown, plan.start)

    def _stand_all(self, planned, day):
        reports, pins = self.known("progress", day), self.known("pin", day)
        return {
            job: self._stand(job, work, reports.get(job), pins.get(job), day)
            for job, work in planned.items()
        }

    @staticmethod
    def _stand(job, planned, report, pin, day):
        length = (job.days - 1) * DAY

        def dated(start, end, state=None, presumed=False):
            state = state or ("finished" if end < day else "running")
            return replace(planned, start=start, end=end, state=state, presumed=presumed)

        if report and (row := report.row).finished:
            return dated(row.started, row.finished)
        if report and row.started:
            end = max(row.started + length, report.true_on)
            if report.estimate:
                estimated = report.estimate[0] + (report.estimate[1] - 1) * DAY
                end = estimated if estimated >= report.true_on else end
            return dated(row.started, end, presumed=end < day)

        not_before = report.true_on if report else date.min
        if pin and pin >= day:
            return dated(pin, pin + length, "pinned")
        start = pin if pin and pin >= not_before else planned.start
        if start and not_before <= start < day:
            is_over = start == planned.start and planned.end < day
            end = planned.end if is_over else start + length
            return dated(start, end, presumed=True)
        if start and day <= start < day + FREEZE:
            return dated(start, start + length, "frozen")
        return replace(planned, start=None, end=None, state=None, presumed=False)


def _dates(work, start):
    return {job: (each.start, each.end) for job, each in work.items() if each.end >= start}
