"""`inflows` and `check` begin with what was understood."""

import json

from support import cli, tiny
from support.four_days import text
from support.inputs import read

RECORD = (
    "Rio Claro\nposto;data;cota;vazão (l/s)\n"
    "901;2021-03-13;3;100000\n901;2021-03-15;3;120000\n901;2021-03-25;3;70000\n"
)


def test_inflows_begins_with_it_on_standard_error():
    assert read(RECORD.encode("cp1252")).err.startswith(
        "Understood from f.csv:\n"
        '  Format: cp1252 text, separated by ";", header on row 2\n'
        "  Columns: dates in data; flows in vazão (l/s); not used: cota\n"
        "  Unit: l/s, converted to m³/s\n"
        "  Site: 901\n"
        "  Span: 2021-03-13 to 2021-03-25 (days: 13)\n"
        "  Gaps: days interpolated: 1; days left missing: 9\n"
        "  Mean: 100 m³/s (from 70 to 120)\n"
    )


def test_a_unit_that_is_not_stated_is_said_to_be_assumed():
    assert "m³/s is assumed" in read(text("date,flow")).err


def test_a_site_in_a_title_or_over_the_flows():
    assert "Site: Porto Velho" in read(text("Estação: Porto Velho\ndate,flow")).err
    assert "Site: 11110000" in read(text(",11110000")).err


def test_in_portuguese():
    assert "Média: 100 m³/s" in read(RECORD, "--lang", "pt-BR").err


def test_check_begins_with_the_river_and_names_each_table(tmp_path):
    study = tiny(tmp_path, [100, 200, 300, 400])
    out = cli("check", study).out
    assert out.startswith("Understood from flows.csv:") and "Mean: 250 m³/s" in out
    assert "Understood from tasks.csv" in out and "is valid" in out.splitlines()[-1]
    assert "Mean: 250 m³/s" in json.loads(cli("check", study, "--json").out)["understood"][0]


def test_check_shows_it_beside_faults_too(tmp_path):
    ran = cli("check", tiny(tmp_path, [100] * 4), "--set", "end=2021-02-01")
    assert ran.code == 2 and "Span: 2021-01-01 to 2021-01-04" in ran.err
