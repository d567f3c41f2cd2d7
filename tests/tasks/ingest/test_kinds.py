"""The kind of a task, by code and in words; and a list's own column of that name."""

import pytest

from support import tiny
from support.inputs import study_faults
from vazante.tasks.ingest.study import read_case


def read(folder, cells, header="tipo", **study):
    rows = "".join(f"t{number},A,1,{cell}\n" for number, cell in enumerate(cells))
    case = read_case(tiny(folder, [50] * 9, f"task,unit,days,{header}\n{rows}", **study))
    warnings = [note.text for note in case.notes if note.kind == "warning"]
    return [task.kind for task in case.tasks], warnings


def test_codes_and_words_of_both_languages(tmp_path):
    kinds = {
        "gmt": "GMT", "Modernização": "GIM", "GMT (limpeza)": "GMT", "flood control": "GHC",
        "externa": "external", "Programada": "scheduled", "GUM": "scheduled", "": "scheduled",
    }  # fmt: skip
    assert read(tmp_path, kinds) == (list(kinds.values()), [])


@pytest.mark.parametrize("own", ["preventiva", "forçada", "Manutenção GIS", "GMT GIM", "日常"])
def test_in_a_column_of_the_users_own_words_only_codes_are_read(tmp_path, own):
    kinds, (warning,) = read(tmp_path, [own, own, "modernização", "GIM"])
    assert kinds == ["scheduled", "scheduled", "scheduled", "GIM"] and f"({own})" in warning


@pytest.mark.parametrize(("header", "cell"), [("tipos", "GMT"), ("kind", "preventiva")])
def test_a_released_list_still_runs(tmp_path, header, cell):
    kinds, (warning,) = read(tmp_path, [cell], header)
    assert kinds == ["scheduled"] and f'"{header}"' in warning


def test_the_study_may_name_the_column_of_kinds(tmp_path):
    columns = {"tasks": {"kind": "Origem"}}
    assert read(tmp_path, ["preventiva,GMT"], "tipo,Origem", columns=columns)[0] == ["GMT"]


def test_an_outages_unknown_code_is_asked_about_once_and_may_be_defined(tmp_path):
    rows = "unit,start,end,kind\nA,2021-01-01,2021-01-02,GRH\nB,2021-01-05,2021-01-05,GRH\n"
    files = {"out.csv": rows, "codes.toml": 'origins.GRH = "external"'}
    (fault,) = study_faults(tmp_path, files=files, outages="out.csv")
    assert '"GRH" is not a kind. It covers 72 hours (rows: 2)' in fault
    study = tiny(
        tmp_path, [50] * 9, files=files, outages="out.csv", regulation={"codes": "codes.toml"}
    )
    assert read_case(study).outages["kind"].to_list() == ["external"] * 2
