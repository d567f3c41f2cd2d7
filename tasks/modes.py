"""How stages run here and now: as task runs or directly, and with or without a person waiting."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from prefect.context import FlowRunContext

from vazante.schemas.context import set_within

_DIRECT = ContextVar("direct", default=False)
_ATTENDED = ContextVar("attended", default=False)
_TASK_RUNS: ContextVar[list[str] | None] = ContextVar("task runs", default=None)


def directly() -> AbstractContextManager[None]:
    """Within this, stages are plain calls, even inside a flow run."""
    return set_within(_DIRECT, True)


def attended() -> AbstractContextManager[None]:
    """Within this, a person waits at a terminal: a fault is reported at once, and not retried."""
    return set_within(_ATTENDED, True)


def unattended() -> AbstractContextManager[None]:
    """Within this, a transient fault is retried, whoever started the flow."""
    return set_within(_ATTENDED, False)


def is_attended() -> bool:
    return _ATTENDED.get()


@contextmanager
def counting_task_runs() -> Iterator[list[str]]:
    """The names of the task runs begun within this, so that a command can await their history."""
    names: list[str] = []
    with set_within(_TASK_RUNS, names):
        yield names


def count_task_run(name: str) -> None:
    if (names := _TASK_RUNS.get()) is not None:
        names.append(name)


def under_prefect() -> bool:
    """Whether a flow run is recording what happens here."""
    return not _DIRECT.get() and FlowRunContext.get() is not None
