"""Run a solver on a model. A large model runs in a process of its own, because a solver can
overstay its time limit or ignore Ctrl-C, and only a process can be stopped at once."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from typing import IO

from vazante.schemas.errors import SolverError, TransientError
from vazante.schemas.messages import msg
from vazante.schemas.processes import own_process_group
from vazante.tasks.schedule.milp.solvers.choice import solver_module
from vazante.tasks.schedule.milp.solvers.model import Event, Listener, Request

_MOST_ENTRIES_IN_PROCESS = 5_000
_POLL_SECONDS = 0.05  # between chances to stop a worker that has no news


class SolverDiedError(SolverError, TransientError):
    """A solver's process ended without an answer, as when memory runs short for a while."""


def run(solver: str, request: Request, listen: Listener) -> Event:
    """Solve the request. `listen` hears every event, the last one too, and may stop the solve."""
    if len(request.matrix.values) <= _MOST_ENTRIES_IN_PROCESS:
        last: Event = solver_module(solver).solve(request, listen)
    else:
        last = _run_in_worker(solver, request, listen)
    listen(last)
    return last


def _run_in_worker(solver: str, request: Request, listen: Listener) -> Event:
    """Start a worker process, pass its events on, and kill it when the solve ends in any way."""
    news: queue.SimpleQueue[Event | SolverError] = queue.SimpleQueue()
    worker = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        **own_process_group(),
    )

    def relay(to_worker: IO[bytes], from_worker: IO[bytes]) -> None:
        try:
            pickle.dump((solver, request), to_worker)
            to_worker.flush()
            while True:
                news.put(pickle.load(from_worker))
        except (EOFError, OSError, pickle.UnpicklingError):
            fault = msg(
                "{solver} ended without an answer. It may have run out of memory.", solver=solver
            )
            news.put(SolverDiedError(fault))

    thread = threading.Thread(target=relay, args=(worker.stdin, worker.stdout), daemon=True)
    thread.start()
    try:
        while True:
            try:
                event = news.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                event = Event("running")
            if isinstance(event, SolverError):
                raise event
            if event.kind != "running":
                return event
            if listen(event):
                return Event("stopped")
    finally:
        worker.kill()
        thread.join()
        with contextlib.suppress(OSError), worker:  # closes the pipes, and waits for it
            pass


def _work() -> None:
    """The worker's side: read a request from standard input, and write events to the output."""
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints must stay out of the channel
    solver, request = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    last_sent: tuple[str, float] | None = None

    def send(news: Event | SolverError) -> None:
        pickle.dump(news, channel)
        channel.flush()

    def send_if_new(event: Event) -> bool:
        nonlocal last_sent
        if event.solution is not None or (event.kind, event.bound) != last_sent:
            send(event)
            last_sent = event.kind, event.bound
        return False  # the parent stops a worker by killing it

    try:
        send(solver_module(solver).solve(request, send_if_new))
    except SolverError as error:
        send(error)


def _exit_with_parent() -> None:
    os.read(0, 1)  # returns when the parent's end closes the pipe
    os._exit(0)


if __name__ == "__main__":
    _work()
