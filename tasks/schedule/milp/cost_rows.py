"""The objective of the compact MILP, exact on the days that it keeps. Any other day counts as if
no task were out, which can only be less. docs/model.md has each named constraint."""

import numpy as np

from vazante.schemas.case import SPILL_TOLERANCE_M3S, Flags, Floats, Ints
from vazante.tasks.schedule.milp.rule_rows import StartModel
from vazante.tasks.schedule.model.costs import AVOIDABLE, NEEDED_RULE, SPILL_RULE, Costs


class CostRows:
    def __init__(self, model: StartModel, costs: Costs, kept: Flags) -> None:
        problem, cells = model.problem, costs.cells
        self.model, self.costs, self.cells, self.days = model, costs, cells, np.flatnonzero(kept)
        self.most_out = problem.most_out()
        self.hinges = cells.hinges(self.most_out)
        task, unit, profile = problem.loads.T
        terms = np.c_[task, problem.length[task], profile]
        self.counts = [
            model.counts(terms[problem.group_of[unit] == group], self.days)
            for group in range(problem.groups)
        ]
        self.out = model.variables((len(kept), problem.groups), self.most_out * kept[:, None])
        self.units_out()
        # Where the cost is not linear in the units out, a cell has a variable for what they add.
        uncertain = self.hinges.slope > 0
        if cells.mode == NEEDED_RULE:
            reach = cells.lost + np.einsum("dgs,dg->ds", cells.flow, self.most_out)
            uncertain = (cells.spare >= -SPILL_TOLERANCE_M3S) & (reach > cells.spare)
        self.day, self.scenario = np.nonzero(uncertain & kept[:, None])
        self.cell = self.day, self.scenario
        self.flow = cells.flow[self.day, :, self.scenario]
        self.mwh = cells.mwh * (self.flow > 0)
        self.added = model.variables(len(self.day))
        self.hinge()
        if cells.mode == SPILL_RULE:
            self.spill_day()
        elif cells.mode == NEEDED_RULE:
            self.needed_share()
        self.objective()

    def units_out(self) -> None:
        for group, counts in enumerate(self.counts):
            rows = self.model.rows(len(self.days), 0, 0)
            self.model.add(rows, self.out[self.days, group], -1)
            for count, shares, _ in counts:
                self.model.add(rows, count, shares)

    def _against_out(self, low: Floats, per_unit: Floats) -> Ints:
        """For each cell, a row that begins −per_unit·n and is at least `low`."""
        rows = self.model.rows(len(self.day), low=low)
        self.model.add(rows[:, None], self.out[self.day], -per_unit)
        return rows

    def hinge(self) -> None:
        slope = self.hinges.slope[self.cell]
        rows = self._against_out(-slope * self.hinges.room[self.cell], slope[:, None] * self.flow)
        self.model.add(rows, self.added)

    def spill_day(self) -> None:
        """A binary lets the day spill, and then every exposed hour counts."""
        model, room, most = self.model, self.hinges.room[self.cell], self.most_out[self.day]
        spills = model.variables(len(room), 1, integer=True)
        model.add(self._against_out(-room, self.flow), spills, (self.flow * most).sum(1) - room)
        # While the day does not spill, no more units are out than its room holds.
        calm = (self.mwh * np.minimum(most, room[:, None] / self.flow.clip(1e-9))).sum(1)
        rows = self._against_out(-calm, self.mwh)
        model.add(rows, self.added)
        model.add(rows, spills, -calm - self.cells.exposed[self.cell])

    def needed_share(self) -> None:
        """share × capacity lost ≥ spill, and cost = share × exposed MWh. Each count is written in
        binary digits, whose products with the share are linear."""
        model, cells, cell = self.model, self.cells, self.cell
        at, size = np.searchsorted(self.days, self.day), len(self.day)
        share = model.variables(size, 1)
        covers = self._against_out(
            cells.lost[cell] - cells.spare[cell] - SPILL_TOLERANCE_M3S, self.flow
        )
        linear = self.hinges.linear[self.day, :, self.scenario]
        charges = self._against_out(-self.hinges.idle[cell], -linear)
        model.add(covers, share, cells.lost[cell])
        model.add(charges, share, -cells.exposed[cell])
        model.add(charges, self.added)
        for group, counts in enumerate(self.counts):
            for count, shares, most in counts:
                places = 2.0 ** np.arange(most.bit_length())
                digits = model.variables((len(count), len(places)), 1, integer=True)
                rows = model.rows(len(count), 0, 0)
                model.add(rows, count, -1)
                model.add(rows[:, None], digits, places)
                product = model.variables((size, len(places)))
                for factors, low, high in (
                    ([digits[at]], -np.inf, 0),
                    ([share[:, None]], -np.inf, 0),
                    ([digits[at], share[:, None]], -1, np.inf),
                ):
                    rows = model.rows(product.shape, low, high)
                    model.add(rows, product)
                    for factor in factors:
                        model.add(rows, factor, -1)
                units = shares[at, None] * places
                model.add(covers[:, None], product, self.flow[:, [group]] * units)
                model.add(charges[:, None], product, -self.mwh[:, [group]] * units)

    def sum_cells(self, rows: Ints, weights: Floats) -> None:
        """Subtract from each cell's row what tasks add to that cell, times its weight."""
        linear = self.hinges.linear[self.days] * weights[self.days, None]
        if rows.shape[1] == 1:
            linear = linear.sum(2, keepdims=True)
        day, group, scenario = np.nonzero(linear)
        self.model.add(
            rows[self.days[day], scenario], self.out[self.days[day], group], -linear[linear != 0]
        )
        own = np.broadcast_to(rows, weights.shape)[self.cell]
        self.model.add(own, self.added, -weights[self.cell])

    def objective(self) -> None:
        model, costs, idle = self.model, self.costs, self.hinges.idle
        days, count = idle.shape
        if costs.is_linear:
            weights = costs.flat_weights()
            model.offset = float((weights * idle).sum())
            self.daily = model.variables(days, cost=1.0)
            rows = model.rows(days, 0, 0)
            model.add(rows, self.daily)
            self.sum_cells(rows[:, None], weights)
            return
        share, tail = costs.objective.cvar_weight, 1 - costs.objective.cvar_level
        totals = model.variables(count, cost=(1 - share) * costs.weights)
        if costs.cap:
            self.guarantee_cap(totals)
        else:
            rows = model.rows(count, low=costs.day_price @ idle)
            model.add(rows, totals)
            self.sum_cells(np.tile(rows, (days, 1)), np.outer(costs.day_price, np.ones(count)))
        threshold = model.variables(1, cost=share)
        rows = model.rows(count, low=0)  # cvar
        model.add(rows, model.variables(count, cost=share / tail * costs.weights))
        model.add(rows, threshold)
        model.add(rows, totals, -1)

    def guarantee_cap(self, totals: Ints) -> None:
        model, cap, idle = self.model, self.costs.cap, self.hinges.idle
        assert cap
        fixed = np.zeros((cap.windows.shape[1], len(totals)))
        np.add.at(fixed, cap.period_of, idle)
        months, rows = model.variables(fixed.shape), model.rows(fixed.shape, low=fixed)
        model.add(rows, months)
        self.sum_cells(rows[cap.period_of], np.ones(idle.shape))
        beyond = model.variables(cap.headroom.shape)
        rows = model.rows(beyond.shape, low=-cap.headroom)
        model.add(rows, beyond)
        later, month = np.nonzero(cap.windows)
        model.add(rows[:, later], months[month].T, -1)
        rows = model.rows(len(totals), low=0)
        model.add(rows, totals)
        model.add(rows[:, None], beyond, -cap.price)

    def price_cut(self, prices: Floats, least: Floats) -> None:
        """For a linear objective: the Lagrangian bound's floor under each day's cost."""
        idle = (self.costs.flat_weights() * self.hinges.idle).sum(1)
        rows = self.model.rows(
            len(self.days), low=(least - idle)[self.days] - 1e-9 * abs(least[self.days])
        )
        self.model.add(rows, self.daily[self.days])
        self.model.add(
            rows[:, None], self.out[self.days], -prices[: self.out.shape[1], self.days].T
        )


def hard_cells(costs: Costs, most_out: Floats, kept: Flags) -> float:
    """A rough size for the model: a cell with a binary weighs as much as ten without."""
    uncertain = int((costs.cells.hinges(most_out).slope[kept] > 0).sum())
    return uncertain * (1 if costs.cells.mode == AVOIDABLE else 10)
