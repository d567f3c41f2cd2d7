"""`@stage` makes a function a Prefect task that validates its tables and logs what it did."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from prefect import Task, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.utilities.annotations import opaque

from vazante.schemas.errors import PassingError, TableError
from vazante.schemas.stages import StageResult

P = ParamSpec("P")
R = TypeVar("R")
_RETRY_SECONDS = [5.0, 60.0, 300.0]
_DIRECT = ContextVar("direct", default=False)
_ATTENDED = ContextVar("attended", default=False)
_TASK_RUNS: ContextVar[list[str] | None] = ContextVar("task runs", default=None)


@contextmanager
def _while(variable: ContextVar[R], value: R) -> Iterator[R]:
    token = variable.set(value)
    try:
        yield value
    finally:
        variable.reset(token)


def directly() -> AbstractContextManager[bool]:
    """Within this, stages are plain calls, even inside a flow run."""
    return _while(_DIRECT, True)


def attended(value: bool = True) -> AbstractContextManager[bool]:
    """Within this, a person waits at a terminal: a fault is reported at once, and not retried."""
    return _while(_ATTENDED, value)


@contextmanager
def counting_task_runs() -> Iterator[list[str]]:
    """The names of the task runs begun within this, so that a command can await their history."""
    names: list[str] = []
    with _while(_TASK_RUNS, names):
        yield names


def count_task_run(name: str) -> None:
    if (names := _TASK_RUNS.get()) is not None:
        names.append(name)


def under_prefect() -> bool:
    """Whether a flow run is recording what happens here."""
    return not _DIRECT.get() and FlowRunContext.get() is not None


def _may_pass(_task: Any, _task_run: Any, state: Any) -> bool:
    return isinstance(state.data, PassingError) and not _ATTENDED.get()


class Stage(Task[P, R]):
    """A task run inside a flow run, and a plain call anywhere else."""

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if not under_prefect():
            return self.fn(*arguments, **named)
        count_task_run(self.name)
        # Prefect finds a task's edges in its arguments. `opaque` keeps it from also walking
        # through them, which is slow and takes shared constants for edges.
        call: Callable[..., R] = super().__call__
        return call(*map(opaque, arguments), **{name: opaque(each) for name, each in named.items()})


def stage(name: str, run_name: str | None = None) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """`run_name` may hold the function's arguments in braces, as Prefect's `task_run_name` does."""

    def decorate(work: Callable[P, R]) -> Callable[P, R]:
        @wraps(work)
        def checked_and_logged(*arguments: P.args, **named: P.kwargs) -> R:
            began = time.monotonic()
            result = work(*arguments, **named)
            if isinstance(result, StageResult):
                log_rows(_validate(result))
            log(f"Took {time.monotonic() - began:.2f} s.")
            return result

        task = Stage(
            checked_and_logged,
            name=name,
            task_run_name=run_name or name,
            cache_policy=NO_CACHE,  # hashing the arguments would cost more than most stages
            persist_result=False,  # the warehouse is the record
            retries=len(_RETRY_SECONDS),
            retry_delay_seconds=_RETRY_SECONDS,
            retry_condition_fn=_may_pass,
        )
        return cast(Callable[P, R], task)

    return decorate


def log(line: str) -> None:
    """Add a line to Prefect's log of the current run, if there is one."""
    if under_prefect():
        get_run_logger().info(line)


def log_rows(rows: Mapping[str, int]) -> None:
    """Log how many rows each table has."""
    log("Rows: " + ", ".join(f"{table} {count:,}" for table, count in rows.items()) + ".")


def _validate(result: StageResult) -> dict[str, int]:
    """Check each table against its model, and count its rows. All failures are raised together."""
    rows, faults = {}, list[str]()
    for model, frame in result.frames().items():
        try:
            rows[model.table_name()] = model.checked(frame).height
        except TableError as invalid:
            faults += invalid.faults
    if faults:
        raise TableError(*faults)
    return rows
