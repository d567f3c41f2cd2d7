"""The scenarios of a replan."""

import numpy as np
from pytest import approx

import vazante
from support import day, direct, flows_csv
from support.replans import replan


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
