"""Task runs and logs reach the server in the background. A command sees that through."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import httpx
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

_HISTORY_SECONDS = 30
_WORKERS: tuple[Any, ...] = (EventsWorker, APILogWorker)


def await_history(tag: str, task_runs: int) -> None:
    """Wait until the server has recorded the end of so many task runs, in flow runs of this tag."""
    # In a notebook this thread has an event loop, in which Prefect's drains would not block.
    with ThreadPoolExecutor(1) as elsewhere:
        for worker in _WORKERS:
            elsewhere.submit(worker.drain_all, _HISTORY_SECONDS, at_exit=False).result()
    ended = {
        "flow_runs": {"tags": {"all_": [tag]}},
        "task_runs": {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}},
    }
    deadline = time.monotonic() + _HISTORY_SECONDS
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        while task_runs and time.monotonic() < deadline:
            if client.request("POST", "/task_runs/count", json=ended).json() >= task_runs:
                return
            time.sleep(0.05)


def drop_unsent() -> None:
    """Give up on history for a server that is gone. Prefect would try each event for minutes."""
    for worker in _WORKERS:
        # Prefect has no public way to empty its queues, and waits for them as Python exits.
        for service in list(worker._instances.values()):
            with service._queue.mutex:
                service._queue.queue.clear()
