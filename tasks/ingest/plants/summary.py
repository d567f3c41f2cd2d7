"""The plants and their order on the river, said in words."""

from collections.abc import Sequence

from vazante.schemas.messages import Message, joined, msg
from vazante.schemas.plant import Plant
from vazante.schemas.study import PlantEntry, Study
from vazante.tasks.ingest.plants.order import RiverOrder


def river_in_brief(entries: Sequence[PlantEntry], river: RiverOrder) -> Message:
    """A line for the course of the water from each plant that has none above it."""
    lines: list[str] = [msg("Order on the river, with the travel times:")]
    for top in (number for number in range(len(entries)) if not river.above(number)):
        *upper, last = river.course(top)
        steps = [
            msg("{plant} → {hours:g} h →", plant=river.names[n], hours=entries[n].travel_hours)
            for n in upper
        ]
        alone = msg("{plant}, which shares no water", plant=river.names[last])
        lines.append(joined([*steps, river.names[last]]) if upper else alone)
    return joined(lines, "\n  ")


def plants_in_brief(study: Study, plants: Sequence[Plant]) -> list[Message]:
    own_rules = [entry.penalty_rule for entry in study.plants] or [None]
    return [
        _plant_in_brief(plant, rule or study.regulation.penalty_rule)
        for plant, rule in zip(plants, own_rules, strict=True)
    ]


def _plant_in_brief(plant: Plant, rule: str) -> Message:
    lines = [
        msg(
            "Plant {name}: {units:,} units, {mw:,g} MW",
            name=plant.name,
            units=len(plant.units),
            mw=round(plant.installed_mw, 1),
        )
    ]
    if plant.has_guarantee:
        lines.append(
            msg("Guarantee: {mw:,g} MW; penalty rule: {rule}", mw=plant.guarantee_mw, rule=rule)
        )
    else:
        lines.append(msg("Guarantee: none, so no AFA and no penalty"))
    if storage := plant.storage:
        lines.append(
            msg(
                "Storage: {useful:,g} hm³; least outflow: {outflow:,g} m³/s; head: {head}",
                useful=storage.useful_hm3,
                outflow=storage.min_outflow_m3s,
                head=storage.head,
            )
        )
    else:
        lines.append(msg("Storage: none"))
    return joined(lines, "\n  ")
