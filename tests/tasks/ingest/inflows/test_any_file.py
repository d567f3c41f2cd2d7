"""Any file of flows gives a record or a clear error, and none grows far beyond its size."""

import json
from pathlib import Path

import pytest

from support.four_days import assert_refused
from support.fuzz import any_file
from support.inputs import read
from vazante.schemas.errors import InputError
from vazante.schemas.study import Inflows
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.read import read_inflows


def is_read(seed):
    Path("f.csv").write_bytes(any_file(seed))
    role = "forecast" if seed % 3 == 0 else "inflows"
    try:
        record = read_inflows(Path("f.csv"), Inflows(file="f.csv"), Reading(), role)
    except InputError as error:
        assert error.faults and all(fault.startswith("f.csv") for fault in error.faults), seed
        return False
    flows = record["inflow_m3s"]
    assert record.height and not flows.has_nulls() and flows.is_finite().all(), seed
    assert flows.min() >= 0 and record.select("scenario", "date").is_unique().all(), seed
    return True


@pytest.mark.parametrize(
    "seeds", [range(300), pytest.param(range(300, 3_000), marks=pytest.mark.slow)]
)
def test_a_record_or_a_clear_error(seeds):
    records = sum(map(is_read, seeds))
    assert 0.05 < records / len(seeds) < 0.95  # or the files would try only one side


@pytest.mark.parametrize(
    "content",
    [
        "date," + ",".join(f"m{n}" for n in range(3_000)) + "\n" + "2021-01-01,1\n" * 3_000,
        json.dumps([{"date": "2021-01-01", f"m{n}": 1} for n in range(3_000)]),
    ],
    ids=["short rows", "records with keys of their own"],
)
def test_a_small_file_does_not_become_a_huge_table(content):
    assert_refused(read(content), "very wide and nearly all empty")
