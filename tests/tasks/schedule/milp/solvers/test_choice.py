"""Which solver a run uses, under each kind of Gurobi licence."""

import pytest

from support import direct, tiny
from vazante.tasks.schedule.milp.solvers import gurobi
from vazante.tasks.schedule.milp.solvers.choice import choose


def test_a_licence_that_starts_gives_no_warning():
    solver = choose("gurobi")
    assert (solver.name, solver.notes) == ("gurobi", ())
    assert choose("auto").notes == ()


@pytest.mark.parametrize(("is_full", "name"), [(True, "gurobi"), (False, "highs")])
def test_auto_takes_gurobi_only_under_a_full_licence(monkeypatch, is_full, name):
    monkeypatch.setattr(gurobi, "has_full_licence", lambda: is_full)
    assert choose("auto").name == name


@pytest.fixture
def damaged_licence(tmp_path, monkeypatch):
    (tmp_path / "gurobi.lic").write_text("not a licence\n")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    gurobi.has_full_licence.cache_clear()
    yield
    gurobi.has_full_licence.cache_clear()


@pytest.mark.parametrize("asked", ["auto", "gurobi"])
def test_a_damaged_licence_gives_highs_and_a_warning(damaged_licence, asked):
    solver = choose(asked)
    (note,) = solver.notes
    assert (solver.name, note.kind) == ("highs", "warning")
    assert "Gurobi could not start, with error 10009" in note.text and "\n" not in note.text


def test_whoever_asks_for_highs_hears_nothing_of_gurobi(damaged_licence):
    assert choose("highs").notes == ()


def test_a_run_names_the_solver_that_started_and_carries_the_warning(damaged_licence, tmp_path):
    result = direct("plan", tiny(tmp_path, [0] * 9), "--solver", "gurobi")
    assert result["solver"] == "highs"
    assert any("Gurobi could not start" in text for text in result["warnings"])
