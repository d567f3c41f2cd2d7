"""What each code of ONS's event log means: our tables, and a user's own file over them."""

import tomllib
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Literal

from vazante.schemas.settings import Settings, optional
from vazante.schemas.study import Regulation
from vazante.tasks.ingest.files import Reading, named_path
from vazante.tasks.ingest.settings import read_settings

_DEFAULTS = tomllib.loads((files(__package__) / "codes.toml").read_text(encoding="utf-8"))


class Codes(Settings):
    """How each code of the log counts. `codes.toml` has the defaults, and explains them."""

    plant_origins: list[str] = _DEFAULTS["plant_origins"]
    external_origins: list[str] = _DEFAULTS["external_origins"]
    excused_origins: list[str] = _DEFAULTS["excused_origins"]
    water_origins: list[str] = _DEFAULTS["water_origins"]
    scheduled_states: list[str] = _DEFAULTS["scheduled_states"]
    forced_states: list[str] = _DEFAULTS["forced_states"]
    available_states: list[str] = _DEFAULTS["available_states"]
    service_states: list[str] = _DEFAULTS["service_states"]
    entry_states: list[str] = _DEFAULTS["entry_states"]
    covered_states: list[str] = _DEFAULTS["covered_states"]
    retired_states: list[str] = _DEFAULTS["retired_states"]
    scheduled_conditions: list[str] = _DEFAULTS["scheduled_conditions"]
    forced_conditions: list[str] = _DEFAULTS["forced_conditions"]
    normal_conditions: list[str] = _DEFAULTS["normal_conditions"]
    # Single codes, so that no list need be typed again.
    origins: dict[str, Literal["plant", "external"]] = optional({})
    states: dict[str, Literal["scheduled", "forced", "available", "covered", "retired"]] = optional(
        {}
    )
    conditions: dict[str, Literal["scheduled", "forced", "normal"]] = optional({})

    def origin_meanings(self) -> dict[str, str]:
        return self._meanings(
            self.origins,
            water_origins="external",
            excused_origins="external",
            external_origins="external",
            plant_origins="plant",
        )

    def own_origins(self) -> dict[str, str]:
        """The origins to which the user's file gives another meaning than ours, or a first one."""
        ours = Codes().origin_meanings()
        return {
            code: means for code, means in self.origin_meanings().items() if means != ours.get(code)
        }

    def state_meanings(self) -> dict[str, str]:
        return self._meanings(
            self.states,
            retired_states="retired",
            covered_states="covered",
            service_states="available",
            entry_states="available",
            available_states="available",
            forced_states="forced",
            scheduled_states="scheduled",
        )

    def condition_meanings(self) -> dict[str, str]:
        return {"": "normal"} | self._meanings(
            self.conditions,
            normal_conditions="normal",
            forced_conditions="forced",
            scheduled_conditions="scheduled",
        )

    def _meanings(self, single: Mapping[str, str], **meaning_of_list: str) -> dict[str, str]:
        """The last word on a code holds: our lists come first, then the user's, then `single`."""
        ours_first = sorted(meaning_of_list, key=lambda name: name in self.model_fields_set)
        listed = [
            (code, meaning_of_list[name]) for name in ours_first for code in getattr(self, name)
        ]
        return {code.upper(): meaning for code, meaning in [*listed, *single.items()]}


def codes_of_study(folder: Path, regulation: Regulation | None) -> Codes | None:
    """The study's own codes, if it has a file of them. The history's reader lists that file."""
    if regulation is None or not regulation.codes:
        return None
    return read_codes(named_path(folder, regulation.codes), Reading())


def read_codes(path: Path | None, reading: Reading) -> Codes:
    return read_settings(Codes, path, "codes", reading) if path else Codes()
