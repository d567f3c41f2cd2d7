"""Every key and every check that ties columns together can fail."""

from datetime import date, datetime

import polars as pl
import pytest

import vazante
from support import day, flows_csv, tiny
from support.warehouses import fact
from vazante.schemas import tables
from vazante.schemas.errors import TableError
from vazante.warehouse.store import Warehouse

LONG_AGO = date(2000, 1, 1)
BREAKS = [
    ("runs", "bound_is_at_most_objective", {"bound": 1e9}),
    ("runs", "has_an_error_or_an_objective", {"status": "failed"}),
    ("tasks", "names_differ", {"task": "same"}),
    ("tasks", "takes_a_unit_or_a_crew", {"unit": None}),
    ("outages", "end_follows_start", {"end_time": datetime(2000, 1, 1)}),
    ("inflows", "weights_sum_to_one", {"weight": 0.4}),
    ("forecasts", "no_day_precedes_the_first", {"date": LONG_AGO}),
    ("forebay", "has_a_level_or_a_volume", {"level_m": None}),
    ("news", "has_the_columns_of_its_kind", {"kind": "remaining"}),
    (
        "news",
        "end_follows_start",
        {"start_time": datetime(2001, 1, 1), "end_time": datetime(2000, 1, 1)},
    ),
    ("curves", "residual_is_measured_less_fitted", {"measured": 3.0, "residual": 1.0}),
    ("hydraulics", "heads_follow_from_levels", {"tailrace_m": 11.0}),
    ("hydraulics", "heads_follow_from_levels", {"net_head_m": 11.0}),
    ("schedule", "each_task_stands_once", {"task": "same"}),
    ("schedule", "end_follows_start", {"end_time": datetime(2000, 1, 1)}),
    ("schedule", "dates_agree_with_times", {"days": 3}),
    ("slack", "end_follows_start", {"free_to": LONG_AGO}),
    ("moves", "start_changes", {"old_start": LONG_AGO, "new_start": LONG_AGO}),
    ("water_balance", "inflow_is_all_that_arrives", {"own_inflow_m3s": 1.0}),
    ("water_balance", "outflow_is_all_that_leaves", {"bypass_m3s": 1.0}),
    ("water_balance", "the_rest_is_stored", {"evening_hm3": 99.0}),
    ("water_balance", "volumes_carry_overnight", {"correction_hm3": 1.0}),
    ("water_balance", "no_water_is_lost_on_the_way", {"in_transit_hm3": 1.0}),
    ("water_balance", "what_is_sent_down_arrives", {"to_downstream_m3s": 1.0}),
    ("operation", "water_balances", {"to_storage_m3s": 0.001}),
    ("operation", "water_balances_before_adjustment", {"spill_before_m3s": 7.0}),
    ("operation", "flows_fit_capacity", {"capacity_m3s": 1.0}),
    ("operation", "avoidable_spill_is_part_of_spill", {"avoidable_spill_m3s": 999.0}),
    ("dispatch", "adjustment_only_adds", {"flow_before_m3s": 999.0}),
    ("penalties", "hours_balance", {"waived_hours": 1.0}),
    ("ledger", "horizon_is_part_of_month", {"horizon_scheduled_mwh": 1e9}),
    ("availability", "penalties_never_raise_afa", {"afa": 1.1}),
    ("projection", "percentiles_are_in_order", {"afa_p10": 1.1}),
    ("finance", "energy_balances", {"generated_mwh": 1.0, "reallocated_mwh": 1.0}),
    ("finance", "cost_follows_from_reduction", {"cost_brl": 1.0}),
    ("outcomes", "weights_sum_to_one", {"weight": 0.4}),
]


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """Each stored table, from a replan that moves a task."""
    folder = tmp_path_factory.mktemp("tables")
    files = {
        "outages.csv": f"unit,start,end,kind\nA,{day(0)},{day(0)},forced\n",
        "forecast.csv": flows_csv([150] * 7 + [50] * 4, day(1)),
        "history.csv": "unit,month,HDP,HDF\nA,2020-12,0,1\nB,2020-12,0,1\n",
        "log.csv": "uge_id;dtini_verif;tpestoper_id;panocr_id;ogresdes_id;valdisp\n"
        "A;30/11/2020 00:00;EOC;;;10\nA;30/11/2020 00:00;DPR;;GMT;0\n",
        "levels.csv": "outflow_m3s,level_m\n" + "".join(f"{50 * n},10\n" for n in range(5)),
    }
    study = tiny(
        folder,
        [150] * 3 + [50] * 4 + [150] * 5,
        tasks="unit,days,cost_brl\nA,2,1000\nB,2,500\n",
        files=files,
        plant={"tailrace": {"points": "levels.csv"}, "storage": {"useful_hm3": 1.0}},
        outages="outages.csv",
        regulation={"history": ["history.csv", "log.csv"]},
        replan={"freeze_days": 0},
    )
    where = {"warehouse": folder / "warehouse", "direct": True}
    vazante.plan(study, **where)
    result = vazante.replan(study, day(1), forecast=folder / "forecast.csv", **where)
    run = Warehouse(where["warehouse"]).run(result.run_id)
    stored = {name: model.checked(run.table(name)) for name, model in tables.STORED.items()}
    return stored | {"news": tables.News.checked(fact())}


@pytest.mark.parametrize(("name", "check", "values"), BREAKS)
def test_a_check_notices(sound, name, check, values):
    broken = sound[name].with_columns(pl.lit(value).alias(key) for key, value in values.items())
    with pytest.raises(TableError, match=rf"fail the check {check}\."):
        tables.STORED[name].checked(broken)


def test_no_check_goes_untested():
    checks = {(name, c.name) for name, m in tables.STORED.items() for c in m.to_schema().checks}
    assert checks == {(name, check) for name, check, _ in BREAKS} | {("runs", "is_one_row")}


@pytest.mark.parametrize("name", tables.STORED)
def test_a_repeated_row_is_refused_and_the_plant_is_in_the_key(sound, name):
    model, rows = tables.STORED[name], sound[name]
    if name == "notes":
        rows = model.from_rows([{"kind": "warning", "text": "a", "text_pt": "a"}])
    with pytest.raises(TableError, match="is_one_row" if name == "runs" else "repeat a key"):
        model.checked(rows.vstack(rows.head(1)))
    if name != "runs":
        two_plants = pl.concat(rows.with_columns(plant=pl.lit(plant)) for plant in "PQ")
        assert not two_plants.select(model.to_schema().unique).is_duplicated().any()


@pytest.mark.parametrize("days", [4.6, 4.0, "4", True, None, 0])
def test_no_cast_hides_a_fault(sound, days):
    (row, *_) = sound["tasks"].to_dicts()
    with pytest.raises(TableError, match="days"):
        tables.Tasks.checked(tables.Tasks.from_rows([row | {"days": days}]))


@pytest.mark.parametrize(
    ("name", "flow"), [("inflows", float("nan")), ("inflows", float("inf")), ("operation", -1.0)]
)
def test_a_flow_is_finite_and_what_reaches_a_plant_is_not_negative(sound, name, flow):
    with pytest.raises(TableError, match="inflow_m3s"):
        tables.STORED[name].checked(sound[name].with_columns(inflow_m3s=flow))


def test_the_water_that_joins_between_plants_may_be_negative(sound):
    lost = tables.Inflows.checked(sound["inflows"].with_columns(inflow_m3s=-1.0))
    assert set(lost["inflow_m3s"]) == {-1}


def test_a_missing_column_is_named(sound):
    with pytest.raises(TableError, match="rated_mw"):
        tables.Units.checked(sound["units"].drop("rated_mw"))
