"""The schedule that bends the rules least, by a MILP that is solved for one aim after another."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vazante.schemas.case import Floats, Ints
from vazante.schemas.errors import SolverError
from vazante.schemas.messages import msg
from vazante.schemas.options import SolveOptions
from vazante.tasks.replan.bending.bend import Bendable
from vazante.tasks.schedule.alternatives import Around
from vazante.tasks.schedule.diagnosis.conflict import LEAST_SECONDS
from vazante.tasks.schedule.diagnosis.requirements import DATE_MOVED, LINK_CLEARED, RULE_RAISED
from vazante.tasks.schedule.milp.compact import run_model
from vazante.tasks.schedule.milp.rule_rows import StartModel
from vazante.tasks.schedule.milp.solvers.model import Matrix
from vazante.tasks.schedule.objective import AnyCosts
from vazante.tasks.schedule.state import SolveState


class Aim(NamedTuple):
    """A total to minimize."""

    name: str
    rank: int = 0  # above 0, only the bends of tasks with this rank of priority count


SIZE, DEPTH, MOVES, COST = Aim("size"), Aim("depth"), Aim("moves"), Aim("cost")


class LeastBend(NamedTuple):
    starts: Ints
    proven: bool  # False where time ran out before the bend was shown to be least


def least_bend(
    rules: Bendable, costs: AnyCosts, old: Ints, solver: str, options: SolveOptions
) -> LeastBend:
    """Starts that keep the firm rules and bend the others least; then with the fewest moves from
    the `old` starts; and then cheap. So no rule bends further to spare a move or to save."""
    problem, model = rules.problem, _BendModel(rules, old)
    seconds = max(options.time_limit, LEAST_SECONDS) / len(model.aims)
    start_costs = np.zeros(problem.allowed.shape)

    def scores(starts: Ints) -> tuple[float, ...]:
        bends, cost = rules.bends(starts), start_costs[np.arange(len(starts)), starts].sum()
        totals = {
            SIZE: sum(bend.size for bend in bends),
            DEPTH: sum(bend.depth for bend in bends),
            MOVES: int((starts != old).sum()),
            COST: cost,
        }
        for aim in model.sizes_by_rank:
            totals[aim] = sum(bend.size for bend in bends if bend.rank == aim.rank)
        return tuple(totals[aim] for aim in model.aims)

    proven = True
    best = old if model.keeps_firm_rules(old) else None
    for place, aim in enumerate(model.aims):
        model.aim = aim
        if best is not None:
            if aim == COST and (best != old).any():
                start_costs = _start_costs(rules, costs, best)
                model.cost_of_starts(start_costs)
            model.reached = scores(best)[:place]
            if not scores(best)[place]:
                continue
        found = [] if best is None else [best]
        last = run_model(
            model, solver, options.seed, SolveState(seconds), found.append, warm_start=best
        )
        best = min(filter(model.keeps_firm_rules, found), key=scores, default=None)
        if best is None:
            raise SolverError(
                msg(
                    "As the work stands, the rules admit no schedule, and none that bends them was "
                    "found in time. Raise --time-limit, or ease the tightest rules."
                )
            )
        proven &= last.kind == "optimal" or aim in (MOVES, COST)
    assert best is not None
    return LeastBend(best, proven)


def _start_costs(rules: Bendable, costs: AnyCosts, starts: Ints) -> Floats:
    """Tasks × starts: the mean cost that each start adds, with every other task where it is."""
    problem = rules.problem
    around = Around(problem, costs, starts)
    of_days_out: Floats = np.array(
        [
            problem.sums_by_start(task, around.alternatives(task).daily().clip(0), length)
            for task, length in enumerate(problem.length)
        ]
    )
    return of_days_out + problem.start_costs


class _BendModel(StartModel):
    """The firm rules, and a variable for each aim's total, as `Bendable.bends` measures it.

    It minimizes the total of `aim`, and holds those before it at what they have `reached`.
    """

    def __init__(self, rules: Bendable, old: Ints) -> None:
        problem = rules.problem
        self.firm = np.ones(problem.capacity.shape, bool)
        self.firm[[shared.resource for shared in rules.shared_rules]] = False
        super().__init__(problem, problem.allowed, self.firm)
        self.rules, self.aim = rules, SIZE
        self.reached: tuple[float, ...] = ()
        highest = max(rules.ranks.values(), default=0)
        self.sizes_by_rank = [Aim("size", rank) for rank in range(highest, 0, -1)]
        # In order: a later aim only settles ties.
        self.aims = [*self.sizes_by_rank, SIZE, DEPTH, MOVES, COST]
        self.totals, sums = self.variables(len(self.aims)), self.rows(len(self.aims), high=0)
        self.add(sums, self.totals, -1)
        self.sums = dict(zip(self.aims, sums, strict=True))
        sizes, ranks = rules.start_sizes(), np.array([rules.ranks[name] for name in problem.names])
        self._add_by_start(SIZE, sizes)
        for aim in self.sizes_by_rank:
            self._add_by_start(aim, sizes * (ranks == aim.rank)[:, None])
        self._add_by_start(MOVES, 1.0 * (problem.every_start != old[:, None]))
        self.gaps()
        self.shared_rules()

    def gaps(self) -> None:
        """A link that is missed has its gap eased, or else is cleared."""
        rules = self.rules
        for gap in rules.gaps:
            row = self.rows(1, low=gap.constant)
            for name, by_start in gap.terms.items():
                starts, binaries = self.options(rules.number[name])
                self.add(row, binaries, -by_start[starts])
            eased, shortfall = self.variables(1, high=gap.most_eased), self.variables(1)
            most = gap.constant + sum(by_start.max() for by_start in gap.terms.values())
            cleared = self._any_of(shortfall, most=max(most, 0))
            self.add(row, [eased, shortfall])
            of_its_rank = Aim("size", rules.ranks.get(gap.task.task, 0))
            for aim in dict.fromkeys([SIZE, of_its_rank]):
                self.add(self.sums[aim], eased, DATE_MOVED)
                self.add(self.sums[aim], cleared, LINK_CLEARED)
            self.add(self.sums[DEPTH], shortfall, float(gap.has_depth))

    def shared_rules(self) -> None:
        """Each day may take more than a rule leaves. A rule passed at all counts `RULE_RAISED`."""
        problem, days = self.problem, np.arange(self.problem.days)
        for shared in self.rules.shared_rules:
            rows = self.rows(len(days), high=problem.capacity[shared.resource])
            counts = self.holders(shared.resource, days)
            for count in counts:
                self.add(rows, count.variables, count.amount)
            beyond = self.variables(len(days))
            self.add(rows, beyond, -1)
            passed = self._any_of(beyond, sum(count.most * count.amount.max() for count in counts))
            size, (by_days, at_least) = self.variables(1), self.rows(2, low=0)
            self.add([by_days, at_least], size)
            self.add(by_days, beyond, -1)
            self.add(at_least, passed, -RULE_RAISED)
            self.add(self.sums[SIZE], size)
            self.add(self.sums[DEPTH], beyond)

    def cost_of_starts(self, start_costs: Floats) -> None:
        # Scaled to 1, since costs in money would dwarf every other coefficient.
        self._add_by_start(COST, start_costs / (start_costs.max() or 1.0))

    def matrix(self) -> Matrix:
        matrix = super().matrix()
        matrix.cost[self.totals[self.aims.index(self.aim)]] = 1.0
        matrix.high[self.totals[: len(self.reached)]] = self.reached
        return matrix

    def keeps_firm_rules(self, starts: Ints) -> bool:
        problem = self.problem
        firm = replace(problem, capacity=np.where(self.firm, problem.capacity, np.inf))
        return firm.is_feasible(starts)

    def _add_by_start(self, aim: Aim, amounts: Floats) -> None:
        self.add(self.sums[aim], self.binary[self.task, self.day], amounts[self.task, self.day])

    def _any_of(self, amounts: Ints, most: float) -> Ints:
        """A binary that is 1 where any of these variables, each at most `most`, is above 0."""
        binary, rows = self.variables(1, high=1, integer=True), self.rows(len(amounts), high=0)
        self.add(rows, amounts)
        self.add(rows, binary, -most)
        return binary
