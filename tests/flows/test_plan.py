"""The flows as Prefect sees them, against a real server."""

import json
import re
import signal
from importlib import import_module
from itertools import pairwise
from pathlib import Path

import prefect
import pytest

import vazante
from support import REFERENCE, ROOT, cli, day, direct, finish, needs_shared, spawn, tiny
from support.prefect import FLOWS, Api, read_until

SOLVE = {"method", "solver", "gap", "time_limit", "seed"}
RUN = {"study", "overrides", "warehouse", "lang"}
PARAMETERS = {
    "plan": RUN | SOLVE,
    "evaluate": RUN | {"schedule"},
    "replan": RUN | SOLVE | {"as_of", "from_run", "observed", "forecast", "progress", "volumes"},
    "nightly": RUN | SOLVE | {"inbox", "as_of", "timezone"},
    "sweep": RUN - {"lang"} | SOLVE | {"vary", "each_scenario", "dask", "workers", "wait"},
    "backtest": SOLVE
    | {"study", "overrides", "years", "every", "forecasts", "leave_one_out"}
    | {"dask", "workers", "wait"},
}


def stages_in_the_manual():
    picture = re.search(r"(?s)```\n(ingest.*?)```", (ROOT / "docs/architecture.md").read_text())
    return [name.strip() for name in picture[1].split("→")]


def edges(task_runs):
    names = {run["id"]: run["name"] for run in task_runs}
    return {
        (names[source["id"]], run["name"])
        for run in task_runs
        for sources in run["task_inputs"].values()
        for source in sources
    }


@pytest.mark.parametrize("name", PARAMETERS)
def test_each_flow_is_public_and_its_parameters_are_described(name):
    flow = getattr(import_module(f"vazante.flows.{name}"), name)
    assert isinstance(flow, prefect.Flow) and flow.name == f"vazante-{name}" and flow.description
    schema = flow.parameters.model_dump_for_openapi()
    assert set(schema["properties"]) == PARAMETERS[name] and not schema.get("definitions")
    assert all(each["description"] for each in schema["properties"].values())


def test_prefects_graph_is_the_manuals_picture(tmp_path, warm):
    study = tiny(tmp_path, FLOWS, "task,unit,days\n*A* <b>,A,2\nB,B,2\n")
    result, api, stages = finish(spawn("plan", study, "--json")).json, Api(), stages_in_the_manual()
    flow_run = api.get(f"/flow_runs/{result['flow_run_id']}")
    assert (flow_run["name"], flow_run["state_type"]) == (f"plan-{result['run_id']}", "COMPLETED")
    assert vazante.sql("SELECT flow_run_id FROM runs").item() == flow_run["id"]

    task_runs = api.task_runs(flow_run["id"])
    assert len(stages) == 12
    assert [(run["name"], run["state_type"]) for run in task_runs] == [
        (name, "COMPLETED") for name in stages
    ]
    found = edges(task_runs)
    assert set(pairwise(stages)) <= found
    fed_money = {source for source, target in found if target == "money"}
    assert fed_money == {
        "ingest",
        "check",
        "spill adjustment",
        "penalized hours",
        "AFA and guarantee",
    }

    said = {run["id"]: "" for run in task_runs} | {None: ""}
    for line in api.logs(flow_run["id"]):
        said[line["task_run_id"]] += line["message"] + "\n"
    logs = {run["name"]: said[run["id"]] for run in task_runs}
    assert all(re.search(r"Took [\d.]+ s", text) for text in logs.values())
    assert "operation 30" in logs["spill adjustment"] and "dispatch 60" in logs["publish"]
    assert re.search("best .* bound .* gap", logs["schedule"])

    artifacts = api.artifacts(flow_run["id"])
    assert "Proven optimal" in artifacts["vazante-summary"]
    rows = json.loads(artifacts["vazante-schedule"])
    assert {row["Task"] for row in rows} == {r"*A* \<b>", "B"}


def test_bad_input_is_a_failed_flow_run_that_lists_every_fault(tmp_path, warm):
    study = tiny(tmp_path, FLOWS, "unit,days\nA,4.6\nZ,2\n")
    ran, api = finish(spawn("plan", study, "--lang", "pt-BR")), Api()
    assert ran.code == 2 and "Traceback" not in ran.err and not Path("vazante-warehouse").exists()
    (flow_run,) = api.flow_runs_on(study)
    assert flow_run["state_type"] == "FAILED" and "4.6" in flow_run["state"]["message"]
    (ingest,) = api.task_runs(flow_run["id"])
    assert (ingest["name"], ingest["state_type"], ingest["run_count"]) == ("ingest", "FAILED", 1)
    faults = json.loads(api.artifacts(flow_run["id"])["vazante-validation-failures"])
    assert len(faults) == 2 and all(row["fault"] in ran.err for row in faults)


@pytest.mark.slow
def test_every_kind_of_run_has_the_same_stages_and_a_failed_one_is_named_too(tmp_path, warm):
    study = tiny(tmp_path, FLOWS)
    direct("plan", study)
    for command in (
        ["evaluate", study, "--schedule", "latest"],
        ["replan", study, "--as-of", day(2)],
        ["repeat", "latest"],
    ):
        flow_run_id = finish(spawn(*command, "--json")).json["flow_run_id"]  # starts the server
        task_runs = Api().task_runs(flow_run_id)
        assert set(pairwise(stages_in_the_manual())) <= edges(task_runs)
    assert finish(spawn("plan", study, "--set", "rules.max_units_out=0")).code == 3
    failed = vazante.sql("FROM runs WHERE status = 'failed'").row(0, named=True)
    assert Api().get(f"/flow_runs/{failed['flow_run_id']}")["name"] == f"plan-{failed['run_id']}"
    assert {run["run_count"] for run in Api().task_runs(failed["flow_run_id"])} == {1}


@pytest.mark.slow
@needs_shared
def test_ctrl_c_keeps_the_best_so_far(warm):
    hard = ["--gap", 0, "--time-limit", 250, "--set", "objective.minimize=penalty"]
    process = spawn("plan", REFERENCE / "ensemble.toml", *hard, "--json")
    read_until(process, "best")
    process.send_signal(signal.SIGINT)
    result = finish(process).json
    assert (result["status"], result["stopped_by"]) == ("feasible", "interrupt")
    assert len(result["schedule"]) == 50


def test_a_report_that_cannot_be_written_leaves_the_run_standing(tmp_path):
    study = tiny(tmp_path, FLOWS)
    Path("vazante-warehouse").mkdir()
    Path("vazante-warehouse/reports").write_text("a file, where the folder should be")
    ran = cli("plan", study, "--direct", "--json")
    assert ran.json["report"] is None and f"vazante report {ran.json['run_id']}" in ran.err
    assert [run["status"] for run in vazante.runs()] == ["optimal"]


def test_a_warehouse_that_cannot_be_written_is_refused_before_the_solve(tmp_path):
    Path("taken").write_text("a file, where the folder should be")
    ran = cli("plan", tiny(tmp_path, FLOWS), "--direct", "--warehouse", "taken")
    assert ran.code == 1 and "cannot write here" in ran.err and "best" not in ran.err
