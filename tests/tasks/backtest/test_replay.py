"""What a backtest learns from, and which forecast it has on each date."""

from datetime import date
from pathlib import Path

import numpy as np
import pytest

from support import day, flows_csv, tiny
from vazante.schemas.errors import InputError
from vazante.tasks.backtest.replay import read_replay, with_forecasts

FIRST = date(2001, 1, 1)
MARK = 9000.0


def study_with_2005_marked(folder, days, **keys):
    """A river of 100, but for 2005. It has a gap of two days on either side of that year."""
    flows = np.full(3652, 100.0)
    flows[(date(2005, 1, 1) - FIRST).days : (date(2006, 1, 1) - FIRST).days] = MARK
    gaps = ("2004-12-30", "2004-12-31", "2006-01-01", "2006-01-02")
    rows = flows_csv(flows, FIRST).splitlines(True)
    record = "".join(row for row in rows if row.split(",")[1] not in gaps)
    inflows = {"file": "flows.csv", "use": "years"} | keys.pop("inflows", {})
    return tiny(folder, [0] * days, files={"flows.csv": record}, inflows=inflows, **keys)


@pytest.mark.parametrize("keys", [{}, {"tail_days": 20}, {"inflows": {"use": "synthetic"}}])
def test_nothing_of_a_year_that_is_left_out_is_learnt(tmp_path, keys):
    study = study_with_2005_marked(tmp_path, 365, **keys)
    replay = read_replay(study, {}, range(2005, 2006), leave_one_out=True)
    assert replay.learnt.flows.max() > 1000
    others = replay.without(2005)
    assert others.learnt.flows.max() == others.case.inflow_m3s.max() == pytest.approx(100)
    assert others.as_it_was(2005).inflow_m3s[0, 100] == MARK


def test_leaving_one_out_learns_from_later_years_and_by_default_replays_all(river):
    study, _ = river
    assert read_replay(study, {}, None, leave_one_out=True).years == list(range(2002, 2019))
    replay = read_replay(study, {}, range(2018, 2021), leave_one_out=True)
    assert replay.without(2019).learnt.names == [*map(str, range(2002, 2019)), "2020"]
    with pytest.raises(InputError, match="nothing to learn from"):
        read_replay(study, {"inflows.years": [2005, 2005]}, None, leave_one_out=True)


def archived(study, files, overrides=None):
    """The first flow of the forecast on each date of 2019 that has one, by day of the year."""
    for name, text in files.items():
        Path("archive", name).parent.mkdir(exist_ok=True)
        Path("archive", name).write_text(text)
    replay = read_replay(study, overrides or {}, range(2019, 2020))
    chosen = with_forecasts(replay, Path("archive"), every=10).forecasts
    return {
        (on - date(2019, 1, 1)).days: each.flows["inflow_m3s"][0] for on, each in chosen.items()
    }


def forecast(flow, first, days):
    return flows_csv([flow] * days, day(first).replace(year=2019))


def test_each_date_has_the_newest_forecast_that_has_begun_unless_that_has_ended(river):
    files = {
        "z.csv": forecast(1, first=3, days=60),
        "y.csv": forecast(2, first=8, days=13),
        "later/a.csv": forecast(3, first=40, days=5),
        "a.csv": forecast(4, first=41, days=10),
        "observed.csv": forecast(5, first=60, days=50),
        "b.csv.part": forecast(6, first=70, days=5),
    }
    assert archived(river[0], files) == {10: 2, 20: 2, 40: 3, 50: 4}


def test_the_past_days_of_a_fetched_forecast_do_not_make_it_known_sooner(river):
    files = {"a.csv": forecast(1, first=8, days=20)}
    url = {
        "replan.forecast_url": "http://127.0.0.1/flood?past_days=3&key=${VAZANTE_FORECAST_UNSET}"
    }
    assert archived(river[0], files, url) == {20: 1}


def test_the_archive_is_read_by_the_forecast_column(river):
    files = {"a.csv": "date,inflow_m3s,natural_flow\n2019-01-01,1,2\n2019-01-02,1,2\n"}
    assert archived(river[0], files, {"replan.forecast_column": "natural_flow"}) == {0: 2}


def test_an_empty_archive_and_its_unreadable_files_are_refused(river):
    with pytest.raises(InputError, match="there is no forecast there"):
        archived(river[0], {})
    cut_short = flows_csv({"a": [1, 1], "b": [1]})
    with pytest.raises(InputError, match=r"(?s)a\.csv.*b\.csv"):
        archived(river[0], {"a.csv": "words\n", "b.csv": cut_short})
