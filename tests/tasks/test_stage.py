"""A stage that returns a bad table stops the run. Each test breaks the product on purpose."""

from dataclasses import replace

import polars as pl
import pytest

import vazante
from support import cli, tiny
from support.prefect import FLOWS
from vazante.flows.members import driver
from vazante.flows.publishing import stages as publishing
from vazante.tasks.dispatch import task as dispatch
from vazante.tasks.heads import task as heads
from vazante.tasks.schedule import task as schedule
from vazante.tasks.spill import task as spill


def spoil(monkeypatch, module, name, change):
    sound = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: change(sound(*arguments)))


def refusal(tmp_path):
    ran = cli("plan", tiny(tmp_path, FLOWS), "--direct")
    assert ran.code == 1 and [run["status"] for run in vazante.runs()] == ["failed"]
    assert vazante.sql("FROM schedule").is_empty()
    return ran.err


def test_a_duplicate_key_stops_the_run(tmp_path, monkeypatch):
    spoil(monkeypatch, heads, "heads_and_limits", lambda rows: rows.vstack(rows.tail(1)))
    said = refusal(tmp_path)
    assert '"hydraulics": 2 of its rows repeat a key' in said and "date = 2021-01-30" in said


def test_a_fraction_in_a_whole_number_column_is_not_cast_away(tmp_path, monkeypatch):
    spoil(monkeypatch, spill, "operation_table", lambda rows: rows.with_columns(units_out=4.6))
    said = refusal(tmp_path)
    assert "units_out" in said and "Int64" in said


def test_a_broken_balance_stops_the_run(tmp_path, monkeypatch):
    spoil(monkeypatch, spill, "part_load", lambda part: replace(part, flow_m3s=0.9 * part.flow_m3s))
    assert "water_balances" in refusal(tmp_path)


def test_all_of_a_stages_failures_come_together(tmp_path, monkeypatch):
    def spoilt(rows):
        return rows.vstack(rows.head(1)).with_columns(turbined_m3s=-1.0, capacity_m3s=999.0)

    spoil(monkeypatch, dispatch, "dispatch_by_group", spoilt)
    said = refusal(tmp_path)
    assert all(fault in said for fault in ("repeat a key", "turbined_m3s = -1", "fit_capacity"))


@pytest.mark.parametrize("name", ["unit_rows", "penalty_rows"])
def test_rows_derived_while_publishing_are_checked_too(tmp_path, monkeypatch, name):
    spoil(monkeypatch, publishing, name, lambda rows: pl.concat([rows, rows]))
    assert "repeat a key" in refusal(tmp_path)


def test_a_sweeps_members_are_checked_like_any_input(tmp_path, monkeypatch):
    spoil(monkeypatch, driver, "read_case", lambda case: replace(case, tasks=case.tasks * 2))
    ran = cli("sweep", tiny(tmp_path, FLOWS), "--vary", "market.gsf=0.9", "--direct")
    assert ran.code == 1
    assert '"tasks": 4 of its rows repeat a key' in vazante.sql("SELECT error FROM runs").item()


def test_a_bound_above_the_scorers_objective_stops_the_run(tmp_path, monkeypatch):
    """The solver agrees with itself here, so only the scorer can notice."""
    spoil(monkeypatch, schedule, "solve", lambda solved: replace(solved, bound=5.0, objective=5.0))
    assert "The bound 5 exceeds the schedule's score 0" in refusal(tmp_path)


def test_a_solvers_schedule_that_breaks_a_rule_stops_the_run(tmp_path, monkeypatch):
    def on_one_unit(solved):
        return replace(solved, schedule=solved.schedule.with_columns(unit=pl.lit("A")))

    spoil(monkeypatch, schedule, "solve", on_one_unit)
    assert "failed the recheck" in refusal(tmp_path)
