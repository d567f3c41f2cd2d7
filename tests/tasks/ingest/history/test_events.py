"""Histories given as ONS's logs of events."""

from support import DATA, cli, needs_shared
from support.worked_example import afa


@needs_shared
def test_unknown_codes_are_reported_and_can_be_defined(tmp_path):
    lines = (DATA / "xingo/mass_events_ALUXG_1.csv").read_text("latin-1").splitlines()
    at = next(n for n, line in enumerate(lines) if "DPR" in line)
    (tmp_path / "log.csv").write_text(
        "\n".join([*lines[:at], lines[at].replace("DPR", "XYZ"), *lines[at + 1 :]]), "latin-1"
    )
    units = [f"ALUXG-0UG{n}" for n in range(1, 7)]
    ran, _ = afa(tmp_path, "log.csv", units=units, mw=527.0)
    assert ran.code == 2 and f"row {at + 1}" in ran.err and "XYZ" in ran.err
    (tmp_path / "codes.toml").write_text('scheduled_states = ["DPR", "DPA", "DCA", "DUR", "XYZ"]')
    original, _ = afa(tmp_path, DATA / "xingo/mass_events_ALUXG_1.csv", units=units, mw=527.0)
    assert cli("afa", "log.csv", "--plant", "p.toml", "--codes", "codes.toml").out == original.out
