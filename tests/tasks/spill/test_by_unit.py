"""Rows by unit are derived from the dispatch by group, and must tell the same story."""

import random

import pytest

import vazante
from support import day, direct, group, tiny
from vazante.tasks.dispatch import batches


def test_a_derated_unit_runs_whole_and_a_larger_one_takes_the_rest(tmp_path):
    """180 m³/s: A takes 100, half of B takes 50, and C the 30 that are left, for 3 MW."""
    plant = {"groups": [group("g", ["A", "B", "C"])]}
    files = {"ours.csv": f"unit,start,end\nB,{day(0)},{day(0)}\n"}
    study = tiny(tmp_path, [180], "unit,days,derate\nB,1,0.5\n", plant, files)
    direct("evaluate", study, "--schedule", "ours.csv")
    rows = vazante.sql("SELECT flow_before_m3s, flow_m3s, energy_mwh FROM dispatch ORDER BY unit")
    assert rows.to_numpy().ravel() == pytest.approx([100, 100, 240, 50, 50, 120, 0, 30, 72])


@pytest.mark.parametrize("seed", range(3))
def test_units_add_up_to_the_plant_in_every_batch(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(batches, "_BATCH_CELLS", 400)  # two scenarios at a time
    draw = random.Random(seed)
    groups = [
        group(name, [f"{name}1", f"{name}2"], flow=draw.choice([40.0, 100.0, 130.0]))
        for name in "PQR"
    ]
    study = tiny(
        tmp_path,
        {name: [draw.uniform(0, 700) for _ in range(30)] for name in ("dry", "mean", "wet")},
        "unit,days,derate\nP1,9,0.4\nQ2,12,1\nR1,5,0.7\n",
        {"groups": groups},
        uncertainty={"forced_rate": 0.1, "mean_repair_days": 0.5, "samples": 3, "seed": seed},
    )
    direct("plan", study)
    differences = vazante.sql("""
        SELECT abs(turbined_m3s - flow), abs(turbined_before_m3s - before), abs(energy_mwh - mwh),
               abs(units_running - running), abs(units_out - stopped)
        FROM operation JOIN (
            SELECT scenario, date, sum(flow_m3s) AS flow, sum(flow_before_m3s) AS before,
                   sum(energy_mwh) AS mwh, count(*) FILTER (state IN ('full', 'part')) AS running,
                   count(*) FILTER (state = 'out') AS stopped
            FROM dispatch GROUP BY ALL) USING (scenario, date)""")
    assert differences.height == 9 * 30 and differences.to_numpy().max() < 1e-9
    by_day = vazante.sql("SELECT sum(penalized_mwh) / 9 FROM penalties").item()
    assert vazante.runs()[-1]["penalized_mwh"] == pytest.approx(by_day) and by_day > 0
