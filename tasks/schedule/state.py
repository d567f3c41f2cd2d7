"""The state of a solve: its best schedule, its bound, its clock, and Ctrl-C."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from vazante.schemas.case import Ints
from vazante.schemas.errors import SolverError
from vazante.schemas.messages import msg

Progress = Callable[[float, float, float], None]  # seconds, best, bound


def relative_gap(objective: float, bound: float) -> float:
    """How far the bound lies under the objective, as a share of the larger in size of the two."""
    distance, size = objective - bound, max(abs(objective), abs(bound))
    rounding = 1e-6 + 1e-7 * size
    return distance / size if distance > rounding else 0.0


def require_bound_holds(bound: float, objective: float) -> None:
    """Refuse a lower bound that exceeds a schedule's objective, for one of the two is wrong."""
    rounding = 0.01 + 1e-6 * abs(objective)
    if not bound <= objective + rounding:  # written so that NaN is refused too
        raise SolverError(
            msg(
                "The bound {bound:g} exceeds the schedule's score {objective:g}, so the run is "
                "not published. This is a fault in Vazante; please report it.",
                bound=bound,
                objective=objective,
            )
        )


class SolveState:
    def __init__(self, time_limit: float, gap: float = 0, progress: Progress | None = None) -> None:
        self.began = time.monotonic()
        self.time_limit, self.gap, self.progress = time_limit, gap, progress
        self.incumbent: Ints | None = None
        self.best, self.lower_bound = float("inf"), 0.0
        self.interrupted = self.timed_out = False

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.interrupted else max(self.time_limit - self.seconds, 0.0)

    @property
    def proven(self) -> bool:
        return self.incumbent is not None and relative_gap(self.best, self.lower_bound) <= self.gap

    @property
    def finished(self) -> bool:
        return self.proven or not self.seconds_left

    @property
    def stopped_by(self) -> str:
        if self.proven:
            return "gap"
        return (
            "interrupt"
            if self.interrupted
            else "time limit"
            if self.timed_out or not self.seconds_left
            else "no progress"
        )

    def offer(self, starts: Ints, value: float) -> None:
        if self.incumbent is None or value < self.best * (1 - 1e-12):
            self.incumbent, self.best = starts.copy(), value
            self._tell()

    def raise_bound(self, bound: float) -> None:
        if bound > self.lower_bound:
            self.lower_bound = bound
            self._tell()

    def _tell(self) -> None:
        if self.progress and self.incumbent is not None:
            self.progress(self.seconds, self.best, min(self.lower_bound, self.best))

    @contextmanager
    def reserving(self, share: float) -> Iterator[None]:
        """Keep this share of the time for what comes after."""
        whole, self.time_limit = self.time_limit, self.time_limit * (1 - share)
        yield
        self.timed_out, self.time_limit = not self.seconds_left, whole

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """The first Ctrl-C ends the solve and keeps its best schedule; a second one aborts."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, previous)

        previous = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
