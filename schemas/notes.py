"""What a run tells its readers beside the figures. It is stored in both languages."""

from typing import NamedTuple

from vazante.schemas.messages import translated


class Note(NamedTuple):
    kind: str
    text: str
    text_pt: str


def warning(message: str) -> Note:
    return Note("warning", message, translated(message, "pt-BR"))


def assumption(message: str) -> Note:
    return Note("assumption", message, translated(message, "pt-BR"))


def broken(message: str) -> Note:
    return Note("broken", message, translated(message, "pt-BR"))
