"""Where a flow runs: its warehouse, how it runs each stage, and whom it tells."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

from vazante.warehouse.store import Warehouse

T = TypeVar("T")


class Step(Protocol):
    def __call__(self, name: str, work: Callable[[], T]) -> T: ...


def directly(name: str, work: Callable[[], T]) -> T:
    return work()


@dataclass(frozen=True)
class Context:
    warehouse: Warehouse
    direct: bool = False
    lang: str | None = "en"  # of the report; None writes none
    say: Callable[[str], None] = lambda message: None
    progress: Callable[[float, float, float], None] | None = None
    step: Step = directly

    def flow(self, name: str, body: Callable[["Context"], T]) -> T:
        """Run `body` as a Prefect flow whose steps are task runs, or as it is if `direct`."""
        if self.direct:
            return body(self)
        from vazante.flows.server import prefect_server

        with prefect_server(self.say):
            from vazante.flows.orchestration import as_flow, as_task

            return as_flow(name, lambda: body(replace(self, step=as_task)))
