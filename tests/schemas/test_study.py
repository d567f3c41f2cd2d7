"""The study file's model."""

import pytest

from support import day
from support.inputs import faults_of
from vazante.schemas.study import Rules, Study
from vazante.schemas.validation import validated

STUDY = {"start": day(0), "end": day(3), "plant": "p", "tasks": "t", "inflows": {"file": "f"}}


def test_the_stored_json_is_as_released():
    more = {
        "rules": {"crews": [{"name": 1, "size": 2, "from": day(1)}], "start_weekdays": ["Monday"]},
        "market": {"pld_brl_mwh": 100, "gsf": 1},
    }
    assert Study.model_validate(STUDY | more).model_dump_json() == (
        '{"name":"Study","start":"2021-01-01","end":"2021-01-04","plant":"p","tasks":"t",'
        '"outages":null,"inflows":{"file":"f","use":"dates","years":null,"site":null,'
        '"column":null,"max_gap_days":5,"count":100,"seed":0},"rules":{"max_starts_per_day":null,'
        '"max_units_out":null,"start_weekdays":["mon"],"holidays":[],"crews":[{"name":"1",'
        '"from":"2021-01-02","to":null,"size":2}],"limits":[]},"objective":{"minimize":"spill",'
        '"cvar_weight":0.0,"cvar_level":0.9},"regulation":{"penalty_rule":"spill","history":[],'
        '"codes":null},"market":{"pld_brl_mwh":100.0,"submarket":null,"teo_brl_mwh":0.0,"gsf":1.0,'
        '"discount_rate":0.0},"uncertainty":{"forced_rate":null,"mean_repair_days":null,'
        '"overrun_chance":0.0,"mean_overrun_share":0.2,"samples":1,"seed":0},'
        '"replan":{"freeze_days":14,"min_gain":0.01,"max_forecast_age_days":3,"site":null,'
        '"column":null},"formats":{"decimal":null,"dates":null}}'
    )


def test_every_inconsistency_is_reported():
    change = {
        "end": day(-1),
        "objective": {"minimize": "cost"},
        "uncertainty": {"forced_rate": "history"},
    }
    end, price, history = faults_of(validated, Study, STUDY | change, "study.toml")
    assert end == "study.toml: end (2020-12-31) is before start (2021-01-01); swap them."
    assert "needs a price" in price and "needs regulation.history" in history


@pytest.mark.parametrize(
    "change",
    [
        {"market": {"gsf": True}},
        {"market": {"pld_brl_mwh": True}},
        {"objective": {"cvar_weight": True}},
        {"uncertainty": {"forced_rate": False}},
        {"rules": {"max_units_out": True}},
    ],
    ids=str,
)
def test_true_and_false_are_not_taken_for_numbers(change):
    (fault,) = faults_of(validated, Study, STUDY | change, "study.toml")
    assert fault.endswith("write a number, not true or false.")


def test_weekdays_are_shortened_but_never_cut_out_of_something_else():
    rules = Rules(start_weekdays=[" Monday", "Tues.", "weds", "THURS", "fridays"])
    assert rules.start_weekdays == ["mon", "tue", "wed", "thu", "fri"]
    faults = faults_of(validated, Rules, {"start_weekdays": ["mon-fri", "mon, tue", "month"]}, "x")
    assert len(faults) == 3 and "start_weekdays.1 = mon-fri" in faults[0]


def test_a_dated_crew_overrides_an_undated_one():
    crews = [{"name": "c", "size": 1, "from": day(1), "to": day(1)}, {"name": "c", "size": 5}]
    rules = Rules(crews=crews)
    assert [rules.crew_size("c", day(number)) for number in range(3)] == [5, 1, 5]
    assert rules.crew_size("other", day(0)) == 0
