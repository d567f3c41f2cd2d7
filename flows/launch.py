"""Run a flow for a command or the Python API: under a Prefect server, or directly."""

import os
import warnings
from importlib import import_module
from typing import Any


def import_prefect() -> None:
    """Import Prefect so that it keeps off the terminal, where a command speaks for itself."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with warnings.catch_warnings():
        # `--direct` needs no home, and `connected` explains itself better.
        warnings.filterwarnings("ignore", "Failed to create the Prefect home")
        import_module("prefect.context")


def launch(name: str, direct: bool, **parameters: Any) -> Any:
    """Run the flow of this name. With `direct`, its body runs with no server and no engine."""
    import_prefect()
    from vazante.tasks.modes import attended, directly

    flow = getattr(import_module(f"vazante.flows.{name}"), name)
    if direct:
        with directly():
            return flow.fn(**parameters)

    from vazante.flows.server.connection import connected

    with connected(), attended():
        return flow(**parameters)
