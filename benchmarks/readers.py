"""How the time and memory of reading flows grow with the file, in ordinary and awkward shapes.

python benchmarks/readers.py [SHAPE...]

Each shape is read at one size and at ten times that, each in a new process.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import date, datetime, timedelta
from pathlib import Path

SMALL = 10_000  # cells or lines, roughly
FIRST = date(1850, 1, 1)


def days(count: int) -> list[date]:
    return [FIRST + timedelta(number) for number in range(count)]


def hours(count: int) -> str:
    first = datetime(2000, 1, 1)
    return "".join(f"{first + timedelta(hours=n):%d/%m/%Y %H:%M};5,5\n" for n in range(count))


def members(count: int) -> str:
    return ",".join(f"member{number}" for number in range(count))


SHAPES: dict[str, Callable[[int], str]] = {
    "daily": lambda n: "date,flow\n" + "".join(f"{day},5.5\n" for day in days(n)),
    "hourly": lambda n: "data;vazao\n" + hours(n),
    "no header": lambda n: "".join(f"{day} 5.5\n" for day in days(n)),
    "members": lambda n: (
        f"date,{members(n // 20)}\n" + "".join(f"{day}{',5.5' * (n // 20)}\n" for day in days(20))
    ),
    "dates across": lambda n: f"site,{','.join(map(str, days(n // 10)))}\nA{',5' * (n // 10)}\n",
    "JSON records": lambda n: json.dumps([{"date": str(day), "q": 5.5} for day in days(n)]),
    "JSON, many lists": lambda n: json.dumps({f"k{k}": [{"a": 1}] for k in range(n // 10)}),
    "JSON, keys of their own": lambda n: json.dumps([{f"k{k}": 1} for k in range(n)]),
    "short rows": lambda n: f"date,{members(n // 10)}\n" + "2021-01-01,1\n" * n,
    "one long line": lambda n: "a (b, c; " * n,
    "only titles": lambda n: "Vazão em m³/s; 2021-03-13; x\n" * n,
    "no dates": lambda n: "date,flow\n" + "".join(f"x{k},y{k}\n" for k in range(n)),
    "a site a row": lambda n: "site,date,q\n" + "".join(f"s{k},2021-01-01,1\n" for k in range(n)),
    "a unit a row": lambda n: "date,q,unit\n" + "".join(f"{day},1,u{day}\n" for day in days(n)),
    "open quotes": lambda n: 'date,flow\n2021-01-01,"1\n' * n,
    "far-apart days": lambda n: (
        f"date,{members(n // 20)}\n1801-01-02{',5' * (n // 20)}\n2199-05-06{',5' * (n // 20)}\n"
    ),
}


def measure(path: Path) -> None:
    """Read one file, and print the CPU seconds and the megabytes that the reading added."""
    from vazante.schemas.errors import InputError
    from vazante.schemas.study import Inflows
    from vazante.tasks.ingest.files import Reading
    from vazante.tasks.ingest.inflows.read import read_inflows

    def peak_mb() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    began, before = time.process_time(), peak_mb()
    try:
        read_inflows(path, Inflows(file=path.name), Reading())
        outcome = "read"
    except InputError:
        outcome = "refused"
    seconds, size = time.process_time() - began, path.stat().st_size / 1e6
    print(f"{size:.2f} MB {outcome} in {seconds:.2f} s, +{peak_mb() - before:.0f} MB", end="")


def main(folder: Path, shapes: list[str]) -> None:
    for name in shapes:
        results = []
        for size in (SMALL, 10 * SMALL):
            (path := folder / "flows.csv").write_text(SHAPES[name](size), "utf-8")
            line = [sys.executable, __file__, "--measure", str(path)]
            results.append(subprocess.run(line, capture_output=True, text=True, check=True).stdout)
        print(f"{name}: {'; '.join(results)}", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(Path(sys.argv[2]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch), sys.argv[1:] or list(SHAPES))
