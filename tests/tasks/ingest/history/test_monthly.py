"""Histories given as hours for each unit and month."""

import pytest
from pytest import approx

from support.worked_example import WINDOW_HOURS, afa

OPEN_DATA = "nom_usina;nom_unidadegeradora;dat_periodo;nom_tpinsumo;val_parametro;num_versao\n"
OPEN_DATA += "".join(
    f"TINY  ;{unit}  ;01/2021;{name}  ;{value};{version}\n"
    for unit, name, value, version in [
        ("A", "HDP", 700, 1), ("A", "HDP", 100, 2), ("A", "HEDP", 20, 1), ("A", "HDF", 30, 1),
        ("A", "HEDF", 6, 1), ("A", "HP", 744, 1), ("B", "HP", 744, 1), ("B", "HDP", 0, 1),
    ]
)  # fmt: skip


@pytest.mark.parametrize(
    "text",
    [
        "unit,month,HSS,EHSS,HFS,EHFS\nA,2021-01,100,20,30,6\nB,2021-01,0,0,0,0\n",
        "unidade;mês;HDP;HEDP;HDF;HEDF;HS;HRD;HDCE;HP\nA;jan/2021;100;20;30;6;600;10;4;744\nB;jan/2021;0;0;0;0;744;0;0;744\n",
        OPEN_DATA,
    ],
)
def test_monthly_hours(tmp_path, text):
    (tmp_path / "h.csv").write_text(text, "utf-8")
    ran, months = afa(tmp_path, "h.csv")
    assert ran.code == 0, ran.err
    period = 2 * WINDOW_HOURS
    found = [float(months["2021-01"][key]) for key in ("essr", "efsr", "afa", "guarantee_mw")]
    assert found == approx(
        [120 / period, 36 / (period - 120), 1 - 156 / period, 10 - 1560 / period], rel=1e-9
    )


def test_hours_that_do_not_add_up_are_reported_by_row(tmp_path):
    (tmp_path / "h.csv").write_text(
        "unit,month,HP,HDP,HDF\nA,2021-01,744,0,0\nB,2021-01,744,700,100\n"
    )
    ran, _ = afa(tmp_path, "h.csv")
    assert ran.code == 2 and "h.csv, row 3" in ran.err
