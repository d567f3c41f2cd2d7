"""Which commands are using a server, and what becomes of the flow runs of one that was killed.

A command keeps a mark, a file named with a token, and tags its flow runs with that token. While it
lives it holds the mark's lock, so a mark whose lock no one holds was left by a killed command.
"""

import hashlib
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from vazante.schemas.errors import VazanteError

TAG_PREFIX = "vazante-command-"


class ServerLostError(VazanteError):
    """The server stopped answering under a command, which could then not end its flow run."""


def is_held(lock: Path) -> bool:
    try:
        with FileLock(lock, timeout=0):
            return False
    except Timeout:
        return True


@dataclass(frozen=True)
class Commands:
    """The commands on this machine that use one server."""

    folder: Path
    url: str | None = None  # of a configured server; None for the shared one, whose port varies

    @property
    def _prefix(self) -> str:
        server = hashlib.sha256(self.url.encode()).hexdigest()[:8] if self.url else "shared"
        return f"user-{server}-"

    @property
    def _joining(self) -> FileLock:
        """Held to make, probe or remove a mark, so that a new one is never taken for abandoned."""
        return FileLock(self.folder / "join.lock")

    @contextmanager
    def joined(self) -> Iterator[str]:
        """Count as one of the server's commands. Yields the tag for its flow runs."""
        token = secrets.token_hex(6)
        mark = self.folder / f"{self._prefix}{token}.mark"
        lock = FileLock(mark.with_suffix(".lock"))
        with self._joining:
            mark.touch()
            lock.acquire()
        lost = False
        try:
            yield TAG_PREFIX + token
        except ServerLostError:
            lost = True  # the mark stays, so that a later command ends the flow run
            raise
        finally:
            with self._joining:
                lock.release()
                if not lost:
                    _remove(mark)

    def running(self) -> int:
        return len(self._marks(held=True))

    def crash_abandoned(self) -> None:
        """End the flow runs of killed commands as Crashed."""
        for mark in self._marks(held=False):
            _crash(TAG_PREFIX + mark.stem.removeprefix(self._prefix))
            with self._joining:
                _remove(mark)

    def _marks(self, held: bool) -> list[Path]:
        with self._joining:
            found = self.folder.glob(f"{self._prefix}*.mark")
            return [mark for mark in found if is_held(mark.with_suffix(".lock")) == held]


def _remove(mark: Path) -> None:
    mark.with_suffix(".lock").unlink(missing_ok=True)
    mark.unlink(missing_ok=True)


def _crash(tag: str) -> None:
    from prefect.client.orchestration import get_client
    from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
    from prefect.states import Crashed

    unfinished = {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}
    tagged = {"tags": {"all_": [tag]}}
    why = "The command that ran it was killed, or lost this server."
    with get_client(sync_client=True) as client:
        for task_run in client.read_task_runs(
            flow_run_filter=FlowRunFilter.model_validate(tagged),
            task_run_filter=TaskRunFilter.model_validate({"state": unfinished}),
        ):
            client.set_task_run_state(task_run.id, Crashed(message=why), force=True)
        for flow_run in client.read_flow_runs(
            flow_run_filter=FlowRunFilter.model_validate(tagged | {"state": unfinished})
        ):
            client.set_flow_run_state(flow_run.id, Crashed(message=why), force=True)
