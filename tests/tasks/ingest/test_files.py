"""Opening files, and the paths that name them."""

import io
import os
import zipfile

import pytest

from support import cli, group, tiny
from support.inputs import (
    faults_of,
    read,
    study_faults,
)
from vazante.tasks.ingest.settings import parse_overrides
from vazante.tasks.ingest.study import read_case


def test_a_zip_bomb_is_refused_unread():
    with (
        zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("big.csv", "w") as inner,
    ):
        for _ in range(257):
            inner.write(bytes(2**20))
    assert "more than the limit" in read(out.getvalue()).err


CURE = "Write the path with /, or put it in single quotes."
FILES = {
    "o.csv": "unit,start,end\nA,2021-01-01,2021-01-02\n",
    "h.csv": "unit,month,HDP\nA,2020-12,1\n",
    "codes.toml": "",
    "p.csv": "month,pld\n" + "".join(f"2021-{month:02},100\n" for month in range(1, 13)),
    "t.csv": "outflow_m3s,level_m\n0,1\n1,2\n2,3\n3,4\n9,5\n",
    "f.csv": "date,level_m\n2021-01-01,20\n",
    "g.csv": "head_m,flow_m3s\n5,80\n10,100\n",
}
NAMES = ["plant.toml", "tasks.csv", "flows.csv", *FILES]


def study_of_many_files(folder):
    plant = {
        "tailrace": {"points": "t.csv"},
        "forebay": {"level_m": "f.csv"},
        "groups": [group("g", ["A", "B"], flow_table="g.csv")],
    }
    regulation = {"history": ["h.csv"], "codes": "codes.toml"}
    market = {"pld_brl_mwh": "p.csv"}
    return tiny(
        folder,
        [100] * 4,
        plant=plant,
        files=FILES,
        outages="o.csv",
        regulation=regulation,
        market=market,
    )


def retype(folder, name, typed):
    """Put what a user typed in place of a file's name, in whichever TOML file has it."""
    for path in folder.rglob("*.toml"):
        path.write_text(path.read_text().replace(f'"{name}"', typed))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("folder", [r"C:\Users\ana\x", r"dados\t", r"x\n"])
def test_a_windows_path_in_double_quotes_gets_its_cure(tmp_path, name, folder):
    study = study_of_many_files(tmp_path)
    retype(tmp_path, name, f'"{folder}{name}"')
    (fault,) = faults_of(read_case, study)
    assert folder + name in fault and fault.endswith(CURE)


def test_backslashes_in_single_quotes_work_on_any_system(tmp_path):
    study = study_of_many_files(tmp_path)
    expected = read_case(study)
    (tmp_path / "dados" / "dados").mkdir(parents=True)
    for name in NAMES:
        retype(tmp_path, name, rf"'dados\{name}'")
        of_plant = name in ("t.csv", "f.csv", "g.csv")  # and so relative to the plant file
        (tmp_path / name).rename(tmp_path / ("dados/dados" if of_plant else "dados") / name)
    case = read_case(study)
    assert case.tasks == expected.tasks and case.points.equals(expected.points)
    assert case.sources["path"].equals(expected.sources["path"])


@pytest.mark.skipif(os.sep == "\\", reason="Windows has drives")
def test_a_windows_drive_is_said_not_to_exist_here(tmp_path):
    (fault,) = study_faults(tmp_path, outages=r"C:\Users\ana\o.csv")
    assert "Write it with /: this machine has no Windows drives" in fault


def test_windows_paths_through_set(tmp_path):
    study = tiny(tmp_path, [100] * 4)
    (tmp_path / "dados").mkdir()
    (tmp_path / "dados" / "tarefas.csv").write_text("unit,days\nB,3\n")
    for typed in (r"dados\tarefas.csv", r"'dados\tarefas.csv'"):
        (task,) = read_case(study, parse_overrides([f"tasks={typed}"])).tasks
        assert task.days == 3
    for typed in (
        r'tasks="dados\tarefas.csv"',
        r'tasks="C:\Users\t.csv"',
        r'regulation.history=["a\h.csv"]',
    ):
        ran = cli("check", study, "--set", typed)
        assert ran.code == 2 and CURE in ran.err


def test_a_number_in_quotes_is_not_only_called_a_missing_file(tmp_path):
    plant, market = {"forebay": {"level_m": "20.5"}}, {"pld_brl_mwh": "280,5"}
    level, price = study_faults(tmp_path, plant=plant, market=market)
    assert "write it without quotes" in level and "with a decimal point" in price
