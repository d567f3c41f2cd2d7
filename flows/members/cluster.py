"""A flow's members as Prefect task runs on Dask: on local workers, or on the user's cluster."""

import logging
import pickle
import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from distributed import LocalCluster
from prefect import Task
from prefect.utilities.engine import collect_task_run_inputs_sync
from prefect_dask.task_runners import DaskTaskRunner

from vazante.schemas.errors import InputError, VazanteError
from vazante.schemas.messages import joined, msg
from vazante.schemas.notices import warn
from vazante.tasks.modes import count_task_run

Order = TypeVar("Order")
_LEAVE_CTRL_C_TO_THE_DRIVER = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"
_ONE_THREAD = dict.fromkeys(("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Cluster:
    """Where the members run."""

    address: str | None  # None starts local workers
    workers: int  # how many local ones
    wait_seconds: float  # while there is no worker
    resumes: bool = True  # whether the same command again goes on from where this one stopped


def run_on_dask(
    work: Task[[str, bytes], bytes],
    jobs: Iterator[tuple[str, Order]],
    cluster: Cluster,
    upstream: object,
) -> Generator[tuple[Order, Any], None, None]:
    """Keep every worker fed until all jobs are back. Dask reruns those of a worker that dies.

    A job is a label and an order. `work` takes the label and the pickled order, and returns a
    pickled result: neither Prefect nor Dask walks through bytes. Each order comes back as it ends,
    with its result or else the exception that ended it. `upstream` is what the orders came from.
    """
    if not (first := list(islice(jobs, 1))):
        return
    jobs = chain(first, jobs)
    # Prefect cannot see into an order's bytes, so the edge to it is given by hand.
    edges = {"order": collect_task_run_inputs_sync(upstream, max_depth=0)}
    ended: SimpleQueue[Any] = SimpleQueue()
    running: dict[Any, Order] = {}
    with _task_runner(cluster) as runner:
        while True:
            threads = _await_workers(runner, cluster)
            for label, order in islice(jobs, max(2 * threads - len(running), 0)):
                parameters = {"label": label, "order": pickle.dumps(order)}
                future: Any = runner.submit(work, parameters, dependencies=edges)
                running[future] = order
                future.wrapped_future.add_done_callback(lambda _, done=future: ended.put(done))
            if not running:
                return
            try:
                future = ended.get(timeout=1)
            except Empty:
                continue
            yield running.pop(future), _result(work.name, future)


def _result(task_name: str, future: Any) -> Any:
    try:
        result = pickle.loads(future.result())
    except Exception as error:
        result = error
    else:
        count_task_run(task_name)
    future.wrapped_future.release()
    return result


def _await_workers(runner: Any, cluster: Cluster) -> int:
    """The workers' threads, as soon as there is one."""
    if threads := sum(runner.client.nthreads().values()):
        return int(threads)
    waiting = {"address": runner.address, "seconds": cluster.wait_seconds}
    warn(msg("Dask at {address} has no workers. Waiting up to {seconds:g} s for one.", **waiting))
    deadline = time.monotonic() + cluster.wait_seconds
    while time.monotonic() < deadline:
        time.sleep(0.25)
        if threads := sum(runner.client.nthreads().values()):
            return int(threads)
    no_workers = msg(
        "Dask at {address} had no workers for {seconds:g} s. Start some with `dask worker "
        "{address}`, or raise --wait.",
        **waiting,
    )
    if cluster.resumes:
        raise VazanteError(joined([no_workers, msg("The same command resumes the sweep.")], " "))
    raise VazanteError(no_workers)


@contextmanager
def _task_runner(cluster: Cluster) -> Iterator[Any]:
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        address = cluster.address or stack.enter_context(_local(cluster)).scheduler_address
        runner = stack.enter_context(DaskTaskRunner(address=address, client_kwargs={"timeout": 10}))
        try:
            runner.client.nthreads()
        except (OSError, ValueError) as error:
            raise InputError(
                msg(
                    "--dask {address}: no scheduler answers ({reason}). Check the address.",
                    address=address,
                    reason=str(error),
                )
            ) from None
        yield runner


def _local(cluster: Cluster) -> LocalCluster:
    return LocalCluster(
        n_workers=cluster.workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        memory_limit=None,
        silence_logs=logging.CRITICAL,
        env=_ONE_THREAD,
        preload=[_LEAVE_CTRL_C_TO_THE_DRIVER],
    )
