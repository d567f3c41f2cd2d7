"""Optional rows of several tasks: those that are done keep the row's rules, whichever are not."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from support import day, direct, group, starts, tiny
from support.replans import forecast, replan
from vazante.schemas.options import SolveOptions
from vazante.schemas.schedules import schedule_table, starts_of
from vazante.tasks.check.rules import check_schedule
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.ingest.study import read_case
from vazante.tasks.schedule.diagnosis.requirements import without_optional
from vazante.tasks.schedule.model.rules import lower
from vazante.tasks.schedule.objective import build_costs
from vazante.tasks.schedule.solve import solve

FLOWS = [400, 300, 400, 350, 300]  # of 400 that four units can take
PLANT = {"groups": [group("g", list("ABCD"))]}
REPEATS, TURNS = {"unit": "A", "repeats": 3}, {"unit": "A+B+C", "together": "in turn"}


def case_of(folder, a, z, link=""):
    """Row `a` has three optional tasks, and `z` one that must be done. Each lasts a day."""
    rows = [{"task": "a", "skip_cost": 60} | a, {"task": "z", "unit": "D"} | z]
    columns = list(dict.fromkeys(key for row in rows for key in row))
    tasks = ",".join(["days", *columns]) + "\n"
    tasks += "".join(
        ",".join(["1", *(str(row.get(c, "")) for c in columns)]) + "\n" for row in rows
    )
    files = {"links.csv": f"from,to,type,min_days,max_days\n{link}\n"}
    links = {"links": "links.csv"} if link else {}
    return read_case(tiny(folder, FLOWS, tasks, PLANT, files, **links))


def done(parts):
    return [start for start in parts if start is not None]


def from_first(parts):
    return parts[0] is not None


def to_last(parts):
    return parts[-1] is not None


def gaps(parts):
    return [later - earlier - 1 for earlier, later in pairwise(done(parts))]


def has_no_hole(parts):
    return None not in parts[: len(done(parts))]


# The cells of `a` and of `z`, a link, and what they ask of the starts where any of `a` is done.
ON_REPEATS = [
    ({"min_gap_days": 1}, {}, "", lambda a, z: min(gaps(a), default=1) >= 1),
    ({"max_gap_days": 1}, {}, "", lambda a, z: has_no_hole(a) and max(gaps(a), default=0) <= 1),
    (
        {"max_gap_days": 1, "last_done": day(0)},
        {},
        "",
        lambda a, z: has_no_hole(a) and 1 <= a[0] <= 2 and max(gaps(a), default=0) <= 1,
    ),
    ({"due_hours": 24}, {}, "", lambda a, z: from_first(a) and a[0] <= 1),
]
ON_BOTH = [
    ({"after": "z"}, {}, "", lambda a, z: min(done(a)) > z),
    ({}, {"after": "a"}, "", lambda a, z: z > max(done(a))),
    ({"fixed_start": day(1)}, {}, "", lambda a, z: a[0] == 1),
    ({"after": "z SS+2d"}, {}, "", lambda a, z: min(done(a)) >= z + 2),
    ({}, {}, "a,z,FF,1,", lambda a, z: z >= max(done(a)) + 1),
    ({}, {}, "z,a,FS,0,1", lambda a, z: from_first(a) and 1 <= a[0] - z <= 2),
    ({}, {}, "a,z,SS,1,", lambda a, z: from_first(a) and z >= a[0] + 1),
    ({}, {}, "z,a,FF,2,", lambda a, z: to_last(a) and a[-1] >= z + 2),
    ({}, {}, "a,z,FS,0,0", lambda a, z: to_last(a) and z == a[-1] + 1),
]
CASES = [(REPEATS, *each) for each in ON_REPEATS + ON_BOTH] + [(TURNS, *each) for each in ON_BOTH]


@pytest.mark.parametrize(("kind", "a", "z", "link", "rule"), CASES)
def test_every_schedule(tmp_path, kind, a, z, link, rule):
    case = case_of(tmp_path, kind | a, z, link)
    problem, days, values = lower(case), range(len(FLOWS)), {}
    for number, each in enumerate(product(*[[*days, None]] * 3, days)):
        *parts, of_z = each
        in_order = min(gaps(parts), default=0) >= 0
        keeps_rules = not done(parts) or (in_order and rule(parts, of_z))
        as_days = np.array([problem.skip if at is None else at for at in each])
        assert problem.is_feasible(as_days) == keeps_rules, each
        if in_order and number % 7 == 0:
            dates = {
                n: day(at) for n, at in zip(problem.names, each, strict=True) if at is not None
            }
            breaches = check_schedule(case, schedule_table(case.tasks, dates))
            assert (not breaches) == keeps_rules, each
        if keeps_rules:
            spill = sum(max(FLOWS[at] - 400 + 100 * each.count(at), 0) for at in days)
            values[each] = spill + 60 * parts.count(None)
    curves = fit_curves(case, [])
    costs = build_costs(case, curves, heads_and_limits(case, curves, []))
    for method in ("auto", "milp"):
        solved = solve(case, costs, SolveOptions(method=method, gap=0))
        found = {name: case.study.day_of(at) for name, at in starts_of(solved.schedule).items()}
        assert values[tuple(map(found.get, problem.names))] == min(values.values())


def test_many_repeats_are_skipped_from_the_end(tmp_path):
    *_, last, _ = case_of(tmp_path, {"unit": "A", "repeats": 13}, {}).tasks
    assert (last.after, last.only_if) == (("a#12",), ("a#12",))


@pytest.mark.parametrize(("state", "needed"), [("pinned", ["a#1", "a#2"]), ("running", ["a#2"])])
def test_a_pinned_repeat_needs_those_before_it_until_it_begins(tmp_path, state, needed):
    case = case_of(tmp_path, REPEATS | {"max_gap_days": 1}, {})
    first, second, *rest = case.tasks
    case = replace(case, tasks=(first, replace(second.pinned_to(day(2)), state=state), *rest))
    assert [task.task for task in without_optional(case).tasks] == [*needed, "z"]
    assert lower(case).may_skip.tolist() == [state == "running", True, False]


def test_a_replan_does_not_skip_one_repeat_to_escape_the_gap(tmp_path):
    """Days 5 and 20 are free. The second repeat, 2 days after the first at most, would cost 50."""
    tasks = "task,unit,days,repeats,max_gap_days,skip_cost\na,A,1,3,2,30\n"
    flows = [50 if at in (5, 20) else 150 for at in range(40)]
    study = tiny(tmp_path, flows, tasks, replan={"freeze_days": 0})
    for run in (direct("plan", study), replan(study, 1, forecast=forecast(1, (5, 20)))):
        assert (list(starts(run)), run["objective"]) == (["a#1"], 60)
