"""The state of a solve: its incumbent, its lower bound, its clock, and Ctrl-C."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from vazante.schemas.case import Ints
from vazante.schemas.errors import SolverError
from vazante.schemas.messages import msg

Progress = Callable[[float, float, float, float], None]  # seconds, best, bound, gap


def relative_gap(objective: float, bound: float, sunk: float = 0.0) -> float:
    """How far the bound lies under the objective, as a share of the larger in size of the two.

    The `sunk` cost is first taken off both.
    """
    distance, size = objective - bound, max(abs(objective - sunk), abs(bound - sunk))
    rounding = 1e-6 + 1e-7 * max(abs(objective), abs(bound))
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
    """What the search, the bounds and the MILP share while they work on one problem.

    `incumbent` holds the starts of the best schedule so far, and `best` its objective with any
    charge for moves. `sunk` is the part of that which counts in no gap.
    `lower_bound` is never cut down to `best`: a bound above it is a fault, and must show.
    """

    def __init__(
        self,
        time_limit: float,
        gap: float = 0,
        progress: Progress | None = None,
        sunk: float = 0.0,
    ) -> None:
        self.began = time.monotonic()
        self.time_limit = time_limit
        self.gap = gap
        self.progress = progress
        self.sunk = sunk
        self.incumbent: Ints | None = None
        self.best = float("inf")
        self.lower_bound = -float("inf")  # on a river an objective may be negative
        self.interrupted = False
        self.timed_out = False

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.interrupted else max(self.time_limit - self.seconds, 0.0)

    @property
    def changeable(self) -> float:
        """The incumbent's cost beyond what is sunk."""
        return self.best - self.sunk

    @property
    def proven_gap(self) -> float:
        return relative_gap(self.best, self.lower_bound, self.sunk)

    @property
    def proven(self) -> bool:
        """Whether the incumbent is within the gap that was asked for."""
        return self.incumbent is not None and self.proven_gap <= self.gap

    @property
    def finished(self) -> bool:
        return self.proven or not self.seconds_left

    @property
    def stopped_by(self) -> str:
        """Why the solve ended, as `runs.stopped_by` records it."""
        if self.proven:
            return "gap"
        if self.interrupted:
            return "interrupt"
        if self.timed_out or not self.seconds_left:
            return "time limit"
        return "no progress"

    def offer(self, starts: Ints, value: float) -> None:
        """Make a feasible schedule the incumbent, if it is better by more than rounding."""
        if self.incumbent is None or value < self.best - 1e-12 * abs(self.best):
            self.incumbent, self.best = starts.copy(), value
            self._report_progress()

    def raise_bound(self, bound: float) -> None:
        """Take a proven lower bound, if it is higher than the one at hand."""
        if bound > self.lower_bound:
            self.lower_bound = bound
            self._report_progress()

    def _report_progress(self) -> None:
        if self.progress and self.incumbent is not None:
            self.progress(self.seconds, self.best, self.lower_bound, self.proven_gap)

    @contextmanager
    def reserving(self, share: float) -> Iterator[None]:
        """End the enclosed work early enough to leave this share of the time for what follows."""
        whole_limit = self.time_limit
        self.time_limit = whole_limit * (1 - share)
        yield
        self.timed_out = not self.seconds_left
        self.time_limit = whole_limit

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Let the first Ctrl-C end the solve and keep its incumbent. A second one aborts."""
        if threading.current_thread() is not threading.main_thread():  # only it may set a handler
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
