"""Every message to a user: written in English where it arises, and translated in one catalogue.

`msg("{file}: row {row} is empty.", file=name, row=7)` is ordinary English text that remembers its
template and values, so it can be said again in another language. The catalogue is `pt_BR.po`.
"""

from collections.abc import Iterable
from functools import cache
from numbers import Real
from string import Formatter
from typing import Any, Literal, Self

Language = Literal["en", "pt-BR"]
PORTUGUESE_SEPARATORS = str.maketrans(",.", ".,")


class Message(str):
    """English text that can be translated. Joining it with + or an f-string loses that power."""

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, values: dict[str, Any]) -> Self:
        message = super().__new__(cls, template.format(**values))
        message.template, message.values = template, values
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self.template, self.values)


def msg(template: str, /, **values: Any) -> Message:
    """`template` is a literal in `str.format` style. A value may itself be a message."""
    return Message(template, values)


def joined(parts: Iterable[str], separator: str = " ") -> Message:
    """Several messages, or users' own words, as one that can still be translated."""
    values = {f"part{number}": part for number, part in enumerate(parts)}
    return Message(separator.join(f"{{{name}}}" for name in values), values)


def translated(text: str, lang: str) -> str:
    """A message in the reader's language. Plain text, such as a user's own, stays as it is."""
    if lang == "en" or not isinstance(text, Message):
        return str(text)
    return _Portuguese().format(catalogue().get(text.template, text.template), **text.values)


class _Portuguese(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Message):
            value = translated(value, "pt-BR")
        text = format(value, format_spec)
        return text.translate(PORTUGUESE_SEPARATORS) if isinstance(value, Real) else text


@cache
def catalogue() -> dict[str, str]:
    """Portuguese for each English template."""
    from importlib.resources import files

    from babel.messages.pofile import read_po

    with files("vazante.schemas").joinpath("pt_BR.po").open("rb") as stream:
        return {str(entry.id): str(entry.string) for entry in read_po(stream) if entry.id}
