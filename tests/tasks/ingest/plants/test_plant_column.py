"""Saying whose a unit is: in tasks, outages, schedules, history and limits."""

import pytest

from support.inputs import faults_of
from support.rivers import tiny_river
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.outages import read_rows
from vazante.tasks.ingest.study import read_case

UP = {"name": "Up", "flows": [100] * 9, "downstream": "Low Dam", "units": ["U1", "U2", "U3"]}
LOW = {"name": "Low Dam", "units": ["U1", "U2", "L9"], "reference_forced_rate": 0.5}


def river(folder, tasks=None, **study):
    return tiny_river(folder, [UP, LOW], tasks, **study)


def test_tasks_name_their_plant_only_where_they_must(tmp_path):
    tasks = (
        "usina,unit,days,after\nUp,U1,1,\nlow dam,u1,1,Up/U1\n,L9,1,\n,Up/U2,1,\n"
        "Up,U1+U3,1,\nUp,U2+Low Dam/U2,1,\nLow Dam,U1 a U2,1,\n"
    )
    case = read_case(river(tmp_path, tasks, several_units="together"))
    assert [task.unit for task in case.tasks] == [
        "Up/U1", "Low Dam/U1", "L9", "Up/U2", "Up/U1+U3", "Up/U2+Low Dam/U2",
        "Low Dam/U1+Low Dam/U2",
    ]  # fmt: skip
    assert not any(task.user_columns for task in case.tasks)
    assert not [note.text for note in case.notes if note.kind == "warning"]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        (",U1", 'row 2: unit "U1" is a unit of several plants: Up, Low Dam. Write "Up/U1"'),
        (",U1 a U2", "is a unit of several plants"),
        ("Upp,U1", 'plant "Upp" is not a plant of the study. Did you mean "Up"?'),
        ("Up,L9", 'unit "L9" is not a unit of Up.'),
        ("Up,X7", 'unit "X7" is not in the plant file.'),
    ],
)
def test_a_row_whose_plant_is_in_doubt(tmp_path, row, fault):
    (found,) = faults_of(read_case, river(tmp_path, f"plant,unit,days\n{row},1\n"))
    assert fault in found
    files = {"o.csv": f"plant,unit,start,end\n{row},2021-01-01,2021-01-02\n"}
    (found,) = faults_of(read_case, river(tmp_path, files=files, outages="o.csv"))
    assert fault in found


def test_outages_and_schedules_take_the_column(tmp_path):
    rows = "Central,unit,start,end\nUp,U1,2021-01-01,2021-01-02\nLow Dam,U1,2021-01-01,2021-01-02\n"
    columns = {"outages": {"plant": "Central"}}
    files = {"o.csv": rows, "s.csv": rows.replace("Central", "Usina")}
    case = read_case(river(tmp_path, files=files, outages="o.csv", columns=columns))
    reading = Reading()
    schedule = read_rows(tmp_path / "s.csv", "schedule", case.plant, reading, case.tasks)
    assert list(case.outages["unit"]) == list(schedule["unit"]) == ["Up/U1", "Low Dam/U1"]
    assert not case.notes and not reading.notes


@pytest.mark.parametrize(
    ("units", "covered"),
    [
        (["Up"], ["U3", "Up/U1", "Up/U2"]),
        (["Low Dam/U2", "U3"], ["Low Dam/U2", "U3"]),
        (["Up/U1 to U2"], ["Up/U1", "Up/U2"]),
        (["Up/U1; Low Dam/U1"], ["Low Dam/U1", "Up/U1"]),
    ],
)
def test_limits_name_units_or_a_whole_plant(tmp_path, units, covered):
    case = read_case(river(tmp_path, rules={"limits": [{"units": units, "max_out": 1}]}))
    assert case.study.rules.limits[0].units == covered


def test_a_limit_on_a_shared_name_is_refused(tmp_path):
    study = river(tmp_path, rules={"limits": [{"units": ["U1"], "max_out": 1}]})
    assert 'Write its plant before it, as "Up/U1"' in faults_of(read_case, study)[0]


@pytest.mark.parametrize("is_shared", [True, False])
def test_each_plant_has_its_own_history_and_rates(tmp_path, is_shared):
    header = "unit,month,hdp,hdf\n"
    files = {
        "all.csv": f"usina,{header}Up,U1,2020-11,10,0\nLow Dam,U1,2020-11,20,0\n",
        "up.csv": f"{header}U1,2020-11,10,0\n",
        "low.csv": f"{header}U1,2020-11,20,0\n",
    }
    own = {"plants.1.history": "up.csv", "plants.2.history": "low.csv"}
    case = read_case(
        river(tmp_path, files=files), {"regulation.history": "all.csv"} if is_shared else own
    )
    hours = {
        row[0]: row[1:] for row in case.history["unit", "scheduled_hours", "forced_hours"].rows()
    }
    assert (hours["Up/U1"], hours["Low Dam/U1"]) == ((10, 0), (20, 0))
    assert (hours["U3"], hours["L9"]) == ((0, 0), (0, 360))  # at each plant's reference rates
    assert [note.text.partition(": The history")[0] for note in case.notes] == ["Up", "Low Dam"]


def test_history_with_a_shared_name_and_no_plant_is_refused(tmp_path):
    files = {"h.csv": "unit,month,hdp,hdf\nU1,2020-11,10,0\n"}
    (fault,) = faults_of(read_case, river(tmp_path, files=files, regulation={"history": "h.csv"}))
    assert 'h.csv, row 2: unit "U1" is a unit of several plants' in fault


@pytest.mark.parametrize(
    "text",
    [
        "usina;uge_id;dtini_verif;tpestoper_id;panocr_id;ogresdes_id;valdisp\n"
        "Up;U1;01/11/2020 00:00;LIG;NOR;;10\nUp;U1;30/11/2020 14:00;DPR;;GUM;0\n"
        "Low Dam;U1;01/11/2020 00:00;LIG;NOR;;10\nLow Dam;U1;30/11/2020 04:00;DPR;;GUM;0\n",
        "nom_usina;nom_unidadegeradora;dat_periodo;nom_tpinsumo;val_parametro\n"
        "UHE UP;U1;2020-11;HDP;10\nLOW DAM;U1;2020-11;HDP;20\nELSEWHERE;U1;2020-11;HDP;30\n",
    ],
    ids=["event log", "open data"],
)
def test_the_operators_files_are_split_by_plant(tmp_path, text):
    case = read_case(river(tmp_path, files={"h.csv": text}, regulation={"history": "h.csv"}))
    recorded = case.history.filter(source="recorded")
    assert dict(recorded["unit", "scheduled_hours"].rows()) == {"Up/U1": 10, "Low Dam/U1": 20}
