"""Run a flow for a command or the Python API: under a Prefect server, or directly."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from vazante.schemas.notices import warn


def import_prefect() -> None:
    """Import Prefect so that it keeps off the terminal, where a command speaks for itself."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_INTERNAL_LOGGING_LEVEL", "CRITICAL")
    with warnings.catch_warnings(), _without_missing_certificates():
        # `--direct` needs no home, and `connected` explains itself better.
        warnings.filterwarnings("ignore", "Failed to create the Prefect home")
        import_module("prefect.context")


@contextmanager
def _without_missing_certificates() -> Iterator[None]:
    """Prefect loads `SSL_CERT_FILE` as it is imported, so a stale path would stop --direct too."""
    file = os.environ.get("SSL_CERT_FILE")
    if not file or Path(file).is_file():
        yield
        return
    del os.environ["SSL_CERT_FILE"]
    try:
        yield
    finally:
        os.environ["SSL_CERT_FILE"] = file


def launch(name: str, direct: bool, **parameters: Any) -> Any:
    """Run the flow of this name. With `direct`, its body runs with no server and no engine."""
    import_prefect()
    from vazante.tasks.modes import attended, directly

    flow = getattr(import_module(f"vazante.flows.{name}"), name)
    if direct:
        with directly():
            return flow.fn(**parameters)

    from vazante.flows.define import remembering_results
    from vazante.flows.server.commands import ServerLostError
    from vazante.flows.server.connection import connected

    with remembering_results() as results, attended():
        try:
            with connected():
                return flow(**parameters)
        except ServerLostError as lost:
            if not results:
                raise
            warn(lost.message)  # the work is done, and an error would have it done again
            return results.pop()
