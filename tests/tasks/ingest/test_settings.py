"""TOML files, and the overrides that are laid on them."""

import pytest

from support import cli, tiny
from support.inputs import faults_of
from vazante.tasks.ingest.settings import parse_overrides
from vazante.tasks.ingest.study import read_case


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--set=rules.max_start_per_day=1", 'Did you mean "max_starts_per_day"?'),
        ("--set=end=2021-01-09", "ends before the horizon"),
        ("--set=end=2041-01-09", "more than the limit"),
        ("--set=tasks=none.csv", "cannot read the tasks file"),
        ("--set=oops", "KEY=VALUE"),
        ("--gap=-1", "gap"),
        ("--time-limit=nan", "time_limit"),
    ],
)
def test_bad_settings(tmp_path, option, words):
    ran = cli("plan", tiny(tmp_path, [1] * 4), option, "--direct")
    assert ran.code == 2 and words in ran.err


def test_every_path_that_breaks_the_toml_is_named_by_its_line(tmp_path):
    text = r"""# not "C:\Users"
name = 'a "C:\Users" b'
plant = "C:\Users\ana\plant.toml"
tasks = "dados\\tasks.csv"
outages = "dados\"
"""
    (tmp_path / "study.toml").write_text(text)
    plant, outages = faults_of(read_case, tmp_path / "study.toml")
    assert plant.startswith(r'study.toml, line 3: "C:\Users\ana\plant.toml" is not valid TOML.')
    assert outages.startswith(r'study.toml, line 5: "dados\" is not valid TOML.')


def test_escapes_that_are_meant_stay_and_take_no_blame(tmp_path):
    study = tiny(tmp_path, [100] * 4, name='two\nlines, "quoted"')
    assert read_case(study).study.name == 'two\nlines, "quoted"'
    study.write_text(study.read_text() + "gsf = 0,9\n")
    (fault,) = faults_of(read_case, study)
    assert "Correct the TOML" in fault


def test_every_bad_override_is_reported(tmp_path):
    assert len(faults_of(parse_overrides, ["oops", "name=x", "=1"])) == 2
    overrides = {"name.x": 1, "start.1.x": 1, "market.gsf": 3, "plant.groups.2.name": "x"}
    faults = faults_of(read_case, tiny(tmp_path, [100] * 4), overrides)
    for fault, key in zip(faults, overrides, strict=True):
        assert key.removeprefix("plant.") in fault
