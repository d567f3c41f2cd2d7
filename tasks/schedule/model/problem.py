"""The primitives that every rule is lowered to: allowed starts, capacity over time and time lags.

Tasks and days are numbered from 0. Daily amounts are rows of `profiles`, shared where equal.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from vazante.schemas.case import Flags, Floats, Ints


@dataclass(frozen=True)
class Problem:
    names: list[str]
    length: Ints
    allowed: Flags  # tasks × days
    lags: Ints  # rows of (a, b, lag): start[b] ≥ start[a] + lag
    capacity: Floats  # resources × days
    uses: Ints  # rows of (task, resource, days held from the start, profile), by task
    loads: Ints  # rows of (task, unit, profile): the share of the unit that it takes out, by task
    profiles: Floats
    group_of: Ints  # for each unit

    @property
    def days(self) -> int:
        return int(self.allowed.shape[1])

    @property
    def groups(self) -> int:
        return int(self.group_of.max()) + 1

    @property
    def last_starts(self) -> Ints:
        return np.asarray(self.days - 1 - self.allowed[:, ::-1].argmax(1))

    def shares_out(self, starts: Ints, without: int = -1) -> Floats:
        """Days × groups: how many units the tasks take out."""
        out = np.zeros((self.days, self.groups))
        for task, unit, profile in self.loads[self.loads[:, 0] != without]:
            span = slice(starts[task], starts[task] + self.length[task])
            out[span, self.group_of[unit]] += self.profiles[profile, span]
        return out

    def most_out(self) -> Floats:
        """Days × groups: no schedule takes out more."""
        reach = np.zeros((len(self.group_of), self.days))
        for task, unit, profile in self.loads:
            reach[unit] += self.profiles[profile] * self.can_cover(task, self.length[task])
        out = np.zeros((self.groups, self.days))
        np.add.at(out, self.group_of, reach.clip(0, 1))
        return out.T

    def can_cover(self, task: int, span: int) -> Flags:
        counts = self.allowed[task].cumsum()
        return np.asarray(counts > np.concatenate([np.zeros(span), counts])[: self.days])

    def used(self, starts: Ints, without: int = -1) -> Floats:
        used = np.zeros_like(self.capacity)
        for task, resource, held, profile in self.uses[self.uses[:, 0] != without]:
            span = slice(starts[task], starts[task] + held)
            used[resource, span] += self.profiles[profile, span]
        return used

    def admits(self, starts: Ints) -> bool:
        a, b, lag = self.lags.T
        return bool(
            self.allowed[np.arange(len(starts)), starts].all()
            and (starts[b] >= starts[a] + lag).all()
            and (self.used(starts) <= self.capacity).all()
        )

    def in_order(self, wanted: Ints) -> Ints:
        """Allowed starts that keep every lag: those wanted, or the nearest later ones that do."""
        starts = np.clip(wanted, 0, self.last_starts)
        while True:
            before = starts
            starts = (self.allowed & (np.arange(self.days) >= starts[:, None])).argmax(1)
            np.maximum.at(starts, self.lags[:, 1], starts[self.lags[:, 0]] + self.lags[:, 2])
            if (starts == before).all():
                return np.asarray(starts)

    def open_starts(self, starts: Ints, task: int) -> Flags:
        """Where a task could start, with the rest held."""
        free, day = self.allowed[task].copy(), np.arange(self.days)
        room = self.capacity - self.used(starts, without=task)
        for _, resource, held, profile in self.uses[self.uses[:, 0] == task]:
            free &= window_sums(self.profiles[profile] > room[resource].clip(0), held) == 0
        for a, b, lag in self.lags[(self.lags[:, :2] == task).any(1)]:
            free &= day >= starts[a] + lag if b == task else day <= starts[b] - lag
        return np.asarray(free)

    def tightened(self) -> Self:
        """Without the starts that the lags rule out. The first starts left satisfy every lag."""
        allowed, changed = self.allowed.copy(), True
        while changed:
            changed = False
            for a, b, lag in [*self.lags, *self.lags[::-1]]:
                if not (allowed[a].any() and allowed[b].any()):
                    return replace(self, allowed=allowed)
                early = allowed[b, : max(allowed[a].argmax() + lag, 0)]
                late = allowed[a, max(self.days - allowed[b, ::-1].argmax() - lag, 0) :]
                changed |= bool(early.any() or late.any())
                early[:] = late[:] = False
        return replace(self, allowed=allowed)

    def plainly_impossible(self) -> bool:
        """A task has no start, or the work that must lie in some period exceeds its capacity."""
        if not self.allowed.any(1).all():
            return True
        first, last = self.allowed.argmax(1), self.last_starts
        for resource, capacity in enumerate(self.capacity):
            task, _, held, profile = self.uses[self.uses[:, 1] == resource].T
            work = [
                window_sums(self.profiles[p], h)[self.allowed[j]].min()
                for j, h, p in zip(task, held, profile, strict=True)
            ]
            reachable = sum(
                self.profiles[p] * self.can_cover(j, h)
                for j, h, p in zip(task, held, profile, strict=True)
            )
            supply = np.append(0, np.minimum(capacity, reachable).cumsum())
            order = np.argsort(last[task] + held)
            begins, ends = first[task][order], (last[task] + held)[order]
            for begin in np.unique(begins):
                demand = (np.array(work)[order] * (begins >= begin)).cumsum()
                if (demand > (supply[ends] - supply[begin]).clip(0) + 1e-9).any():
                    return True
        return False


def window_sums(daily: Floats | Flags, span: int) -> Floats:
    """For each start along the last axis, the sum over `span` days; cut at the horizon's end."""
    days = daily.shape[-1]
    sums = np.zeros((*daily.shape[:-1], days + 1))
    np.cumsum(daily, -1, out=sums[..., 1:])
    return sums[..., np.minimum(np.arange(days) + span, days)] - sums[..., :days]


def row_ranges(owners: Ints, count: int) -> Ints:
    """For rows sorted by owner: where each owner's rows begin, and one entry past the last."""
    return np.searchsorted(owners, np.arange(count + 1)).astype(np.int64)
