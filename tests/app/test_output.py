"""What the command line prints, on machines unlike the developer's."""

import os
import shutil
import subprocess
from pathlib import Path

from support import COMMAND, cli, direct, flows_csv, tiny


def test_redirected_csv_is_utf_8_under_a_windows_code_page(tmp_path):
    direct("plan", tiny(tmp_path, [0] * 3))
    Path("named.csv").write_text(flows_csv({"cheia Δ é": [1, 2]}), "utf-8")
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    for command in (["sql", "SELECT 'cheia Δ é' AS name", "--csv"], ["inflows", "named.csv"]):
        assert "cheia Δ é" in subprocess.check_output([*COMMAND, *command], env=env).decode()


def test_a_comparison_stands_without_its_page_unless_that_was_asked_for(tmp_path):
    run = direct("plan", tiny(tmp_path, [0] * 3))["run_id"]
    shutil.rmtree("vazante-warehouse/reports")
    Path("vazante-warehouse/reports").write_text("a file, where the folder should be")
    ran = cli("diff", run, run, "--json")
    assert ran.json["report"] is None and "--out" in ran.err
    assert cli("diff", run, run, "--out", "vazante-warehouse/reports/page.html").code == 1
    assert cli("diff", run, run, "--out", "page.html").code == 0 and Path("page.html").exists()


def test_errors_and_explanations_follow_lang(tmp_path):
    study = tiny(tmp_path, [0] * 3)
    direct("plan", study)
    assert "Você quis dizer" in cli("explain", "latest", "AA", "--lang", "pt-br").err
    assert "Did you mean" in cli("explain", "latest", "AA").err
    assert "Outros inícios" in cli("explain", "latest", "A", "--lang", "pt-BR").out
    assert "é válido" in cli("check", study, "--lang", "pt-BR").out
