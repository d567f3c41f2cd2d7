"""What moving one start costs, in the unit of the study's objective."""

from vazante.schemas.case import Case
from vazante.tasks.curves.fit import Curves


def move_cost(case: Case, curves: Curves) -> float:
    """`replan.move_cost_days` days of one mean unit lost to spill."""
    objective, plants = case.study.objective, case.fleet.plants
    if objective.minimize == "spill":
        of_all_units = sum(
            own.rated_flows[group.name] * len(group.units)
            for plant, own in zip(plants, curves, strict=True)
            for group in plant.groups
        )
    else:
        of_all_units = 24 * case.plant.installed_mw
    if objective.is_money:
        of_all_units *= case.prices["pld_brl_mwh"].to_numpy().mean()
    return float(case.study.replan.move_cost_days * of_all_units / len(case.plant.units))
