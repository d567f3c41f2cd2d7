"""Choose how a forecast is corrected, on made-up forecasts of the Madeira and of a flashy river.

    python benchmarks/anchoring.py                      # screen the candidates by forecast skill
    python benchmarks/anchoring.py madeira 3 [KIND...]  # replay, with this `move_cost_days`
    python benchmarks/anchoring.py uruguai 3 [KIND...]

The screen reads only the Madeira's learning years. Each replayed year is kept in `--cache`, so a
run that is stopped can go on.
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
import tomli_w
from cases import ENSEMBLE, LONG_RECORD, SHARED

from vazante.flows.scoring import score
from vazante.schemas.case import Floats
from vazante.schemas.options import SolveOptions
from vazante.tasks.backtest.archive import Archived
from vazante.tasks.backtest.comparison import standard_error
from vazante.tasks.backtest.policies import first_plan, outcome, replanned
from vazante.tasks.backtest.replay import Replay, on_study_dates, read_replay, replan_dates
from vazante.tasks.replan.river.anchor import corrected
from vazante.tasks.replan.river.inlets import ONLY
from vazante.tasks.replan.river.outlook import CHOSEN, known_before, outlook

EVERY = FROZEN = 14
SCORED_DAYS = 60
# The standard deviation of log flow 30 days ahead with no forecast, roughly.
UNAIDED_ERROR = {"madeira": 0.22, "uruguai": 0.8}


class Errors(NamedTuple):
    """How a made-up forecast departs from the true river."""

    bias: float = 1.0  # a factor on every day
    drift: float = 0.0  # a further share, reached little by little on day 30
    noise: float = 0.0  # a random walk, whose spread on day 30 is this share of `UNAIDED_ERROR`
    days: int = 30
    age_days: int = 0  # by which it begins before the as-of date


KINDS = {
    "low": Errors(bias=0.8),
    "sinking": Errors(bias=0.8, drift=-0.2),
    "rising": Errors(bias=1.2, drift=0.2),
    "noisy": Errors(bias=1.2, noise=1.0),
    "short": Errors(bias=0.9, drift=-0.2, noise=0.5, days=15, age_days=2),
}
# Each candidate's correction of the bias, and its `half_trust_days`. None believes every day.
CANDIDATES = [
    ("raw", None),
    ("first day", None),
    ("trend", None),
    ("raw", 30),
    ("first day", 30),
    *(("trend", days) for days in (15, 30, 60)),
]


def record_of(replay: Replay) -> pl.DataFrame:
    """The flows of a study of one plant."""
    return replay.records[ONLY].flows


def made_up(replay: Replay, then: date, errors: Errors, river: str) -> pl.DataFrame:
    """The true river from about this date on, with errors. A date always gets the same noise."""
    first = then - timedelta(errors.age_days)
    true = record_of(replay).filter(pl.col("date") >= first).head(errors.days)
    lead = np.arange(1, true.height + 1)
    steps = np.random.default_rng(then.toordinal()).normal(size=true.height) / np.sqrt(30)
    noise = np.exp(errors.noise * UNAIDED_ERROR[river] * steps.cumsum())
    factor = errors.bias * (1 + errors.drift * lead / 30) * noise
    return true.with_columns(pl.col("inflow_m3s") * factor)


def madeira(years: range, leave_one_out: bool) -> Replay:
    settings = {
        "inflows.file": str(LONG_RECORD),
        "inflows.years": [1968, 2002],
        "objective.minimize": "penalty",
    }
    return read_replay(ENSEMBLE, settings, years, leave_one_out)


def uruguai() -> Replay:
    """The natural flow at Machadinho, through a made-up run-of-river plant of six units."""
    record = pl.read_csv(
        SHARED / "data/records/machadinho_daily_2001_2024.csv", separator=";", infer_schema=False
    )
    units = {"U1": 45, "U2": 40, "U3": 30, "U4": 25, "U5": 20, "U6": 15}
    group = {"name": "all", "units": list(units), "rated_mw": 180, "rated_flow_m3s": 200}
    plant = {
        "name": "Made up",
        "physical_guarantee_mw": 500,
        "reference_scheduled_rate": 0,
        "reference_forced_rate": 0,
        "forebay": {"level_m": 100},
        "tailrace": {"coefficients": [0]},
        "groups": [group | {"rated_head_m": 100}],
    }
    study = {
        "start": date(2021, 1, 1),
        "end": date(2021, 12, 31),
        "plant": "plant.toml",
        "tasks": "tasks.csv",
        "inflows": {"file": "flows.csv", "use": "years"},
        "objective": {"minimize": "penalty"},
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        flows = record.select(date="din_instante", inflow_m3s="val_vazaonatural")
        flows.write_csv(folder / "flows.csv")
        pl.DataFrame({"unit": list(units), "days": units.values()}).write_csv(folder / "tasks.csv")
        (folder / "plant.toml").write_text(tomli_w.dumps(plant))
        (folder / "study.toml").write_text(tomli_w.dumps(study))
        return read_replay(folder / "study.toml", {}, range(2002, 2025), leave_one_out=True)


def with_settings(replay: Replay, **settings: object) -> Replay:
    """The replay, with other keys in the study's `[replan]`."""
    study = replay.case.study
    study = study.model_copy(update={"replan": study.replan.model_copy(update=settings)})
    return replace(replay, case=replace(replay.case, study=study))


