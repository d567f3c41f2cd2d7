"""Choose a solver and run it. A large model runs in a process of its own, because a solver can
overstay its time limit or ignore Ctrl-C, and only a process can be stopped at once."""

import contextlib
import importlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from typing import IO, Any

from vazante.schemas.errors import SolverError
from vazante.tasks.schedule.milp.solvers.model import Event, Listener, Request

_MOST_ENTRIES_IN_PROCESS = 5_000


def _module(name: str) -> Any:
    return importlib.import_module(f"vazante.tasks.schedule.milp.solvers.{name}")


def choose(asked: str) -> tuple[str, str]:
    """The solver's name and version. `auto` takes Gurobi only under a full licence."""
    if asked == "auto":
        asked = "gurobi" if _module("gurobi").has_full_licence() else "highs"
    return asked, _module(asked).version()


def run(solver: str, request: Request, listen: Listener) -> Event:
    if len(request.matrix.values) <= _MOST_ENTRIES_IN_PROCESS:
        last: Event = _module(solver).solve(request, listen)
    else:
        last = _run_apart(solver, request, listen)
    listen(last)
    return last


def _run_apart(solver: str, request: Request, listen: Listener) -> Event:
    news: queue.SimpleQueue[Event | SolverError] = queue.SimpleQueue()
    pipe = subprocess.PIPE
    worker = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__], stdin=pipe, stdout=pipe, start_new_session=True
    )

    def relay(to_worker: IO[bytes], from_worker: IO[bytes]) -> None:
        try:
            pickle.dump((solver, request), to_worker)
            to_worker.flush()
            while True:
                news.put(pickle.load(from_worker))
        except (EOFError, OSError, pickle.UnpicklingError):
            news.put(
                SolverError(f"{solver} ended without an answer. It may have run out of memory.")
            )

    thread = threading.Thread(target=relay, args=(worker.stdin, worker.stdout), daemon=True)
    thread.start()
    try:
        while True:
            try:
                event = news.get(timeout=0.05)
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
        with contextlib.suppress(OSError), worker:
            pass


def _work() -> None:
    """The worker's side. It ends with its parent, whose end closes its standard input."""
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    solver, request = pickle.load(sys.stdin.buffer)
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
    told = None

    def send(event: Event | SolverError) -> bool:
        nonlocal told
        if isinstance(event, SolverError) or event.solution is not None or event[:2] != told:
            pickle.dump(event, channel)
            channel.flush()
            told = event[:2] if isinstance(event, Event) else None
        return False

    try:
        send(_module(solver).solve(request, send))
    except SolverError as error:
        send(error)


if __name__ == "__main__":
    _work()
