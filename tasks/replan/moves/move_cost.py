"""What moving one start costs, in the unit of the study's objective."""

import numpy as np

from vazante.schemas.case import Case
from vazante.schemas.plant import Group
from vazante.tasks.curves.fit import Curves


def move_cost(case: Case, curves: Curves) -> float:
    """`replan.move_cost_days` days of one mean unit lost to spill."""
    study, groups = case.study, case.plant.groups
    sizes = [len(group.units) for group in groups]
    if study.objective.minimize == "spill":
        a_day = np.average([_rated_flow(case, curves, group) for group in groups], weights=sizes)
    else:
        a_day = 24 * np.average([group.rated_mw for group in groups], weights=sizes)
    if study.objective.minimize == "cost":
        a_day *= case.prices["pld_brl_mwh"].to_numpy().mean()
    return float(study.replan.move_cost_days * a_day)


def _rated_flow(case: Case, curves: Curves, group: Group) -> float:
    """The nameplate's flow or, with none, the most at any head of the group's table or chart."""
    if group.rated_flow_m3s:
        return group.rated_flow_m3s
    heads = case.points.filter(unit_group=group.name)["x"].to_numpy()
    return float(curves.turbines[group.name].flow_limit(heads).max())
