"""The objective of the compact MILP. docs/model.md has each named constraint.

It is exact on the days that it keeps. Any other day counts as if no task were out, which can only
be less.
"""

import numpy as np

from vazante.schemas.case import SPILL_TOLERANCE_M3S, Flags, Floats, Ints
from vazante.schemas.study import Objective
from vazante.tasks.schedule.milp.rule_rows import Count, StartModel
from vazante.tasks.schedule.model.cells import AVOIDABLE_SPILL, NEEDED_RULE, SPILL_RULE
from vazante.tasks.schedule.model.costs import Costs

_SIZE_OF_A_BINARY_CELL = 10  # against 1 for a cell that needs no binary
_LEAST_FLOW = 1e-9  # as a divisor, for a unit that cannot run
_ROUNDING = 1e-9


class CostRows:
    """Adds one plant's costs to a model as it is constructed.

    A cell's cost is its base cost, a term linear in the units `out`, and, in a *nonlinear* cell, a
    variable `extra`. Arrays over the nonlinear cells follow `day` and `scenario`.
    """

    def __init__(
        self, model: StartModel, costs: Costs, kept_days: Flags, groups: Ints | None = None
    ) -> None:
        """`groups` are those of the costs' plant, where the problem has others too."""
        problem, cells = model.problem, costs.cells
        groups = np.arange(problem.groups) if groups is None else groups
        self.model, self.costs, self.cells = model, costs, cells
        self.days, self.most_out = np.flatnonzero(kept_days), problem.most_out()[:, groups]
        self.hinges = cells.hinges(self.most_out)
        self.counts = counts_by_group(model, groups, self.days)
        self.out = units_out(model, self.counts, self.most_out * kept_days[:, None], self.days)
        self.day, self.scenario = np.nonzero(self._is_nonlinear() & kept_days[:, None])
        self.cell = self.day, self.scenario
        self.flow = cells.flow[self.day, :, self.scenario]
        self.mwh = cells.mwh * (self.flow > 0)
        self.extra = model.variables(len(self.day))
        self.hinge()
        if cells.mode == SPILL_RULE:
            self.spill_day()
        elif cells.mode == NEEDED_RULE:
            self.needed_share()

    def minimize(self) -> None:
        """Make these costs the model's objective, with those of starts and moves."""
        if self.costs.is_linear:
            self.mean_objective()
        else:
            risk_objective(
                self.model, [self.scenario_totals()], self.costs.weights, self.costs.objective
            )
        self.model.offset += self.costs.pinned_delays
        self.model.start_cost()
        self.model.move_cost()

    def _is_nonlinear(self) -> Flags:
        """The cells in which the tasks decide whether it spills, or what share was needed."""
        cells = self.cells
        if cells.mode == NEEDED_RULE:
            most_lost = cells.lost + cells.flow_of(self.most_out)
            return (cells.spare >= -SPILL_TOLERANCE_M3S) & (most_lost > cells.spare)
        return self.hinges.may_spill

    def _cell_rows(self, per_unit_out: Floats, low: Floats) -> Ints:
        """A row for each nonlinear cell: (what the caller adds) − per_unit_out·out ≥ low."""
        rows = self.model.rows(len(self.day), low=low)
        self.model.add(rows[:, None], self.out[self.day], -per_unit_out)
        return rows

    def hinge(self) -> None:
        """The extra cost is at least the hinge: exact for spill, and a cut for the penalties."""
        slope, threshold = self.hinges.slope[self.cell], self.hinges.threshold[self.cell]
        flow = self.hinges.flow[self.day, :, self.scenario]
        rows = self._cell_rows(slope[:, None] * flow, low=-slope * threshold)
        self.model.add(rows, self.extra)

    def spill_day(self) -> None:
        """A binary lets the cell spill, and then every exposed hour counts."""
        model, most_out = self.model, self.most_out[self.day]
        threshold = self.hinges.threshold[self.cell]
        spills = model.variables(len(threshold), high=1, integer=True)
        rows = self._cell_rows(self.flow, low=-threshold)
        model.add(rows, spills, (self.flow * most_out).sum(1) - threshold)
        # The big M is the most MWh that can be out with no spill.
        most_unspilled = np.minimum(most_out, threshold[:, None] / self.flow.clip(_LEAST_FLOW))
        big_m = (self.mwh * most_unspilled).sum(1)
        rows = self._cell_rows(self.mwh, low=-big_m)
        model.add(rows, self.extra)
        model.add(rows, spills, -big_m - self.cells.exposed[self.cell])

    def needed_share(self) -> None:
        """share × capacity lost ≥ spill, and cost ≥ share × exposed MWh.

        Each count is written in binary digits, whose products with the share are linear.
        """
        model, cells, cell = self.model, self.cells, self.cell
        kept_day = np.searchsorted(self.days, self.day)  # each cell's place among the kept days
        share = model.variables(len(self.day), high=1)
        fixed_spill = cells.lost[cell] - cells.spare[cell] - SPILL_TOLERANCE_M3S
        spill_rows = self._cell_rows(self.flow, low=fixed_spill)
        linear = self.hinges.linear[self.day, :, self.scenario]
        cost_rows = self._cell_rows(-linear, low=-self.hinges.base[cell])
        model.add(spill_rows, share, cells.lost[cell])
        model.add(cost_rows, share, -cells.exposed[cell])
        model.add(cost_rows, self.extra)
        for group, counts in enumerate(self.counts):
            for count in counts:
                place_values = np.asarray(2 ** np.arange(count.most.bit_length()), np.float64)
                digits = self._binary_digits(count.variables, place_values)
                products = self._products(digits[kept_day], share[:, None])
                units = count.amount[kept_day, None] * place_values
                model.add(spill_rows[:, None], products, self.flow[:, [group]] * units)
                model.add(cost_rows[:, None], products, -self.mwh[:, [group]] * units)

    def _binary_digits(self, integers: Ints, place_values: Floats) -> Ints:
        """A row of binaries for each integer variable, which spell it."""
        digits = self.model.variables((len(integers), len(place_values)), high=1, integer=True)
        rows = self.model.rows(len(integers), low=0, high=0)
        self.model.add(rows, integers, -1)
        self.model.add(rows[:, None], digits, place_values)
        return digits

    def _products(self, binaries: Ints, shares: Ints) -> Ints:
        """Variables equal to binary × share, for shares from 0 to 1 (McCormick's inequalities)."""
        model, products = self.model, self.model.variables(binaries.shape)
        for factor in (binaries, shares):
            rows = model.rows(products.shape, high=0)
            model.add(rows, products)
            model.add(rows, factor, -1)
        rows = model.rows(products.shape, low=-1)
        model.add(rows, products)
        model.add(rows, binaries, -1)
        model.add(rows, shares, -1)
        return products

    def _subtract_task_costs(self, row_of_cell: Ints, weights: Floats) -> None:
        """Subtract from each cell's row what the tasks add to that cell, times its weight.

        `row_of_cell` is days × scenarios, or days × 1 where a day's scenarios share a row.
        """
        linear = self.hinges.linear[self.days] * weights[self.days, None]
        if row_of_cell.shape[1] == 1:
            linear = linear.sum(2, keepdims=True)
        kept_day, group, scenario = np.nonzero(linear)
        day = self.days[kept_day]
        self.model.add(row_of_cell[day, scenario], self.out[day, group], -linear[linear != 0])
        nonlinear_rows = np.broadcast_to(row_of_cell, weights.shape)[self.cell]
        self.model.add(nonlinear_rows, self.extra, -weights[self.cell])

    def mean_objective(self) -> None:
        """Minimize the sum of what the tasks add to each day's mean cost."""
        model, weights = self.model, self.costs.flat_weights()
        model.offset = float((weights * self.hinges.base).sum())
        self.added_by_day = model.variables(len(weights), cost=1.0)
        rows = model.rows(len(weights), low=0, high=0)
        model.add(rows, self.added_by_day)
        self._subtract_task_costs(rows[:, None], weights)

    def scenario_totals(self) -> Ints:
        """A variable for each scenario, which is at least its total."""
        model, costs, base = self.model, self.costs, self.hinges.base
        days, scenarios = base.shape
        totals = model.variables(scenarios)
        if costs.cap:
            self.guarantee_cap(totals)
        else:
            prices = np.broadcast_to(costs.price, base.shape)
            rows = model.rows(scenarios, low=(prices * base).sum(0))
            model.add(rows, totals)
            self._subtract_task_costs(np.tile(rows, (days, 1)), prices)
        return totals

    def guarantee_cap(self, totals: Ints) -> None:
        """A scenario's total is the price of the MWh in each month's window beyond its headroom."""
        model, cap, base = self.model, self.costs.cap, self.hinges.base
        assert cap
        base_by_month = np.zeros((cap.windows.shape[1], len(totals)))
        np.add.at(base_by_month, cap.month_of, base)
        mwh_by_month = model.variables(base_by_month.shape)
        rows = model.rows(base_by_month.shape, low=base_by_month)
        model.add(rows, mwh_by_month)
        self._subtract_task_costs(rows[cap.month_of], np.ones(base.shape))

        beyond_headroom = model.variables(cap.headroom.shape)
        rows = model.rows(beyond_headroom.shape, low=-cap.headroom)
        model.add(rows, beyond_headroom)
        counted_month, month_in_window = np.nonzero(cap.windows)
        model.add(rows[:, counted_month], mwh_by_month[month_in_window].T, -1)

        rows = model.rows(len(totals), low=0)
        model.add(rows, totals)
        model.add(rows[:, None], beyond_headroom, -cap.price)

    def price_cut(self, group_prices: Floats, day_minimum: Floats) -> None:
        """Add the Lagrangian bound's cut under each day's cost. The objective must be linear."""
        base = (self.costs.flat_weights() * self.hinges.base).sum(1)
        low = (day_minimum - base)[self.days] - _ROUNDING * abs(day_minimum[self.days])
        rows = self.model.rows(len(self.days), low=low)
        self.model.add(rows, self.added_by_day[self.days])
        self.model.add(rows[:, None], self.out[self.days], -group_prices[:, self.days].T)


