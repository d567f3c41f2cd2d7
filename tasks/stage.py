"""`@stage` makes a function a Prefect task that validates its tables and logs what it did."""

import time
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from prefect import Task, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import opaque

from vazante.schemas.errors import TableError, TransientError
from vazante.schemas.stages import StageResult
from vazante.tasks.modes import count_task_run, is_attended, under_prefect

P = ParamSpec("P")
R = TypeVar("R")
_RETRY_SECONDS = [5.0, 60.0, 300.0]


def _worth_a_retry(_task: Any, _task_run: Any, state: Any) -> bool:
    return isinstance(state.data, TransientError) and not is_attended()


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
    """Make a function a stage: a Prefect task that validates its tables and logs rows and seconds.

    `run_name` may hold the function's arguments in braces, as Prefect's `task_run_name` does.
    """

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
            retry_condition_fn=_worth_a_retry,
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
