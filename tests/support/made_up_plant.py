"""A made-up plant whose true curves are known, and seeded records of its operation."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import tomli_w
from numpy.polynomial import Polynomial

from support import tiny
from vazante.tasks.curves.fit import fit_curves
from vazante.tasks.heads.limits import heads_and_limits
from vazante.tasks.ingest.study import read_case

UNITS, RATED_FLOW, RATED_HEAD, RATED_MW, LOSS = 4, 250.0, 36.0, 80.0, 8e-6
LEAST_HM3, MOST_HM3 = 600.0, 1000.0
TAILRACE = Polynomial([100.0, 2.6e-3, -2.8e-7, 1.3e-11])
LEVEL = Polynomial([124.0, 2.4e-2, -7e-6])  # 135.9 m at the least volume, and 141 m at the most


def unit_limit(gross_head):
    """The true flow limit of a unit: the nameplate's law, at the head that its own loss leaves."""
    flow = np.full_like(gross_head, RATED_FLOW)
    for _ in range(20):
        ratio = (gross_head - LOSS * flow**2) / RATED_HEAD
        flow = RATED_FLOW * np.minimum(np.sqrt(ratio), 1 / ratio)
    return flow


def mw_per_m3s(gross_head):
    net_head = gross_head - LOSS * unit_limit(gross_head) ** 2
    return RATED_MW * net_head / (RATED_FLOW * RATED_HEAD)


def true_plant(**changes):
    """The plant file's values. `group` changes its one group, and the rest its other tables."""
    group = {
        "name": "main",
        "units": [f"U{number}" for number in range(1, UNITS + 1)],
        "rated_mw": RATED_MW,
        "rated_flow_m3s": RATED_FLOW,
        "rated_head_m": RATED_HEAD,
        "loss_coefficient": LOSS,
    } | changes.pop("group", {})
    forebay = {
        "coefficients": LEVEL.coef.tolist(),
        "volume_hm3": 850.0,
        "min_volume_hm3": LEAST_HM3,
        "max_volume_hm3": MOST_HM3,
    } | changes.pop("forebay", {})
    return {
        "name": "Rio Claro",
        "physical_guarantee_mw": 150.0,
        "reference_scheduled_rate": 0.0,
        "reference_forced_rate": 0.0,
        "forebay": {key: value for key, value in forebay.items() if value is not None},
        "tailrace": {"coefficients": TAILRACE.coef.tolist()},
        "groups": [group],
    } | changes


def wrong_plant(**forebay):
    """Every curve is off: the levels by decimetres, the flow by 7 %, the productivity by 10 %."""
    return true_plant(
        forebay={"coefficients": [127.0, 1.45e-2]} | forebay,
        tailrace={"coefficients": [100.9, 1.2e-3]},
        group={"rated_flow_m3s": 268.0, "rated_head_m": 37.5},
    )


def records(years=6, seed=0, wild=0.01, all_in=0.4, river=1.0, units=UNITS):
    """Daily records from 2011, with noise, wild values, and units out on most days.

    `all_in` is the share of weeks with no unit out. `units` may give each day's installed units.
    """
    random = np.random.default_rng(seed)
    dates = pl.date_range(date(2011, 1, 1), date(2010 + years, 12, 31), eager=True)
    count, day = len(dates), np.arange(len(dates))

    def wander(days):
        noise = np.convolve(random.normal(size=count + days - 1), np.ones(days), "valid")
        return noise / np.sqrt(days)

    outflow = river * 1000 * np.exp(0.8 * np.sin(day * 2 * np.pi / 365.25) + 0.3 * wander(15))
    volume = 800 + 190 * np.sin(day * 2 * np.pi / 210 + 0.3 * wander(60))
    inflow = outflow + np.diff(volume, prepend=volume[0]) / 0.0864
    forebay, tailrace = LEVEL(volume), TAILRACE(outflow)
    out = random.choice(3, count // 7 + 1, p=[all_in, (1 - all_in) * 0.7, (1 - all_in) * 0.3])
    at_hand = np.maximum(units - out.repeat(7)[:count], 1)
    turbined = np.minimum(outflow, at_hand * unit_limit(forebay - tailrace))
    exact = {
        "forebay_m": (forebay, 0.01),
        "tailrace_m": (tailrace, 0.05),
        "volume_hm3": (volume, 0.5),
        "inflow_m3s": (inflow, 0.005 * outflow),
        "outflow_m3s": (outflow, 0.005 * outflow),
        "turbined_m3s": (turbined, 0.007 * turbined),
        "spill_m3s": (outflow - turbined, 0.01 * (outflow - turbined)),
        "generation_mw": (turbined * mw_per_m3s(forebay - tailrace), 0.002 * turbined),
    }
    columns = {}
    for name, (values, noise) in exact.items():
        slips = random.choice([0, 0.1, 1.04, 1.5, 10], count)
        noisy = values + noise * random.normal(size=count)
        columns[name] = np.where(random.random(count) < wild, noisy * slips, noisy).round(2)
    return pl.DataFrame({"date": dates} | columns)


def seldom_all_in(units, share, years=6, seed=0):
    """Records and a plant of so many units, of which one is out on all but a share of the days."""
    random = np.random.default_rng(seed)
    table = records(years, seed, wild=0).select("date", "forebay_m", "tailrace_m", "outflow_m3s")
    at_hand = units - (random.random(len(table)) >= share)
    outflow, head = table["outflow_m3s"], (table["forebay_m"] - table["tailrace_m"]).to_numpy()
    most = at_hand * UNITS / units * unit_limit(head) * random.normal(1, 0.004, len(table))
    turbined = np.minimum(outflow, most)
    group = {
        "units": [f"U{number}" for number in range(1, units + 1)],
        "rated_mw": RATED_MW * UNITS / units,
        "rated_flow_m3s": 1.07 * RATED_FLOW * UNITS / units,
        "loss_coefficient": LOSS * (units / UNITS) ** 2,
    }
    table = table.with_columns(turbined_m3s=turbined, spill_m3s=outflow - turbined)
    return table, true_plant(group=group)


def write(table, plant):
    """The records and the plant file, in the current folder, and the name for a fitted file."""
    table.write_csv("records.csv")
    Path("plant.toml").write_text(tomli_w.dumps(plant), "utf-8")
    return "records.csv", "plant.toml", "out/fitted.toml"


def hydraulics(plant_file, inflows, **forebay):
    """What a plan works out from a plant file, on a day for each inflow."""
    study = tiny(Path("study"), list(inflows), "unit,days\nU1,1\n")
    overrides = {f"plant.forebay.{key}": value for key, value in forebay.items()}
    case = read_case(study, overrides | {"plant": str(Path(plant_file).absolute())})
    return heads_and_limits(case, fit_curves(case, []), [])
