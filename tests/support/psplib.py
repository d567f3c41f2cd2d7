"""PSPLIB's scheduling instances as studies, and a check of a schedule against the source."""

import csv
import re
from dataclasses import dataclass
from datetime import date, timedelta

import tomli_w

START = date(2021, 1, 1)
_PLANT = {
    "physical_guarantee_mw": 1.0,
    "reference_scheduled_rate": 0.0,
    "reference_forced_rate": 0.0,
    "forebay": {"level_m": 20.0},
    "tailrace": {"coefficients": [10.0]},
    "groups": [
        {"name": "g", "units": ["A"], "rated_mw": 1, "rated_flow_m3s": 1, "rated_head_m": 10}
    ],
}


@dataclass
class Instance:
    """Its real activities: those at either end, which take no time, are left out."""

    days: dict[int, int]
    demands: dict[int, list[int]]
    capacities: list[int]
    lags: list[tuple[int, int, int]]  # the second starts at least so many days after the first
    is_plain: bool  # every lag is the first activity's length

    def keeps(self, schedule, length):
        """Whether the rows of `--json` keep every lag and capacity, within so many days."""
        starts = {
            int(row["task"][1:]): (date.fromisoformat(row["start"]) - START).days
            for row in schedule
        }
        return (
            all(0 <= starts[job] <= length - days for job, days in self.days.items())
            and all(starts[second] >= starts[first] + lag for first, second, lag in self.lags)
            and all(
                sum(self.demands[j][at] for j in starts if 0 <= day - starts[j] < self.days[j])
                <= most
                for at, most in enumerate(self.capacities)
                for day in range(length)
            )
        )


def optima(folder):
    """Each instance's least length; None where it has no schedule."""
    with (folder / "optima.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    return {r["problem"]: None if r["optimum"] == "unsat" else int(r["optimum"]) for r in rows}


def read_instance(path):
    lines = [line for line in path.read_text().splitlines() if re.match(r"\s*\d", line)]
    rows = [list(map(int, re.findall(r"-?\d+", line))) for line in lines]
    is_plain = path.suffix == ".sm"
    count = (len(rows) - 2) // 2
    links, needs, capacities = rows[1 : 1 + count], rows[1 + count : -1], rows[-1]
    days = {job: length for job, _mode, length, *_ in needs[1:-1]}
    lags = []
    for job, _modes, successors, *rest in links[1:-1]:
        amounts = [days[job]] * successors if is_plain else rest[successors:]
        lags += [(job, *each) for each in zip(rest, amounts, strict=False) if each[0] in days]
    demands = {job: amounts for job, _mode, _length, *amounts in needs[1:-1]}
    return Instance(days, demands, capacities, lags, is_plain)


def write_study(instance, length, folder):
    """Activities are work with no unit, resources are crews, and the horizon has this length."""
    tasks = ["task,unit,days,crew,crew_size,after"]
    for job, days in instance.days.items():
        crews = "+".join(f"R{at}" for at in range(len(instance.capacities)))
        after = [f"J{a}" for a, b, _ in instance.lags if b == job and instance.is_plain]
        sizes = "+".join(map(str, instance.demands[job]))
        tasks.append(f"J{job},,{days},{crews},{sizes},{'+'.join(after)}")
    study = {
        "start": START,
        "end": START + timedelta(length - 1),
        "plant": "plant.toml",
        "tasks": "tasks.csv",
        "inflows": {"file": "flows.csv"},
        "regulation": {"penalty_rule": "always"},
        "rules": {
            "crews": [{"name": f"R{at}", "size": n} for at, n in enumerate(instance.capacities)]
        },
    }
    files = {
        "tasks.csv": tasks,
        "flows.csv": ["date,flow", *(f"{START + timedelta(day)},1" for day in range(length))],
    }
    if not instance.is_plain:
        study["links"] = "links.csv"
        links = (f"J{first},J{second},SS,{lag}" for first, second, lag in instance.lags)
        files["links.csv"] = ["from,to,type,min_days", *links]
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    (folder / "plant.toml").write_text(tomli_w.dumps(_PLANT))
    (folder / "study.toml").write_text(tomli_w.dumps(study))
    return folder / "study.toml"
