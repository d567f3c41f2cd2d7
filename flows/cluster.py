"""Batches of work as Prefect task runs on Dask. Import it only under `prefect_server`."""

import logging
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import chain, islice
from queue import SimpleQueue
from typing import Any, Generic, TypeVar

from distributed import Client, LocalCluster
from prefect import task
from prefect_dask.task_runners import DaskTaskRunner

from vazante.flows.orchestration import NO_STORING, as_flow, count_task
from vazante.schemas.errors import InputError, VazanteError

Order = TypeVar("Order")
Result = TypeVar("Result")
_LARGEST_BATCH = 5
_LEAVE_CTRL_C_TO_THE_DRIVER = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"
_ONE_THREAD = dict.fromkeys(("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


@task(name="plan a batch", **NO_STORING)
def _batch(packed: bytes) -> bytes:
    """Bytes in and out, which neither Prefect nor Dask will walk through."""
    work, orders = pickle.loads(packed)
    return pickle.dumps([work(order) for order in orders])


@dataclass
class _Batches(Generic[Order, Result]):
    """Dask reruns the batches of a worker that dies. A batch that still fails is retried an order
    at a time, so that only the order at fault is lost."""

    client: Client
    orders: Iterator[Order]
    left: int
    work: Callable[[Order], Result]
    receive: Callable[[Result], None]
    fail: Callable[[Order, BaseException], None]
    again: list[Order] = field(default_factory=list)

    def drive(self) -> None:
        ended: SimpleQueue[tuple[Any, list[Order]]] = SimpleQueue()
        running = 0
        while True:
            threads = max(sum(self.client.nthreads().values()), 1)
            while running < 2 * threads and (batch := self._next(threads)):
                future: Any = _batch.submit(pickle.dumps((self.work, batch)))
                future.wrapped_future.add_done_callback(
                    lambda _, done=(future, batch): ended.put(done)
                )
                running += 1
            if not running:
                return
            self._collect(*ended.get())
            running -= 1

    def _next(self, threads: int) -> list[Order]:
        """Batches shrink toward the end, so that the workers finish together."""
        if self.again:
            return [self.again.pop()]
        size = min(max(self.left // (4 * threads), 1), _LARGEST_BATCH)
        self.left -= size
        return list(islice(self.orders, size))

    def _collect(self, future: Any, batch: list[Order]) -> None:
        try:
            results = pickle.loads(future.result())
        except Exception as error:
            if len(batch) > 1:
                self.again += batch
            else:
                self.fail(batch[0], VazanteError(f"Its worker failed: {error}"))
        else:
            count_task()
            for result in results:
                self.receive(result)
        future.wrapped_future.release()


def run_on_dask(
    orders: Iterator[Order],
    count: int,
    work: Callable[[Order], Result],
    receive: Callable[[Result], None],
    fail: Callable[[Order, BaseException], None],
    address: str | None,
    workers: int | None,
) -> None:
    if not (first := list(islice(orders, 1))):
        return
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        if address is None:
            cluster = LocalCluster(
                n_workers=min(workers or os.cpu_count() or 1, count),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                memory_limit=None,
                silence_logs=logging.CRITICAL,
                env=_ONE_THREAD,
                preload=[_LEAVE_CTRL_C_TO_THE_DRIVER],
            )
            address = stack.enter_context(cluster).scheduler_address
        try:
            client = stack.enter_context(Client(address, timeout=10, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(
                f"--dask {address}: no scheduler answers ({error}). Check the address."
            ) from None

        batches = _Batches(client, chain(first, orders), count, work, receive, fail)
        as_flow("sweep", batches.drive, task_runner=DaskTaskRunner(address=address))
