"""Stored forecasts against the flows that were logged later."""

from datetime import datetime

import polars as pl
import pytest

import vazante
from support import cli, day
from support.warehouses import CATALOGUE, STORE, add_run, adoption, fact, old_warehouse, plain
from vazante.schemas.tables import Forecasts, by_plant
from vazante.schemas.tables.logs import Adoptions, Facts
from vazante.warehouse import logs
from vazante.warehouse.forecast_skill import recent_skill
from vazante.warehouse.store import Warehouse

ERRORS = (
    "SELECT lead_days, raw_m3s, used_m3s, observed_m3s, raw_error_m3s, used_error_m3s "
    "FROM forecast_errors WHERE first_use ORDER BY first_day, date"
)


def add_forecast(first, as_of, days=4, kind="replan", study_id="Tiny", name="Tiny"):
    """Members of 100 and 140, weighing 3 to 1, so with a mean of 110; used at nine tenths."""
    rows = (
        {"member": member, "date": day(n), "first_day": day(first), "weight": weight}
        | {"raw_m3s": flow, "used_m3s": 0.9 * flow if n >= as_of else None}
        for member, weight, flow in (("low", 0.75, 100.0), ("high", 0.25, 140.0))
        for n in range(first, first + days)
    )
    row = {"kind": kind, "as_of": day(as_of), "study": name, "study_id": study_id}
    row["created_at"] = datetime.fromordinal(day(as_of).toordinal())
    return add_run(Warehouse(STORE), "Tiny", row=row, forecasts=Forecasts.from_rows(rows))


def observe(flows, **more):
    flow = {"kind": "flow", "source": "observed", "interpolated": False} | more
    rows = (fact(fact_id=f"flow {n}", date=day(n), inflow_m3s=q, **flow) for n, q in flows.items())
    logs.append(Warehouse(STORE), Facts, pl.concat(rows))


def test_each_day_meets_the_measurement_that_stands_wherever_it_is_asked():
    run = add_forecast(0, 0, days=6)
    add_forecast(0, 1, days=6)
    add_forecast(0, 0, days=6, kind="what-if")
    observe({0: 100.0, 1: 500.0, 2: 100.0, 3: 100.0})
    observe({1: 120.0}, action="correction")
    observe({2: None}, action="withdrawal")
    observe({3: 90.0}, action="correction", interpolated=True)
    observe({0: 7.0, 4: 7.0}, study_id="Another")
    expected = [(0, 110, 99, 100, 10, -1), (1, 110, 99, 120, -10, -21)]
    assert vazante.sql(ERRORS).rows() == expected
    assert plain(CATALOGUE, ERRORS) == expected
    assert cli("export", run.id, "--out", "audit.duckdb").code == 0
    assert plain("audit.duckdb", ERRORS) == expected
    assert vazante.sql("FROM forecast_errors").height == 2 + 1 + 2


def test_a_study_that_gains_an_id_keeps_what_was_logged_under_its_name():
    add_forecast(0, 0)
    logs.append(Warehouse(STORE), Adoptions, adoption())
    observe({0: 100.0, 2: 50.0})
    run = add_forecast(2, 2, study_id="tiny-1")
    observe({2: 100.0}, study_id="tiny-1", action="correction")
    seen = "SELECT study_id, date, observed_m3s FROM forecast_errors ORDER BY date"
    expected = [("tiny-1", day(0), 100), ("tiny-1", day(2), 100), ("tiny-1", day(2), 100)]
    assert vazante.sql(seen).rows() == expected
    renaming = {"study_id": "tiny-1", "former_id": "Tiny", "adopted_at": datetime(2021, 6, 1)}
    logs.append(Warehouse(STORE), Adoptions, adoption(**renaming))
    observe({1: 9.0}, recorded_at=datetime(2021, 7, 1))  # by a new study that took the name
    assert vazante.sql(seen).rows() == expected
    assert cli("export", run.id, "--out", "audit.duckdb").code == 0
    assert plain("audit.duckdb", "SELECT DISTINCT entry FROM facts ORDER BY 1") == [(1,), (2,)]


def test_recent_skill_counts_a_forecast_once_and_forgets_old_ones():
    add_forecast(0, 0)
    assert recent_skill(Warehouse(STORE), "Tiny") == []
    logs.append(Warehouse(STORE), Adoptions, adoption())
    add_forecast(200, 200)
    add_forecast(200, 201)
    observe({0: 1.0, 200: 100.0, 201: 100.0, 202: 130.0, 203: 100.0})
    first, second = recent_skill(Warehouse(STORE), "Tiny")
    assert first == pytest.approx(
        {
            "plant": "Tiny",
            "from_lead_days": 0,
            "to_lead_days": 2,
            "count": 3,
            "raw_bias_percent": 0,
            "raw_error_percent": 100 * (10 + 10 + 20) / 330,
            "used_bias_percent": -10,
            "used_error_percent": 100 * (1 + 1 + 31) / 330,
        }
    )
    assert (second["from_lead_days"], second["count"], second["raw_bias_percent"]) == (3, 1, 10)
    assert recent_skill(Warehouse(STORE), "D'Água") == []


def test_each_plant_is_compared_with_its_own_flow():
    day_0 = {"member": "base", "date": day(0), "first_day": day(0), "weight": 1.0}
    forecasts = {
        plant: Forecasts.from_rows([day_0 | {"raw_m3s": flow, "used_m3s": flow}])
        for plant, flow in (("Lower", 30.0), ("Upper", 110.0))
    }
    row = {"kind": "replan", "as_of": day(0), "study": "Tiny", "study_id": "Tiny"}
    add_run(Warehouse(STORE), None, row=row, forecasts=by_plant(forecasts))
    observe({0: 100.0}, plant="Upper")
    observe({0: 40.0}, plant="Lower")
    skill = recent_skill(Warehouse(STORE), "Tiny")
    assert [(band["plant"], band["count"], band["raw_bias_percent"]) for band in skill] == [
        ("Lower", 1, -25),
        ("Upper", 1, 10),
    ]


def test_it_is_empty_and_commented_in_a_warehouse_of_format_1():
    old_warehouse()
    assert vazante.sql("FROM forecast_errors").is_empty()
    assert plain(CATALOGUE, "FROM forecast_errors") == []
    comments = "SELECT comment FROM duckdb_columns() WHERE table_name = 'forecast_errors'"
    assert [bool(comment) for (comment,) in plain(CATALOGUE, comments)] == [True] * 13
