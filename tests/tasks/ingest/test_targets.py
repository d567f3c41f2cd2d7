"""A plant's `[storage]`."""

from datetime import date

import pytest

from support import tiny
from support.inputs import faults_of
from vazante.flows.checking import check_study
from vazante.tasks.ingest.study import read_case


def stored(folder, rows="", forebay=None, **storage):
    plant = {"storage": {"useful_hm3": 12} | storage} | ({"forebay": forebay} if forebay else {})
    return tiny(folder, [100] * 3, plant=plant, files={"t.csv": rows}, start=date(2021, 1, 30))


@pytest.mark.parametrize(
    ("target", "rows", "targets"),
    [
        (5, "", [5, 5, 5]),
        (list(range(1, 13)), "", [1, 1, 2]),
        ("t.csv", "date,target_hm3\n2021-01-30,2\n2021-02-01,12\n", [2, 7, 12]),
        ("t.csv", "data;volume (m³)\n30/01/2021;2000000\n01/02/2021;4000000\n", [2, 3, 4]),
    ],
)
def test_a_target_is_one_figure_twelve_or_a_file(tmp_path, target, rows, targets):
    case = read_case(stored(tmp_path, rows, target_hm3=target))
    assert case.targets["target_hm3"].to_list() == pytest.approx(targets)


@pytest.mark.parametrize(
    ("storage", "cell", "fault"),
    [
        ({"target_hm3": 13}, 0, "target_hm3 of 13 is above useful_hm3 (12)"),
        ({"target_hm3": [1] * 11 + [-1]}, 0, "target_hm3 of -1 is negative"),
        ({"start_hm3": 13}, 0, "start_hm3 of 13 is above"),
        ({"start_hm3": -1}, 0, "storage.start_hm3 = -1"),
        ({"target_hm3": "t.csv"}, 13, 't.csv, row 2: target_hm3 "13" is above storage.useful_hm3'),
        ({"target_hm3": "t.csv"}, -1, 't.csv, row 2: target_hm3 "-1" is negative'),
    ],
)
def test_a_volume_outside_the_storage_is_refused(tmp_path, storage, cell, fault):
    study = stored(tmp_path, f"date,target_hm3\n2021-01-30,{cell}\n", **storage)
    (found,) = faults_of(read_case, study)
    assert fault in found


@pytest.mark.parametrize(
    ("forebay", "storage", "said"),
    [({}, {}, ["warning"]), ({"min_volume_hm3": 4}, {}, ["assumption"]), ({}, {"min_hm3": 0}, [])],
)
def test_a_forebay_that_is_only_a_curve(tmp_path, forebay, storage, said):
    study = stored(
        tmp_path, forebay={"coefficients": [20, 0.1]} | forebay, head="volume", **storage
    )
    notes = check_study(study, None).notes
    assert [note.kind for note in notes if "min_hm3 is taken as" in note.text] == said


@pytest.mark.parametrize("count", [0, 11, 13])
def test_a_list_that_is_not_of_twelve_is_counted(tmp_path, count):
    study = stored(tmp_path, forebay={"level_m": [30] * count}, target_hm3=[1] * count)
    level, target = faults_of(read_case, study)
    for fault in (level, target):
        assert "give one figure, a list of twelve" in fault
        assert fault.endswith(f"this list has {count}.")


def test_a_dead_volume_under_a_fixed_head_is_warned_of(tmp_path):
    notes = read_case(stored(tmp_path, min_hm3=5)).notes
    assert [note.kind for note in notes if "min_hm3 is not used" in note.text] == ["warning"]
