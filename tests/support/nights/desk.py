"""A planner's desk: one study's files, its commands, and the checks of each against the model."""

import os
from contextlib import redirect_stderr
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from io import StringIO
from itertools import combinations
from pathlib import Path

import polars as pl

from support import cli, group, tiny
from support.nights.model import DAY, FREEZE, Model, Plan, Work
from vazante.flows.launch import launch

UNITS = ("U1", "U2", "U3")
WAREHOUSE = Path("vazante-warehouse")
COLUMNS = ("name", "started", "finished", "remaining_days", "reported")


@dataclass
class Files:
    """What came for one night: rows of progress, observed flows and a forecast."""

    day: date
    rows: list = field(default_factory=list)
    flows: dict = field(default_factory=dict)
    forecast: dict = field(default_factory=dict)

    def write(self, folder):
        """Write them as if they were copied on their day, and return `replan`'s options."""
        rows = [[getattr(row, column) for column in COLUMNS] for row in self.rows]
        options = []
        for role, header, lines in (
            ("progress", ("task", *COLUMNS[1:]), rows),
            ("observed", ("date", "inflow_m3s"), list(self.flows.items())),
            ("forecast", ("date", "inflow_m3s"), list(self.forecast.items())),
        ):
            if lines:
                path = folder / f"{role}-{self.day}.csv"
                folder.mkdir(exist_ok=True)
                path.write_text(_csv([header, *lines]))
                copied = datetime.fromisoformat(f"{self.day}T01:00").timestamp()
                os.utime(path, (copied, copied))
                options += [f"--{role}", path]
        return options


