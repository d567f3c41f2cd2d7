"""How to start a child process that Ctrl-C at the terminal does not reach."""

import sys
from typing import Any

_CREATE_NEW_PROCESS_GROUP = 0x00000200  # `subprocess` defines it on Windows alone


def own_process_group() -> dict[str, Any]:
    """The keyword arguments for `subprocess.Popen` that keep a child from the terminal's Ctrl-C."""
    if sys.platform == "win32":  # it accepts `start_new_session`, and ignores it
        return {"creationflags": _CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}
