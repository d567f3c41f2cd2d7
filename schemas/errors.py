"""The errors that Vazante raises, each with the exit code of the command line."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from vazante.schemas.messages import Message, joined, msg

MOST_FAULTS_ALIKE = 20  # that are listed; more would bury the faults of other kinds


class VazanteError(Exception):
    """A fault with a message meant for the user."""

    exit_code = 1

    @property
    def message(self) -> Message:
        """What `str` gives, in a form that can be translated."""
        return joined(self.args, "\n")


class InputError(VazanteError):
    """Bad input. Each of `faults` names a place and a cure."""

    exit_code = 2

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class InfeasibleError(VazanteError):
    """It is proven that the rules admit no schedule."""

    exit_code = 3


class SolverError(VazanteError):
    """A solver refused the model, or stopped before it had a schedule."""


class TransientError(VazanteError):
    """A fault that can pass by itself, such as a full disk. Only these are worth a retry."""


class TableError(VazanteError):
    """A table failed its model's checks. Each of `faults` is one failure."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    @property
    def message(self) -> Message:
        cure = msg("Nothing is published. This is a fault in Vazante; please report it.")
        return joined([*self.faults, cure], "\n")

    def __str__(self) -> str:
        return str(self.message)


class Faults:
    """Gathers input faults, so that a user sees all of them at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, fault: str) -> None:
        self.found.append(fault)

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Keep the faults of an `InputError` raised in the block, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.found.extend(error.faults)

    def raise_any(self) -> None:
        """Raise one `InputError` with each fault found so far, if there is any."""
        if self.found:
            raise InputError(*dict.fromkeys(self.found))


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names for a message, cut short where there are many."""
    texts = [str(name) for name in names]
    rest = f" (+{len(texts) - most})" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def suggest(word: str, known: Iterable[str]) -> Message:
    """The cure for a name that is not among the known ones."""
    by_lower = {name.lower(): name for name in known}
    for closest in get_close_matches(word.lower()[:200], by_lower, n=1):
        return msg('Did you mean "{name}"?', name=by_lower[closest])
    if by_lower:
        return msg("Use one of: {names}.", names=listing(by_lower.values()))
    return msg("None is defined.")
