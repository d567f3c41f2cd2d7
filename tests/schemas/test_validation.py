"""Pydantic's faults keep their English, name their key, and can be translated."""

from datetime import date, datetime

import pytest
from pydantic import ValidationError

from support import day
from support.inputs import faults_of
from vazante.schemas.messages import translated
from vazante.schemas.study import Study
from vazante.schemas.validation import validated

STUDY = {"start": day(0), "end": day(3), "plant": "p", "tasks": "t", "inflows": {"file": "f"}}


@pytest.mark.parametrize(
    "change",
    [
        {"market": {"gsf": 0}},
        {"market": {"gsf": 2.5}},
        {"market": {"gsf": float("nan")}},
        {"market": {"gsf": "0,9"}},
        {"market": {"gsf": []}},
        {"market": {"submarket": ""}},
        {"market": 1},
        {"objective": {"cvar_level": 1}},
        {"objective": {"minimize": "water"}},
        {"uncertainty": {"mean_repair_days": 0}},
        {"rules": {"max_units_out": 4.6}},
        {"rules": {"max_units_out": 10**10}},
        {"rules": {"max_units_out": "four"}},
        {"rules": {"max_units_out": []}},
        {"rules": {"holidays": day(0)}},
        {"rules": {"start_weekdays": []}},
        {"inflows": {"file": "f", "years": 1968}},
        {"inflows": {"file": "f", "years": [1968, 1969, 1970]}},
        {"tasks": 1},
        {"end": "31/01/2021"},
        {"end": []},
        {"end": date(1700, 1, 1)},
        {"end": datetime(2021, 1, 3, 8)},
    ],
    ids=str,
)
def test_pydantics_words_are_kept_and_have_portuguese(change):
    with pytest.raises(ValidationError) as invalid:
        Study.model_validate(STUDY | change)
    english = invalid.value.errors()[0]["msg"]
    (fault,) = faults_of(validated, Study, STUDY | change, "study.toml")
    assert fault.startswith(f"study.toml: {next(iter(change))}") and fault.endswith(f": {english}.")
    assert "should" not in translated(fault, "pt-BR")


def test_a_limit_keeps_tomls_decimal_point_in_portuguese():
    change = {"uncertainty": {"mean_repair_days": 0}}
    (fault,) = faults_of(validated, Study, STUDY | change, "study.toml")
    assert translated(fault, "pt-BR") == (
        "study.toml: uncertainty.mean_repair_days = 0: O valor deve ser maior ou igual a 0.01."
    )
