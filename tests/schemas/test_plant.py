"""The plant file's model."""

import pytest

from support import group
from support.inputs import faults_of
from vazante.schemas.plant import Plant
from vazante.schemas.validation import validated

PLANT = {
    "physical_guarantee_mw": 10,
    "reference_scheduled_rate": 0,
    "reference_forced_rate": 0.1,
    "groups": [group("g", ["A", "B"])],
}


def plant_faults(**change):
    return faults_of(validated, Plant, PLANT | change, "plant.toml")


def test_the_stored_json_is_as_released():
    more = {
        "forebay": {"level_m": 20},
        "tailrace": {"coefficients": [10, 0.5]},
        "aliases": {"A": 1},
    }
    assert Plant.model_validate(PLANT | more).model_dump_json() == (
        '{"name":"Plant","physical_guarantee_mw":10.0,"reference_scheduled_rate":0.0,'
        '"reference_forced_rate":0.1,"bypass_m3s":0.0,"forebay":{"coefficients":null,'
        '"points":null,"volume_hm3":null,"level_m":20.0},"tailrace":{"coefficients":[10.0,0.5],'
        '"points":null,"segments":null},"groups":[{"name":"g","units":["A","B"],"rated_mw":10.0,'
        '"rated_flow_m3s":100.0,"rated_head_m":10.0,"flow_table":null,"hill_chart":null,'
        '"gate_limit_m3s":null,"loss_coefficient":0.0,"min_head_m":0.0,"max_head_m":null}],'
        '"aliases":{"A":"1"}}'
    )


def test_every_fault_of_the_names_is_reported():
    groups = [group("g", ["A", "B", "C+D"]), group("G", ["a", "b"])]
    assert plant_faults(groups=groups, aliases={"Z": "UG9"}) == (
        'plant.toml: aliases: "Z" is not a unit; write UNIT = ["other name"].',
        'plant.toml: unit "A" is named twice; keep one.',
        'plant.toml: unit "B" is named twice; keep one.',
        'plant.toml: group "g" is named twice; keep one.',
        'plant.toml: unit "C+D" has a "+", which joins units in tasks; rename it.',
    )


def test_every_fault_of_a_group_and_of_the_aliases_is_reported():
    groups = [group("g", ["A", "B"], min_head_m=9, max_head_m=8, gate_limit_m3s=1)]
    heads, gate, first, second = plant_faults(groups=groups, aliases={"A": {}, "B": True})
    assert "groups.1: max_head_m must be above" in heads and "groups.1: gate_limit_m3s" in gate
    assert "aliases.A" in first and "aliases.B" in second


def test_true_is_not_taken_for_a_number():
    faults = plant_faults(
        forebay={"level_m": True},
        tailrace={"coefficients": [True]},
        groups=[group("g", ["A"], mw=True)],
    )
    assert [fault.endswith("not true or false.") for fault in faults] == [True] * 3


@pytest.mark.parametrize("ranges", [[(5, 5)], [(0, 5), (6, 9)], [(0, 5), (4, 9)]], ids=str)
def test_tailrace_segments_must_meet(ranges):
    segments = [{"from_m3s": low, "to_m3s": high, "coefficients": [1]} for low, high in ranges]
    (fault,) = plant_faults(tailrace={"segments": segments})
    assert "each starting where the last ends" in fault
