"""The units, plants and crews that a study's rules name."""

from vazante.schemas.errors import Faults
from vazante.schemas.fleet import plants_in
from vazante.schemas.messages import Message, msg
from vazante.schemas.plant import Plant, name_key
from vazante.schemas.study import Study
from vazante.tasks.ingest.plants.names import plant_named, plants_with_unit, units_under
from vazante.tasks.ingest.settings import Document
from vazante.tasks.ingest.units import unit_cure
from vazante.tasks.ingest.work_list.unit_cells import units_named


def with_plant_names(study: Study, plant: Plant, document: Document) -> Study:
    """The study with one spelling for each unit and each crew."""
    known, faults, rules = plant.units_by_key(), Faults(), study.rules
    unit_limits = []
    for number, limit in enumerate(rules.limits, 1):
        named = {
            text: units_named(text, known) or _units_of_plant(text, plant)
            for text in limit.units or []
        }
        covered = sorted({unit for units in named.values() for unit in units})
        unit_limits.append(limit.model_copy(update={"units": covered}) if covered else limit)
        place = document.place_of(f"rules.limits.{number}.units")
        faults.found += (_unknown(x, limit.name, place, plant) for x in named if not named[x])
    faults.raise_any()
    first_spelling = {name_key(crew.name): crew.name for crew in reversed(rules.crews)}
    crews = [
        crew.model_copy(update={"name": first_spelling[name_key(crew.name)]})
        for crew in rules.crews
    ]
    respelt = rules.model_copy(update={"limits": unit_limits, "crews": crews})
    return study.model_copy(update={"rules": respelt})


def _units_of_plant(text: str, plant: Plant) -> list[str]:
    """Every unit of the plant that a text names, if it names one."""
    if not (names := plants_in(plant)):
        return plant.units if name_key(text) == name_key(plant.name) else []
    name = plant_named(text, names)
    return list(units_under(name, plant.units_by_key()).values()) if name else []


def _unknown(unit: str, limit: str, place: str, plant: Plant) -> Message:
    where = {"place": place, "unit": unit, "limit": limit}
    if owners := plants_with_unit(unit, plant):
        return msg(
            '{place}: unit "{unit}" of limit "{limit}" is in several plants. Write its plant '
            'before it, as "{plant}/{unit}".',
            plant=owners[0],
            **where,
        )
    return msg(
        '{place}: unit "{unit}" of limit "{limit}" is not in the plant file. {cure}',
        cure=unit_cure(unit, plant),
        **where,
    )
