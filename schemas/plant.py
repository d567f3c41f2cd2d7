"""The plant file: its keys, their ranges and defaults.

Warehouses store the JSON that these models dump, so its keys and their order must not change.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from vazante.schemas import limits
from vazante.schemas.messages import Message, msg
from vazante.schemas.settings import (
    Count,
    Name,
    NotNegative,
    Number,
    Positive,
    Rate,
    Settings,
    Twelve,
    optional,
    refuse_any,
)

Coefficients = Annotated[list[Number], Field(min_length=1, max_length=9)]  # the constant first


def name_key(name: str) -> str:
    """What two names must share to be the same name, whatever their case and spacing."""
    return unicodedata.normalize("NFC", "".join(name.split())).casefold()


def _require_exactly_one(settings: Settings, *keys: str) -> None:
    if sum(getattr(settings, key) is not None for key in keys) != 1:
        raise ValueError(msg("give exactly one of {keys}", keys=", ".join(keys)))


def _repeated(names: Iterable[str]) -> list[str]:
    """The first spelling of each name that stands more than once."""
    spellings = defaultdict(list)
    for name in names:
        spellings[name_key(name)].append(name)
    return [first for first, *others in spellings.values() if others]


class Forebay(Settings):
    """The level above the dam: given outright, or as a volume with the curve of its level."""

    coefficients: Coefficients | None = None
    points: str | None = None
    volume_hm3: Number | Twelve | str | None = None  # text names a file
    level_m: Number | Twelve | str | None = None
    # The volumes at 0 % and 100 % of the useful storage. `vazante fit` reads both, and the first
    # is the default of `storage.min_hm3`.
    min_volume_hm3: NotNegative | None = optional(None)
    max_volume_hm3: NotNegative | None = optional(None)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.is_given or not (self.coefficients or self.points):
            _require_exactly_one(self, "level_m", "volume_hm3")
        if self.level_m is None:
            _require_exactly_one(self, "coefficients", "points")
        if (self.min_volume_hm3 or 0) > (self.max_volume_hm3 or float("inf")):
            raise ValueError(msg("max_volume_hm3 must not be below min_volume_hm3"))
        return self

    @property
    def is_given(self) -> bool:
        """Whether it says where the water stands. If not, it is only the curve for `[storage]`."""
        return self.level_m is not None or self.volume_hm3 is not None


class Storage(Settings):
    """A pond or reservoir, and its rule. Volumes count from the bottom of the useful storage."""

    useful_hm3: NotNegative
    target_hm3: Number | Twelve | str = 0.0  # text names a file
    start_hm3: NotNegative | None = None  # by default, the first day's target
    min_outflow_m3s: NotNegative = 0.0
    head: Literal["fixed", "volume"] = "fixed"
    min_hm3: NotNegative | None = None  # under the useful storage, on the forebay's curve

    @model_validator(mode="after")
    def _fits(self) -> Self:
        refuse_any(self._misfits())
        return self

    def _misfits(self) -> Iterator[Message]:
        given = self.target_hm3
        targets = [] if isinstance(given, str) else given if isinstance(given, list) else [given]
        for key, volumes in (("target_hm3", targets), ("start_hm3", [self.start_hm3 or 0])):
            if min(volumes, default=0) < 0:
                yield msg(
                    "{key} of {volume:g} is negative; correct it", key=key, volume=min(volumes)
                )
            if max(volumes, default=0) > self.useful_hm3:
                yield msg(
                    "{key} of {volume:g} is above useful_hm3 ({useful:g}); count it from the "
                    "bottom of the useful storage",
                    key=key,
                    volume=max(volumes),
                    useful=self.useful_hm3,
                )


class Segment(Settings):
    """The tailrace's polynomial over one range of outflows."""

    from_m3s: NotNegative
    to_m3s: Positive
    coefficients: Coefficients


