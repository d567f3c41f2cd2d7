"""A sweep's members as Prefect task runs on Dask: on local workers, or on the user's cluster."""

import logging
import pickle
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from queue import Empty, SimpleQueue
from typing import Any

from distributed import LocalCluster
from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.engine import collect_task_run_inputs_sync
from prefect_dask.task_runners import DaskTaskRunner

from vazante.flows.members.driver import Driver
from vazante.flows.members.member import Order, plan_member
from vazante.schemas.errors import InputError, VazanteError
from vazante.schemas.messages import msg
from vazante.schemas.notices import warn
from vazante.tasks.modes import count_task_run

_LEAVE_CTRL_C_TO_THE_DRIVER = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"
_ONE_THREAD = dict.fromkeys(("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Cluster:
    address: str | None  # None starts local workers
    workers: int  # how many local ones
    wait_seconds: float  # while there is no worker


@task(name="plan a member", task_run_name="{label}", cache_policy=NO_CACHE, persist_result=False)
def _member(label: str, order: bytes) -> bytes:
    """Run the chain for one member. Neither Prefect nor Dask walks through bytes."""
    return pickle.dumps(plan_member(pickle.loads(order)))


def run_on_dask(driver: Driver, cluster: Cluster) -> None:
    """Keep every worker fed until all members are back. Dask reruns those of a worker that dies."""
    orders = driver.orders()
    if not (first := list(islice(orders, 1))):
        return
    orders = chain(first, orders)
    # Prefect cannot see into an order's bytes, so the edge from `ingest` is given by hand.
    from_ingest = {"order": collect_task_run_inputs_sync(driver.members, max_depth=0)}
    ended: SimpleQueue[Any] = SimpleQueue()
    running: dict[Any, Order] = {}
    with _task_runner(cluster) as runner:
        while True:
            threads = _await_workers(runner, cluster)
            for order in islice(orders, max(2 * threads - len(running), 0)):
                parameters = {"label": order.origin.label, "order": pickle.dumps(order)}
                future: Any = runner.submit(_member, parameters, dependencies=from_ingest)
                running[future] = order
                future.wrapped_future.add_done_callback(lambda _, done=future: ended.put(done))
            if not running:
                return
            try:
                future = ended.get(timeout=1)
            except Empty:
                continue
            _collect(driver, future, running.pop(future))


def _collect(driver: Driver, future: Any, order: Order) -> None:
    try:
        delivery = pickle.loads(future.result())
    except Exception as error:
        lost = VazanteError(msg("Its worker failed: {reason}", reason=str(error)))
        driver.fail(order.origin, order.case.study.name, lost)
    else:
        count_task_run(_member.name)
        driver.receive(delivery)
    future.wrapped_future.release()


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
    raise VazanteError(
        msg(
            "Dask at {address} had no workers for {seconds:g} s. Start some with `dask worker "
            "{address}`, or raise --wait. The same command resumes the sweep.",
            **waiting,
        )
    )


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
