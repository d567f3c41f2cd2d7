"""What a command says while it works, to whoever listens: a terminal, Prefect's log, or no one.

A notice is about the machine or the moment. What bears on a run's figures is a note, and is stored.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from vazante.schemas.text import say

Listener = Callable[[int, str], None]  # of a `logging` level and a message
_INFO, _WARNING = 20, 30  # as in `logging`, which `vazante --help` does not import
_LISTENERS: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())


def listening(listener: Listener) -> AbstractContextManager[None]:
    """Within this, the listener hears every notice, beside those who listen already."""
    return _heard_by(*_LISTENERS.get(), listener)


def unheard() -> AbstractContextManager[None]:
    """Within this, progress is told to no one."""
    return _heard_by()


@contextmanager
def _heard_by(*listeners: Listener) -> Iterator[None]:
    token = _LISTENERS.set(listeners)
    try:
        yield
    finally:
        _LISTENERS.reset(token)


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
