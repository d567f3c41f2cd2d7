"""`@vazante_flow` makes a function a Prefect flow, with what all of ours have in common."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar

from prefect import Flow, get_run_logger
from prefect.context import TagsContext
from pydantic import Field

from vazante.flows.publishing.artifacts import attach_faults
from vazante.flows.server.commands import TAG_PREFIX
from vazante.schemas.context import set_within
from vazante.schemas.errors import InputError, TableError
from vazante.schemas.notices import listening
from vazante.schemas.options import spread_options
from vazante.tasks.modes import under_prefect

R = TypeVar("R")
_RESULTS: ContextVar[list[Any] | None] = ContextVar("results", default=None)


def vazante_flow(body: Callable[..., R]) -> Flow[..., R]:
    """Make a function a flow whose notices and validation failures show in Prefect.

    A parameter `options` becomes five: method, solver, gap, time_limit and seed.
    """
    spread = spread_options(body, lambda about, limits: Field(description=about, **limits))

    @wraps(spread)
    def observed(*arguments: Any, **named: Any) -> R:
        with _shown_in_prefect():
            result = spread(*arguments, **named)
        _remember(result)
        return result

    return Flow(
        observed,
        name=f"vazante-{body.__name__}",
        description=inspect.getdoc(body),
        persist_result=False,  # the warehouse is the record
    )


@contextmanager
def remembering_results() -> Iterator[list[Any]]:
    """What flows return within this, even if Prefect then fails to record that they ended."""
    results: list[Any] = []
    with set_within(_RESULTS, results):
        yield results


def _remember(result: Any) -> None:
    if (results := _RESULTS.get()) is not None:
        results.append(result)


@contextmanager
def _shown_in_prefect() -> Iterator[None]:
    """Send notices to the run's log, and validation failures to an artifact."""
    if not under_prefect():
        yield
        return
    # The command's tag is for the flow run alone: a tag costs each task run calls to the server.
    tags = {tag for tag in TagsContext.get().current_tags if not tag.startswith(TAG_PREFIX)}
    with listening(_log), TagsContext(current_tags=tags):
        try:
            yield
        except (InputError, TableError) as invalid:
            attach_faults(invalid.faults)
            raise


def _log(level: int, message: str) -> None:
    if under_prefect():
        get_run_logger().log(level, str(message))
