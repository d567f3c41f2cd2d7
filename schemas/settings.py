"""What the study and plant files are made of: a table of keys, and the kinds of value."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from vazante.schemas.messages import Message, msg

FIRST_YEAR, LAST_YEAR = 1800, 2200  # a date outside these is a slip


def refuse_any(problems: Iterable[Message]) -> None:
    """Fail a model's validator with all its problems: each becomes a fault of its own."""
    if found := list(problems):
        raise ValueError(*found)


def optional(default: Any) -> Any:
    """A key that is left out of the stored JSON while it has its default."""
    return Field(default=default, exclude_if=lambda value: value == default)


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):  # pydantic would read true as 1
        raise ValueError(msg("write a number, not true or false"))
    return value


def _not_number(value: object) -> object:
    if isinstance(value, int | float):  # pydantic would read it as seconds since 1970
        raise ValueError(msg("write a date, such as 2021-01-31"))
    return value


def as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


Whole = Annotated[int, BeforeValidator(_not_boolean)]
Count = Annotated[Whole, Field(ge=0, le=10**9)]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Share = Annotated[Number, Field(ge=0, le=1)]
Rate = Annotated[Number, Field(ge=0, lt=1)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Day = Annotated[
    date, BeforeValidator(_not_number), Field(ge=date(FIRST_YEAR, 1, 1), le=date(LAST_YEAR, 1, 1))
]
Name = Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]
Twelve = Annotated[list[Number], Field(min_length=12, max_length=12)]  # January to December


class Settings(BaseModel):
    """A table of a TOML file. An unknown key is an error, since it may be a misspelt rule."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, serialize_by_alias=True
    )
