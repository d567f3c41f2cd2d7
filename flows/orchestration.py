"""Stages as Prefect task runs, inside a flow run. Import it only under `prefect_server`."""

import time
from collections import Counter
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeVar
from uuid import UUID

from prefect import flow, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.runtime import flow_run

from vazante.tasks.report.summary import summary
from vazante.warehouse.store import Run

T = TypeVar("T")
NO_STORING: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
_HISTORY_SECONDS = 30
_BODY: ContextVar[Callable[[], None]] = ContextVar("body")
_PAGE = 200  # task runs in one answer of the server
_TASKS_BEGUN: Counter[UUID] = Counter()


def count_task() -> None:
    if (context := FlowRunContext.get()) and context.flow_run:
        _TASKS_BEGUN[context.flow_run.id] += 1


def as_task(name: str, work: Callable[[], T]) -> T:
    """The result is handed over in a closure: Prefect would walk through every frame in it."""
    results: list[T] = []

    @task(name=name, **NO_STORING)
    def stage() -> None:
        results.append(work())

    count_task()
    stage()
    return results[0]


def attach_summary(run: Run) -> None:
    text = "\n".join(f"    {line}" for line in summary(run).splitlines())  # shown as plain text
    create_markdown_artifact(text, key="vazante-summary", description=f"Run {run.id}")


def _run_body() -> None:
    """Dask pickles a flow's function with each task, so that function holds no closure."""
    _BODY.get()()


def as_flow(name: str, body: Callable[[], T], **settings: Any) -> T:
    results: list[T] = []
    started: list[UUID] = []

    def whole() -> None:
        started.append(UUID(flow_run.id))
        results.append(body())
        if isinstance(results[0], Run):
            attach_summary(results[0])

    token = _BODY.set(whole)
    try:
        flow(name=f"vazante-{name}", persist_result=False, **settings)(_run_body)()
    finally:
        _BODY.reset(token)
        for each in started:
            await_history(each, _TASKS_BEGUN.pop(each, 0))
    return results[0]


def await_history(flow_run_id: UUID, expected: int) -> None:
    """Task runs reach the server as events. Wait until it has recorded their ends."""
    EventsWorker.drain_all(timeout=_HISTORY_SECONDS)
    own = FlowRunFilter(id=FlowRunFilterId(any_=[flow_run_id]))
    deadline = time.monotonic() + _HISTORY_SECONDS
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            runs = client.read_task_runs(flow_run_filter=own)
            ended = [run for run in runs if run.state and run.state.is_final()]
            if len(ended) == len(runs) >= min(expected, _PAGE):
                return
            time.sleep(0.1)
