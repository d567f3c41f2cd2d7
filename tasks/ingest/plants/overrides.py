"""Which file each `--set` belongs to: the study, or the file of a plant."""

import re
from collections.abc import Iterator

from vazante.schemas.messages import Message, msg
from vazante.schemas.plant import Plant
from vazante.tasks.ingest.settings import Overrides

# `plant.KEY`, or `plants.2.KEY` with a key that a plant file has and an entry of the list has not
_OF_A_PLANT = re.compile(
    rf"(plant\.|plants\.(?P<number>[0-9]{{1,9}})\.(?=({'|'.join(Plant.model_fields)})(\.|$)))"
    r"(?P<key>.*)",
    re.DOTALL,
)


def study_overrides(overrides: Overrides) -> Overrides:
    return {key: value for key, value in overrides.items() if not _OF_A_PLANT.match(key)}


def plant_overrides(overrides: Overrides, number: int | None = None) -> Overrides:
    """Those of the listed plant with this number, from 1; or else of the study's only `plant`."""
    return {
        found["key"]: value
        for key, value in overrides.items()
        if (found := _OF_A_PLANT.match(key)) and _number(found) == number
    }


def stray_overrides(overrides: Overrides, listed: int) -> Iterator[Message]:
    """A fault for each key of a plant that a study with so many `[[plants]]` does not have."""
    for found in filter(None, map(_OF_A_PLANT.match, overrides)):
        number = _number(found)
        if number is None and listed:
            yield msg(
                "--set {key}: the study lists its plants. Say which, as in plants.1.{rest}.",
                key=found.string,
                rest=found["key"],
            )
        elif number is not None and not 1 <= number <= listed:
            yield msg(
                "--set {key}: there is no such plant. The study lists {count} under [[plants]], "
                "and they count from 1.",
                key=found.string,
                count=listed,
            )


def _number(found: re.Match[str]) -> int | None:
    return int(found["number"]) if found["number"] else None
