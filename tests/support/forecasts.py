"""Forecasts as files, and a loopback service that answers as Open-Meteo and GEOGLOWS do."""

import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from support import day
from vazante.schemas.study import Study


def settings(**replan):
    """A study whose files are never opened."""
    files = {"plant": "p.toml", "tasks": "t.csv", "inflows": {"file": "f.csv"}}
    return Study.model_validate({"start": day(0), "end": day(39), "replan": replan} | files)


def daily(first, flows, step=1):
    rows = (f"{day(first + step * n)},{flow}\n" for n, flow in enumerate(flows))
    return "date,inflow_m3s\n" + "".join(rows)


def open_meteo(first, flows, took=0.5):
    days = [str(day(first + n)) for n in range(len(flows))]
    units = {"time": "iso8601", "river_discharge": "m³/s"}
    about = {"latitude": -8.8, "generationtime_ms": took, "daily_units": units}
    return json.dumps(about | {"daily": {"time": days, "river_discharge": flows}})


def geoglows(first, made="2021-01-09T03:00:00+00:00", **series):
    """Two readings a day."""
    count = len(next(iter(series.values())))
    moments = [f"{day(first + n // 2)}T{12 * (n % 2):02}:00:00+00:00" for n in range(count)]
    metadata = {"gen_date": made, "series": ["datetime", *series], "units": {"short": "cms"}}
    return json.dumps({"datetime": moments, **series, "metadata": metadata})


def reply(body="", status=200, **headers):
    """An answer. A header that is None is not sent."""
    body = body.encode()

    def answer(handler):
        handler.send_response(status)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            if value is not None:
                handler.send_header(name.replace("_", "-"), str(value))
        handler.end_headers()
        handler.wfile.write(body)

    return answer


@contextmanager
def service(*answers):
    """Give these answers in turn, and the last one ever after. `paths` lists the requests."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.paths.append(self.path)
            with suppress(ConnectionError):  # the client may have had enough
                answers[min(len(server.paths), len(answers)) - 1](self)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.paths, server.url = [], f"http://127.0.0.1:{server.server_port}/v1/flood"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.shutdown()
