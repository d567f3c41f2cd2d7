"""Records of flows at any step, read with any format settings."""

from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

from vazante.schemas.formats import Formats
from vazante.schemas.study import Inflows
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.tables.table import Table

FIRST = datetime(2022, 5, 20)


def record(content, role="inflows", **formats):
    """What is read from bytes, or from lines: `flows` by ISO date, and the warnings as `said`."""
    text = content if isinstance(content, bytes) else ("\n".join(content) + "\n").encode()
    Path("f.csv").write_bytes(text)
    reading = Reading(Formats.model_validate({role: formats}))
    frame = read_inflows(Path("f.csv"), Inflows(file="f.csv"), reading, role)
    return SimpleNamespace(
        frame=frame,
        flows={str(day): flow for day, flow in frame.select("date", "inflow_m3s").iter_rows()},
        values=frame["inflow_m3s"].to_list(),
        said=warnings_of(reading),
        notes=reading.notes,
    )


def warnings_of(reading):
    return " ".join(note.text for note in reading.notes if note.kind == "warning")


def at_hours(hours, flow=lambda hour: 100 + 10 * (hour // 24), form="%Y-%m-%d %H:%M", first=FIRST):
    """The lines of a record with a reading at each of these hours after `first`."""
    rows = (f"{first + timedelta(hours=hour):{form}},{flow(hour)}" for hour in hours)
    return ["date,inflow_m3s", *rows]


def table_of(lines, kind="inflows", **formats):
    """A table whose header is its first line, and whose first column is named `a`."""
    Path("t.csv").write_text("\n".join(lines) + "\n", "utf-8")
    reading = Reading(Formats.model_validate({kind: formats}))
    return Table.read(reading.open(Path("t.csv"), kind), reading, {"a": ""}, "a")