def counts_by_group(model: StartModel, groups: Ints, days: Ints) -> list[list[Count]]:
    problem = model.problem
    group_of_load = problem.group_of[problem.loads["unit"]]
    return [model.counts(problem.loads[group_of_load == group], days) for group in groups]


def units_out(model: StartModel, counts: list[list[Count]], most_out: Floats, days: Ints) -> Ints:
    """Days × groups. On these days, each is the sum of its counts, times their shares of a unit."""
    out = model.variables(most_out.shape, high=most_out)
    for group, of_group in enumerate(counts):
        rows = model.rows(len(days), low=0, high=0)
        model.add(rows, out[days, group], -1)
        for count in of_group:
            model.add(rows, count.variables, count.amount)
    return out


def risk_objective(
    model: StartModel, plant_totals: list[Ints], weights: Floats, objective: Objective
) -> None:
    """Minimize a blend of the mean and the CVaR of the scenarios' totals, summed over plants."""
    cvar_weight, tail, scenarios = objective.cvar_weight, 1 - objective.cvar_level, len(weights)
    totals = model.variables(scenarios, low=-np.inf, cost=(1 - cvar_weight) * weights)
    rows = model.rows(scenarios, low=0, high=0)
    model.add(rows, totals)
    model.add(rows, np.array(plant_totals), -1)
    value_at_risk = model.variables(1, low=-np.inf, cost=cvar_weight)
    beyond_it = model.variables(scenarios, cost=cvar_weight / tail * weights)
    rows = model.rows(scenarios, low=0)
    model.add(rows, beyond_it)
    model.add(rows, value_at_risk)
    model.add(rows, totals, -1)


def model_size(costs: Costs, most_out: Floats, kept_days: Flags) -> int:
    """A rough measure of how hard the model would be to solve, from its nonlinear cells."""
    nonlinear = int(costs.cells.hinges(most_out).may_spill[kept_days].sum())
    return nonlinear * (1 if costs.cells.mode == AVOIDABLE_SPILL else _SIZE_OF_A_BINARY_CELL)
