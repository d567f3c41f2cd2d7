"""Kernels that choose which tasks a round of the search takes out.

The sizes and odds here are tuning: they change how soon good schedules are found, and no rule.
"""

import numpy as np

from vazante.schemas.case import Ints
from vazante.tasks.schedule.compiled import inner
from vazante.tasks.schedule.search.arrays import Rules, State

_FEWEST_TASKS, _MOST_TASKS = 2, 6
_TRIPLE_ODDS = 0.05  # that a round takes three times as many
_DRAWS_A_TASK = 40  # before a round makes do with fewer tasks; half may go to finding excess
_LINKED_ROUNDS = 0.6  # the share of rounds that follow links from the tasks already chosen
_NEARBY_ROUNDS = 0.4  # the share, all among those, that otherwise take only tasks near in time
_LINK_ODDS = 0.7  # that such a round follows a link where there is one
_NEAR_DAYS = 2  # widened by a day for each `_DRAWS_TO_WIDEN` draws
_DRAWS_TO_WIDEN = 4
_MOST_FAMILIES = 4
_LARGEST_FAMILY = 40  # that is moved as a block


@inner
def choose_tasks(rules: Rules, state: State, chosen: Ints, has_excess: bool) -> int:
    """Write a few tasks into `chosen`, in random order, and return how many.

    They are linked to one another, near in time, or just any. While the schedule has excess, the
    first one drawn is if possible a task that uses a resource on a day when it is exceeded.
    """
    tasks, starts = rules.tasks, state.starts
    wanted = _FEWEST_TASKS + int(np.random.random() * (_MOST_TASKS - _FEWEST_TASKS + 1))
    wanted, count, kind = min(len(tasks), wanted), 0, np.random.random()
    if np.random.random() < _TRIPLE_ODDS:
        wanted = min(len(tasks), 3 * wanted)
    for draw in range(_DRAWS_A_TASK * wanted):
        task = int(np.random.random() * len(tasks))
        if count and kind < _LINKED_ROUNDS:
            anchor = chosen[int(np.random.random() * count)]
            links = tasks[anchor].links_end - tasks[anchor].links_begin
            if links and np.random.random() < _LINK_ODDS:
                link = tasks[anchor].links_begin + int(np.random.random() * links)
                task = rules.links[link].other
            elif kind < _NEARBY_ROUNDS:
                start, end = starts[task], rules.ends[task, starts[task]]
                anchor_start, anchor_end = starts[anchor], rules.ends[anchor, starts[anchor]]
                aligned = min(abs(start - anchor_start), abs(end - anchor_end))
                adjoining = min(abs(start - anchor_end), abs(end - anchor_start))
                if min(aligned, adjoining) > _NEAR_DAYS + draw // _DRAWS_TO_WIDEN:
                    continue
        elif has_excess and count == 0 and draw < _DRAWS_A_TASK // 2 * wanted:
            in_excess = False
            for row in range(tasks[task].uses_begin, tasks[task].uses_end):
                use = rules.uses[row]
                end = min(starts[task] + use.days_held, rules.ends[task, starts[task]])
                for day in range(starts[task], end):
                    in_excess |= state.used[use.resource, day] > rules.capacity[use.resource, day]
            if not in_excess:
                continue
        is_new = True
        for at in range(count):
            is_new &= chosen[at] != task
        if is_new:
            chosen[count] = task
            count += 1
            if count == wanted:
                break
    for at in range(count):  # shuffle
        other = at + int(np.random.random() * (count - at))
        chosen[at], chosen[other] = chosen[other], chosen[at]
    return count


@inner
def choose_families(rules: Rules, chosen: Ints) -> int:
    """Write a few whole families into `chosen`, one after another, and return how many tasks."""
    count = 0
    for _ in range(1 + int(np.random.random() * _MOST_FAMILIES)):
        drawn = rules.tasks[int(np.random.random() * len(rules.tasks))]
        take = drawn.family_end - drawn.family_begin <= _LARGEST_FAMILY
        for at in range(count):
            take &= rules.tasks[chosen[at]].family != drawn.family
        if take:
            for row in range(drawn.family_begin, drawn.family_end):
                chosen[count] = rules.by_family[row]
                count += 1
    return count
