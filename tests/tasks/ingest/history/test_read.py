"""The faults of event logs and monthly tables."""

from support.inputs import places, study_faults

LOG = "uge_id;dtini_verif;tpestoper_id;panocr_id;ogresdes_id;valdisp\n"


def history_faults(folder, files, **regulation):
    names = [name for name in files if name.endswith(".csv")]
    return study_faults(folder, files=files, regulation={"history": names} | regulation)


def test_every_fault_of_a_log_is_reported_once(tmp_path):
    rows = [
        "A;01/07/2020 00:00;XXX;;;10", "Z;02/07/2020 00:00;LIG;RPR;GUM;5", "A;soon;LIG;NOR;;10",
        "A;04/07/2020 00:00;LIG;RPR;GUM;11", "A;05/07/2020 00:00;LIG;RPR;GUM;abc",
    ]  # fmt: skip
    faults = history_faults(tmp_path, {"e.csv": LOG + "\n".join(rows)})
    assert places(faults) == [
        "2 tpestoper_id",
        "3 uge_id",
        "4 dtini_verif",
        "5 valdisp",
        "6 valdisp",
    ]


def test_every_fault_of_a_monthly_table_is_reported_once(tmp_path):
    rows = "Z,2020-12,1,2\nY,2020-12,1,2\nA,2020-12,-1,abc\nB,2020-12,700,700\n"
    *cells, total = history_faults(tmp_path, {"h.csv": "unit,month,HDP,HDF\n" + rows})
    assert places(cells) == ["2 unit", "3 unit", "4 HDF", "4 HDP"]
    assert "row 5: the hours of B in 2020-12 add up to 1400" in total


def test_every_month_on_which_files_disagree_is_named_beside_a_faulty_codes_file(tmp_path):
    files = {
        "1.csv": "unit,month,HDP\nA,2020-11,1\nA,2020-12,1\n",
        "2.csv": "unit,month,HDP\nA,2020-11,2\nA,2020-12,2\n",
        "codes.toml": "forced_states = 1\n",
    }
    codes, november, december = history_faults(tmp_path, files, codes="codes.toml")
    assert "codes.toml" in codes and "A in 2020-11" in november and "A in 2020-12" in december
