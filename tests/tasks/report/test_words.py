"""Words, numbers and dates in each language."""

from datetime import date

from vazante.tasks.report.words import Words


def test_portuguese_has_its_own_separators_dates_and_units():
    w = Words("pt-BR")
    assert w.amount(1234.56, "spill") == "1.234,6 m³/s·dia"
    assert w.span(date(2021, 1, 2), date(2021, 3, 4)) == "02/01/2021 a 04/03/2021"
    assert w.term("forced") == "forçada"


def test_what_has_no_translation_is_said_in_english():
    w = Words("pt-BR")
    assert w("No catalogue has {this}.", this="{that}") == "No catalogue has {that}."
    assert w.term("a later kind") == "a later kind"
