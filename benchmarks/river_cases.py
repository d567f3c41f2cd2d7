"""The studies of `rivers.py`. Plants and flows are ONS's; work, crews and targets are made up."""

import random
import tomllib
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl
import tomli_w
from cases import REFERENCE, SHARED, table_1

from vazante.tasks.ingest.register import read_registered

FLOWS, REGISTER = SHARED / "data" / "flows", SHARED / "data" / "plant"
MADEIRA_FLOWS = FLOWS / "madeira_cascade_daily_2010_2021.csv"
Settings = dict[str, Any]


def _registered(code: int, name: str) -> Settings:
    found = read_registered(
        REGISTER / "hidr_2025-08.dat", str(code), REGISTER / "polinjus_2025-10.csv"
    )
    return tomllib.loads(found.toml) | {"name": name}


def _units(plant: Settings) -> list[str]:
    return [unit for group in plant["groups"] for unit in group["units"]]


def _written(
    folder: Path, plants: list[tuple[Settings, Settings]], tasks: list[Settings], **study: Any
) -> Path:
    """`plants` has each one's file and its entry in the study."""
    folder.mkdir(parents=True, exist_ok=True)
    entries = []
    for number, (plant, entry) in enumerate(plants):
        (folder / f"plant-{number}.toml").write_text(tomli_w.dumps(plant), "utf-8")
        entries.append({"file": f"plant-{number}.toml"} | entry)
    pl.DataFrame(tasks).write_csv(folder / "tasks.csv")
    settings = {
        "start": date(2021, 1, 1),
        "end": date(2021, 12, 31),
        "tasks": "tasks.csv",
        "inflows": {"use": "years"},
        "regulation": {"penalty_rule": "spill"},
        "plants": entries,
    }
    (folder / "study.toml").write_text(tomli_w.dumps(settings | study), "utf-8")
    return folder / "study.toml"


def _task(plant: Settings, unit: str, days: int, crew: str, number: int = 1) -> Settings:
    name = plant["name"]
    return {
        "task": f"{name} {unit} {number}",
        "plant": name,
        "unit": unit,
        "days": days,
        "crew": crew,
    }


