"""Regions in a calendar's holidays."""

from datetime import date

import pytest

from vazante.schemas.errors import InputError
from vazante.schemas.study import Study
from vazante.tasks.ingest.calendars import with_holidays


def notes_of(region):
    dates = {"start": date(2021, 1, 1), "end": date(2021, 12, 31)}
    files = {"plant": "plant.toml", "tasks": "tasks.csv", "inflows": {"file": "flows.csv"}}
    rules = {"calendars": [{"name": "week", "holidays": [region]}]}
    notes = []
    with_holidays(Study.model_validate(dates | files | {"rules": rules}), "study.toml", notes)
    return {note.kind: str(note.text) for note in notes}


@pytest.mark.parametrize(("code", "country"), [("RO", "Romania"), ("MG", "Madagascar")])
def test_a_country_with_the_code_of_a_brazilian_state_is_named_and_doubted(code, country):
    notes = notes_of(code)
    assert country in notes["assumption"] and f'Did you mean "BR-{code}"' in notes["warning"]


def test_a_state_needs_its_country():
    notes = notes_of("BR-RO")
    assert "BR-RO, Brazil" in notes["assumption"] and "warning" not in notes
    with pytest.raises(InputError, match='Did you mean "BR-SP"'):
        notes_of("SP")
