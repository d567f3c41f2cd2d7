"""What needs attention in a study on a day, each with its cure."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import polars as pl

from vazante.flows.record.attention import forecast_warning, horizon_warning
from vazante.flows.record.reading import horizon_of, pins_of
from vazante.schemas.status import Attention
from vazante.schemas.study import Study
from vazante.schemas.task import BEGUN
from vazante.tasks.report.changes import move_rows
from vazante.tasks.report.standing import adopt_command
from vazante.tasks.report.stored import count_broken_rules, deferred_tasks, note_texts
from vazante.tasks.report.words import Words
from vazante.warehouse.record import Adoption, StudyRecord
from vazante.warehouse.store import Run


@dataclass(frozen=True)
class Concerns:
    """The checks on one plan in force. `day` is the day shown, which a rehearsal sets apart."""

    record: StudyRecord
    study: Study
    study_path: Path
    adoption: Adoption
    day: date
    today: date
    w: Words

    @cached_property
    def plan(self) -> Run:
        return self.record.run(self.adoption)

    def all(self) -> list[Attention]:
        """Those that keep the plan from being renewed come first."""
        return [
            *self._no_plan(),
            *self._future_as_of(),
            *self._failed_nights(),
            *self._proposal(),
            *self._forecast(),
            *self._pins(),
            *self._deferred(),
            *self._broken_rules(),
            *self._work_in_doubt(),
            *self._horizon(),
        ]

    def _no_plan(self) -> Iterator[Attention]:
        w, ours = self.w, horizon_of(self.study)
        planned = [plan.horizon for plan in self.record.in_force]
        if any(each.start <= ours.end <= each.end for each in planned):
            return
        if self.record.to_continue(ours, self.day):
            cure = w("The next replan plans it, and carries unfinished work over.")
        else:
            cure = w("Run `vazante plan`.")
        text = w(
            "No plan in force covers the study's horizon, {span}. {cure}",
            span=w.span(*ours),
            cure=cure,
        )
        yield Attention("no plan", text)

    def _future_as_of(self) -> Iterator[Attention]:
        w, as_of = self.w, self.plan.as_of
        if as_of and (as_of - self.day).days > 1:  # an evening's replan is as of tomorrow
            back_to = self.record.run_to_go_back_to(self.plan, self.day)
            text = w(
                "The plan in force is as of {as_of}, and no replan is accepted before then. If "
                "that date was mistyped, go back with `vazante adopt {run} --retract`.",
                as_of=w.day(as_of),
                run=back_to.id if back_to else "RUN",
            )
            yield Attention("future as-of date", text)

    def _failed_nights(self) -> Iterator[Attention]:
        # A night that could not read the study knows only the name of its file.
        unread = [
            run
            for run in self.record.warehouse.runs()
            if run.index["study_id"] is None and run.index["study"] == self.study_path.name
        ]
        # A later horizon's replans may have gone well since this plan came into force.
        replans = [each for each in self.record.adoptions if each.action == "replan"]
        since = max(each.adopted_at for each in (self.adoption, *replans))
        failed = [
            run
            for run in self.record.runs + unread
            if (run.index["kind"], run.index["status"]) == ("replan", "failed")
            and run.published_at > since
        ]
        if failed:
            w, last = self.w, max(failed, key=lambda run: run.published_at)
            text = w(
                "Failed replans since this plan came into force: {n}. The last, as of {day}, said: "
                "{error} Once that is mended, the next night replans.",
                n=len(failed),
                day=w.day(last.as_of),
                error=" ".join(last.row["error"].split()),
            )
            yield Attention("failed nights", text)

    def _proposal(self) -> Iterator[Attention]:
        w = self.w
        if run := self.record.awaiting_approval:
            text = w(
                "Run {run}, as of {day}, is a proposal (changes: {n}; broken rules: {broken}). To "
                "put it in force: {command}",
                run=run.id,
                day=w.day(run.as_of),
                n=len(move_rows(run, w, self.plan)),
                broken=count_broken_rules(run),
                command=adopt_command(run.id, run.warehouse.folder),
            )
            yield Attention("proposal", text)

    def _forecast(self) -> Iterator[Attention]:
        if text := forecast_warning(self.record, self.study, self.day, self.w):
            yield Attention("stale forecast", text)
        for text in self._warnings("forecast"):
            yield Attention("forecast", text)

    def _pins(self) -> Iterator[Attention]:
        w, tasks = self.w, {task.id: task for task in self.plan.case.tasks}
        starts = dict(self.plan.table("schedule").filter("listed").select("task", "start").rows())
        for task_id, pinned in pins_of(self.record).items():
            task = tasks.get(task_id)
            if task is None and not self.day <= pinned <= self.adoption.horizon.end:
                continue  # it is of another horizon
            if task and (task.state in BEGUN or starts.get(task.task) == pinned):
                continue
            text = w(
                'Task "{task}" is pinned to {day}, which this plan does not obey. Replan, or unpin '
                "it.",
                task=task.task if task else task_id,
                day=w.day(pinned),
            )
            yield Attention("pin", text)

    def _deferred(self) -> Iterator[Attention]:
        w = self.w
        if deferred := deferred_tasks(self.plan):
            text = w(
                "Deferred, with no dates and in no figure: {tasks}. Widen its window, ease a rule "
                "or move `end`; each replan tries again.",
                tasks=", ".join(task.task for task in deferred),
            )
            yield Attention("deferred", text)

    def _broken_rules(self) -> Iterator[Attention]:
        w = self.w
        for breach in note_texts(self.plan, "broken", w):
            text = w(
                "A rule is broken: {breach} Have it waived, or correct the rule or the progress "
                "file.",
                breach=breach,
            )
            yield Attention("broken rule", text)

    def _work_in_doubt(self) -> Iterator[Attention]:
        w = self.w
        presumed = [task for task, reported in self._begun(self.plan).items() if not reported]
        if proposal := self.record.awaiting_approval:  # it has read newer reports
            newer = self._begun(proposal)
            presumed = [task for task in presumed if not newer.get(task)]
        if presumed:
            text = w(
                "Presumed to have followed the plan: {tasks}. Confirm the dates in the progress "
                "file.",
                tasks=", ".join(presumed),
            )
            yield Attention("presumed", text)
        for text in self._warnings("work"):
            yield Attention("work", text)

    def _begun(self, run: Run) -> dict[str, bool]:
        """The tasks that a run has begun by this day, and whether reports bear out all of that."""
        tasks = run.table("tasks", "task", "state", "presumed")
        rows = run.table("schedule").filter("listed").join(tasks, on="task").sort("start", "task")
        return {
            row["task"]: not row["presumed"]
            and row["state"] in (BEGUN if row["end"] >= self.day else ["finished"])
            for row in rows.iter_rows(named=True)
            if row["start"] < self.day
        }

    def _horizon(self) -> Iterator[Attention]:
        if warning := horizon_warning(self.study, self.today):
            yield Attention("horizon", self.w.say(warning))

    def _warnings(self, topic: str) -> list[str]:
        """Those of the plan in force and of a proposal, each once."""
        runs = filter(None, [self.plan, self.record.awaiting_approval])
        notes = pl.concat(run.table("notes") for run in runs).filter(kind="warning", topic=topic)
        return (
            notes["text_pt" if self.w.portuguese else "text"].unique(maintain_order=True).to_list()
        )