def crps(flows: Floats, actual: Floats) -> float:
    """Of log flow, for scenarios of equal weight."""
    members = np.sort(np.log(flows), 0)
    spread = (2 * np.arange(len(members)) + 1 - len(members)) @ members / len(members) ** 2
    return float((np.abs(members - np.log(actual)).mean(0) - spread).mean())


def skills(replay: Replay, year: int, as_of: date, river: str) -> Iterator[dict[str, object]]:
    """The CRPS of each candidate on each kind of forecast, over the days that can be planned."""
    then, calendar = as_of.replace(year=year), replay.calendar(year)
    observed, today = known_before(record_of(replay), then), replay.case.study.day_of(as_of)
    seen, scored = on_study_dates(observed, calendar), slice(today + FROZEN, today + SCORED_DAYS)
    actual = replay.as_it_was(year).inflow_m3s[0, scored]

    def skill(forecast: pl.DataFrame | None, half_trust_days: int | None) -> float:
        study = with_settings(replay, anchor=bool(half_trust_days)).case.study
        how = CHOSEN._replace(half_trust_days=half_trust_days or 1)
        flows = outlook(study, replay.learnt, as_of, seen, forecast, [], how)["inflow_m3s"]
        return crps(flows.to_numpy().reshape(-1, study.days)[:, scored], actual)

    unaided = skill(None, None)
    for kind, errors in KINDS.items():
        raw = made_up(replay, then, errors, river)
        to_first_day = observed["inflow_m3s"][-1] / raw.filter(date=then)["inflow_m3s"].item()
        forecasts = {
            "raw": raw,
            "first day": raw.with_columns(pl.col("inflow_m3s") * to_first_day),
            "trend": corrected(raw, observed, then, replay.learnt),
        }
        ready = {name: on_study_dates(flows, calendar) for name, flows in forecasts.items()}
        for bias, days in CANDIDATES:
            aided = skill(ready[bias], days)
            yield {"bias": bias, "half trust": days, "kind": kind, "crps": aided, "none": unaided}


def screen(river: str, whole: Replay) -> None:
    """Print each candidate's CRPS against none, in per cent, leaving out each year in turn."""
    rows = []
    for year in whole.years:
        replay = whole.without(year)
        for day in range(98 + year % 50, 300, 50):
            rows += skills(replay, year, replay.case.study.date_of(day), river)
    change = 100 * (pl.col("crps").mean() / pl.col("none").mean() - 1)
    table = pl.DataFrame(rows).group_by("bias", "half trust", "kind", maintain_order=True)
    print(river, table.agg(crps=change.round(1)).pivot("kind", values="crps"))


def replayed(river: str, whole: Replay, kind: str, cache: Path) -> pl.DataFrame:
    """Each year's penalized MWh and moves with one kind of forecast.

    It is anchored unless the kind begins with `raw-`. Kinds `none` and `smoothed` have no forecast.
    """
    options, first, results = SolveOptions(), None, []
    for year in whole.years:
        kept = cache / f"{river}-{whole.case.study.replan.move_cost_days:g}-{kind}-{year}.json"
        if not kept.exists():
            replay = whole.without(year) if river == "uruguai" else whole
            if first is None or replay is not whole:
                first = first_plan(replay.case, options, prove=False)
            if kind not in ("none", "smoothed"):
                errors = KINDS[kind.removeprefix("raw-")]
                dates = replan_dates(replay.case.study, year, EVERY).values()
                flows = {then: made_up(replay, then, errors, river) for then in dates}
                forecasts = {then: Archived(kind, f["date"][0], f) for then, f in flows.items()}
                replay = replace(replay, forecasts=forecasts)
            replay = with_settings(replay, anchor=kind in KINDS, smooth=kind == "smoothed")
            final = replanned(replay, year, first, EVERY, options)
            mwh = outcome(replay.as_it_was(year), final.schedule, score)["penalized_mwh"]
            kept.write_text(json.dumps({"mwh": mwh, "moves": final.moves}))
        results.append(json.loads(kept.read_text()))
    return pl.DataFrame(results)


def confirm(river: str, move_cost_days: float, kinds: list[str], cache: Path) -> None:
    """Print what each kind of forecast saves against none, in whole replays."""
    replay = uruguai() if river == "uruguai" else madeira(range(2003, 2026), leave_one_out=False)
    replay = with_settings(replay, move_cost_days=move_cost_days)
    cache.mkdir(parents=True, exist_ok=True)
    none = replayed(river, replay, "none", cache)
    mwh = none["mwh"].to_numpy()
    print(f"{river}, none: {mwh.mean():,.0f} MWh and {none['moves'].mean():.0f} moves a year")
    for kind in kinds:
        years = replayed(river, replay, kind, cache)
        change = years["mwh"].to_numpy() - mwh
        print(
            f"{kind}: {change.mean():+,.0f} ± {standard_error(change):,.0f} "
            f"({change.mean() / mwh.mean():+.1%}), better in {(change < 0).sum()} of {len(mwh)} "
            f"years, with {years['moves'].mean():.0f} moves",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("river", nargs="?", choices=list(UNAIDED_ERROR))
    parser.add_argument("move_cost_days", nargs="?", type=float, default=3)
    parser.add_argument("kinds", nargs="*", default=list(KINDS))
    parser.add_argument("--cache", type=Path)
    asked = parser.parse_args()
    if asked.river:
        with tempfile.TemporaryDirectory() as scratch:
            confirm(asked.river, asked.move_cost_days, asked.kinds, asked.cache or Path(scratch))
    else:
        screen("madeira", madeira(range(1968, 2003), leave_one_out=True))
        screen("uruguai", uruguai())
