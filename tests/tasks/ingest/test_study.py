"""Reading a whole study: its faults come together, and its tables pass their models."""

from datetime import date

from support import cli, day, flows_csv, group, tiny
from support.inputs import study_faults
from vazante.schemas import tables
from vazante.tasks.ingest.study import read_case


def test_every_fault_is_reported_at_once_and_nothing_is_written(tmp_path):
    study = tiny(tmp_path, [1, 2e12, 3], "unit,days\nAa,2\nB,9\n")
    for command in (["check"], ["plan", "--direct"]):
        ran = cli(*command, study)
        assert ran.code == 2
        assert 'tasks.csv, row 2: unit "Aa" is not in the plant file. Did you mean "A"?' in ran.err
        assert 'tasks.csv, row 3: days "9" is longer than the horizon' in ran.err
        assert "flows.csv, row 3" in ran.err
    assert not (tmp_path / "vazante-warehouse").exists()


def test_a_fault_in_the_study_file_hides_none_in_the_files_that_it_names(tmp_path):
    files = {
        "o.csv": "unit,start,end\nZ,2021-01-01,2021-01-02\n",
        "h.csv": "unit,month,HDP\nA,2020-12,-1\n",
        "p.csv": "month,pld\n2021-01,abc\n",
        "t.csv": "outflow_m3s,level_m\n-1,1\n",
        "f.csv": "date,level_m\nsoon,20\n",
        "flows.csv": "date,flow\n2021-01-01,x\n",
    }
    faults = study_faults(
        tmp_path,
        "unit,days,crew\nA,4.6,riggers\n",
        {"tailrace": {"points": "t.csv"}, "forebay": {"level_m": "f.csv"}},
        files,
        rules={"crews": [{"name": "riggers", "size": -1}]},
        outages="o.csv",
        regulation={"history": "h.csv"},
        market={"pld_brl_mwh": "p.csv"},
    )
    named = [fault.replace(":", ",").partition(",")[0] for fault in faults]
    assert sorted(named) == sorted(["study.toml", "tasks.csv", *files])


def test_the_study_the_plant_and_the_tasks_are_reported_together(tmp_path):
    study, plant, tasks = study_faults(
        tmp_path, "unit,days,after\nUG 1,4.6,\nB,1,A\n", {"bypass_m3s": -1}, nmae="x"
    )
    assert study.startswith('study.toml: unknown key "nmae"')
    assert plant.startswith("plant.toml: bypass_m3s = -1")
    assert tasks.startswith('tasks.csv, row 2: days "4.6"')  # "UG 1" may be an alias of A


def test_whatever_users_repeat_the_tables_keep_their_keys(tmp_path):
    log = "A;01/07/2020;EOC;;;10\nA;01/07/2020;LIG;NOR;;10\nA;31/07/2020;DEM;;GUM;0\n"
    files = {
        "flows.csv": flows_csv({"a": [100] * 4, "a/1": [100] * 4, "A": [90] * 4})
        + f"a,{day(0)},100,1\n",
        "o.csv": "task,unit,start,end\n"
        + "x,A+B,2021-01-01,2021-01-02\nx,a,2021-01-01,2021-01-02\nx,A,2021-01-02,2021-01-03\n" * 2,
        "h.csv": "unit,month,HDP\n" + "A,2020-08,1\n" * 2,
        "e.csv": "uge_id;dtini_verif;tpestoper_id;panocr_id;ogresdes_id;valdisp\n" + log * 2,
        "t.csv": "outflow_m3s,level_m\n0,1\n0,1\n0,1.1\n1,2\n2,3\n3,4\n9,5\n",
        "g.csv": "head_m,flow_m3s\n5,80\n10,100\n",
    }
    groups = [group(unit, [unit], flow_table="g.csv") for unit in "AB"]
    study = tiny(
        tmp_path,
        [100] * 4,
        "unit,days,repeats,note,note\nA,1,2,,\nA,1,2,,\nA,2,,,\n",
        {"tailrace": {"points": "t.csv"}, "groups": groups},
        files,
        outages="o.csv",
        regulation={"history": ["h.csv", "e.csv", "./h.csv", "e.csv"]},
        uncertainty={"overrun_chance": 0.1, "samples": 2},
    )
    case = read_case(study)
    found = case.frames() | {
        tables.Notes: tables.Notes.from_rows(note._asdict() for note in case.notes)
    }
    heights = {model.table_name(): model.checked(table).height for model, table in found.items()}
    assert (heights["tasks"], heights["outages"], heights["points"]) == (3, 3, 6 + 2 + 2)
    assert (heights["inflows"], heights["sources"]) == (3 * 2 * 4, 9)
    july = case.history.filter(unit="A", month=date(2020, 7, 1))
    assert july.select("period_hours", "forced_hours", "failures").rows() == [(744, 24, 1)]


def test_a_regions_holidays_are_listed_once(tmp_path):
    calendars = [{"name": "shop", "holidays": "BR"}, {"name": "field", "holidays": ["br"]}]
    case = read_case(tiny(tmp_path, [0] * 9, rules={"calendars": calendars}))
    (note,) = [note.text for note in case.notes if "public holidays" in note.text]
    assert '"shop", "field"' in note
