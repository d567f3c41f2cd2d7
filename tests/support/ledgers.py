"""What the tests of the ledger share: a small plant with reference rates, and its stored months."""

from dataclasses import replace
from datetime import date
from functools import partial

import vazante
from support import tiny
from vazante.flows.plan import chain
from vazante.flows.publishing.request import Origin, RunRequest
from vazante.schemas.schedules import schedule_table
from vazante.tasks.evaluate.task import take_schedule
from vazante.tasks.ingest.study import read_case
from vazante.tasks.modes import directly
from vazante.warehouse.store import Warehouse

RATES = {"reference_scheduled_rate": 0.05, "reference_forced_rate": 0.02}


def case_of(folder, start, days, tasks="unit,days\nA,2\n", history=None, plant=RATES, **study):
    """The tiny plant on a river that always spills, so that every hour out is penalized."""
    if history:
        study |= {"files": {"h.csv": "unit,month,HDP,HDF\n" + history}}
        study |= {"regulation": {"history": "h.csv"}}
    tail = study.get("tail_days", 0)
    end = date.fromordinal(start.toordinal() + days - 1)
    flows = [250] * (days + tail)
    return read_case(tiny(folder, flows, tasks, plant, start=start, end=end, **study))


def scored(case, as_of=None, **starts):
    """The stored run of these starts, as of a date."""
    case, schedule = replace(case, as_of=as_of), schedule_table(case.tasks, starts)
    store = Warehouse("vazante-warehouse", catalogued=False)
    request = RunRequest(store, Origin("evaluate", as_of=as_of), None, None)
    with directly():
        return chain(case, partial(take_schedule, schedule=schedule), request).run


def month_of(run, year, month):
    """A month's period, scheduled and forced MWh in the ledger, as means over the scenarios."""
    rows = run.table("ledger").filter(month=date(year, month, 1))
    weights = run.table("outcomes")["weight"]
    return tuple(rows[f"{name}_mwh"].dot(weights) for name in ("period", "scheduled", "forced"))


def notes_of(run):
    return "\n".join(run.table("notes")["text"])


def traced_costs(run):
    """The run's cost as each trace sums it."""
    queries = (
        "SELECT sum(mean_cost_brl) FROM cost_trace",
        "SELECT sum(cost_brl) FROM task_costs",
        "SELECT sum(t.cost_brl * weight) FROM month_trace t JOIN outcomes USING (run_id, scenario)",
    )
    return [vazante.sql(f"{query} WHERE run_id = '{run.id}'").item() for query in queries]
