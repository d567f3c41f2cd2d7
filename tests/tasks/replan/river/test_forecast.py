"""A replan's forecast: its series, its dates, its anchoring, and the doubts about it."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import vazante
from support import DATA, cli, day, direct, flows_csv, needs_shared
from support.forecasts import daily, geoglows, settings
from support.replans import replan
from vazante.schemas.errors import InputError
from vazante.schemas.formats import Formats
from vazante.schemas.study import Inflows
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.replan.inbox.deliveries import dated
from vazante.tasks.replan.river.doubts import far_start
from vazante.tasks.replan.river.forecast import read_forecast, read_observed
from vazante.tasks.replan.river.inlets import ONLY

SITES = f"date,site,flow\n{day(8)},Tiny,200\n{day(8)},Upstream,900\n"
COLUMNS = f"date,inflow,natural_flow\n{day(8)},300,200\n"


def observed_of_one(path, study, reading):
    return read_observed(path, study, [ONLY], reading)[ONLY]


def read(text, reader=read_forecast, **keys):
    Path("f").write_text(text)
    reading = Reading()
    flows = reader(Path("f"), settings(**keys), reading)["inflow_m3s"].to_list()
    return flows, " ".join(note.text for note in reading.notes)


def stored(result, query):
    return vazante.sql(query.replace("RUN", f"run_id = '{result['run_id']}'")).rows()


def doubts(result):
    return [
        text
        for (text,) in stored(result, "SELECT text FROM notes WHERE RUN AND topic = 'forecast'")
    ]


@pytest.mark.parametrize(
    ("reader", "prefix"), [(read_forecast, "forecast_"), (observed_of_one, "")]
)
def test_the_keys_that_are_advised_are_those_that_help(reader, prefix):
    with pytest.raises(InputError, match=rf"Pick one with replan\.{prefix}site\."):
        read(SITES, reader)
    assert read(SITES, reader, **{f"{prefix}site": "Tiny"}) == ([200], "")
    guess = 'f: column "inflow" is read as the flow, and not natural_flow.'
    guess += f" Set replan.{prefix}column to choose."
    assert read(COLUMNS, reader) == ([300], guess)
    assert read(COLUMNS, reader, **{f"{prefix}column": "natural_flow"}) == ([200], "")


def test_of_geoglows_statistics_the_centre_is_read_and_of_its_ensemble_each_member():
    bands = {
        "flow_uncertainty_upper": [9, 9],
        "flow_median": [4, 6.5],
        "flow_uncertainty_lower": [1, 1],
    }
    flows, said = read(geoglows(8, **bands))
    assert flows == [5.25] and '"flow_median" is read' in said
    header = "datetime,flow_max,flow_75p,flow_avg,flow_med,flow_25p,flow_min,high_res"
    assert read(f"{header}\n{day(8)}T00:00:00+00:00,9,7,5,4,3,1,6\n")[0] == [5]
    members = {
        "ensemble_01": [1, 3, 5, 7],
        "ensemble_02": [2, "", 4, 4],
        "ensemble_52": [9, 9, "", ""],
    }
    assert read(geoglows(8, **members))[0] == [2, 6, 2, 4]


def test_a_misdated_file_is_refused_by_name(study):
    for role, text in (
        ("forecast", daily(8 + 365, [150] * 5)),
        ("forecast", daily(8 + 8, [150] * 5)),
        ("observed", daily(365, [150] * 8)),
        ("observed", "date,flow\n2020-10-12,1\n2020-11-12,1\n2020-12-12,1\n2020-12-13,1\n"),
    ):
        Path("news.csv").write_text(text)
        ran = cli("replan", study, "--as-of", day(8), f"--{role}", "news.csv", "--direct")
        assert ran.code == 2 and "news.csv: it is misdated" in ran.err, text


def test_an_anchored_forecast_is_stored_raw_and_as_used_and_repeats(study):
    members = flows_csv({"dry": [100] * 5, "wet": [140] * 5}, day(7))
    news = {"forecast": members, "observed": daily(0, [150] * 8)}
    result = replan(study, 8, "--set", "replan.anchor=true", **news)
    query = "SELECT first_day, weight, raw_m3s, used_m3s FROM forecasts"
    query += f" WHERE RUN AND date <= '{day(8)}' ORDER BY member, date"
    expected = [
        (day(7), 0.5, *flows) for flows in ((100, None), (100, 125), (140, None), (140, 175))
    ]
    assert stored(result, query) == expected and doubts(result) == []
    (mean,) = stored(
        result, f"SELECT sum(weight * inflow_m3s) FROM inflows WHERE RUN AND date = '{day(8)}'"
    )
    assert mean == pytest.approx((150,), rel=0.02)
    assert stored(direct("repeat", result["run_id"]), query) == expected


def test_a_far_start_and_a_missing_anchor_are_warned_of(study):
    (doubt,) = doubts(replan(study, 8, "--set", "replan.anchor=true", forecast=daily(8, [120] * 5)))
    assert "no flow was observed in the 7 days" in doubt
    seen = daily(0, [150] * 8)
    (doubt,) = doubts(replan(study, 8, forecast=daily(8, [120] * 5), observed=seen))
    assert "gives 120.0 m³/s" in doubt and "150.0 was observed" in doubt
    result = replan(study, 8, forecast=daily(10, [147] * 5), observed=seen)
    assert doubts(result) == [] and any("scenarios stand in" in w for w in result["warnings"])


@needs_shared
@pytest.mark.parametrize(
    ("file", "column", "scale", "least", "most"),
    [
        ("madeira_porto_velho_daily_1967_2026.csv", None, 1.0, 0, 0.1),
        ("madeira_porto_velho_daily_1967_2026.csv", None, 0.8, 0.95, 1),
        ("iguacu_incremental_daily_2010_2021.csv", "foz_do_areia", 1.0, 0, 0.1),
    ],
)
def test_far_is_judged_by_the_rivers_own_changes(file, column, scale, least, most):
    river = read_inflows(DATA / "flows" / file, Inflows(file=file, column=column), Reading())
    record, flagged = river.filter(pl.col("date") < date(2018, 1, 1)), []
    for as_of in (date(2018, 1, 1) + timedelta(17 * n) for n in range(60)):
        true = river.filter(pl.col("date") >= as_of).head(5)
        forecast = true.with_columns(pl.col("inflow_m3s") * scale)
        seen = river.filter(pl.col("date") < as_of)
        flagged.append(far_start("f", forecast, seen, record, as_of) is not None)
    assert least <= np.mean(flagged) <= most


def test_one_stray_reading_does_not_rescale_the_forecast_and_going_without_is_warned_of(study):
    news = {"forecast": daily(8, [140] * 5), "observed": daily(0, [150] * 7 + [0])}
    result = replan(study, 8, "--set", "replan.anchor=true", **news)
    assert stored(result, "SELECT DISTINCT used_m3s FROM forecasts WHERE RUN") == [(150,)]
    (doubt,) = doubts(result)
    past = f"SELECT inflow_m3s FROM inflows WHERE RUN AND date = '{day(7)}'"
    assert stored(result, past) == [(0,)]
    assert f"The 0.0 m³/s observed on {day(7)}" in doubt
    (doubt,) = doubts(replan(study, 9))
    assert "still fresh, and this replan has none" in doubt


def test_a_forecast_in_utc_keeps_its_first_day_in_the_plants_zone(study):
    rows = [f"{day(8 + n // 8)}T{3 * (n % 8):02}:00Z,{100 + n}\n" for n in range(17)]
    text = "datetime,flow\n" + "".join(rows)
    result = replan(study, 8, "--set", "formats.time_zone=America/Sao_Paulo", forecast=text)
    query = "SELECT first_day, date, raw_m3s FROM forecasts WHERE RUN ORDER BY date"
    assert stored(result, query) == [(day(8), day(8), 104.5), (day(8), day(9), 112.5)]
    assert doubts(result) == []
    in_zone = settings().model_copy(update={"formats": Formats(time_zone="America/Sao_Paulo")})
    Path("forecast.csv").write_text(text)
    assert dated(Path("forecast.csv"), 0, "forecast", day(8), in_zone).day == day(8)
