"""Simulated annealing for the least weighted sum of the cells' costs under the operating rule.

Effort is counted in rounds, never in seconds, so that a seed always gives the same schedule.
"""

from collections.abc import Callable

import numpy as np

from vazante.schemas.case import Floats, Ints
from vazante.tasks.schedule.compiled import plain
from vazante.tasks.schedule.model.problem import Problem
from vazante.tasks.schedule.model.records import row_ranges
from vazante.tasks.schedule.river.anneal import Score, Work, anneal_river
from vazante.tasks.schedule.river.costs import RiverCosts
from vazante.tasks.schedule.river.simulation import NO_PLANT, new_simulation, refresh
from vazante.tasks.schedule.search.arrays import RELATIVE_TOLERANCE
from vazante.tasks.schedule.search.neighbourhood import rules_search

_MOVES_A_PASS = 10  # for each task: a move here does far less than a round of `Search`
_MOST_SCENARIO_MOVES_A_PASS = 100_000
_MOVES_BETWEEN_STOP_CHECKS = 2_000
_FINAL_TEMPERATURE = 0.005  # as a share of the first
_REPAIR_ROUNDS_A_TASK = 30


class RiverSearch:
    """A search that is set up once and may be run many times. It is called as a `Search` is."""

    def __init__(self, problem: Problem, costs: RiverCosts, weights: Floats) -> None:
        """`weights` is plants × days × scenarios."""
        self.problem, self.costs, self.weights = problem, costs, plain(weights)
        self._rules = rules_search(problem)
        every_unit_out = costs.cell_costs_of(problem.most_out())
        self.scale = float(np.abs(weights * every_unit_out).sum()) + self._rules.scale
        plant_of_task = plants_of_tasks(problem, costs)
        by_plant = np.argsort(plant_of_task, kind="stable")
        self._work = Work(
            loads=plain(problem.loads),
            load_rows=row_ranges(problem.loads["task"], len(problem.names)),
            profiles=plain(problem.profiles),
            group_of=plain(problem.group_of),
            plant_of=costs.plant_of,
            by_plant=by_plant,
            peers_begin=plant_of_task[by_plant].searchsorted(plant_of_task, "left"),
            peers_end=plant_of_task[by_plant].searchsorted(plant_of_task, "right"),
            chosen=np.zeros(len(problem.names), np.int64),
            change=np.zeros((problem.groups, problem.days)),
        )

    def rounds(self, passes: int) -> int:
        """So many passes over the tasks, or fewer where many scenarios make them slow."""
        affordable = _MOST_SCENARIO_MOVES_A_PASS // len(self.costs.weights)
        tasks = len(self.problem.names)
        return passes * max(min(_MOVES_A_PASS * tasks, affordable * len(self.costs.plants)), tasks)

    def prefer(self, kept_starts: Ints, move_cost: float) -> None:
        """From now on, charge `move_cost` for each task that starts on any other day than these."""
        self._rules.prefer(kept_starts, move_cost)

    def run(
        self,
        starts: Ints,
        rounds: int,
        temperature: float,
        random: np.random.Generator,
        stop: Callable[[], bool],
    ) -> Ints:
        """Anneal, and return the best starts met. These must keep the lags.

        If they exceed a capacity, that is repaired first. If it cannot be, the search ends there.
        """
        problem, river = self.problem, self.costs.river
        if not problem.is_feasible(starts):
            repair_rounds = self._rules.rounds(_REPAIR_ROUNDS_A_TASK)
            starts = self._rules.run(starts, repair_rounds, 0, random, stop)
            if not problem.is_feasible(starts):
                return starts
        rules, prices, state = self._rules.placed(starts)
        prices = prices._replace(tolerance=max(prices.tolerance, RELATIVE_TOLERANCE * self.scale))
        flows, best_starts, score = (
            new_simulation(river),
            np.array(starts, np.int64),
            Score(0.0, 0.0),
        )
        flows.units_out[:] = problem.shares_out(starts)
        refresh(river, flows)
        temperatures = temperature * np.geomspace(1, _FINAL_TEMPERATURE, max(rounds, 1))
        for done in range(0, rounds, _MOVES_BETWEEN_STOP_CHECKS):
            if stop():
                break
            score = anneal_river(
                rules,
                prices,
                state,
                river,
                flows,
                self._work,
                self.weights,
                temperatures[done : done + _MOVES_BETWEEN_STOP_CHECKS],
                int(random.integers(2**31)),
                score,
                best_starts,
            )
        return best_starts


def plants_of_tasks(problem: Problem, costs: RiverCosts) -> Ints:
    """Each task's plant: one of them if it has several, and NO_PLANT if it takes no unit."""
    plant_of_task = np.full(len(problem.names), NO_PLANT)
    plant_of_task[problem.loads["task"]] = costs.plant_of[problem.group_of[problem.loads["unit"]]]
    return plant_of_task
