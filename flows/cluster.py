"""Batches of work as Prefect task runs on Dask. Import it only under `prefect_server`."""

import logging
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import islice
from typing import Any, TypeVar

from distributed import Client, LocalCluster, wait
from prefect import task
from prefect_dask import DaskTaskRunner

from vazante.flows.orchestration import NO_STORING, as_flow, count_task
from vazante.schemas.errors import InputError, VazanteError

Order, Result = TypeVar("Order"), TypeVar("Result")
_LARGEST_BATCH = 5
_ONE_THREAD = dict.fromkeys(("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


@task(name="plan a batch", **NO_STORING)
def _batch(packed: bytes) -> bytes:
    """Bytes in and out, which neither Prefect nor Dask will walk through."""
    work, orders = pickle.loads(packed)
    return pickle.dumps([work(order) for order in orders])


def run_on_dask(
    orders: Iterator[Order],
    count: int,
    work: Callable[[Order], Result],
    receive: Callable[[Result], None],
    fail: Callable[[Order, BaseException], None],
    address: str | None,
    workers: int | None,
) -> None:
    """Dask reruns the batches of a worker that dies. A batch that still fails is retried an order
    at a time, so that only the order at fault is lost."""
    waiting = [[order] for order in islice(orders, 1)]
    if not waiting:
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
            )
            address = stack.enter_context(cluster).scheduler_address
        try:
            client = stack.enter_context(Client(address, timeout=10, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(
                f"--dask {address}: no scheduler answers ({error}). Check the address."
            ) from None

        def drive() -> None:
            running: dict[Any, tuple[Any, list[Order]]] = {}
            left = count
            while True:
                threads = max(sum(client.nthreads().values()), 1)
                size = min(max(left // (4 * threads), 1), _LARGEST_BATCH)
                while len(running) < 2 * threads and (
                    batch := waiting.pop() if waiting else list(islice(orders, size))
                ):
                    count_task()
                    future: Any = _batch.submit(pickle.dumps((work, batch)))
                    running[future.wrapped_future], left = (future, batch), left - len(batch)
                if not running:
                    return
                for ended in wait(list(running), return_when="FIRST_COMPLETED").done:
                    future, batch = running.pop(ended)
                    try:
                        results = pickle.loads(future.result())
                    except Exception as error:
                        results = []
                        if len(batch) > 1:
                            waiting.extend([order] for order in batch)
                        else:
                            fail(batch[0], VazanteError(f"Its worker failed: {error}"))
                    for result in results:
                        receive(result)

        as_flow("sweep", drive, task_runner=DaskTaskRunner(address=address))
