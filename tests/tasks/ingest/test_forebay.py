"""A forebay that is given by date."""

from pytest import approx

from support import day, tiny
from support.inputs import faults_of, places
from vazante.tasks.ingest.study import read_case


def with_volumes(folder, volumes):
    text = "date,volume\n" + "".join(f"{day(number)},{hm3}\n" for number, hm3 in volumes.items())
    plant = {"forebay": {"volume_hm3": "v.csv", "coefficients": [20.0]}}
    return tiny(folder, [100] * 4, plant=plant, files={"v.csv": text})


def test_dated_values_are_joined_by_lines_and_distant_ones_do_not_count(tmp_path):
    case = read_case(with_volumes(tmp_path, {-90: -999, 4: 50, -1: 0}))
    assert case.forebay["volume_hm3"].to_list() == approx([10, 20, 30, 40])


def test_interpolation_does_not_hide_a_negative_volume(tmp_path):
    study = with_volumes(tmp_path, {-30: -999, 3: 2000})
    assert places(faults_of(read_case, study)) == ["2 volume"]
