"""What the tests of pages and exports share."""

from pathlib import Path
from types import SimpleNamespace

import icalendar

from support import cli
from vazante.warehouse.store import Warehouse

HOSTILE = ["</script><img src=x onerror=alert(1)>", "=1+1", "@a\x1b[31m", "-<b>x</b> &amp; %{y}"]

FLOWS = {"dry": [50] * 20, "wet": [190] * 20}


def trace(page, chart, name):
    """What Plotly holds for one named line or set of bars."""
    return page.evaluate(
        "([id, name]) => document.getElementById(id).data.find(t => t.name === name)", [chart, name]
    )


def calendar_events(run_id="latest"):
    """A run's iCalendar export, by the id of each event."""
    assert cli("export", run_id, "--out", "s.ics").code == 0
    events = icalendar.Calendar.from_ical(Path("s.ics").read_bytes()).walk("VEVENT")
    return {str(event["uid"]): event for event in events}


def stored(run_id="latest"):
    """A published run, as the readers take it."""
    return Warehouse("vazante-warehouse").find(run_id)


def with_row(run, **changes):
    """The run, as it would be with other values in its row of `runs`."""
    return SimpleNamespace(row=run.row | changes, case=run.case, table=run.table)
