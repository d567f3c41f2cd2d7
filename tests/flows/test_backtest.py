from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from support import cli, day, direct, flows_csv, tiny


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


def test_backtest_uses_only_what_was_known(river):
    study, flows = river

    def results():
        found = direct("backtest", study, "--years", 2019, 2020, "--every", 14)["results"]
        return {(row["year"], row["policy"]): row for row in found}

    before = results()
    assert {policy for _, policy in before} == {"mean", "ensemble", "replanned", "hindsight"}
    assert all(
        before[year, "hindsight"]["objective"] <= row["objective"]
        for (year, _), row in before.items()
    )
    first = (date(2019, 1, 1) - date(2001, 1, 1)).days
    out = [
        at
        for row in before[2019, "mean"]["schedule"]
        for at in range(
            *[(date.fromisoformat(row[k]) - day(0)).days + (k == "end") for k in ("start", "end")]
        )
    ]
    spill = sum(
        max(q - 200 + 100 * out.count(at), 0) - max(q - 200, 0)
        for at, q in enumerate(flows[first : first + 120])
    )
    assert before[2019, "mean"]["avoidable_spill_m3s_days"] == approx(spill)
    Path("flows.csv").write_text(flows_csv(flows[: first + 42] + [20.0] * 1000, date(2001, 1, 1)))
    after, thaw = (
        results(),
        str(day(56) + timedelta(14)),
    )  # the first replan that sees the change is on day 56
    for policy in ("mean", "ensemble", "replanned"):
        decided = [
            [row for row in each[2019, policy]["schedule"] if row["start"] < thaw]
            for each in (before, after)
        ]
        assert decided[0] == decided[1]
    assert "its own future" in cli("backtest", study, "--years", 2018, 2019, "--direct").err
