"""The commands take a workbook in place of the TOML file, and the record goes on across both."""

import vazante
from support import cli, day, direct, starts
from support.workbooks import editing, tiny_workbook

FLOWS = [250, 250, 250, 0, 0, 0, 0, 250, 250, 250]


def test_from_toml_to_a_workbook_that_is_then_renamed(tmp_path):
    outages = [["unit", "start", "end", "kind"], ["A", day(0), day(0), "forced"]]
    study = tiny_workbook(tmp_path, FLOWS, Outages=outages)
    planned = direct("plan", tmp_path / "study.toml")
    vazante.pin(study, "B")
    replanned = direct("replan", study, "--as-of", day(1))
    assert starts(replanned) == starts(planned)
    assert vazante.status(study, as_of=day(1))["study"] == "Tiny"

    study = study.rename(tmp_path / "plano 2021.xlsx")
    assert direct("replan", study, "--as-of", day(1))["objective"] == replanned["objective"]
    vazante.unpin(study, "B")
    with editing(study) as book:
        book["Outages"]["D2"] = "cancelled"
    cancelled = direct("replan", study, "--as-of", day(2))
    # The forced day spilled unit A's 100 m³/s.
    assert (replanned["objective"], cancelled["objective"]) == (100, 0)


def test_evaluate_and_sweep(tmp_path):
    study = tiny_workbook(tmp_path, FLOWS)
    (tmp_path / "ours.csv").write_text(f"unit,start,end\nA,{day(0)},{day(1)}\nB,{day(3)},{day(4)}")
    assert direct("evaluate", study, "--schedule", "ours.csv")["objective"] == 200
    assert cli("sweep", study, "--vary", "rules.max_units_out=1,2", "--direct").code == 0
    assert [run["status"] for run in vazante.runs()[1:]] == ["optimal", "optimal"]
