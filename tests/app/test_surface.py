"""What a release promises: the API's names, and a quick, complete command line."""

import json
import subprocess
import sys
from datetime import date
from importlib.metadata import version

import pytest

import vazante
from support import cli, tiny
from vazante.schemas.options import Solve, SolveOptions


def test_api(tmp_path):
    assert vazante.check(vazante.init("example")) != []  # it warns that its flows are monthly
    study = tiny(tmp_path, [150, 0, 0, 150])
    planned = vazante.plan(
        study, overrides={"rules.max_units_out": 1}, direct=True, gap=0, solver="highs"
    )
    assert (planned.objective, planned.schedule[0]["start"].year) == (100, 2021)
    assert vazante.evaluate(study, planned.run_id, direct=True).cost_brl == planned.cost_brl
    assert vazante.replan(study, date(2021, 1, 2), direct=True).schedule == planned.schedule
    assert [run["kind"] for run in vazante.runs()] == ["plan", "evaluate", "replan"]


def test_demo_says_what_is_assumed():
    result = vazante.demo(direct=True)
    assert result.status == "optimal" and len(result.schedule) == 50
    assert any("max_head_m" in text for text in result.assumptions)


def test_init_replaces_nothing(tmp_path):
    (tmp_path / "tasks.csv").write_text("mine")
    assert cli("init", tmp_path).code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_help_and_version():
    assert cli("--version").out.strip() == f"vazante {version('vazante')}"
    listing = cli("--help").out
    assert "--install-completion" in listing
    names = [
        line.split()[0] for line in listing.split("Commands:\n")[1].split("\n\n")[0].splitlines()
    ]
    assert len(names) == 26 and all(
        f"vazante {name}" in cli(name, "--help").out.split("Example")[1] for name in names
    )


def test_solve_options_are_as_released_in_the_api_the_flags_and_the_warehouse():
    stored = '{"method":"auto","solver":"auto","gap":0.005,"time_limit":60.0,"seed":0}'
    assert SolveOptions.checked({"time_limit": 60}).to_json() == stored
    assert list(Solve.__annotations__) == list(json.loads(stored))
    for command in ("demo", "plan", "replan", "serve", "sweep", "backtest"):
        flags = cli(command, "--help").out
        assert all(f"--{name}".replace("_", "-") in flags for name in json.loads(stored))
    with pytest.raises(vazante.InputError, match=r"(?s)gap = 2.*unknown key \"sed\""):
        vazante.plan("study.toml", gap=2, sed=1)


def test_the_command_line_imports_no_heavy_library():
    code = "import sys, vazante.cli; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-P", "-c", code], text=True).split())
    assert "typer" in loaded and not loaded & {
        "numpy",
        "polars",
        "pandera",
        "prefect",
        "duckdb",
        "pydantic",
    }
