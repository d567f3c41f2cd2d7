"""What the tests of replanning share: a replan by the command line, and one with no warehouse."""

from dataclasses import dataclass, replace
from pathlib import Path

from support import day, direct, flows_csv
from vazante.schemas.options import SolveOptions
from vazante.schemas.schedules import starts_of
from vazante.tasks.check.rules import check_schedule, require_rules_kept
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.ingest.progress import ProgressReport
from vazante.tasks.ingest.study import read_case
from vazante.tasks.record.state import tasks_as_they_stand
from vazante.tasks.replan.decide import decide
from vazante.tasks.schedule.objective import build_costs
from vazante.tasks.schedule.solve import solve

TASKS = "task,unit,days,earliest_start,latest_end\n"
OPTIONS = SolveOptions(solver="highs")


def replan(study, as_of, *more, **files):
    """`vazante replan` on a day of the horizon. `files` gives the text of each file by its flag."""
    for role, text in files.items():
        Path(f"{role}.csv").write_text(text)
        more += (f"--{role}", f"{role}.csv")
    return direct("replan", study, "--as-of", day(as_of), *more)


def forecast(as_of, free):
    """A forecast to day 39, by which a unit can be spared on the `free` days alone."""
    return flows_csv([50 if at in free else 150 for at in range(as_of, 40)], day(as_of))


def running(started, remaining):
    return ProgressReport(day(started), None, remaining)


NOT_BEGUN = ProgressReport(None, None, None)


@dataclass
class Plan:
    """A plan or a replan, with what its run would store."""

    study: Path
    case: object
    schedule: object
    old_schedule: object = None
    settled: object = None
    warnings: tuple = ()

    @classmethod
    def first(cls, study):
        case = read_case(study)
        return cls(study, case, solve(case, build_costs(case, *_physics(case)), OPTIONS).schedule)

    def replanned(self, as_of, options=OPTIONS, **progress):
        case = read_case(self.study)
        tasks = tasks_as_they_stand(case, self.case.tasks, self.schedule, day(as_of), progress)
        return self._decided(replace(case, tasks=tasks, as_of=day(as_of)), self.schedule, options)

    def repeated(self):
        return self._decided(self.case, self.old_schedule)

    def _decided(self, case, old_schedule, options=OPTIONS):
        notes = []
        decision = decide(case, *_physics(case), starts_of(old_schedule), options, notes)
        schedule = decision.settled.solved.schedule
        require_rules_kept(decision.case, schedule)
        stored, warnings = replace(case, tasks=decision.tasks), tuple(note.text for note in notes)
        return Plan(self.study, stored, schedule, old_schedule, decision.settled, warnings)

    @property
    def starts(self):
        return {name: (start - day(0)).days for name, start in starts_of(self.schedule).items()}

    @property
    def deferred(self):
        return {task.task for task in self.case.tasks if task.state == "deferred"}

    @property
    def reasons(self):
        return dict(self.settled.moves.select("task", "reason").iter_rows())

    @property
    def saving(self):
        return self.settled.kept_objective - self.settled.solved.objective

    @property
    def broken_rules(self):
        return [breach.text for breach in check_schedule(self.case, self.schedule) if breach.tasks]


def _physics(case):
    curves = fit_curves(case, [])
    return curves, heads_and_limits(case, curves, [])
