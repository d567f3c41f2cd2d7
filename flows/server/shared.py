"""The server that a user's commands share when none is configured: on loopback, with a password.

One server for all means that first runs never race on its migrations, and that only the first
waits for it to start. Its state is a few files in a folder that only the user can read.
"""

import math
import os
import secrets
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from vazante.flows.server.commands import Commands, is_held
from vazante.schemas.errors import InputError, VazanteError
from vazante.schemas.messages import msg
from vazante.schemas.notices import tell
from vazante.schemas.processes import own_process_group

IDLE_SECONDS = 600.0
_START_SECONDS, _STOP_SECONDS = 300, 60


def idle_seconds() -> float:
    """How long the server should outlive this command."""
    given = os.environ.get("VAZANTE_SERVER_IDLE_S") or IDLE_SECONDS
    try:
        seconds = float(given)
    except ValueError:
        seconds = math.nan
    if not seconds >= 0:
        raise InputError(
            msg('VAZANTE_SERVER_IDLE_S is "{given}". Give seconds, such as 600.', given=given)
        )
    return seconds


class SharedServer:
    """The shared server of one Prefect home, whether or not it is running."""

    def __init__(self, home: Path) -> None:
        self.home = home.absolute()
        self.folder = self.home / "vazante-server"
        self.commands = Commands(self.folder)
        self.url_file = self.folder / "url"  # there only while the server takes commands
        self.password_file = self.folder / "password"
        self.idle_file = self.folder / "idle"  # holds the idle time; its date is that of last use
        self.alive_lock = self.folder / "alive.lock"  # held by the server's process
        self.log_file = self.folder / "server.log"

    @property
    def deciding(self) -> FileLock:
        """Held to start or end the server, so that it never ends under a command that joins."""
        return FileLock(self.folder / "start.lock")

    @property
    def url(self) -> str | None:
        """The API's address, if the server is running."""
        try:
            url = self.url_file.read_text()
        except FileNotFoundError:
            return None
        return url if is_held(self.alive_lock) else None

    @property
    def password(self) -> str:
        """As `PREFECT_API_AUTH_STRING` and Prefect's login page take it."""
        return self.password_file.read_text()

    @property
    def seconds_left(self) -> float:
        """Until it ends, if no command comes."""
        idle = float(self.idle_file.read_text())
        return max(self.idle_file.stat().st_mtime + idle - time.time(), 0)

    def make_folder(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        self.folder.chmod(0o700)

    @contextmanager
    def in_use(self, idle: float) -> Iterator[str]:
        """Yield the API's address, starting the server if need be. The caller has `joined`."""
        with self.deciding:
            self._write(self.idle_file, str(idle))
            url = self.url or self._start()
        try:
            yield url
        finally:
            with self.deciding:
                self._write(self.idle_file, str(idle))

    def announce(self, url: str) -> None:
        self._write(self.url_file, url)

    def stop(self) -> bool:
        """End the server and wait for that, unless commands are using it. Whether it ended."""
        with self.deciding:
            if self.commands.running():
                return False
            self.url_file.unlink(missing_ok=True)  # the server takes that for its cue
            deadline = time.monotonic() + _STOP_SECONDS
            while is_held(self.alive_lock):
                if time.monotonic() > deadline:
                    raise VazanteError(
                        msg("The Prefect server did not stop; see {log}.", log=self.log_file)
                    )
                time.sleep(0.05)
        return True

    def _start(self) -> str:
        process, deadline = None, time.monotonic() + _START_SECONDS
        while time.monotonic() < deadline and (process is None or process.returncode is None):
            if url := self.url:
                return url
            # The lock may still be held by a server that is ending, or that another began.
            if process is None and not is_held(self.alive_lock):
                process = self._spawn()
            time.sleep(0.05)
        raise VazanteError(
            msg(
                "The Prefect server did not start; see {log}. --direct runs without one.",
                log=self.log_file,
            )
        )

    def _spawn(self) -> "subprocess.Popen[bytes]":
        tell(msg("Starting a Prefect server on loopback; --direct runs without one."))
        self.url_file.unlink(missing_ok=True)  # left by a server that was killed
        if not self.password_file.exists():
            self._write(self.password_file, f"vazante:{secrets.token_urlsafe(24)}")
        with self.log_file.open("wb") as log:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "vazante.flows.server.process", str(self.home)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self.folder,  # or Windows would keep the user's folder locked
                **own_process_group(),
            )
        threading.Thread(target=process.wait, daemon=True).start()
        return process

    def _write(self, path: Path, text: str) -> None:
        """The file appears whole, and only its owner can read it."""
        part = path.with_suffix(".new")
        part.touch(0o600)
        part.write_text(text)
        part.replace(path)
