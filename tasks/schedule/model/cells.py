"""What it costs to have units out in a *cell*: one day of one scenario."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vazante.schemas.case import SPILL_TOLERANCE_M3S, Flags, Floats
from vazante.tasks.schedule.compiled import inlined

# A cell's cost is its avoidable spill, or its penalized MWh under one of the three penalty rules.
AVOIDABLE_SPILL, SPILL_RULE, NEEDED_RULE, ALWAYS_RULE = range(4)
_TINY = 1e-300  # as a least divisor, it makes 0 ÷ 0 come to 0


class Hinges(NamedTuple):
    """A convex lower bound on each cell's cost, which is exact for avoidable spill.

    With `n` units of each group out, it is  base + linear·n + slope·max(0, flow·n − threshold).
    """

    base: Floats  # the cost with no task out
    linear: Floats
    slope: Floats
    threshold: Floats  # the flow capacity that tasks can take before the cell spills
    flow: Floats  # as in `Cells`, but 0 for a twin: its hours can only add to the cost
    may_spill: Flags  # the cells in which the tasks decide whether it spills


@dataclass(frozen=True)
class Cells:
    """Arrays of days × scenarios. Those that differ by group are days × groups × scenarios."""

    mode: int  # AVOIDABLE_SPILL or a penalty rule
    flow: Floats  # the flow limit of one unit
    spare: Floats  # flow capacity with every unit available, less the water; negative in a flood
    lost: Floats  # flow capacity that fixed outages take
    exposed: Floats  # MWh of fixed outages that a spill would penalize
    mwh: Floats  # of one unit for one day, by group alone

    def unit_mwh(self) -> Floats:
        """The MWh that one unit out exposes: none where it could not run, except under `always`."""
        return np.asarray(self.mwh[:, None] * ((self.flow > 0) | (self.mode == ALWAYS_RULE)))

    def flow_of(self, out: Floats) -> Floats:
        """Each cell's flow capacity in `out`, which is days × groups of units."""
        return np.asarray(np.einsum("dgs,dg->ds", self.flow, out))

    def cost(self, out: Floats) -> Floats:
        """Each cell's cost when tasks take `out`, which is days × groups of units."""
        lost = self.lost + self.flow_of(out)
        avoidable = (lost - self.spare.clip(0)).clip(0)
        if self.mode == AVOIDABLE_SPILL:
            return np.asarray(avoidable)
        if self.mode == ALWAYS_RULE:
            return np.asarray(self.exposed + (out @ self.mwh)[:, None])
        penalized = self.exposed + np.einsum("dgs,dg->ds", self.flow > 0, out * self.mwh)
        penalized *= lost - self.spare > SPILL_TOLERANCE_M3S
        if self.mode == NEEDED_RULE:
            return np.asarray(penalized * avoidable / lost.clip(_TINY))
        return np.asarray(penalized)

    def hinges(self, most_out: Floats) -> Hinges:
        """The lower bound on each cell's cost that holds for up to `most_out` units out."""
        base, threshold = self.cost(0 * most_out), self.spare - self.lost
        most_taken = self.flow_of(most_out)
        if self.mode == AVOIDABLE_SPILL:
            may_spill = (threshold > 0) & (most_taken > threshold)
            linear = self.flow * (threshold <= 0)[:, None]
            return Hinges(
                base, linear, may_spill.astype(np.float64), threshold, self.flow, may_spill
            )
        threshold = threshold + SPILL_TOLERANCE_M3S
        # The share of a task's MWh that is penalized whatever the other tasks do
        sure_share = 1.0 * ((threshold < 0) | (self.mode == ALWAYS_RULE))
        may_spill = (sure_share == 0) & (most_taken > threshold)
        flow, counts = self.flow, self.mwh > 0
        if not counts.all():
            flow, most_taken = flow * counts[:, None], self.flow_of(most_out * counts)
        with np.errstate(all="ignore"):  # the quotients are used only where they are defined
            mwh_per_flow = np.where(flow > 0, self.mwh[:, None] / flow, np.inf).min(1)
            if self.mode == NEEDED_RULE:
                sure_share *= np.where(self.spare > 0, 1 - self.spare / self.lost, 1).clip(0)
                slope = mwh_per_flow * np.nan_to_num(threshold / (self.lost + threshold))
            else:  # the chord from the threshold to the most that tasks can take
                slope = mwh_per_flow * most_taken / (most_taken - threshold)
        linear = self.unit_mwh() * sure_share[:, None]
        slope = np.where(may_spill & (most_taken > threshold), slope, 0)
        return Hinges(base, linear, slope, threshold, flow, may_spill)


@inlined
def cell_cost(mode: int, lost: float, exposed: float, spare: float) -> float:
    """`Cells.cost` of one cell, for the kernels. Here `lost` and `exposed` include the tasks'."""
    avoidable = max(lost - max(spare, 0.0), 0.0)
    if mode == AVOIDABLE_SPILL:
        return avoidable
    if mode != ALWAYS_RULE and lost - spare <= SPILL_TOLERANCE_M3S:
        return 0.0
    return exposed * avoidable / max(lost, _TINY) if mode == NEEDED_RULE else exposed
