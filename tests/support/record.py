"""A study's nights with no warehouse and no solver: each plan keeps its dates, or is given them."""

from dataclasses import replace
from pathlib import Path

from support import START, day, tiny
from vazante.tasks.ingest.study import read_case
from vazante.tasks.record.logbook import Logbook
from vazante.tasks.record.past import Past, Plan
from vazante.tasks.replan.files import ReplanFiles
from vazante.tasks.replan.inputs import Known, read_replan

PROGRESS = "task,started,finished,remaining_days,reported\n"


def rows(*lines):
    """A progress file. Each line gives a task, then its cells; whole numbers are days or counts."""

    def text(task, started=None, finished=None, remaining=None, reported=None):
        on = [None if at is None else day(at) for at in (started, finished, reported)]
        cells = [task, on[0], on[1], remaining, on[2]]
        return ",".join("" if cell is None else str(cell) for cell in cells) + "\n"

    return PROGRESS + "".join(text(*line) for line in lines)


class Nights:
    """A 60-day study, whose first plan has these starts."""

    def __init__(self, tasks, **starts):
        self.study = tiny(Path("study"), [150] * 200, tasks, end=day(59), replan={"freeze_days": 3})
        self.plan, self.earlier, self.facts, self.overrides = None, (), [], {}
        self.case = read_case(self.study)
        self._follow(starts)

    def _follow(self, starts):
        def placed(task):
            if task.pinned_start:
                return task
            if starts.get(task.task) is None:
                return replace(task, state="deferred")
            return replace(task, pinned_start=day(starts[task.task]))

        tasks = tuple(map(placed, self.case.tasks))
        study = self.case.study
        if self.plan and self.plan.start < study.start:
            self.earlier += (self.plan,)
        self.plan = Plan(study.start, study.end, tasks)

    def horizon(self, first, last):
        self.overrides |= {"start": day(first), "end": day(last)}

    def __call__(self, as_of, tasks=None, outages=None, place=None, older=(), **files):
        """One replan. Free tasks keep their starts, unless `place` gives others."""
        if tasks:
            (self.study.parent / "tasks.csv").write_text(tasks)
        if outages:
            (self.study.parent / "outages.csv").write_text(outages)
            self.overrides["outages"] = "outages.csv"
        news = {role: self._file(role, text) for role, text in files.items()}
        if older:
            (role,) = files
            news[f"earlier_{role}"] = tuple(self._file(n, text) for n, text in enumerate(older))
        past = Past(self.plan, self.earlier, horizon_starts=frozenset([self.plan.start]))
        known = Known(past, Logbook(self.facts, day(as_of)))
        self.case, old = read_replan(
            self.study, self.overrides, ReplanFiles(day(as_of), **news), known
        )
        self.facts += self.case.news.to_dicts()
        self.old_starts = {name: (start - START).days for name, start in old.items()}
        self._follow(self.old_starts | (place or {}))
        return self

    @staticmethod
    def _file(name, text):
        Path(f"{name}.csv").write_text(text)
        return Path(f"{name}.csv")

    @property
    def work(self):
        """By name: the state, with ? where it is presumed, and the first and last day out."""
        return {
            task.task: (
                task.state + "?" * task.presumed,
                (task.pinned_start - START).days,
                (task.end(task.pinned_start) - START).days,
            )
            if task.pinned_start
            else "free"
            for task in self.case.tasks
        }

    @property
    def warnings(self):
        return "\n".join(
            n.text for n in self.case.notes if n.topic == "work" and n.kind == "warning"
        )
