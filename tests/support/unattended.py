"""Nights of the nightly flow in this process, and a service on loopback that takes notices."""

import json
import os
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from support import day, direct, flows_csv, tiny
from vazante.flows.launch import launch

SECRET = "s3cr3t-t0ken"
# 120 days, so that the horizon's end is no news at first. Only days 20 to 23 are dry.
RIVER = [150] * 20 + [50] * 4 + [150] * 96
DRY_EARLIER = [150] * 10 + [50] * 4 + [150] * 106


def planned(folder, tasks="task,unit,days\nrotor,A,4\n", **study):
    """A study whose one task is planned for days 20 to 23, with an empty inbox."""
    study = tiny(folder, RIVER, tasks, **{"replan": {"freeze_days": 1}} | study)
    (folder / "inbox").mkdir()
    direct("plan", study)
    return study


def put(name, text):
    """A file in the inbox, copied long enough ago that no night waits for it."""
    file = Path("inbox", name)
    file.write_text(text)
    os.utime(file, (1e9, 1e9))


def night(study, number, river=None, lang="en", **overrides):
    """The night of this day, with a new forecast of the river if one is given."""
    if river:
        put("forecast.csv", flows_csv(river[number:], day(number)))
    return launch(
        "nightly",
        True,
        study=study,
        inbox=Path("inbox"),
        as_of=day(number),
        lang=lang,
        overrides={f"replan.{key}": value for key, value in overrides.items()},
    )


class Service(ThreadingHTTPServer):
    """What Apprise's json:// posts to. It can be made to refuse, or to hang."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"json://user:{SECRET}@127.0.0.1:{self.server_port}/{SECRET}"
        self.received, self.refuses, self.hangs = [], False, False
        self.closing = threading.Event()

    def take(self):
        """The notices since the last call, each as its title and text."""
        taken, self.received = self.received, []
        return [f"{each['title']}\n{each['message']}" for each in taken]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.hangs:
            self.server.closing.wait()
            return
        if not self.server.refuses:
            self.server.received.append(notice)
        self.send_response(500 if self.server.refuses else 200)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def service():
    with Service() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
