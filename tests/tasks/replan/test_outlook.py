"""The scenarios of a replan."""

from datetime import date

import numpy as np
import pytest
from pytest import approx

import vazante
from support import day, direct, flows_csv, tiny
from support.replans import replan


@pytest.fixture
def river(tmp_path):
    """Synthetic: years from 2001 to 2021 whose anomalies persist for months."""
    shocks, level, flows = np.random.default_rng(3).normal(0, 0.02, 7670), 0.0, []
    for shock in shocks:
        level = 0.995 * level + shock
        flows.append(round(110 * np.exp(level), 2))
    inflows = {"file": "flows.csv", "use": "years", "years": [2002, 2018]}
    files = {"flows.csv": flows_csv(flows, date(2001, 1, 1))}
    return tiny(tmp_path, [0] * 120, "unit,days\nA,15\nB,20\n", files=files, inflows=inflows), flows


def scenarios(run):
    rows = vazante.sql(
        f"SELECT list(inflow_m3s ORDER BY date) FROM inflows WHERE run_id = '{run['run_id']}' "
        "GROUP BY scenario ORDER BY scenario"
    )
    return np.array(rows.to_series().to_list())


def test_scenarios_join_without_jumps_and_ignore_the_future(river):
    study, _ = river
    usual = scenarios(direct("plan", study))
    seen = flows_csv([200.0] * 30)
    members = flows_csv({"low": [190] * 10, "high": [230] * 10}, day(30), {"low": 3})
    result = replan(study, 30, observed=seen, forecast=members)
    flows = scenarios(result)
    assert (flows[:, :30] == 200).all() and set(flows[:, 30:40].ravel()) == {190, 230}
    assert np.abs(np.log(flows[:, 40] / flows[:, 39])).max() < 0.08
    assert flows[:, 60].mean() > 1.4 * usual[:, 60].mean()
    assert vazante.sql(
        "SELECT sum(weight) FROM outcomes WHERE scenario LIKE 'low%'"
    ).item() == approx(0.75)
    gap_at_the_end = flows_csv([200.0] * 28)
    later = gap_at_the_end + "".join(flows_csv([9.0] * 50, day(30)).splitlines(True)[1:])
    assert (
        scenarios(replan(study, 30, observed=later))
        == scenarios(replan(study, 30, observed=gap_at_the_end))
    ).all()
