"""`init --register` takes the plant's own river and its own penalty rule, or asks."""

import tomllib
from pathlib import Path

import pytest

from support import DATA, cli, needs_shared
from support.four_days import FLOWS, book, sheet_of, text
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.study import read_study

pytestmark = needs_shared
SERRA_DO_FACAO = 21  # its gauge is 251, which is also the code of Serra da Mesa


def init(content, *more, plant=SERRA_DO_FACAO):
    Path("f.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    register = DATA / "plant" / "hidr_2025-08.dat"
    return cli("init", "new", "--register", register, "--plant", plant, "--inflows", "f.csv", *more)


def flows_of_the_study():
    reading = Reading()
    study = read_study(Path("new/study.toml"), None, reading)
    return read_inflows(Path(study.inflows.file), study.inflows, reading)["inflow_m3s"].to_list()


def rows(header, ours, other):
    return text(f"{header},date,flow", f"{other},{{d}},7\n{ours},{{d}},{{q}}")


def wide(ours, other):
    return text(f"date,{other},{ours}", "{d},7,{q}")


FOUND = {
    "code": rows("cod_usina", "21.0", "251.0"),
    "gauge": rows("posto", "251", "21"),
    "code beside gauge": rows("cod_usina,posto", "21,251", "251,21"),
    "code, where names repeat": rows("usina,cod_usina", "SERRA FACAO,21", "SERRA FACAO,22"),
    "whole name": rows("reservatorio", "UHE Serra do Facão", "Serra do Facão II"),
    "column with name and gauge": wide("serra_facao_251", "serra_facao_novo_21"),
    "column with name": wide("Vazão Serra do Facão (m3/s)", "Vazão Serra da Mesa (m3/s)"),
    "column with gauge": wide("posto_251", "posto_21"),
    "sheet": book(**{"Mesa": sheet_of("Data", "Q", times=9), "Serra Facão": sheet_of("Data", "Q")}),
    "one gauge": text("estacao,date,flow", "60020000,{d},{q}"),
    "no site": text("date,flow"),
    "its name in a title": text("Vazões da UHE Serra do Facão em 2021\ndate,flow"),
    "a river in a title": text("Rio Manso\ndate,flow"),
}
ASKED = {
    "part of a name": rows("usina", "SERRA FACAO II", "FURNAS"),
    "one other plant": text("usina,date,flow", "FURNAS,{d},{q}"),
    "its name with another code": rows("usina,cod_usina", "SERRA FACAO,22", "FURNAS,6"),
    "its gauge as a code": rows("cod_usina", "251", "6"),
    "stations": rows("estacao", "251", "21"),
    "column with another gauge": wide("serra_facao_271", "furnas_6"),
    "column of another plant": text("date,serra_da_mesa_251"),
    "lone column of another plant": text("date,Vazão Jirau"),
    "title of another plant": text("Vazões da UHE Santo Antônio do Jari em 2021\ndate,flow"),
    "label of another plant": text("Usina: Jirau\ndate,flow"),
    "sheet of another plant": book(Furnas=sheet_of("Data", "Q")),
    "bare numbers": wide("251", "21"),
    "columns of other rivers": wide("segredo_m3s", "fundao_m3s"),
    "sheets": book(a=sheet_of("Data", "Q"), b=sheet_of("Data", "Q")),
}


@pytest.mark.parametrize("case", FOUND)
def test_the_plants_own_series(case):
    ran = init(FOUND[case])
    assert ran.code == 0, ran.err
    assert flows_of_the_study() == FLOWS


@pytest.mark.parametrize("case", ASKED)
def test_any_doubt_is_asked(case):
    ran = init(ASKED[case])
    assert ran.code == 2 and "SERRA FACAO (plant 21, gauge 251)" in ran.err, ran.err
    assert not Path("new").exists()


def test_an_ensemble_is_one_river():
    assert init(wide("member2", "member1")).code == 0
    assert flows_of_the_study() == [7] * 4 + FLOWS


def test_the_answer_and_the_flags_go_into_the_study():
    content = text("feita,alvo,furnas_6,outro_9", "2021-01-01,{d},{q},7", times=1000)
    assert init(content, "--site", "furnas_6", "--date-column", "alvo", "--unit", "l/s").code == 0
    assert flows_of_the_study() == FLOWS


def test_flows_out_of_scale_are_questioned():
    assert "far out of scale" in init(text("date,flow", times=10), plant=287).err


@pytest.mark.parametrize(("plant", "rule"), [(287, "spill"), (286, "always"), ("Furnas", "always")])
def test_only_santo_antonio_has_the_waiver(plant, rule):
    ran = init(text("date,flow"), plant=plant)
    assert tomllib.loads(Path("new/study.toml").read_text("utf-8"))["regulation"] == {
        "penalty_rule": rule
    }
    assert f'regulation.penalty_rule is "{rule}"' in ran.err


@pytest.mark.parametrize("case", ["lone column of another plant", "label of another plant"])
def test_another_plants_river_is_taken_when_named(case):
    assert init(ASKED[case], "--site", "Jirau").code == 0
    assert flows_of_the_study() == FLOWS
