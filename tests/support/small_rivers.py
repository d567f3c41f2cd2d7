"""Seeded rivers small enough to try every schedule, with a simulator that shares no product code.

It follows the formulas of the design as they are written, a number at a time.
"""

import itertools
import random
from dataclasses import dataclass, field

import tomli_w

from support import START, day, flows_csv, group

K = 0.0864
DAYS = 8
PLD = 110.0


@dataclass
class SmallPlant:
    name: str
    units: dict  # by name: its flow. Every unit gives `mw_per_m3s` at any volume.
    mw_per_m3s: float
    inflows: dict | None  # by scenario
    bypass: float = 0.0
    storage: dict = field(default_factory=dict)
    downstream: str | None = None
    travel_hours: float = 0.0
    rule: str = "spill"


class SmallRiver:
    def __init__(self, seed, minimize, cvar_weight=0.0):
        draw = self.draw = random.Random(seed)
        self.minimize, self.cvar_weight = minimize, cvar_weight
        self.scenarios = ["wet", "dry"][: draw.choice([1, 2, 2])]
        shape = draw.choice(["pond", "two", "two", "chain", "fork", "fleet"])
        below = {
            "pond": [None],
            "two": ["Q", None],
            "chain": ["Q", "R", None],
            "fork": ["R", "R", None],
            "fleet": [None, None],
        }[shape]
        self.plants = [
            self._plant(name, downstream, is_top=name not in below, must_store=shape == "pond")
            for name, downstream in zip("PQR", below, strict=False)
        ]
        draw.shuffle(self.plants)
        units = [(plant.name, unit) for plant in self.plants for unit in plant.units]
        self.tasks = [
            {
                "task": f"t{number}",
                "plant": plant,
                "unit": unit,
                "days": draw.randint(1, 4),
                "derate": draw.choice([1, 1, 1, 0.5]),
                "crew": draw.choice(["shared", "shared", ""]),
            }
            for number, (plant, unit) in enumerate(draw.sample(units, min(3, len(units))))
        ]
        self.crew_size = draw.choice([1, 2])
        if sum(task["days"] for task in self.tasks if task["crew"]) > DAYS:
            self.crew_size = 3

    def _plant(self, name, downstream, is_top, must_store):
        draw = self.draw
        flows = [0, 40, 90, 150, 190, 260] if is_top else [-120, -30, 0, 0, 30, 80]
        inflows = {each: [draw.choice(flows) for _ in range(DAYS)] for each in self.scenarios}
        storage = {}
        if must_store or draw.random() < 0.7:
            useful = draw.choice([4.0, 9.0, 30.0])
            storage = {
                "useful_hm3": useful,
                "target_hm3": useful * draw.choice([0, 0, 0.5, 1]),
                "min_outflow_m3s": draw.choice([0, 0, 60, 130]),
            }
            if draw.random() < 0.5:
                storage["start_hm3"] = useful * draw.random()
        return SmallPlant(
            name,
            units={f"{name}1": 100.0, f"{name}2": draw.choice([100.0, 60.0])},
            mw_per_m3s=draw.choice([0.1, 0.25]),
            inflows=inflows if is_top or draw.random() < 0.8 else None,
            bypass=draw.choice([0, 0, 25]),
            storage=storage,
            downstream=downstream,
            travel_hours=draw.choice([0, 6, 24, 40]) if downstream else 0,
            rule=draw.choice(["spill", "spill", "needed", "always"]),
        )

    def write(self, folder):
        entries = []
        for plant in self.plants:
            settings = {
                "name": plant.name,
                "physical_guarantee_mw": 10.0,
                "reference_scheduled_rate": 0.0,
                "reference_forced_rate": 0.0,
                "bypass_m3s": plant.bypass,
                "forebay": {"level_m": 20.0},
                "tailrace": {"coefficients": [10.0]},
                "groups": [
                    group(unit, [unit], flow, flow * plant.mw_per_m3s)
                    for unit, flow in plant.units.items()
                ],
            } | ({"storage": plant.storage} if plant.storage else {})
            (folder / f"{plant.name}.toml").write_text(tomli_w.dumps(settings))
            entry = {"file": f"{plant.name}.toml", "penalty_rule": plant.rule}
            if plant.inflows:
                (folder / f"{plant.name}.csv").write_text(flows_csv(plant.inflows))
                entry["inflows"] = {"file": f"{plant.name}.csv"}
            if plant.downstream:
                entry |= {"downstream": plant.downstream, "travel_hours": plant.travel_hours}
            entries.append(entry)
        columns = ["task", "unit", "days", "derate", "crew"]
        rows = [columns, *([str(task[column]) for column in columns] for task in self.tasks)]
        (folder / "tasks.csv").write_text("".join(",".join(row) + "\n" for row in rows))
        study = {
            "start": START,
            "end": day(DAYS - 1),
            "tasks": "tasks.csv",
            "plants": entries,
            "objective": {
                "minimize": self.minimize,
                "cvar_weight": self.cvar_weight,
                "cvar_level": 0.5,
            },
            "market": {"pld_brl_mwh": PLD},
            "rules": {"crews": [{"name": "shared", "size": self.crew_size}]},
        }
        (folder / "study.toml").write_text(tomli_w.dumps(study))
        return folder / "study.toml"

    def schedules(self):
        """Every tuple of starts that the crew allows."""
        for starts in itertools.product(*(range(DAYS - t["days"] + 1) for t in self.tasks)):
            at_work = [self._under_way(starts, when) for when in range(DAYS)]
            if all(sum(bool(t["crew"]) for t in tasks) <= self.crew_size for tasks in at_work):
                yield starts

    def objective(self, starts):
        totals = [self._total(starts, scenario) for scenario in self.scenarios]
        mean = sum(totals) / len(totals)
        return (1 - self.cvar_weight) * mean + self.cvar_weight * max(totals)

    def _under_way(self, starts, when):
        pairs = zip(self.tasks, starts, strict=False)
        return [task for task, start in pairs if start <= when < start + task["days"]]

    def _lost(self, plant, starts, when):
        tasks = [task for task in self._under_way(starts, when) if task["plant"] == plant.name]
        return sum(plant.units[task["unit"]] * task["derate"] for task in tasks)

    def simulate(self, starts, scenario, baseline=None):
        """By plant's name: a row for each day. With no starts and no baseline, the baseline."""
        result = {}
        for plant in sorted(self.plants, key=lambda plant: plant.name):  # P, Q, R run downhill
            useful, target = plant.storage.get("useful_hm3", 0), plant.storage.get("target_hm3", 0)
            stored, rows = plant.storage.get("start_hm3", target), []
            for when in range(DAYS):
                inflow = plant.inflows[scenario][when] if plant.inflows else 0
                for above in self.plants:
                    if above.downstream == plant.name:
                        whole, hours = divmod(above.travel_hours, 24)
                        for lag, share in ((whole, 1 - hours / 24), (whole + 1, hours / 24)):
                            source = result if when >= lag else baseline or result
                            inflow += share * source[above.name][max(when - int(lag), 0)]["outflow"]
                inflow = max(inflow, 0)
                bypass = min(plant.bypass, inflow + stored / K)
                u, m = inflow - bypass, max(plant.storage.get("min_outflow_m3s", 0) - bypass, 0)
                capacity = sum(plant.units.values()) - self._lost(plant, starts, when)
                release = min(max(m, u + (stored - target) / K), u + stored / K)
                turbined = min(capacity, release)
                spill = max(0, min(m, release) - turbined, u - turbined - (useful - stored) / K)
                stored += K * (u - turbined - spill)
                outflow = turbined + spill + bypass
                rows.append(
                    {"turbined": turbined, "spill": spill, "stored": stored, "outflow": outflow}
                )
            result[plant.name] = rows
        return result

    def _total(self, starts, scenario):
        baseline = self.simulate((), scenario)
        actual, total = self.simulate(starts, scenario, baseline), 0.0
        for plant in self.plants:
            usual, rows = baseline[plant.name], actual[plant.name]
            for when, (base, row) in enumerate(zip(usual, rows, strict=True)):
                avoidable, lost = row["spill"] - base["spill"], self._lost(plant, starts, when)
                if self.minimize == "spill":
                    total += avoidable
                elif self.minimize == "penalty":
                    spills = row["spill"] > 1e-6
                    needed = min(max(avoidable / lost, 0), 1) if lost and spills else 0
                    share = {"spill": spills, "needed": needed, "always": 1}[plant.rule]
                    total += 24 * plant.mw_per_m3s * lost * share
                else:
                    total += 24 * plant.mw_per_m3s * (base["turbined"] - row["turbined"])
            if self.minimize in ("energy", "revenue"):
                kept = (rows[-1]["stored"] - usual[-1]["stored"]) / K
                total -= 24 * kept * self._mw_down_the_river(plant.name)
        return total * (PLD if self.minimize == "revenue" else 1)

    def _mw_down_the_river(self, name):
        plant = next((plant for plant in self.plants if plant.name == name), None)
        return plant.mw_per_m3s + self._mw_down_the_river(plant.downstream) if plant else 0