def madeira(folder: Path) -> Path:
    """Jirau and Santo Antônio, with the paper's tasks at one and shorter ones at the other."""
    jirau = _registered(285, "Jirau")
    levels = [89.39, 89.59, 88.72, 88.95, 89.64, 87.92, 85.23, 83.29, 82.83, 83.07, 84.53, 87.15]
    jirau["forebay"] = {"level_m": levels}
    # Its level is pinned by the river's flow, so only a pond's worth of its storage is free.
    jirau["storage"] = {"useful_hm3": 300, "min_outflow_m3s": 3240}
    below = tomllib.loads((REFERENCE / "plant.toml").read_text("utf-8"))
    below["storage"] = {"useful_hm3": 206, "min_outflow_m3s": 3293}
    lengths = [max(days // 2, 10) for _, days in table_1()]
    tasks = [_task(below, unit, days, "shared") for unit, days in table_1()]
    tasks += [_task(jirau, *each, "shared") for each in zip(_units(jirau), lengths, strict=True)]

    def flows(column: str) -> Settings:
        return {"inflows": {"file": str(MADEIRA_FLOWS), "column": column}}

    plants = [
        (jirau, flows("jirau_inflow_m3s") | {"downstream": below["name"], "travel_hours": 18}),
        (below, flows("santo_antonio_incremental_m3s")),
    ]
    return _written(folder, plants, tasks, rules={"crews": [{"name": "shared", "size": 36}]})


def iguacu(folder: Path) -> Path:
    """Six plants, under the reservoirs of Foz do Areia and Salto Santiago."""
    folder.mkdir(parents=True, exist_ok=True)
    jordao = pl.sum_horizontal("santa_clara_m3s", "fundao_m3s", "jordao_m3s")
    flows = pl.read_csv(FLOWS / "iguacu_incremental_daily_2010_2021.csv")
    flows.with_columns(pl.col("salto_santiago_m3s") + jordao).write_csv(folder / "flows.csv")
    river = [  # code, name, column, useful hm³, least outflow, hours to the next
        (74, "Foz do Areia", "foz_do_areia_m3s", 3805, 0, 1),
        (76, "Segredo", "segredo_m3s", 388, 0, 1),
        (77, "Salto Santiago", "salto_santiago_m3s", 4113, 0, 1),
        (78, "Salto Osório", "salto_osorio_m3s", 0, 200, 1),
        (82, "Salto Caxias", "salto_caxias_m3s", 0, 200, 2),
        (83, "Baixo Iguaçu", "baixo_iguacu_m3s", 33, 350, 0),
    ]
    full_by_month = [0.7, 0.7, 0.65, 0.6, 0.6, 0.65, 0.7, 0.7, 0.7, 0.75, 0.75, 0.7]
    draw, plants, tasks = random.Random(0), [], []
    for at, (code, name, column, useful, least, hours) in enumerate(river):
        plant = _registered(code, name)
        plant["storage"] = {"useful_hm3": useful, "min_outflow_m3s": least}
        if useful > 1000:
            targets = [useful * share for share in full_by_month]
            plant["storage"] |= {"target_hm3": targets, "head": "volume"}
        entry: Settings = {"inflows": {"file": "flows.csv", "column": column}}
        if at + 1 < len(river):
            _, next_name, *_ = river[at + 1]
            entry |= {"downstream": next_name, "travel_hours": hours}
        plants.append((plant, entry))
        tasks += [_task(plant, unit, draw.randint(20, 60), "shared") for unit in _units(plant)]
    rules = {"crews": [{"name": "shared", "size": 4}]}
    return _written(folder, plants, tasks, rules=rules, objective={"minimize": "energy"})


def fleet(folder: Path, count: int) -> Path:
    """Plants of 25 units and 50 tasks, each on the Madeira's years, shifted in season and scaled.

    Every other one has a pond. Each four share a crew of mechanics, and all one of specialists.
    """
    folder.mkdir(parents=True, exist_ok=True)
    record = pl.read_csv(FLOWS / "madeira_porto_velho_daily_1967_2026.csv", try_parse_dates=True)
    dates, flows = record.to_series(0), record.to_series(1)
    reference = tomllib.loads((REFERENCE / "plant.toml").read_text("utf-8"))
    of_twice_the_flow = enumerate(reference["tailrace"]["coefficients"])
    tailrace = {
        "coefficients": [coefficient * 2**power for power, coefficient in of_twice_the_flow]
    }
    draw, plants, tasks, columns = random.Random(0), [], [], {}
    for number in range(count):
        name, later = f"P{number + 1:02}", draw.randrange(0, 150)
        columns[name] = (flows.shift(later) * draw.uniform(0.4, 0.55)).round()
        groups = [
            group | {"units": group["units"][:size]}
            for group, size in zip(reference["groups"], (12, 13), strict=True)
        ]
        plant = reference | {"name": name, "groups": groups, "tailrace": tailrace, "aliases": {}}
        if number % 2:
            plant["storage"] = {"useful_hm3": draw.choice([50, 100, 200])}
        plants.append((plant, {"inflows": {"file": "flows.csv", "column": name}}))
        for unit in _units(plant):
            tasks.append(_task(plant, unit, draw.randint(30, 120), f"mechanics {number // 4}"))
            tasks.append(_task(plant, unit, draw.randint(3, 12), "specialists", number=2))
    pl.DataFrame({"date": dates, **columns}).drop_nulls().write_csv(folder / "flows.csv")
    crews = [
        {"name": f"mechanics {region}", "size": 10 * min(4, count - 4 * region)}
        for region in range((count + 3) // 4)
    ]
    crews.append({"name": "specialists", "size": count})
    inflows = {"use": "years", "years": [1968, 2014]}
    return _written(folder, plants, tasks, rules={"crews": crews}, inflows=inflows)


def alone(study: Path) -> dict[str, Path]:
    """For each plant, a study of it alone: on its natural flow, with its share of each crew."""
    whole = tomllib.loads(study.read_text("utf-8"))
    tasks, studies, natural = pl.read_csv(study.with_name("tasks.csv")), {}, 0
    left = {crew["name"]: crew["size"] for crew in whole["rules"]["crews"]}
    for number, entry in enumerate(whole.pop("plants")):  # they are listed from the top down
        name = tomllib.loads(study.with_name(entry["file"]).read_text("utf-8"))["name"]
        record = pl.read_csv(study.parent / entry["inflows"]["file"])
        natural = natural + record[entry["inflows"]["column"]]
        # With no reservoir above, the largest floods would drown a low dam's head.
        unflooded = natural.clip(0, natural.quantile(0.995))
        record.select("date", inflow_m3s=unflooded).write_csv(
            study.with_name(f"flows-{number}.csv")
        )
        own, days_left = tasks.filter(plant=name), tasks["days"].sum()
        tasks = tasks.remove(plant=name)
        own.drop("plant").write_csv(study.with_name(f"tasks-{number}.csv"))
        shares = {
            crew: max(round(size * own["days"].sum() / days_left), 1) for crew, size in left.items()
        }
        left = {crew: size - shares[crew] for crew, size in left.items()}
        settings = whole | {
            "plant": entry["file"],
            "tasks": f"tasks-{number}.csv",
            "inflows": whole["inflows"] | {"file": f"flows-{number}.csv"},
            "rules": {"crews": [{"name": crew, "size": size} for crew, size in shares.items()]},
        }
        studies[name] = study.with_name(f"alone-{number}.toml")
        studies[name].write_text(tomli_w.dumps(settings), "utf-8")
    return studies
