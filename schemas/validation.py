"""Checking settings against their pydantic model, with faults that name the key."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from vazante.schemas.errors import InputError, suggest
from vazante.schemas.messages import joined, msg

Model = TypeVar("Model", bound=BaseModel)

# Pydantic's own words, by its type of error, so that the catalogue can translate them.
_PLAIN_REASONS = {
    "finite_number": msg("Input should be a finite number"),
    "float_type": msg("Input should be a valid number"),
    "float_parsing": msg("Input should be a valid number, unable to parse string as a number"),
    "int_type": msg("Input should be a valid integer"),
    "int_parsing": msg("Input should be a valid integer, unable to parse string as an integer"),
    "int_from_float": msg("Input should be a valid integer, got a number with a fractional part"),
    "int_parsing_size": msg("Unable to parse input string as an integer, exceeded maximum size"),
    "string_type": msg("Input should be a valid string"),
    "list_type": msg("Input should be a valid list"),
    "tuple_type": msg("Input should be a valid tuple"),
    "dict_type": msg("Input should be a valid dictionary"),
    "date_type": msg("Input should be a valid date"),
    "date_from_datetime_inexact": msg(
        "Datetimes provided to dates should have zero time - e.g. be exact dates"
    ),
}


@dataclass(frozen=True)
class Unreadable:
    """Stands in a document for a cell that could not be read. No key takes it."""

    fault: str


class Absent:
    """Stands in a document for a key that it lacks, and that only some documents may lack."""


class _Key(NamedTuple):
    """Where an error lies: a dotted key, and the keys that its table may have."""

    dotted: str
    known: list[str]


def validated(
    model: type[Model], document: Mapping[str, Any], place: str | Callable[[str], str]
) -> Model:
    """The settings of a document, or an `InputError` with the faults of each of its keys.

    `place` is the document's name, or gives the place of a dotted key.
    """
    try:
        return model.model_validate(document)
    except ValidationError as invalid:
        by_key: dict[str, list[str]] = {}
        for error in invalid.errors():
            key = _locate(model, error)
            if isinstance(error["input"], Unreadable):
                by_key[key.dotted] = [error["input"].fault]
            # A key that takes several types fails once for each; the first is its usual one.
            elif key.dotted not in by_key or _is_not_twelve(error):
                where = place(key.dotted) if callable(place) else place
                by_key[key.dotted] = [joined([where, x], ": ") for x in _describe(error, key)]
        raise InputError(*(fault for faults in by_key.values() for fault in faults)) from None


def _is_not_twelve(error: ErrorDetails) -> bool:
    """Whether a list that should have a figure for each month has more or fewer."""
    context = error.get("ctx", {})
    length = context.get("min_length", context.get("max_length"))
    return error["type"] in ("too_short", "too_long") and length == 12


def _describe(error: ErrorDetails, key: _Key) -> list[str]:
    if error["type"] == "extra_forbidden":
        *_tables, name = error["loc"]
        return [
            msg('unknown key "{key}". {cure}', key=key.dotted, cure=suggest(str(name), key.known))
        ]
    if error["type"] == "missing" or isinstance(error["input"], Absent):
        return [msg("{key} is missing. Add it.", key=key.dotted)]
    # One of our own validators may give several reasons.
    reasons = error["ctx"]["error"].args if error["type"] == "value_error" else [_reason(error)]
    subject = key.dotted
    if not isinstance(error["input"], dict):
        subject += f" = {str(error['input'])[:60]}"
    prefix = f"{subject}: " if subject else ""
    return [joined([prefix, reason, "."], "") for reason in reasons]


def _reason(error: ErrorDetails) -> str:
    """Pydantic's message, word for word, in a form that can be translated."""
    context = error.get("ctx", {})
    if _is_not_twelve(error):
        return msg(
            "give one figure, a list of twelve (January to December) or a file's name; this list "
            "has {found}",
            found=len(error["input"]),
        )
    match error["type"], context:
        case "greater_than", {"gt": limit}:
            return msg("Input should be greater than {limit}", limit=_as_toml(limit))
        case "greater_than_equal", {"ge": limit}:
            return msg("Input should be greater than or equal to {limit}", limit=_as_toml(limit))
        case "less_than", {"lt": limit}:
            return msg("Input should be less than {limit}", limit=_as_toml(limit))
        case "less_than_equal", {"le": limit}:
            return msg("Input should be less than or equal to {limit}", limit=_as_toml(limit))
        case "literal_error", {"expected": expected} if " or " in expected:
            others, _, last = expected.rpartition(" or ")
            return msg("Input should be {others} or {last}", others=others, last=last)
        case "string_too_short", {"min_length": 1}:
            return msg("String should have at least 1 character")
        case "too_short", {"field_type": "List", "min_length": 1}:
            return msg("List should have at least 1 item after validation, not 0")
        case "too_short", {"field_type": "List", "min_length": least, "actual_length": found}:
            return msg(
                "List should have at least {least} items after validation, not {found}",
                least=least,
                found=found,
            )
        case "too_long", {"field_type": "List", "max_length": most, "actual_length": found}:
            return msg(
                "List should have at most {most} items after validation, not {found}",
                most=most,
                found=found,
            )
        case "too_long", {"field_type": "Tuple", "max_length": most, "actual_length": found}:
            return msg(
                "Tuple should have at most {most} items after validation, not {found}",
                most=most,
                found=found,
            )
        case "model_type", {"class_name": name}:
            return msg("Input should be a valid dictionary or instance of {name}", name=name)
        case "date_from_datetime_parsing", {"error": cause}:
            return msg("Input should be a valid date or datetime, {cause}", cause=cause)
    return _PLAIN_REASONS.get(error["type"], error["msg"])


def _as_toml(limit: object) -> str:
    """A limit as text, since TOML wants a decimal point in any language."""
    return str(limit).removesuffix(".0")


def _locate(model: type[BaseModel], error: ErrorDetails) -> _Key:
    """The key of an error, without pydantic's labels for the members of a union."""
    parts: list[str] = []
    fields, any_name_goes = _fields(model), False
    for depth, part in enumerate(error["loc"], 1):
        is_unknown = error["type"] == "extra_forbidden" and depth == len(error["loc"])
        if isinstance(part, int):
            parts.append(str(part + 1))
        elif is_unknown or any_name_goes:
            parts.append(part)
            any_name_goes = False
        elif part in fields:
            parts.append(part)
            fields, any_name_goes = _fields(fields[part]), get_origin(fields[part]) is dict
    return _Key(".".join(parts), list(fields))


def _fields(annotation: Any) -> dict[str, Any]:
    """The keys of the model that an annotation holds, each with its own annotation."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields.items()
        return {field.alias or name: field.annotation for name, field in fields}
    return {name: kind for inner in get_args(annotation) for name, kind in _fields(inner).items()}
