"""Which tasks move: none unless a rule forces it, or the gain passes `min_gain` and pays for the
moves."""

from dataclasses import replace
from typing import NamedTuple

from vazante.schemas.case import Case, Ints
from vazante.schemas.options import SolveOptions
from vazante.schemas.schedules import starts_of
from vazante.tasks.replan.moves.few_moves import FewMovesSearch
from vazante.tasks.schedule.objective import AnyCosts
from vazante.tasks.schedule.solve import OldPlan, solve
from vazante.tasks.schedule.solved import Solved, dated
from vazante.tasks.schedule.state import require_bound_holds

_RELATIVE_ROUNDING, _ABSOLUTE_ROUNDING = 1e-9, 1e-6  # a gain within these is none


class Chosen(NamedTuple):
    """The schedule to publish, beside the one that its gains are measured from."""

    solved: Solved
    kept: Ints  # the old plan, with only the moves that the rules force


def choose_moves(
    case: Case,
    costs: AnyCosts,
    best: Solved,
    old_plan: OldPlan,
    options: SolveOptions,
    proved: bool,
) -> Chosen:
    """Take from the best schedule only the moves that are worth making.

    `proved` says that the solve went on after its search, to close the gap.
    """
    if not best.problem.names:
        return Chosen(best, best.starts)
    choice = _Choice(case, costs, best, old_plan, options)
    starts = choice.paying_moves(proved) if old_plan.move_cost else choice.fewest_moves()
    solved = replace(
        best,
        starts=starts,
        schedule=dated(case, best.problem, starts),
        objective=costs.of_schedule(best.problem, starts),
    )
    require_bound_holds(best.bound, solved.charged)  # it may be better than the solve's own
    return Chosen(solved, choice.kept)


class _Choice:
    """The choice between `kept`, the old plan with only its forced moves, and better schedules."""

    def __init__(
        self, case: Case, costs: AnyCosts, best: Solved, old_plan: OldPlan, options: SolveOptions
    ) -> None:
        self.case, self.costs, self.best = case, costs, best
        self.old_plan, self.options = old_plan, options
        self.min_gain, self.sunk = case.study.replan.min_gain, best.sunk or 0.0
        self.search = FewMovesSearch(best, costs, old_plan.days(case, best.problem), options.seed)
        self.kept = self.search.with_forced_moves()
        kept_objective = self.search.objective(self.kept)
        # On a river a schedule may score under the sunk cost, or under 0, so sizes are taken.
        self.changeable = max(abs(kept_objective - self.sunk), self.sunk - best.objective)
        self.rounding = _RELATIVE_ROUNDING * abs(kept_objective) + _ABSOLUTE_ROUNDING
        self.worth_moving_for = kept_objective - self.min_gain * self.changeable - self.rounding

    def fewest_moves(self) -> Ints:
        """With no move cost: nearly all of the gain, for as few moves as will do."""
        objective = self.best.objective
        if objective >= self.worth_moving_for:
            return self.kept
        # Under half of `min_gain` is left ungained, so the same inputs again move nothing.
        near_best = (
            objective + 1e-12 * abs(objective) + self.min_gain / 2 * abs(objective - self.sunk)
        )
        return self.search.with_fewest_moves(self.kept, min(near_best, self.worth_moving_for))

    def paying_moves(self, proved: bool) -> Ints:
        """With a move cost: the best schedule, if it pays for its moves and passes `min_gain`.

        An exact optimum could not be bettered from itself, but a solve stops short of one. So that
        the same inputs again move nothing, the schedule is left where the search finds no more,
        and a small gain that only the rest of the solve finds is not taken.
        """
        best = self.best
        if not self._pays(best):
            return self.kept
        if proved:
            small = max(self.options.gap, self.min_gain) * self.changeable
            if self._net_gain(best) <= small and not self._pays(self._searched(self.old_plan)):
                return self.kept
            best = self._searched_until_stable(best)
        search = self.search
        return search.with_moves_undone(best.starts, search.charged(best.starts) + self.rounding)

    def _net_gain(self, solved: Solved) -> float:
        return self.search.charged(self.kept) - self.search.charged(solved.starts)

    def _pays(self, solved: Solved) -> bool:
        return solved.objective < self.worth_moving_for and self._net_gain(solved) > self.rounding

    def _searched(self, old_plan: OldPlan) -> Solved:
        """What the search alone makes of a plan, which is the same each time."""
        options = replace(self.options, method="auto")
        return solve(
            self.case,
            self.costs,
            options,
            prove=False,
            old_plan=old_plan,
            problem=self.best.problem,
        )

    def _searched_until_stable(self, solved: Solved) -> Solved:
        """Replan from the schedule until nothing moves. Each step pays from the old plan too."""
        while solved.stopped_by != "interrupt":
            again = self._searched(self.old_plan._replace(starts=starts_of(solved.schedule)))
            if again.charged >= solved.objective - self.rounding:
                break
            solved = again
        return solved
