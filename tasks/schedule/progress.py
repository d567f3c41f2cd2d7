"""Best, bound and gap, told while a solve runs."""

from contextvars import copy_context

from vazante.schemas.messages import msg
from vazante.schemas.notices import tell


class ProgressLines:
    """Tells a line a second, and one whenever the gap has shrunk tenfold."""

    def __init__(self) -> None:
        self.last_seconds, self.last_gap = -1.0, 1.0
        self.context = copy_context()  # a solver may call from a thread that has no listeners

    def __call__(self, seconds: float, best: float, bound: float, gap: float) -> None:
        if 0 <= seconds - self.last_seconds < 1 and gap >= self.last_gap / 10:
            return
        self.last_seconds, self.last_gap = seconds, gap
        line = msg(
            "{seconds:6.1f} s  best {best:,.1f}  bound {bound:,.1f}  gap {gap:.2%}",
            seconds=seconds,
            best=best,
            bound=bound,
            gap=gap,
        )
        self.context.copy().run(tell, line)
