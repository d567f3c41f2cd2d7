"""CP-SAT beside HiGHS, and on public instances that the search cannot settle."""

import subprocess
import sys

import pytest

from support import DATA, cli, needs_shared
from support.psplib import optima, read_instance, write_study

_HIGHS = "import highspy; h = highspy.Highs(); h.silent(); h.maximize(h.addIntegral(0, 2.5)); "
_CP_SAT = (
    "from ortools.sat.python import cp_model as c; m = c.CpModel(); "
    "m.maximize(m.new_int_var(0, 3, '')); s = c.CpSolver(); s.solve(m); "
)


@pytest.mark.parametrize("both", [_HIGHS + _CP_SAT, _CP_SAT + _HIGHS], ids=["highs", "cp-sat"])
def test_it_loads_before_or_after_highs(both):
    """OR-Tools carries a HiGHS of its own, whose symbols could displace highspy's."""
    script = both + "print(h.getObjectiveValue() + s.objective_value)"
    ran = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert ran.stdout.strip() == "5.0", ran.stderr


@needs_shared
@pytest.mark.parametrize("name", ["j305_1.sm", "PSP7.SCH"])
def test_a_tight_list_gets_a_schedule_in_its_least_length(tmp_path, name):
    instance, length = read_instance(DATA / "psplib" / name), optima(DATA / "psplib")[name]
    ran = cli("plan", write_study(instance, length, tmp_path), "--direct", "--json")
    assert instance.keeps(ran.json["schedule"], length)


@needs_shared
def test_a_day_less_is_proven_too_short_and_a_time_out_is_not(tmp_path):
    folder = DATA / "psplib"
    short = write_study(
        read_instance(folder / "PSP7.SCH"), optima(folder)["PSP7.SCH"] - 1, tmp_path
    )
    assert cli("plan", short, "--direct").code == 3
    hard = write_study(read_instance(folder / "j3013_1.sm"), 57, tmp_path / "hard")
    ran = cli("plan", hard, "--direct", "--time-limit", 0.3)
    assert ran.code not in (0, 3) and "no proof that none exists" in ran.err
