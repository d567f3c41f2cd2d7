"""How each of ONS's codes counts, and what is asked of one that is not known."""

import pytest

from support import tiny
from vazante import InputError
from vazante.tasks.ingest.study import read_case

HEADER = "uge_id;dtini_verif;tpestoper_id;panocr_id;ogresdes_id;valdisp\n"
NEW_ORIGINS = ["GIC", "GVO", "GMT", "GMP", "GCI", "GRE", "GHN", "GHT", "GHI", "GHC", "GHM"]


def a_day_of_each(events, month=11):
    """Unit A has each `state;condition;origin;MW` for a day, and then runs again."""
    rows = [f"A;{day:02}/{month}/2020 00:00;{event}" for day, event in enumerate(events, 1)]
    back = f"A;{len(events) + 1:02}/{month}/2020 00:00;LIG;NOR;;10"
    return HEADER + "\n".join([*rows, back, f"B;01/{month}/2020 00:00;LIG;NOR;;10"])


def read(folder, *logs, codes=""):
    files = {f"log{number}.csv": log for number, log in enumerate(logs, 1)}
    regulation = {"history": list(files), "codes": "codes.toml"}
    files["codes.toml"] = codes
    return read_case(tiny(folder, [100] * 4, files=files, regulation=regulation))


def hours_of_a(case):
    hours = case.history.filter(unit="A").select("period_hours", "scheduled_hours", "forced_hours")
    return hours.sum().row(0)


def test_excused_origins_and_states_count_as_neither_scheduled_nor_forced(tmp_path):
    events = [f"{state};;{origin};0" for origin in NEW_ORIGINS for state in ("DPR", "DEM")]
    events += [f"{state};NOR;;10" for state in ("LCS", "LCC", "LCI", "RDP")]
    events += ["DAP;RPR;GUM;0", "DES;;;0", "LCS;RFO;GGE;7,5"]
    case = read(tmp_path, a_day_of_each(events))
    assert (hours_of_a(case), case.notes) == ((720, 0, 6), ())


def test_a_unit_that_stays_retired_is_warned_of(tmp_path):
    case = read(tmp_path, a_day_of_each(["DPR;;GUM;0"]) + "\nA;21/11/2020 00:00;DES;;;0")
    (note,) = case.notes
    assert hours_of_a(case) == (720, 24, 0) and "retired: A 2020-11-21" in note.text


def test_a_released_codes_file_keeps_its_own_word_on_the_new_codes(tmp_path):
    codes = 'plant_origins = ["GUM", "GMT"]\nscheduled_states = ["DPR", "DAP"]\n'
    codes += 'external_origins = ["GIS"]\n'
    log = a_day_of_each(["DPR;;GMT;0", "DAP;;GUM;0", "DPR;;GHN;0"])
    assert hours_of_a(read(tmp_path, log, codes=codes)) == (720, 48, 0)


def test_an_unknown_code_is_asked_about_once_and_its_line_settles_it(tmp_path):
    logs = [
        a_day_of_each(["LIG;NOR;;10", *["DPR;;GRH;0"] * count], month)
        for count, month in [(25, 11), (5, 12)]
    ]
    with pytest.raises(InputError) as refusal:
        read(tmp_path, *logs)
    (fault,) = refusal.value.faults
    assert fault.startswith('log1.csv, row 3: ogresdes_id "GRH"')
    assert "720 hours (rows: 30)" in fault
    _, counts, does_not = fault.splitlines()
    assert hours_of_a(read(tmp_path, *logs, codes=counts)) == (1464, 720, 0)
    assert hours_of_a(read(tmp_path, *logs, codes=does_not)) == (1464, 0, 0)


@pytest.mark.parametrize("event", ["XYZ;;GUM;0", "LIG;XYZ;GUM;5", "DEM;;;0", "XYZ;;GMT;0"])
def test_the_first_line_offered_settles_any_column(tmp_path, event):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, a_day_of_each([event]))
    (fault,) = refusal.value.faults
    assert read(tmp_path, a_day_of_each([event]), codes=fault.splitlines()[1]).notes == ()


@pytest.mark.parametrize("event", ["XYZ;;GRB;0", "LIG;XYZ;;10", "DAP;XYZ;;0", "LIG;RPR;XYZ;10"])
def test_a_code_that_can_change_no_figure_only_warns(tmp_path, event):
    case = read(tmp_path, a_day_of_each([event, event]))
    (note,) = case.notes
    assert hours_of_a(case) == (720, 0, 0) and '"XYZ"' in note.text and "48 hours" in note.text
