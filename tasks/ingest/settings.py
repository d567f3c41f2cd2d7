"""Study and plant files: TOML, overrides, and errors that name the key."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from vazante.schemas.errors import InputError, suggest
from vazante.schemas.notes import assumption
from vazante.schemas.study import Loose
from vazante.tasks.ingest.files import Reading

Model = TypeVar("Model", bound=BaseModel)
_COMMENTED = re.compile(r"(?m)(^[ \t]*#.*\n?)+|^.*#.*")  # a block of comments, or a line with one
_ASSUMED = re.compile(r"#.*\b(assumed|assumid[oa]s?|synthetic|sint[eé]tic[oa]s?)\b", re.IGNORECASE)


def parse_value(text: str) -> Any:
    """A TOML value. A bare word is text, because shells eat quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


def split_assignment(text: str, flag: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f'{flag} "{text}": write KEY=VALUE, such as rules.max_units_out=20.')
    return key.strip(), value


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    pairs = (split_assignment(text, "--set") for text in assignments)
    return {key: parse_value(value) for key, value in pairs}


def read_settings(
    model: type[Model],
    path: Path,
    role: str,
    reading: Reading,
    overrides: Mapping[str, Any] | None = None,
) -> Model:
    """A comment that says "assumed" or "synthetic" becomes one of the run's assumptions."""
    file = reading.open(path, role)
    text = file.text()
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{file.name}: {error}. Correct the TOML: text goes in quotes, numbers have a decimal "
            "point, and dates are written 2021-12-31."
        ) from None
    for key, value in (overrides or {}).items():
        _assign(document, key, value)
    replaced = {key.rpartition(".")[2] for key in overrides or {}}
    for found in _COMMENTED.finditer(text):
        if _ASSUMED.search(found[0]) and found[0].partition("=")[0].strip() not in replaced:
            number = text.count("\n", 0, found.start()) + 1
            said = " ".join(re.sub(r"(?m)^\s*#", "", found[0]).split())
            english, portuguese = (f"{file.name}, {w} {number}: {said}" for w in ("line", "linha"))
            reading.notes.append(assumption(english, portuguese))
    return validated(model, document, file.name + (" with --set" if overrides else ""))


def loose_settings(overrides: Mapping[str, Any]) -> Loose:
    document: dict[str, Any] = {}
    for key, value in overrides.items():
        _assign(document, key, value)
    return validated(Loose, document, "--set")


def _assign(document: Any, key: str, value: Any) -> None:
    """A number in the key picks an entry of a list, from 1: `rules.crews.1.size`."""
    *parents, last = key.split(".")
    try:
        for part in parents:
            is_list = isinstance(document, list)
            document = document[_position(part)] if is_list else document.setdefault(part, {})
        document[_position(last) if isinstance(document, list) else last] = value
    except (AttributeError, IndexError, TypeError, ValueError):
        raise InputError(
            f"--set {key}: there is no such table or entry. Entries of a list count from 1, as in "
            "rules.crews.1.size."
        ) from None


def _position(part: str) -> int:
    if int(part) < 1:
        raise IndexError(part)
    return int(part) - 1


def validated(model: type[Model], document: Mapping[str, Any], place: str) -> Model:
    try:
        return model.model_validate(document)
    except ValidationError as invalid:
        faults: dict[str, str] = {}
        for error in invalid.errors():
            key, siblings = _locate(model, error["loc"], error["type"] == "extra_forbidden")
            reason = error["msg"].removeprefix("Value error, ")
            if error["type"] == "extra_forbidden":
                fault = f'unknown key "{key}". {suggest(str(error["loc"][-1]), siblings)}'
            elif error["type"] == "missing":
                fault = f"{key} is missing. Add it."
            elif isinstance(error["input"], dict):
                fault = f"{key}: {reason}." if key else f"{reason}."
            else:
                fault = f"{key} = {str(error['input'])[:60]}: {reason}."
            faults.setdefault(key, f"{place}: {fault}")
        raise InputError(*faults.values()) from None


def _locate(
    model: type[BaseModel], location: tuple[int | str, ...], unknown: bool
) -> tuple[str, list[str]]:
    """The dotted key, without pydantic's labels for union members, and the keys beside it."""
    parts: list[str] = []
    fields = _fields(model)
    for at, part in enumerate(location, 1):
        if isinstance(part, int):
            parts.append(str(part + 1))
        elif unknown and at == len(location):
            parts.append(part)
        elif part in fields:
            parts.append(part)
            fields = _fields(fields[part])
    return ".".join(parts), list(fields)


def _fields(annotation: Any) -> dict[str, Any]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return {f.alias or name: f.annotation for name, f in annotation.model_fields.items()}
    return {name: kind for inner in get_args(annotation) for name, kind in _fields(inner).items()}
