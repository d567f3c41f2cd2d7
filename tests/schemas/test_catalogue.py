"""The source and the Portuguese catalogue agree, so no reader meets English or a stray brace.

A template is the first argument of `msg(...)`, or of `w(...)`, which reports use.
"""

import ast
from string import Formatter
from typing import NamedTuple

import pytest

from support import ROOT
from vazante.schemas.messages import catalogue

FOLDERS = ("app", "flows", "schemas", "tasks", "warehouse")


class Use(NamedTuple):
    place: str
    template: str | None  # None where it is not a literal
    value_names: set[str | None]  # None stands for **values


def uses_in(source, file):
    for node in ast.walk(ast.parse(source)):
        if not isinstance(node, ast.Call):
            continue
        if getattr(node.func, "id", getattr(node.func, "attr", None)) in ("msg", "w"):
            first = node.args[0] if node.args else None
            template = first.value if isinstance(first, ast.Constant) else None
            yield Use(f"{file}:{node.lineno}", template, {each.arg for each in node.keywords})


@pytest.fixture(scope="module")
def uses():
    files = [file for folder in FOLDERS for file in (ROOT / folder).rglob("*.py")]
    return [
        use
        for file in files
        if file != ROOT / "schemas/messages.py"
        for use in uses_in(file.read_text("utf-8"), file.relative_to(ROOT))
    ]


def placeholders(template):
    """Each as its name, conversion and format."""
    parts = Formatter().parse(template)
    return {(name, conversion, spec) for _, name, spec, conversion in parts if name is not None}


def test_the_scan_tells_a_literal_from_text_that_is_built():
    source = """[msg("a" "b {c}", c=1), self.w("d"), msg(f"{e}"), msg("f" + g), w(h), other("i")]"""
    assert [use.template for use in uses_in(source, "")] == ["ab {c}", "d", None, None, None]


def test_every_template_is_a_literal(uses):
    assert [use.place for use in uses if use.template is None] == []


def test_every_placeholder_is_given_a_value(uses):
    """Many messages are rare errors, where a missing value would crash only before a user."""
    lacking = [
        (use.place, name)
        for use in uses
        if use.template and None not in use.value_names
        for name, _, _ in placeholders(use.template)
        if name.partition(".")[0] not in use.value_names
    ]
    assert lacking == []


def test_every_template_has_a_translation(uses):
    untranslated = [use for use in uses if use.template and not catalogue().get(use.template)]
    assert [(use.place, use.template) for use in untranslated] == []


def test_a_translation_has_the_placeholders_of_its_template():
    unlike = {
        english: portuguese
        for english, portuguese in catalogue().items()
        if placeholders(english) != placeholders(portuguese)
    }
    assert unlike == {}


def test_the_catalogue_holds_nothing_unused(uses):
    assert set(catalogue()) - {use.template for use in uses} == set()
