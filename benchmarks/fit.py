"""The register's curves beside those fitted to ONS's daily records, on the years left out.

python benchmarks/fit.py
"""

import tempfile
import time
from pathlib import Path

from cases import SHARED

import vazante
from vazante.tasks.ingest.register import read_registered

REGISTER = SHARED / "data" / "plant" / "hidr_2025-08.dat"
PLANTS = {"porto_primavera": 46, "machadinho": 91}  # each record, and its code in the register


def report(name: str, code: int, folder: Path) -> None:
    plant = folder / f"{name}.toml"
    plant.write_text(read_registered(REGISTER, str(code), None).toml, "utf-8")
    records = SHARED / "data" / "records" / f"{name}_daily_2001_2024.csv"
    start = time.process_time()
    fitted = vazante.fit(records, plant, folder / f"{name}-fitted.toml")
    print(f"{name}: {time.process_time() - start:.1f} s of CPU")
    for curve, found in fitted["curves"].items():
        if found["outcome"] == "unsupported":
            print(f"  {curve}: {found['reason']}")
            continue
        won = sum(year["fitted_error"] < year["old_error"] for year in found["by_year"])
        print(
            f"  {curve}: {found['outcome']}; register {found['old_error']:.3f}, fit "
            f"{found['fitted_error']:.3f} {found['unit']}; {found['held_out_days']:,} days; "
            f"better in {won} of {len(found['by_year'])} years"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for plant_name, plant_code in PLANTS.items():
            report(plant_name, plant_code, Path(scratch))
