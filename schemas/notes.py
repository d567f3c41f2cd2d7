"""What a run tells its readers beside the figures. It is stored in both languages."""

from typing import NamedTuple

from vazante.schemas.messages import translated


class Note(NamedTuple):
    kind: str
    text: str
    text_pt: str


def warning(message: str, text_pt: str | None = None) -> Note:
    return Note("warning", message, text_pt or translated(message, "pt-BR"))


def assumption(message: str, text_pt: str | None = None) -> Note:
    return Note("assumption", message, text_pt or translated(message, "pt-BR"))


def broken(message: str, text_pt: str | None = None) -> Note:
    return Note("broken", message, text_pt or translated(message, "pt-BR"))
