"""What a run tells its readers beside the figures. It is stored in both languages."""

from typing import Literal, NamedTuple

from vazante.schemas.messages import translated

# For the notes that a program must pick out. A `repeat` writes those of the solve afresh; someone
# is told of a doubtful forecast; and `status` lists what is in doubt about the work.
Topic = Literal["solve", "forecast", "work"]


class Note(NamedTuple):
    kind: str
    text: str
    text_pt: str
    topic: Topic | None = None

    def about(self, name: str) -> "Note":
        """The note, beginning with the name of the plant or file that it concerns."""
        return self._replace(text=f"{name}: {self.text}", text_pt=f"{name}: {self.text_pt}")


def warning(message: str, topic: Topic | None = None) -> Note:
    return Note("warning", message, translated(message, "pt-BR"), topic)


def assumption(message: str, topic: Topic | None = None) -> Note:
    return Note("assumption", message, translated(message, "pt-BR"), topic)


def broken(message: str) -> Note:
    return Note("broken", message, translated(message, "pt-BR"))
