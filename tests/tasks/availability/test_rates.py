"""Outage rates and AFA, against hand arithmetic and ONS's own figures."""

import csv

from pytest import approx

from support import DATA, needs_shared
from support.worked_example import WINDOW_HOURS, afa


@needs_shared
def test_xingo_matches_every_official_month(tmp_path):
    logs = sorted((DATA / "xingo").glob("mass_events*"))
    _, ours = afa(tmp_path, *logs, units=[f"ALUXG-0UG{n}" for n in range(1, 7)], mw=527.0)
    official = list(csv.reader((DATA / "xingo/official_rates.csv").open()))[1:]
    assert len(official) > 20
    for month, teip, teifa in official:
        assert (float(ours[month]["essr"]), float(ours[month]["efsr"])) == approx(
            (float(teip), float(teifa)), abs=1e-7
        )


def test_a_unit_counts_from_its_entry_into_service(tmp_path):
    (tmp_path / "h.csv").write_text(
        "unit,month,HP,HDP\nA,2020-12,744,0\nA,2021-01,744,0\nB,2021-01,240,100\n"
    )
    _, months = afa(tmp_path, "h.csv")
    assert float(months["2021-01"]["essr"]) == approx(100 / (2 * WINDOW_HOURS - 744 - 504))
