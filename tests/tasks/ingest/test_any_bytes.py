"""However a file is damaged, reading it gives a table or a clear error."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import vazante
from support import day, flows_csv, tiny
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.outages import read_rows
from vazante.tasks.ingest.progress import read_progress
from vazante.tasks.ingest.study import read_case

SEEDS = {
    "flows.csv": flows_csv({"a": [1.5, 2, 3], "b": [4, 5, 6]}),
    "tasks.csv": "task,unit,days,fixed_start,after,derate,repeats\n"
    "x,A+B,1,2021-01-01,,0.5,\ny,B,1,,x,,2\n",
    "o.csv": "unit,start,end,kind,derate\nA,2021-01-01 08:00,2021-01-02 10:30,forced,50%\n",
    "h.csv": "unit,month,HP,HDP,HDF\nA,2020-12,744,1,2\nB,2020-12,744,3,4\n",
    "p.csv": "month,pld\n" + "".join(f"2021-{month:02},{month}0.5\n" for month in range(1, 13)),
    "t.csv": "outflow_m3s,level_m\n0,1\n1,2\n2,3\n3,4\n9,5\n",
    "done.csv": "task,started,finished,remaining_days\nx,2021-01-01,,2\n",
}


PIECES = [
    b"",
    b",",
    b";",
    b"\n",
    b'"',
    b"-",
    b".",
    b"\x00",
    b"\xff",
    b"9" * 12,
    b"1e999",
    b" ",
    b"/",
    b"=",
    b"[",
    b"PK\x03\x04",
    b"PAR1",
    b"{",
]


EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES) | st.binary(max_size=9)),
    min_size=1,
    max_size=4,
)


@pytest.mark.parametrize("name", [*SEEDS, "study.toml", "plant.toml"])
@settings(
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(edits=EDITS)
def test_any_bytes_give_a_table_or_a_clear_error(tmp_path, name, edits):
    more = {
        "outages": "o.csv",
        "regulation": {"history": "h.csv"},
        "market": {"pld_brl_mwh": "p.csv"},
    }
    study = tiny(tmp_path, [0] * 3, plant={"tailrace": {"points": "t.csv"}}, files=SEEDS, **more)
    data = (tmp_path / name).read_bytes()
    for place, length, piece in edits:
        at = int(place * len(data))
        data = data[:at] + piece + data[at + length :]
    (tmp_path / name).write_bytes(data)
    try:
        case = read_case(study)
        read_progress(tmp_path / "done.csv", ["x"], day(1), Reading())
        read_rows(tmp_path / "o.csv", "schedule", case.plant, Reading())
    except vazante.InputError as error:
        assert all("." in fault for fault in error.faults)
    else:
        assert case.inflow_m3s.min() >= 0