class Tailrace(Settings):
    """The level below the dam, as a curve of the outflow."""

    coefficients: Coefficients | None = None
    points: str | None = None
    segments: Annotated[list[Segment], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        _require_exactly_one(self, "coefficients", "points", "segments")
        last_end = None
        for segment in self.segments or []:
            if segment.to_m3s <= segment.from_m3s or last_end not in (None, segment.from_m3s):
                raise ValueError(
                    msg("list the segments in order, each starting where the last ends")
                )
            last_end = segment.to_m3s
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
    loss_coefficient: NotNegative = 0
    min_head_m: NotNegative = 0
    max_head_m: Positive | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse_any(self._inconsistencies())
        return self

    def _inconsistencies(self) -> Iterator[Message]:
        if self.max_head_m is not None and self.max_head_m <= self.min_head_m:
            yield msg("max_head_m must be above min_head_m")
        if self.flow_table and self.hill_chart:
            yield msg("give flow_table or hill_chart, not both")
        if self.gate_limit_m3s and not self.hill_chart:
            yield msg("gate_limit_m3s applies to a hill_chart; give one or remove it")


class Plant(Settings):
    """A plant's guarantee, water levels and generating units."""

    name: str = "Plant"
    physical_guarantee_mw: Positive | None = None  # with none, the plant has no AFA and no penalty
    reference_scheduled_rate: Rate = 0
    reference_forced_rate: Rate = 0
    bypass_m3s: NotNegative = 0
    forebay: Forebay | None = None
    tailrace: Tailrace | None = None
    groups: Annotated[list[Group], Field(min_length=1)]
    aliases: dict[str, Name | list[Name]] = Field(default_factory=dict)
    ons_code: Count | None = optional(None)  # the plant's number in ONS's register
    storage: Storage | None = optional(None)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        refuse_any(self._lacking())
        return self

    def _lacking(self) -> Iterator[Message]:
        for key in ("reference_scheduled_rate", "reference_forced_rate"):
            if self.has_guarantee and key not in self.model_fields_set:
                yield msg("physical_guarantee_mw needs {key}; add it", key=key)
        if self.forebay and self.head_follows_volume:
            if not (self.forebay.coefficients or self.forebay.points):
                yield msg(
                    'storage.head = "volume" needs the curve of level against volume; give '
                    "forebay.coefficients or forebay.points"
                )
        elif self.forebay and not self.forebay.is_given:
            yield msg('forebay: give level_m or volume_hm3, or set storage.head = "volume"')

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        if len(self.units) > limits.UNITS:
            raise ValueError(
                msg(
                    "{count:,} units is more than the limit of {limit:,}",
                    count=len(self.units),
                    limit=limits.UNITS,
                )
            )
        refuse_any(self._name_problems())
        return self

    def _name_problems(self) -> Iterator[Message]:
        units = self.units
        for unit in self.aliases:
            if unit not in units:
                yield msg('aliases: "{unit}" is not a unit; write UNIT = ["other name"]', unit=unit)
        for name in _repeated(spelling for spelling, _unit in self.spellings()):
            yield msg('unit "{name}" is named twice; keep one', name=name)
        for name in _repeated(group.name for group in self.groups):
            yield msg('group "{name}" is named twice; keep one', name=name)
        for unit in units:
            if "+" in unit:
                yield msg(
                    'unit "{unit}" has a "+", which joins units in tasks; rename it', unit=unit
                )

    @property
    def units(self) -> list[str]:
        return [unit for group in self.groups for unit in group.units]

    @property
    def has_guarantee(self) -> bool:
        return self.physical_guarantee_mw is not None

    @property
    def guarantee_mw(self) -> float:
        return self.physical_guarantee_mw or 0.0

    @property
    def head_follows_volume(self) -> bool:
        return self.storage is not None and self.storage.head == "volume"

    @property
    def dead_volume_hm3(self) -> float:
        """The volume on the forebay's curve at which the useful storage is empty."""
        if self.storage and self.storage.min_hm3 is not None:
            return self.storage.min_hm3
        return (self.forebay and self.forebay.min_volume_hm3) or 0.0

    @property
    def installed_mw(self) -> float:
        return sum(group.rated_mw * len(group.units) for group in self.groups)

    @property
    def reference_availability(self) -> float:
        """The availability that the guarantee assumes: Ar of the paper's (4)."""
        return (1 - self.reference_scheduled_rate) * (1 - self.reference_forced_rate)

    def units_by_key(self) -> dict[str, str]:
        """Each unit, under the `name_key` of its name and of each of its aliases."""
        return {name_key(spelling): unit for spelling, unit in self.spellings()}

    def spellings(self) -> Iterator[tuple[str, str]]:
        """Each name or alias, with the unit that it stands for."""
        for unit in self.units:
            yield unit, unit
        for unit, aliases in self.aliases.items():
            for alias in [aliases] if isinstance(aliases, str) else aliases:
                yield alias, unit
