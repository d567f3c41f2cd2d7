"""A study's plants: their names, order, overrides and guarantees."""

import shutil
import tomllib
from pathlib import Path

import pytest
import tomli_w

from support import DATA, ROOT, cli, needs_shared, tiny
from support.inputs import faults_of
from support.rivers import tiny_river
from support.workbooks import tiny_workbook
from vazante.tasks.ingest.study import read_case

UP = {"name": "Up", "flows": [100] * 4, "downstream": "Low", "travel_hours": 18}
LOW = {"name": "Low"}
BARE = dict.fromkeys(["physical_guarantee_mw", "reference_scheduled_rate", "reference_forced_rate"])
ENERGY = {"minimize": "energy"}


@pytest.mark.parametrize(
    ("plants", "fault"),
    [
        ([UP, LOW | {"downstream": "Up"}], "the river loops: Up → Low → Up."),
        (
            [UP | {"downstream": "Lwo"}, LOW],
            '"Lwo", is not a plant of the study. Did you mean "Low"',
        ),
        ([UP | {"downstream": "up"}, LOW], '"Up" is its own downstream'),
        ([UP, {"name": "up"}], 'plants 1 and 2 are both named "up"'),
        ([UP, {"name": "A+B"}], 'plant 2 is named "A+B"'),
        ([UP, LOW, {"name": "Dry"}], 'no water reaches "Dry". Give plants.3.inflows.file'),
    ],
)
def test_a_river_that_cannot_be(tmp_path, plants, fault):
    (found,) = faults_of(read_case, tiny_river(tmp_path, plants, "unit,days\nUp/A,1\n"))
    assert fault in found


def test_downstream_is_found_however_it_is_spelt(tmp_path):
    plants = [{"name": "Santo Antônio"}, UP | {"downstream": "UHE Sto Antonio"}]
    assert read_case(tiny_river(tmp_path, plants)).downstream == (None, 0)


def test_set_reaches_an_entry_and_a_plant_file(tmp_path):
    study = tiny_river(tmp_path, [UP, LOW])
    case = read_case(study, {"plants.1.travel_hours": 6, "plants.2.storage.useful_hm3": 7})
    assert case.study.plants[0].travel_hours == 6
    assert [x.storage and x.storage.useful_hm3 for x in case.fleet.plants] == [None, 7]
    one, other = faults_of(read_case, study, {"plant.bypass_m3s": 1, "plants.3.bypass_m3s": 1})
    assert "as in plants.1.bypass_m3s" in one and "no such plant" in other


def test_a_missing_plant_and_inflows_come_with_the_other_faults(tmp_path):
    study = tiny(tmp_path, [100] * 4, tail_days=-1)
    keys = tomllib.loads(study.read_text())
    study.write_text(
        tomli_w.dumps({k: v for k, v in keys.items() if k not in ("plant", "inflows")})
    )
    plant, inflows, tail = faults_of(read_case, study)
    assert plant == "study.toml: plant is missing. Add it."
    assert inflows == "study.toml: inflows is missing. Add it." and "tail_days" in tail


def test_only_energy_and_revenue_go_without_a_guarantee(tmp_path):
    plants = [UP | BARE, LOW | BARE]
    assert faults_of(read_case, tiny_river(tmp_path, plants))[:3] == tuple(
        f"plant1.toml: {key} is missing. Add it." for key in BARE
    )
    study = tiny_river(tmp_path, plants, objective=ENERGY, regulation=None, market=None)
    assert read_case(study).notes == ()
    (tmp_path / "p.csv").write_text("month,pld_brl_mwh\n2021-01,50\n2021-02,60\n")
    case = read_case(study, {"objective.minimize": "revenue", "market.pld_brl_mwh": "p.csv"})
    assert case.prices["pld_brl_mwh"].to_list() == [50]


@pytest.mark.parametrize(("low", "warnings"), [({}, 1), (BARE, 0), ({"penalty_rule": "spill"}, 0)])
def test_the_default_rule_is_questioned_where_it_is_used(tmp_path, low, warnings):
    plants = [UP | {"penalty_rule": "always"}, LOW | low]
    case = read_case(tiny_river(tmp_path, plants, objective=ENERGY, regulation=None))
    assert sum("names no regulation.penalty_rule" in note.text for note in case.notes) == warnings


def test_check_and_inflows_show_each_plant(tmp_path):
    study = tiny_river(tmp_path, [UP, LOW | {"flows": [-5] * 4, "storage": {"useful_hm3": 3}}])
    shown = cli("check", study).out
    assert "Up → 18 h → Low" in shown and "Storage: 3 hm³" in shown
    assert "Low: Understood from flows2.csv" in shown
    assert "Low,base,2021-01-01,-5" in cli("inflows", study).out
    assert "base,2021-01-01,-5" in cli("inflows", tmp_path / "flows2.csv", "--incremental").out


def test_a_workbook_lists_plants_on_a_sheet(tmp_path):
    tiny_river(tmp_path, [UP | {"flows": [100] * 10}, LOW])
    rows = [
        ["Arquivo", "Vazões", "Jusante", "Horas de viagem"],
        ["plant1.toml", "flows1.csv", "Low", 18],
        ["plant2.toml"],
    ]
    tasks = [["usina", "unit", "days"], ["Low", "A", 2]]
    settings = {"plant": None, "inflows.file": None}
    case = read_case(tiny_workbook(tmp_path, settings=settings, Usinas=rows, Tasks=tasks))
    assert (case.downstream, case.study.plants[0].travel_hours) == ((1, None), 18)
    assert [task.unit for task in case.tasks] == ["Low/A"]
    rows[1][2] = "Sea"
    (fault,) = faults_of(
        read_case, tiny_workbook(tmp_path, settings=settings, Usinas=rows, Tasks=tasks)
    )
    assert 'sheet "Usinas", cell C2' in fault
    assert not read_case(tiny_workbook(tmp_path, Usinas=rows)).listed  # the user's own sheet


def test_the_madeira_example_needs_no_other_file(tmp_path):
    for file in (ROOT / "examples").glob("madeira*"):
        shutil.copy(file, tmp_path)
    counts = cli("check", tmp_path / "madeira.toml", "--json").json
    assert [counts[key] for key in ("plants", "units", "tasks", "scenarios")] == [2, 100, 100, 12]


@needs_shared
@pytest.mark.parametrize("study", ["study.toml", "study.xlsx"])
def test_init_writes_the_order_and_storage_of_the_register(study):
    register = [
        "--register",
        DATA / "plant" / "hidr_2025-08.dat",
        "--plant",
        287,
        "--plant",
        "Jirau",
    ]
    flows = ["--inflows", DATA / "flows" / "madeira_cascade_daily_2010_2021.csv"]
    ran = cli("init", "new", *register, *flows, *["--xlsx"] * study.endswith("xlsx"))
    assert ran.code == 0, ran.err
    case = read_case(Path("new", study))
    assert case.downstream == (1, None) and len(case.tasks) == 100
    assert [round(plant.storage.useful_hm3) for plant in case.fleet.plants] == [1497, 206]
    assert [plant.inflow_m3s[0, 0] for plant in case.plants] == [26370, 431]
