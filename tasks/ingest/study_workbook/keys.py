"""From the words in a settings row to a key of the study, and the types that it takes."""

from collections.abc import Iterator
from types import NoneType, UnionType
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel

from vazante.schemas.errors import InputError, suggest
from vazante.schemas.messages import msg
from vazante.schemas.study import Study
from vazante.tasks.ingest.study_workbook.settings_rows import ROWS
from vazante.tasks.ingest.tables.keys import header_key

_BY_LABEL = {header_key(label): row.key for row in ROWS for label in (row.key, row.portuguese)}
Parts = tuple[str | int, ...]  # of a dotted key; a number is an entry of a list, from 1


class Key(NamedTuple):
    parts: Parts
    annotation: Any

    @property
    def dotted(self) -> str:
        return ".".join(map(str, self.parts))


def key_named(label: str, place: str) -> Key:
    """The key that a row names: by its dotted name, or by its label in Portuguese."""
    rest = [part.strip() for part in _BY_LABEL.get(header_key(label), label).split(".")]
    parts: list[str | int] = []
    annotation: Any = Study
    while rest:
        word = rest.pop(0)
        fields = {name.lower(): (name, kind) for name, kind in fields_of(annotation).items()}
        entry, named = entry_type(annotation), value_type(annotation)
        if word.lower() in fields:
            word, annotation = fields[word.lower()]
            parts.append(word)
        elif entry and word.isdecimal() and int(word) > 0:
            parts.append(int(word))
            annotation = entry
        elif named and word:
            if not value_type(named):  # the rest is one name, such as a unit's, and may hold dots
                word, rest = ".".join([word, *rest]), []
            parts.append(word)
            annotation = named
        else:
            near = [".".join(map(str, [*parts, name])) for name, _kind in fields.values()]
            known = [*near, *(text for row in ROWS for text in (row.key, row.portuguese))]
            raise InputError(
                msg(
                    '{place}: "{label}" is no setting. {cure} To keep a remark, begin it with "#".',
                    place=place,
                    label=label[:80],
                    cure=suggest(label, known),
                )
            )
    return Key(tuple(parts), annotation)


def is_setting(label: str) -> bool:
    try:
        key_named(label, "")
    except InputError:
        return False
    return True


def alternatives(annotation: Any) -> Iterator[Any]:
    """Each type that an annotation allows, without its constraints, and None apart."""
    origin = get_origin(annotation)
    if origin is Annotated:
        yield from alternatives(get_args(annotation)[0])
    elif origin in (Union, UnionType):
        for member in get_args(annotation):
            yield from alternatives(member)
    elif annotation is not NoneType:
        yield annotation


def fields_of(annotation: Any) -> dict[str, Any]:
    """The keys under a table of the study, each with its annotation."""
    return {
        field.alias or name: field.annotation
        for kind in alternatives(annotation)
        if isinstance(kind, type) and issubclass(kind, BaseModel)
        for name, field in kind.model_fields.items()
    }


def entry_type(annotation: Any) -> Any:
    """What a list holds; None if the annotation allows no list."""
    lists = (kind for kind in alternatives(annotation) if get_origin(kind) in (list, tuple))
    return next((get_args(kind)[0] for kind in lists), None)


def value_type(annotation: Any) -> Any:
    """What a table holds whose keys are the user's own; None if it is no such table."""
    tables = (kind for kind in alternatives(annotation) if get_origin(kind) is dict)
    return next((get_args(kind)[1] for kind in tables), None)
