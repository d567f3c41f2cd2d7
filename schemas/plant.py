"""The plant file."""

import unicodedata
from collections import Counter
from typing import Annotated, Self

from pydantic import Field, model_validator

from vazante.schemas import limits
from vazante.schemas.study import Name, Positive, Settings, Twelve

Coefficients = Annotated[list[float], Field(min_length=1, max_length=9)]
Rate = Annotated[float, Field(ge=0, lt=1)]


def name_key(name: str) -> str:
    """Names match whatever their case and spacing."""
    return unicodedata.normalize("NFC", "".join(name.split())).casefold()


def _exactly_one(settings: Settings, *keys: str) -> None:
    if sum(getattr(settings, key) is not None for key in keys) != 1:
        raise ValueError(f"give exactly one of {', '.join(keys)}")


class Forebay(Settings):
    coefficients: Coefficients | None = None
    points: str | None = None
    volume_hm3: float | Twelve | str | None = None
    level_m: float | Twelve | str | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        _exactly_one(self, "level_m", "volume_hm3")
        if self.volume_hm3 is not None:
            _exactly_one(self, "coefficients", "points")
        return self


class Segment(Settings):
    from_m3s: Annotated[float, Field(ge=0)]
    to_m3s: Positive
    coefficients: Coefficients


class Tailrace(Settings):
    coefficients: Coefficients | None = None
    points: str | None = None
    segments: Annotated[list[Segment], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        _exactly_one(self, "coefficients", "points", "segments")
        reached = 0.0
        for segment in self.segments or []:
            if not reached <= segment.from_m3s < segment.to_m3s or 0 < reached < segment.from_m3s:
                raise ValueError("list the segments in order, each starting where the last ends")
            reached = segment.to_m3s
        return self


class Group(Settings):
    """Units with the same rating and curve."""

    name: Name
    units: Annotated[list[Name], Field(min_length=1)]
    rated_mw: Positive
    rated_flow_m3s: Positive | None = None
    rated_head_m: Positive | None = None
    flow_table: str | None = None
    hill_chart: str | None = None
    gate_limit_m3s: Positive | None = None
    loss_coefficient: Annotated[float, Field(ge=0)] = 0
    min_head_m: Annotated[float, Field(ge=0)] = 0
    max_head_m: Positive | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.max_head_m is not None and self.max_head_m <= self.min_head_m:
            raise ValueError("max_head_m must be above min_head_m")
        if self.flow_table and self.hill_chart:
            raise ValueError("give flow_table or hill_chart, not both")
        if self.gate_limit_m3s and not self.hill_chart:
            raise ValueError("gate_limit_m3s applies to a hill_chart; give one or remove it")
        return self


class Plant(Settings):
    name: str = "Plant"
    physical_guarantee_mw: Positive
    reference_scheduled_rate: Rate
    reference_forced_rate: Rate
    bypass_m3s: Annotated[float, Field(ge=0)] = 0
    forebay: Forebay | None = None
    tailrace: Tailrace | None = None
    groups: Annotated[list[Group], Field(min_length=1)]
    aliases: dict[str, Name | list[Name]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        if len(self.units) > limits.UNITS:
            raise ValueError(
                f"{len(self.units):,} units is more than the limit of {limits.UNITS:,}"
            )
        for unit in self.aliases:
            if unit not in self.units:
                raise ValueError(f'aliases: "{unit}" is not a unit; write UNIT = ["other name"]')
        for what, names in (
            ("unit", [name for name, _ in self._spellings()]),
            ("group", [group.name for group in self.groups]),
        ):
            counts = Counter(map(name_key, names))
            for name in names:
                if counts[name_key(name)] > 1:
                    raise ValueError(f'{what} "{name}" is named twice; keep one')
        for unit in self.units:
            if "+" in unit:
                raise ValueError(f'unit "{unit}" has a "+", which joins units in tasks; rename it')
        return self

    @property
    def units(self) -> list[str]:
        return [unit for group in self.groups for unit in group.units]

    @property
    def installed_mw(self) -> float:
        return sum(group.rated_mw * len(group.units) for group in self.groups)

    @property
    def reference_availability(self) -> float:
        """Ar of the paper's (4)."""
        return (1 - self.reference_scheduled_rate) * (1 - self.reference_forced_rate)

    def units_by_key(self) -> dict[str, str]:
        return {name_key(name): unit for name, unit in self._spellings()}

    def _spellings(self) -> list[tuple[str, str]]:
        pairs = [(unit, unit) for unit in self.units]
        for unit, names in self.aliases.items():
            pairs += [(name, unit) for name in ([names] if isinstance(names, str) else names)]
        return pairs
