"""The task list."""

import pytest

from support import cli, direct, tiny
from support.inputs import places, study_faults


def test_portuguese_headers_aliases_and_spacing(tmp_path):
    tasks = (
        "Tarefa;Unidade;Duração;Equipe;Início fixo\nRevisão; ug 1 ;2;Meca\u0302nica;13/01/2021\n"
    )
    study = tiny(
        tmp_path,
        [1] * 20,
        tasks,
        {"aliases": {"A": ["UG1"]}},
        rules={"crews": [{"name": "mecânica", "size": 1}]},
    )
    assert direct("plan", study)["schedule"] == [
        {"task": "Revisão", "unit": "A", "start": "2021-01-13", "end": "2021-01-14"}
    ]
    assert "never matched" in cli("check", tiny(tmp_path, [1] * 4, "unit,days\n1,2\n")).err


@pytest.mark.parametrize("column", ["days", "crew_size", "min_gap_days", "repeats"])
def test_a_fraction_is_never_rounded_to_a_whole_number(tmp_path, column):
    cells = {"unit": "A", "days": "1"} | {column: "1.6"}
    (fault,) = study_faults(tmp_path, ",".join(cells) + "\n" + ",".join(cells.values()))
    assert f'row 2: {column} "1.6" is not a whole number' in fault


def test_every_fault_of_the_list_is_reported_once(tmp_path):
    rows = [
        "task,unit,days,after,derate,fixed_start",
        "a,Z,abc,,150%,", "b,A,1.5,nothing,,soon", "c,A,9,c,,", "a,B,,,x,",
    ]  # fmt: skip
    faults = study_faults(tmp_path, "\n".join(rows))
    assert places(faults) == [
        "2 days", "2 derate", "2 unit", "3 after", "3 days", "3 fixed_start", "4 after", "4 days",
        "5 days", "5 derate", "5 task",
    ]  # fmt: skip


def test_every_misspelt_column_and_a_circle_are_reported_together(tmp_path):
    tasks = "task,unit,days,during,repeat,derates\na,A,1,b,,\nb,A,1,a,,\n"
    repeat, derates, circle = study_faults(tmp_path, tasks)
    assert '"repeats"?' in repeat and '"derate"?' in derates and "tasks a, b each lie" in circle


def test_a_link_is_not_blamed_for_a_name_that_another_fault_hides(tmp_path):
    assert places(study_faults(tmp_path, "unit,days,after\nAa,1,\nB,1,A\n")) == ["2 unit"]
    tasks = "unit,days,repeats,after\nA,1,2.5,\nB,1,,A#2\n"
    assert places(study_faults(tmp_path, tasks)) == ["2 repeats"]
