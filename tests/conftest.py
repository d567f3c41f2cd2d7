import os
import shutil
import subprocess
import sys
import tempfile
from datetime import date

import pytest
from filelock import FileLock

# The test workers fill the cores already, and idle library threads would spin beside them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("POLARS_MAX_THREADS", "1")
# Prefect fixes its home as it is imported, which may be before any test has set its own.
_HOME_IN_PROCESS = tempfile.TemporaryDirectory()
os.environ["PREFECT_HOME"] = _HOME_IN_PROCESS.name


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Each test has its own working folder and Prefect home, and no server of the user's."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        monkeypatch.delenv(name)
    monkeypatch.delenv("VAZANTE_SERVER_IDLE_S", raising=False)
    monkeypatch.delenv("VAZANTE_NOTIFY", raising=False)
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "prefect"))
    yield
    end_server(tmp_path / "prefect")


def end_server(home):
    """A shared server ends when its address is taken away."""
    (home / "vazante-server/url").unlink(missing_ok=True)


def folder_of_all_workers(tmp_path):
    return tmp_path.parent.parent if "PYTEST_XDIST_WORKER" in os.environ else tmp_path.parent


@pytest.fixture
def warm(own_folder, tmp_path, monkeypatch):
    """One Prefect home for all tests that ask, so that they share one server as commands do."""
    monkeypatch.setenv("PREFECT_HOME", str(folder_of_all_workers(tmp_path) / "warm"))


@pytest.fixture
def migrated(own_folder, tmp_path):
    """A Prefect home whose database is already migrated, which spares each test the wait."""
    shared = folder_of_all_workers(tmp_path)
    with FileLock(shared / "migrated.lock"):
        if not (shared / "migrated").exists():
            upgrade = [sys.executable, "-m", "prefect", "server", "database", "upgrade", "-y"]
            env = os.environ | {"PREFECT_HOME": str(shared / "migrated"), "DO_NOT_TRACK": "1"}
            subprocess.run(upgrade, env=env, check=True, capture_output=True)
    shutil.copytree(shared / "migrated", tmp_path / "prefect")


@pytest.fixture
def river(tmp_path):
    """Synthetic: years from 2001 to 2021 whose anomalies persist for months."""
    import numpy as np  # not before the thread settings above

    from support import flows_csv, tiny

    shocks, level, flows = np.random.default_rng(3).normal(0, 0.02, 7670), 0.0, []
    for shock in shocks:
        level = 0.995 * level + shock
        flows.append(round(110 * np.exp(level), 2))
    inflows = {"file": "flows.csv", "use": "years", "years": [2002, 2018]}
    files = {"flows.csv": flows_csv(flows, date(2001, 1, 1))}
    return tiny(tmp_path, [0] * 120, "unit,days\nA,15\nB,20\n", files=files, inflows=inflows), flows


def pytest_configure(config):
    """Compile the kernels once, before the workers would each do so."""
    if not hasattr(config, "workerinput"):
        from vazante.tasks.schedule.warm_up import compile_kernels

        compile_kernels()


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail if any test is skipped")


@pytest.hookimpl(tryfirst=True)
def pytest_sessionfinish(session):
    if not hasattr(session.config, "workerinput"):
        end_server(session.config._tmp_path_factory.getbasetemp() / "warm")
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
