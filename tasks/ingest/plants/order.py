"""The plants' names and their order on the river, read and checked."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from vazante.schemas.errors import Faults, suggest
from vazante.schemas.messages import Message, msg
from vazante.schemas.plant import name_key
from vazante.schemas.study import PlantEntry, Study
from vazante.tasks.ingest.plants.names import plant_named

PlaceOf = Callable[[str], str]  # where a dotted key of the study is written


class RiverOrder(NamedTuple):
    """The plants' names, and for each the number of the one that its outflow reaches."""

    names: list[str]
    downstream: list[int | None]

    def above(self, number: int) -> list[int]:
        """The plants whose outflow reaches this one directly."""
        return [other for other, below in enumerate(self.downstream) if below == number]

    def course(self, number: int) -> list[int]:
        """A plant and those that its water passes, up to the end or to where a loop closes."""
        passed = [number]
        while (below := self.downstream[passed[-1]]) is not None and below not in passed:
            passed.append(below)
        return passed


def check_names(names: Sequence[str], place_of: PlaceOf) -> None:
    faults = Faults()
    first_with: dict[str, int] = {}
    for number, name in enumerate(names, 1):
        where = {"place": place_of(f"plants.{number}.file"), "name": name, "number": number}
        if (first := first_with.setdefault(name_key(name), number)) != number:
            faults.add(
                msg(
                    '{place}: plants {first} and {number} are both named "{name}". Give each plant '
                    "file a name of its own.",
                    first=first,
                    **where,
                )
            )
        if "+" in name or not name.strip():
            faults.add(
                msg(
                    '{place}: plant {number} is named "{name}". Give its file a name that is not '
                    'empty and has no "+", which joins units in tasks.',
                    **where,
                )
            )
    faults.raise_any()


def read_river(entries: Sequence[PlantEntry], names: list[str], place_of: PlaceOf) -> RiverOrder:
    """The order that the entries' `downstream` give to plants of these names."""
    river, faults = RiverOrder(names, []), Faults()
    for number, (entry, name) in enumerate(zip(entries, names, strict=True), 1):
        below = plant_named(entry.downstream, names) if entry.downstream else None
        river.downstream.append(names.index(below) if below and below != name else None)
        where = {"place": place_of(f"plants.{number}.downstream"), "plant": name}
        if below == name:
            faults.add(
                msg(
                    '{place}: "{plant}" is its own downstream. Name the plant that its outflow '
                    "reaches, or leave the key out.",
                    **where,
                )
            )
        elif entry.downstream and not below:
            faults.add(
                msg(
                    '{place}: the downstream of "{plant}", "{name}", is not a plant of the study. '
                    "{cure} If its outflow reaches none of them, leave the key out.",
                    name=entry.downstream,
                    cure=suggest(entry.downstream, (other for other in names if other != name)),
                    **where,
                )
            )
    if not faults.found:  # or a plant may only seem to have none above it
        faults.found += _dry_plants(entries, river, place_of)
    faults.found += _loops(river, place_of)
    faults.raise_any()
    return river


def _dry_plants(
    entries: Sequence[PlantEntry], river: RiverOrder, place_of: PlaceOf
) -> Iterator[Message]:
    for number, entry in enumerate(entries):
        if not entry.inflows and not river.above(number):
            yield msg(
                '{place}: no water reaches "{plant}". Give plants.{number}.inflows.file, or name '
                "it as the downstream of another plant.",
                place=place_of(f"plants.{number + 1}"),
                plant=river.names[number],
                number=number + 1,
            )


def _loops(river: RiverOrder, place_of: PlaceOf) -> Iterator[Message]:
    for number in range(len(river.names)):
        course = river.course(number)
        if river.downstream[course[-1]] == number == min(course):
            yield msg(
                "{place}: the river loops: {course}. Remove the downstream of its last plant.",
                place=place_of(f"plants.{course[-1] + 1}.downstream"),
                course=" → ".join(river.names[each] for each in [*course, number]),
            )


def with_exact_names(study: Study, river: RiverOrder) -> Study:
    """The study with each `downstream` spelt as that plant's file spells it."""
    entries = [
        entry if below is None else entry.model_copy(update={"downstream": river.names[below]})
        for entry, below in zip(study.plants, river.downstream, strict=True)
    ]
    return study.model_copy(update={"plants": entries})


def doubts_of_travel(entries: Sequence[PlantEntry], river: RiverOrder) -> Iterator[Message]:
    for entry, name in zip(entries, river.names, strict=True):
        if entry.travel_hours and not entry.downstream:
            yield msg(
                '"{plant}" has travel_hours and no downstream, so its outflow reaches no other '
                "plant. If it does, name that one in downstream.",
                plant=name,
            )
