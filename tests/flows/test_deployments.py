"""The `prefect.yaml` that `init` writes, deployed for real: a server, a pool and a worker."""

import os
import re
import resource
import signal
import subprocess

import pytest

import vazante
from support import cli, day, finish, flows_csv, spawn, tiny, wait_for
from support.own_server import PREFECT, configure_own_server, own_server_running
from support.prefect import FLOWS, running
from vazante.flows import serve
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.study import read_study
from vazante.warehouse.store import Warehouse


def deployment_name(folder):
    return re.search(r'name: "(.*)"', (folder / "prefect.yaml").read_text())[1]


def test_studies_in_folders_of_one_name_keep_their_own_deployments(tmp_path):
    names = {deployment_name(vazante.init(tmp_path / own / "São João").parent) for own in "abc"}
    assert len(names) > 1 and all(name.startswith("Sao-Joao-") for name in names)


def test_init_on_a_full_disk_leaves_nothing_to_block_a_second_try(tmp_path):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    ran = finish(
        spawn("init", "study", preexec_fn=little_room, env={"PYTHONDONTWRITEBYTECODE": "1"})
    )
    assert "cannot write here" in ran.err and not list((tmp_path / "study").iterdir())


def test_init_keeps_a_prefect_yaml_that_is_there(tmp_path):
    (tmp_path / "prefect.yaml").write_text("mine")
    ran = cli("init", tmp_path)
    assert ran.code == 0 and "prefect.yaml is kept" in ran.err
    assert (tmp_path / "prefect.yaml").read_text() == "mine"


@pytest.fixture
def own_server(migrated, monkeypatch):
    api = configure_own_server(monkeypatch)
    with own_server_running(api):
        yield api


@pytest.mark.slow
def test_a_run_started_through_the_api_lands_in_the_users_warehouse(tmp_path, own_server):
    api, folder = own_server, vazante.init(tmp_path / "Usina São João").parent
    tiny(folder, [150] * 30)
    (folder / "inbox").mkdir()
    (folder / "inbox/forecast.csv").write_text(flows_csv(FLOWS[2:], day(2)))
    for command in (["work-pool", "create", "vazante", "--type", "process"], ["deploy", "--all"]):
        subprocess.run([*PREFECT, *command], cwd=folder, stdin=subprocess.DEVNULL, check=True)

    def run(flow, **parameters):
        deployment = api.get(f"/deployments/name/vazante-{flow}/{deployment_name(folder)}")
        start = f"/deployments/{deployment['id']}/create_flow_run"
        path = "/flow_runs/" + api.call("POST", start, {"parameters": parameters})["id"]
        wait_for(lambda: api.get(path)["state_type"] not in ("SCHEDULED", "PENDING", "RUNNING"))
        return api.get(path)

    (tmp_path / "worker").mkdir()
    worker = subprocess.Popen(
        [*PREFECT, "worker", "start", "--pool", "vazante"],
        cwd=tmp_path / "worker",
        env=os.environ | {"PREFECT_WORKER_QUERY_SECONDS": "1"},
    )
    with running(worker, signal.SIGTERM):
        planned = run("plan", overrides={"replan.freeze_days": 0}, method="milp", seed=7)
        night = run("nightly", as_of=str(day(2)))
    assert (planned["state_type"], night["state_type"]) == ("COMPLETED", "COMPLETED")
    query = "FROM runs ORDER BY created_at"
    first, second = vazante.sql(query, warehouse=folder / "vazante-warehouse").to_dicts()
    assert (first["flow_run_id"], second["flow_run_id"]) == (planned["id"], night["id"])
    assert (first["method"], first["objective"]) == ("milp", 4 * 50)
    assert '"freeze_days":0' in first["study_json"] and second["parent_run_id"] == first["run_id"]
    assert api.get(f"/deployments/name/vazante-nightly/{deployment_name(folder)}")["schedules"]


def test_served_studies_share_a_deployment_only_with_one_id_in_one_warehouse(tmp_path):
    def name(study_id, folder):
        study = read_study(tiny(tmp_path, FLOWS, id=study_id), None, Reading())
        return serve.deployment_name(Warehouse(folder), study)

    assert len({name("a/b", "one"), name("a b", "one"), name("a/b", "two")}) == 3
    assert name("a/b", "one") == name("a/b", "two/../one")
