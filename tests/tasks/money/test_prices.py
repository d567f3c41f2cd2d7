"""Monthly prices, against CCEE's own hourly files."""

import csv

import numpy as np
import pytest
from pytest import approx

from support import DATA, REFERENCE, needs_shared
from vazante.tasks.ingest.study import read_case


@needs_shared
@pytest.mark.parametrize("year", [2021, 2025])
def test_ccee_prices_load_by_submarket(year):
    path = DATA / f"prices/pld_horario_{year}.csv"
    rows = [
        row
        for row in csv.DictReader(path.open(encoding="latin-1"), delimiter=";")
        if row["SUBMERCADO"] == "SUDESTE"
    ]
    march = np.mean(
        [
            float(row["PLD_HORA"].replace(",", "."))
            for row in rows
            if row["MES_REFERENCIA"] == f"{year}03"
        ]
    )
    prices = read_case(
        REFERENCE / "mean-year.toml", {"market.pld_brl_mwh": str(path), "market.submarket": "SE"}
    ).prices
    assert prices["pld_brl_mwh"].gather_every(12, 2).to_list() == approx([march] * 6)
