"""The units that a study's settings of allowances name."""

from collections.abc import Mapping
from typing import TypeVar

from vazante.schemas.errors import Faults
from vazante.schemas.kinds import ALLOWANCES
from vazante.schemas.messages import msg
from vazante.schemas.plant import Plant, name_key
from vazante.schemas.study import Study
from vazante.tasks.ingest.units import unknown_unit

Value = TypeVar("Value")


def with_plant_names_in_allowances(study: Study, plant: Plant, place: str) -> Study:
    """The study with the plant's spelling of each unit in `used_hours` and `entered_service`."""
    known, faults, regulation = plant.units_by_key(), Faults(), study.regulation

    def respelt(by_unit: Mapping[str, Value], key: str) -> dict[str, Value]:
        found: dict[str, Value] = {}
        for name, value in by_unit.items():
            unit = known.get(name_key(name))
            if unit is None:
                problem = unknown_unit(name, plant)
            elif unit in found:
                problem = msg("names a unit twice. Name each once.")
            else:
                found[unit] = value
                continue
            where = {"place": place, "key": f"regulation.{key}", "unit": name}
            faults.add(msg('{place}: "{unit}" in {key} {problem}', **where, problem=problem))
        return found

    by_code = {}
    for code in ALLOWANCES:
        terms = regulation.allowances.of(code)
        if isinstance(terms.used_hours, dict):
            used = respelt(terms.used_hours, f"allowances.{code}.used_hours")
            by_code[code] = terms.model_copy(update={"used_hours": used})
    changes = {
        "allowances": regulation.allowances.model_copy(update=by_code),
        "entered_service": respelt(regulation.entered_service, "entered_service"),
    }
    faults.raise_any()
    return study.model_copy(update={"regulation": regulation.model_copy(update=changes)})
