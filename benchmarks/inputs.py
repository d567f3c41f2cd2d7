"""Reading files, scoring sampled outages, and the likeness of synthetic years.

python benchmarks/inputs.py
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from cases import ENSEMBLE, REFERENCE, SHARED, command, sets, synthetic

from vazante.schemas import tables
from vazante.schemas.plant import Plant
from vazante.schemas.study import Inflows
from vazante.tasks.availability.rates import recorded_availability
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.history.read import read_history
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.study import read_case


def seconds(work: Callable[[], object]) -> str:
    began = time.perf_counter()
    work()
    return f"{time.perf_counter() - began:.2f} s"


def read_and_validate(path: Path) -> None:
    record = read_inflows(path, Inflows(file=path.name), Reading())
    weight = pl.col("weight") / pl.col("weight").sum().over("date")
    tables.Inflows.checked(record.with_columns(weight=weight))


def main(folder: Path) -> None:
    # First, because a child process inherits this one's peak memory.
    sampled = sets("uncertainty={forced_rate=0.02,mean_repair_days=3,overrun_chance=0.2}")
    for name, more in (("not sampled", []), ("sampled", sampled)):
        ran = command(
            "evaluate",
            ENSEMBLE,
            "--schedule",
            REFERENCE / "schedule.csv",
            *synthetic(1000),
            *more,
            "--direct",
            "--json",
            warehouse=folder,
        )
        size = Path(ran.json["report"]).stat().st_size / 1e6
        print(
            f"evaluate 1,000, {name}: {ran.seconds:.1f} s, {ran.peak_gb:.2f} GB, "
            f"report {size:.1f} MB",
            flush=True,
        )
    for members in (1_000, 10_000):
        flows = read_case(ENSEMBLE, {"inflows.use": "synthetic", "inflows.count": members}).inflows
        long = flows.select("scenario", "date", pl.col("inflow_m3s").round(1))
        for shape, table in (("long", long), ("wide", long.pivot("scenario", index="date"))):
            table.write_csv(path := folder / f"{shape}.csv")
            plain = seconds(partial(pl.read_csv, path))
            print(
                f"{members:,} members, {shape}: "
                f"{seconds(partial(read_and_validate, path))}; unchecked {plain}",
                flush=True,
            )
    group = {"name": "all", "units": [f"ALUXG-0UG{n}" for n in range(1, 7)], "rated_mw": 527}
    plant = Plant(
        physical_guarantee_mw=1, reference_scheduled_rate=0, reference_forced_rate=0, groups=[group]
    )
    logs = sorted((SHARED / "data" / "xingo").glob("mass_events*"))
    print(
        "Xingó:",
        seconds(
            lambda: recorded_availability(plant, read_history(logs, plant, None, Reading()).hours)
        ),
    )
    real = read_case(ENSEMBLE).inflow_m3s
    made = read_case(ENSEMBLE, {"inflows.use": "synthetic", "inflows.count": 1000}).inflow_m3s
    for name, daily in (("mean", np.mean), ("standard deviation", np.std)):
        ours, theirs = (daily(each, 0)[:360].reshape(12, 30).mean(1) for each in (made, real))
        print(f"worst 30-day error of the {name}: {np.abs(ours / theirs - 1).max():.1%}")
    for name, logs_of in (("record", np.log(real)), ("synthetic", np.log(made))):
        z = (logs_of - logs_of.mean(0)) / logs_of.std(0)
        print(name, {lag: f"{(z[:, lag:] * z[:, :-lag]).mean():.3f}" for lag in (1, 7, 30, 90)})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
