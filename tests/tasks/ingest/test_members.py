"""The members of a sweep."""

from support import tiny
from support.inputs import faults_of
from vazante.tasks.ingest.members import list_members


def test_a_member_for_each_mix_of_values_and_each_scenario(tmp_path):
    study = tiny(tmp_path, {"wet": [200] * 4, "dry": [100] * 4})
    members = list_members(study, {"name": "x"}, ["market.gsf=1,0.5,1"], True)
    assert [(member.label, member.scenario) for member in members] == [
        ("market.gsf=1, scenario=wet", 0),
        ("market.gsf=1, scenario=dry", 1),
        ("market.gsf=0.5, scenario=wet", 0),
        ("market.gsf=0.5, scenario=dry", 1),
    ]
    assert members[-1].overrides == {"name": "x", "market.gsf": 0.5}


def test_every_bad_vary_is_reported(tmp_path):
    vary = ["oops", "rules.holidays=[1", r'tasks="C:\Users\a.csv",b.csv']
    syntax, bracket, path = faults_of(list_members, tiny(tmp_path, [100] * 4), {}, vary, False)
    assert "KEY=VALUE" in syntax and "left open" in bracket and "single quotes" in path
