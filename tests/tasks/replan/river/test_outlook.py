"""The scenarios of a replan."""

import numpy as np
import polars as pl
from pytest import approx

import vazante
from support import day, direct, flows_csv
from support.replans import replan
from vazante.schemas.study import Study
from vazante.tasks.replan.river.outlook import Years, outlook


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


def outlook_on_day_30(count, forecast=None, **settings):
    """Scenarios × days, from years that are alike until day 30 and then 400 or 1,600 by turns."""
    study = Study(
        start=day(0), end=day(119), plant="", tasks="", inflows={"file": ""}, replan=settings
    )
    flows = np.full((count, 120), 800.0)
    flows[:, 30:] = np.resize([400, 1600], count)[:, None]
    years = Years([str(at) for at in range(count)], np.ones(count), day(0), flows)

    def read(text):
        frame = pl.read_csv(text.encode(), try_parse_dates=True)
        return frame.with_columns(interpolated=False)

    ahead = None if forecast is None else read(flows_csv(forecast, day(30)))
    table = outlook(study, years, day(30), read(flows_csv([800.0] * 30)), ahead, notes=[])
    assert table["weight"].sum() == approx(120)
    assert table["scenario"].n_unique() * 120 == table.height
    return table["inflow_m3s"].to_numpy().reshape(-1, 120)


def test_an_anchored_forecast_gives_way_to_the_past_years_as_its_lead_grows():
    flows = outlook_on_day_30(8, [3200.0] * 31, anchor=True)
    assert flows[:, 30] == approx(3200)
    # After 30 days the middle is halfway, in logs, from 3,200 to 800, with half of the variance.
    assert flows[:2, 60] == approx([1600 / 2**0.5**0.5, 1600 * 2**0.5**0.5], rel=0.01)


def test_a_forecast_is_believed_without_anchor_or_with_too_few_years_to_give_way_to():
    assert outlook_on_day_30(8, [3200.0] * 31)[:, 30:61] == approx(3200)
    assert outlook_on_day_30(7, [3200.0] * 31, anchor=True)[:, 30:61] == approx(3200)


def test_smoothing_mirrors_and_scales_only_the_days_to_come():
    flows = outlook_on_day_30(8, smooth=True).reshape(2, 3, 8, 120)
    assert (flows[..., :30] == 800).all()
    assert flows[0, :, 0, -1] == approx([400, 376, 424], rel=1e-3)
    assert flows[1, :, 0, -1] == approx([1600, 1504, 1696], rel=1e-3)
    assert len(outlook_on_day_30(7, smooth=True)) == 7
