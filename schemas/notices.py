"""What a command says while it works, to whoever listens: a terminal, Prefect's log, or no one.

A notice is about the machine or the moment. What bears on a run's figures is a note, and is stored.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar

from vazante.schemas.context import set_within
from vazante.schemas.text import say

Listener = Callable[[int, str], None]  # of a `logging` level and a message
_INFO, _WARNING = 20, 30  # as in `logging`, which `vazante --help` does not import
_LISTENERS: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())


def listening(listener: Listener) -> AbstractContextManager[None]:
    """Within this, the listener hears every notice, beside those who listen already."""
    return set_within(_LISTENERS, (*_LISTENERS.get(), listener))


def unheard() -> AbstractContextManager[None]:
    """Within this, progress is told to no one."""
    return set_within(_LISTENERS, ())


def tell(message: str) -> None:
    """Progress, which a caller may do without."""
    for listener in _LISTENERS.get():
        listener(_INFO, message)


def warn(message: str) -> None:
    """Something that the user must learn, so it goes to standard error if no one listens."""
    for listener in _LISTENERS.get():
        listener(_WARNING, message)
    if not _LISTENERS.get():
        say(message)
