"""Storage, cascades and a fleet: each plan beside its plants planned alone, and the whole MILP.

python benchmarks/rivers.py [pond] [madeira] [iguacu] [fleet]

Task lists, crews and target volumes are synthetic, as is all of the fleet but its flows' shape.
"""

import csv
import sys
import tempfile
from pathlib import Path

from cases import ENSEMBLE, command, sets
from river_cases import alone, fleet, iguacu, madeira


def plan(study: Path, limit: int, *more: object):
    return command(
        "plan", study, *more, "--time-limit", limit, "--solver", "highs", "--direct", "--json"
    )


def pond(folder: Path) -> None:
    for minimize in ("spill", "penalty"):
        settings = sets("plant.storage.useful_hm3=206", f"objective.minimize={minimize}")
        ran = plan(ENSEMBLE, 12, *settings)
        print(f"pond, {minimize}: {ran.brief()}; bound {ran.json['bound']:,.0f}", flush=True)


def compare(name: str, study: Path, limit: int) -> None:
    together = plan(study, limit)
    print(f"{name}: {together.brief()}; bound {together.json['bound']:,.0f}", flush=True)
    print(f"{name}, milp: {plan(study, limit, '--method', 'milp').brief()}", flush=True)
    plants = alone(study)
    schedule = study.with_name("alone.csv")
    with schedule.open("w", encoding="utf-8") as file:
        writer = csv.DictWriter(file, ["plant", "task", "unit", "start", "end"])
        writer.writeheader()
        for plant, own in plants.items():
            rows = plan(own, limit // len(plants)).json["schedule"]
            writer.writerows(row | {"plant": plant} for row in rows)
    scored = command("evaluate", study, "--schedule", schedule, "--direct", "--json").json
    broken = len(scored["broken_rules"])
    print(f"{name}, each alone: {scored['objective']:,.1f}, rules broken: {broken}", flush=True)


def growth(folder: Path) -> None:
    """Each plant adds 3 s to the limit, so a gap that holds shows that the work is linear."""
    for plants in (4, 8, 20):
        ran = plan(fleet(folder / str(plants), plants), 3 * plants)
        print(f"fleet of {plants}: {ran.brief()}", flush=True)


def main(folder: Path, names: list[str]) -> None:
    plan(ENSEMBLE, 1, *sets("plant.storage.useful_hm3=206"))  # compiles the kernels
    cases = {
        "pond": pond,
        "madeira": lambda where: compare("Madeira", madeira(where), 45),
        "iguacu": lambda where: compare("Iguaçu", iguacu(where), 45),
        "fleet": growth,
    }
    for name in names or cases:
        cases[name](folder / name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), sys.argv[1:])
