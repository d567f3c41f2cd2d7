"""The stages that every kind of run shares. Each computes its tables and persists them."""

from threading import Timer

import polars as pl

from vazante.flows.context import Context
from vazante.flows.pages import write_report
from vazante.flows.recording import Recording
from vazante.schemas.case import Case
from vazante.schemas.errors import SolverError
from vazante.schemas.notes import assumption
from vazante.schemas.study import SolveOptions
from vazante.tasks import score
from vazante.tasks.check.rules import check_schedule, require_rules_kept
from vazante.tasks.curves.fit import Curves, fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.schedule.alternatives import slack_table
from vazante.tasks.schedule.model.costs import Costs
from vazante.tasks.schedule.solved import Solved
from vazante.tasks.schedule.state import relative_gap
from vazante.tasks.schedule.warm_up import compile_kernels
from vazante.warehouse.store import Run


class Stages:
    def __init__(self, context: Context, run: Recording, case: Case) -> None:
        self.context, self.run, self.case = context, run, case
        self.keep, self.step = run.keep, context.step

    def up_to_heads(self) -> tuple[Curves, pl.DataFrame]:
        case, notes = self.case, self.run.notes

        def ingest() -> None:
            for name, frame in case.tables().items():
                self.keep(name, frame)

        def curves() -> Curves:
            fitted = fit_curves(case, notes)
            self.keep("curves", fitted.table)
            return fitted

        def heads() -> pl.DataFrame:
            hydraulics = heads_and_limits(case, fitted, notes)
            self.keep("hydraulics", hydraulics)
            return hydraulics

        self.step("ingest", ingest)
        fitted = self.step("fit curves", curves)
        return fitted, self.step("heads and flow limits", heads)

    def compile_solver(self, options: SolveOptions) -> None:
        notice = Timer(3, self.context.say, ["Compiling the search; this happens once a machine."])
        notice.daemon = True
        if options.method == "auto":
            notice.start()
            compile_kernels()
            notice.cancel()

    def keep_schedule(self, schedule: pl.DataFrame) -> bool:
        """Answers whether it keeps every rule."""
        breaches = check_schedule(self.case, schedule)
        self.run.notes += [breach.note for breach in breaches]
        self.keep("schedule", schedule)
        return not any(breach.tasks for breach in breaches)

    def keep_solved(
        self, as_solved: Case, costs: Costs, solved: Solved, options: SolveOptions
    ) -> None:
        require_rules_kept(as_solved, solved.schedule)
        self.keep_schedule(solved.schedule)
        self.keep("slack", slack_table(as_solved, solved.problem, costs, solved.starts))
        study, bound = self.case.study, solved.bound
        if study.uncertainty.sampled:
            if study.objective.minimize == "cost" and study.uncertainty.forced_rate is not None:
                bound = 0.0  # sampled failures may leave more headroom than the reference rate
            self.run.notes.append(
                assumption(
                    "The dates were chosen without sampled failures and overruns, and the figures "
                    f"include them. Without them the objective is {solved.objective:,.2f} and its "
                    f"bound {solved.bound:,.2f}.",
                    "As datas foram escolhidas sem falhas e atrasos sorteados; os valores os "
                    "incluem.",
                )
            )
        self.run.row |= {
            "bound": bound,
            "method": options.method,
            "solver": solved.solver,
            "solver_version": solved.solver_version,
            "solve_seconds": solved.seconds,
            "stopped_by": solved.stopped_by,
        }

    def from_dispatch(
        self, curves: Curves, hydraulics: pl.DataFrame, schedule: pl.DataFrame
    ) -> None:
        def dispatch() -> score.Operated:
            operated = score.operate(self.case, curves, hydraulics, schedule, self.keep)
            self.keep("operation", operated.operation)
            return operated

        def settle() -> None:
            scored = score.settle(self.case, schedule, operated)
            for name, frame in scored.tables.items():
                self.keep(name, frame)
            self.run.row |= scored.figures | {"objective": scored.objective, "status": "evaluated"}

        operated = self.step("dispatch, spill adjustment and penalized hours", dispatch)
        self.step("AFA, guarantee and money", settle)

    def judge(self, options: SolveOptions) -> None:
        """The gap is between the solver's bound and the scorer's objective."""
        objective, bound = self.run.row["objective"], self.run.row["bound"]
        if bound > objective * (1 + 1e-6) + 0.01:
            raise SolverError(
                f"The bound {bound:g} exceeds the schedule's score {objective:g}, so the "
                "run is not published. This is a fault in Vazante; please report it."
            )
        gap = relative_gap(objective, bound)
        status = "optimal" if gap <= options.gap else "feasible"
        self.run.row |= {"bound": min(bound, objective), "gap": gap, "status": status}


def report(context: Context, run: Run) -> Run:
    if lang := context.lang:
        path = context.warehouse.report_path(run.id)
        context.step("report", lambda: write_report(context.warehouse, run, path, lang))
    return run
