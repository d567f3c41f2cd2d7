"""Every fault of a study reaches a Portuguese reader in Portuguese."""

import pickle
import re

import pytest

from support import day, group, tiny
from support.inputs import (
    faults_of,
    study_faults,
)
from vazante.schemas.errors import InputError
from vazante.schemas.messages import translated
from vazante.tasks.ingest.study import read_case

# Words of English sentences that are in no key, column or Portuguese sentence.
ENGLISH = re.compile(r"(?i)\b(the|is|it|of|and|or|not|has|should|with|row|line|give|write|than)\b")
BROKEN = {
    "settings": {
        "plant": {
            "bypass_m3s": True,
            "forebay": {},
            "tailrace": {"coefficients": [1.0] * 10},
            "aliases": 1,
        },
        "nmae": "x",
        "rules": {"crews": [{"name": "c"}], "start_weekdays": ["mon-fri"], "max_units_out": 4.6},
    },
    "consistency": {
        "plant": {"groups": [group("g", ["A", "a", "B+C"])], "aliases": {"Z": "z"}},
        "end": day(-1),
        "uncertainty": {"forced_rate": "history"},
    },
    "tables": {
        "tasks": "unit,days,crew,after,derat,fixed_start\nZ,4.6,c,,,soon\n1,9,,,,\nA+A,1,,,,,x\n",
        "files": {
            "flows.csv": "date,flow (mm)\n2021-01-01,-1\n2021-01-02,1\n2021-01-02,2\n",
            "o.csv": 'unit,start,end\nA,"2021-01-01\n',
            "h.csv": "a,b\n",
            "p.csv": "month,pld\n2021-01,100\n",
        },
        "outages": "o.csv",
        "regulation": {"history": "h.csv"},
        "market": {"pld_brl_mwh": "p.csv"},
        "rules": {"limits": [{"units": ["Z"], "max_out": 0}]},
    },
    "record": {
        "tasks": "unit,days,repeats\nA,1,6000\n",
        "files": {"flows.csv": "date,flow\n2001-01-05,1\n2002-01-06,1\n"},
        "plant": {"groups": [{"name": "g", "units": ["A"], "rated_mw": 1}]},
        "market": {"pld_brl_mwh": 1, "teo_brl_mwh": 2},
    },
}


@pytest.mark.parametrize("kind", BROKEN)
def test_no_english_is_left_in_the_faults_of_a_study(tmp_path, kind):
    faults = study_faults(tmp_path, **BROKEN[kind])
    error = pickle.loads(pickle.dumps(InputError(*faults)))  # as it comes back from a worker
    portuguese = translated(error.message, "pt-BR").splitlines()
    assert len(portuguese) == len(str(error).splitlines()) and len(faults) >= 4
    assert [line for line in portuguese if ENGLISH.search(line)] == []


def test_only_a_quoted_system_error_stays_in_english(tmp_path):
    study = tiny(tmp_path, [100] * 4)
    (fault,) = faults_of(read_case, study, {"tasks": "dados\tarefas.csv"})
    quoted = re.sub(r"\(.*\)", "", translated(fault, "pt-BR").replace(str(tmp_path), ""))
    assert "aspas simples" in quoted and not ENGLISH.search(quoted)


def test_warnings_and_assumptions_are_stored_in_both_languages(tmp_path):
    study = tiny(tmp_path, [90_000] * 4, "unit,days,note\nA,1,x\n")
    study.write_text("# assumido\n" + study.read_text())
    assert [note.text_pt for note in read_case(study).notes] == [
        "study.toml, linha 1: assumido",
        "tasks.csv: as suas próprias colunas são levadas aos resultados: note.",
        "flows.csv: a vazão média de 90000 m³/s está fora de escala para uma usina que engole "
        "200. Verifique as unidades e o posto.",
    ]
