"""What a run tells its readers beside the figures."""

from typing import NamedTuple


class Note(NamedTuple):
    kind: str
    text: str
    text_pt: str


def warning(text: str, text_pt: str) -> Note:
    return Note("warning", text, text_pt)


def assumption(text: str, text_pt: str) -> Note:
    return Note("assumption", text, text_pt)


def broken(text: str, text_pt: str) -> Note:
    return Note("broken", text, text_pt)