class Desk:
    def __init__(self, study_id, start, end, listed):
        self.id, self.folder = study_id, Path(study_id)
        self.start, self.end, self.listed = start, end, listed
        self.model = Model()
        self.in_force_at = {}  # by the moment of each check

    def study(self):
        """Write the study as it stands: three like units on a made-up river with dips."""
        days = [self.start + at * DAY for at in range((self.end - self.start).days + 1)]
        rows = [(job.name, job.unit, job.days) for job in self.listed]
        return tiny(
            self.folder,
            [river(day) for day in days],
            _csv([("task", "unit", "days"), *rows]),
            plant={"groups": [group("g", list(UNITS))]},
            id=self.id,
            start=self.start,
            rules={"max_units_out": 2},
            replan={"freeze_days": FREEZE.days},
        )

    def plan(self, *options):
        """Run `plan`, which holds the listed work, and old work that runs on its first day."""
        model = self.model
        known = model.standing(model.latest_as_of) if model.latest_as_of else {}
        is_trial = any(plan.as_of and plan.end >= self.start for plan in model.adoptions)
        old = {j: w for j, w in known.items() if w.state and w.start < self.start <= w.end}
        ran = cli("plan", self.study(), *options, "--direct", "--json")
        if old and "No schedule exists" in ran.err:
            return None  # an overrun leaves the list no room, and only a replan may defer work
        result = ran.json
        assert result["in_force"] != is_trial

        expected = {job: Work(known.get(job, job).name) for job in self.listed}
        expected |= {job: replace(work, carried=True) for job, work in old.items()}
        shown = self._match(expected, result["run_id"])
        for job, work in old.items():
            assert (shown[job].start, shown[job].end) == (work.start, work.end), job
        plan = self._keep(Plan(result["run_id"], self.start, self.end, None, shown, {}))
        if not is_trial:
            model.adoptions.append(plan)
        return plan

    def replan_command(self, as_of, files, *options):
        given = files.write(self.folder / "files")
        return ["replan", self.study(), "--as-of", as_of, *given, *options, "--direct", "--json"]

    def replan(self, as_of, files, *options, in_force=True):
        result = cli(*self.replan_command(as_of, files, *options)).json
        assert result["in_force"] == in_force
        plan = self.replanned(result["run_id"], as_of, [files], in_force=in_force)
        assert set(result["presumed"]) == self._names(plan, lambda work: work.presumed)
        assert set(result["deferred"]) == self._names(plan, lambda work: not work.start)
        return plan

    def night(self, as_of):
        """The body of the nightly flow, on this study's inbox."""
        inbox = self.folder / "inbox"
        with redirect_stderr(StringIO()):
            return launch("nightly", True, study=self.study(), inbox=inbox, as_of=as_of)

    def replanned(self, run_id, as_of, files, in_force=True, logged=True, dates_from=None):
        """Check a published replan, and tell the model of it."""
        model, before = self.model, list(self.model.facts)
        plan = self._keep(Plan(run_id, self.start, self.end, as_of, {}, {}))
        for each in files:
            model.learn(each.rows, each.flows, as_of, plan)
        expected = model.expected(as_of, self.start, self.listed, dates_from)
        history = {job: w for job, w in expected.items() if w.begun and w.end < self.start}
        expected = {job: work for job, work in expected.items() if job not in history}
        shown = self._match(expected, run_id)
        self._check_dates(expected, shown, as_of)
        self._check_river(run_id, as_of)
        plan.work = history | shown
        model.withdraw_pins_of_work_gone(plan)
        if logged:
            model.latest_as_of = max(as_of, model.latest_as_of or as_of)
        else:
            model.facts = before
        if in_force:
            model.adoptions.append(plan)
        return plan

    def _keep(self, plan):
        plan.listed = {job: job.days for job in self.listed}
        self.model.runs.append(plan)
        return plan

    def _names(self, plan, having):
        shown = (work for work in plan.work.values() if not work.end or work.end >= plan.start)
        return {work.name for work in shown if having(work)}

    def _match(self, expected, run_id):
        """Find each job in a run, by the id that it had or else its row: none lost or doubled."""
        dates = table(run_id, "schedule").select("task", "start", "end")
        tasks = table(run_id, "tasks").select(
            "task", "task_id", "unit", "days", "state", "presumed"
        )
        rows = tasks.join(dates, on="task", how="left").to_dicts()
        unclaimed, shown = list(rows), {}
        for job, work in sorted(expected.items(), key=lambda e: (not e[1].task_id, not e[1].name)):
            known_by = {"task_id": work.task_id, "task": work.name, "days": job.days}
            key = next(key for key, value in known_by.items() if value)
            found = [r for r in unclaimed if (r["unit"], r[key]) == (job.unit, known_by[key])]
            assert found, f"{job} is lost: expected {work}, among {rows}"
            unclaimed.remove(row := found[0])
            # Carried work gives up its name only to a task of the new horizon.
            is_taken = work.carried and any(other["task"] == work.name for other in rows)
            assert work.name in (None, row["task"]) or is_taken, f"{job} has changed its name"
            columns = ("task", "task_id", "start", "end", "state", "presumed")
            shown[job] = Work(*(row[column] for column in columns), work.carried)
        assert not unclaimed, f"work is doubled, or comes from nowhere: {unclaimed}"
        return shown

    def _check_dates(self, expected, shown, as_of):
        for job, work in expected.items():
            got = shown[job]
            beside = [other for each, other in shown.items() if each.unit == job.unit]
            beside.remove(got)
            if work.state:
                assert got == replace(work, name=got.name, task_id=got.task_id), f"{job} must stay"
            elif got.start:
                assert got.state is None, f"{job} is {got.state} without ground"
                assert got.start >= as_of + FREEZE, f"{job} starts in the past or in the freeze"
                assert got.end == got.start + (job.days - 1) * DAY <= self.end, job
            else:
                assert got.state == "deferred", job
                assert not self._has_room(job, beside, as_of), f"{job} is deferred for no reason"
        for (job, work), (other_job, other) in combinations(shown.items(), 2):
            if job.unit == other_job.unit and not (work.state and other.state):
                assert not work.meets(other), f"{job} and {other_job} have one unit at once"

    def _has_room(self, job, beside, as_of):
        first, length = as_of + FREEZE, (job.days - 1) * DAY
        starts = (first + at * DAY for at in range((self.end - length - first).days + 1))
        tries = (Work(start=start, end=start + length) for start in starts)
        return any(not any(each.meets(other) for other in beside) for each in tries)

    def _check_river(self, run_id, as_of):
        """The run's past is the river as observed, by whichever night's file."""
        used = dict(table(run_id, "inflows").select("date", "inflow_m3s").iter_rows())
        known = self.model.known("flow", as_of)
        observed = {day: flow for day, flow in known.items() if self.start <= day < as_of}
        assert {day: used[day] for day in observed} == observed

    def check_in_force(self, earlier):
        """SQL tells which plans are in force now, and were at an earlier check."""
        now = datetime.now(UTC).replace(tzinfo=None)
        self.in_force_at[now] = {plan.run_id for plan in self.model.in_force()}
        moments = {now, earlier(self.in_force_at)}
        rows = sql(
            f"""WITH so_far AS (
              FROM adoptions, (VALUES {_values("TIMESTAMP", moments)}) AS asked(moment)
              WHERE study_id = '{self.id}' AND adopted_at <= moment)
            SELECT moment, run_id FROM so_far a WHERE action <> 'withdrawal' AND NOT EXISTS (
              FROM so_far b WHERE b.moment = a.moment AND b.entry > a.entry
              AND b.horizon_start <= a.horizon_end AND a.horizon_start <= b.horizon_end)"""
        )
        logged = {(datetime.fromisoformat(row["moment"]), row["run_id"]) for row in rows}
        assert logged == {(moment, run) for moment in moments for run in self.in_force_at[moment]}

    def check_facts(self, days):
        """SQL tells what was known on each of these dates."""
        rows = sql(
            f"""SELECT day, kind, task_id, date, coalesce(remaining_days, inflow_m3s) FROM (
              FROM facts, (VALUES {_values("DATE", days)}) AS asked(day)
              WHERE study_id = '{self.id}' AND known_on <= day
              QUALIFY entry = max(entry) OVER (PARTITION BY day, fact_id))
            WHERE action <> 'withdrawal' AND kind IN ('start', 'finish', 'remaining', 'pin', 'flow')
            """
        )
        logged = {tuple(row.values()) for row in rows}
        known = {
            (str(day), kind, task_id, str(on), amount)
            for day in days
            for kind, task_id, on, amount in self._known_on(day)
            if on
        }
        assert logged == known, f"{logged - known} is logged, and not {known - logged}"

    def _known_on(self, day):
        model = self.model
        ids = {job: work.task_id for plan in model.adoptions for job, work in plan.work.items()}
        for on, flow in model.known("flow", day).items():
            yield "flow", None, on, flow
        for job, pin in model.known("pin", day).items():
            yield "pin", ids[job], pin, None
        for job, report in model.known("progress", day).items():
            yield "start", ids[job], report.row.started, None
            yield "finish", ids[job], report.row.finished, None
            yield "remaining", ids[job], *(report.estimate or (None, None))


def river(day):
    return (300, 300, 190, 180, 300, 260, 100, 120, 300, 240, 210)[day.toordinal() % 11]


def sql(query):
    return cli("sql", "--json", query).json["rows"]


def table(run_id, name):
    return pl.read_parquet(WAREHOUSE / "runs" / run_id / f"{name}.parquet")


def verify():
    ran = cli("verify")
    assert ran.code == 0, ran.out + ran.err


def _values(kind, values):
    return ", ".join(f"({kind} '{value}')" for value in values)


def _csv(rows):
    lines = (",".join("" if cell is None else str(cell) for cell in row) for row in rows)
    return "".join(f"{line}\n" for line in lines)
