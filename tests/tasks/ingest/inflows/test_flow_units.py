"""A stated unit is converted or refused, wherever it stands; and marks of missing flows."""

import pytest

from support.four_days import assert_read, assert_refused, text
from support.inputs import read
from vazante.tasks.ingest.files import File
from vazante.tasks.ingest.inflows.readings import Choice
from vazante.tasks.ingest.inflows.recognition import find_table

OF_ONE_M3S = {
    "m³/s": 1,
    "l/s": 1000,
    "ft³/s": 35.314666721,
    "m3/day": 86_400,
    "hm³/dia": 0.0864,
    "ML/day": 86.4,
    "Ml/d": 86.4,
    "m³/h": 3600,
    "acre-ft/day": 70.045619,
}
PLACES = {
    "header": ("date;flow ({unit})", "{{d}};{{q}}"),
    "title": ("Daily flow in {unit}\ndate;flow", "{{d}};{{q}}"),
    "comment": ("# unit: {unit}", "{{d}};{{q}}"),
    "second row": ("date;flow\n;{unit}", "{{d}};{{q}}"),
    "column": ("date;flow;unit", "{{d}};{{q}};{unit}"),
}


def stated(place, unit, times=1):
    header, row = (part.format(unit=unit) for part in PLACES[place])
    return read(text(header, row, times), "--decimal", ".")


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("unit", OF_ONE_M3S)
def test_converted(place, unit):
    assert_read(stated(place, unit, OF_ONE_M3S[unit]))


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    "unit", ["mm/day", "mm", "l/s/km²", "hm³", "hm³/month", "MWmed", "gal/min"]
)
def test_refused_by_name(place, unit):
    assert_refused(stated(place, unit), unit, "--unit")


@pytest.mark.parametrize(
    "header",
    ["date,cota", "date,Nível (cm)", "date,H", "date,stage_ft", "date,leitura (m)",
     "Cotas médias diárias\ndata,valor", "# water level"],
)  # fmt: skip
def test_a_level_is_no_flow(header):
    assert_refused(read(text(header)), "is a level, not a flow")
    assert_read(read(text(header), "--unit", "m3/s"))


def test_a_level_is_no_flow_though_it_is_picked_or_named_in_a_column():
    assert_refused(read(text("date,flow,cota", "{d},{q},3"), "--column", "cota"), "is a level")
    assert_refused(read(text("date,variable,value", "{d},stage,{q}")), "is a level")


@pytest.mark.parametrize(
    "title", ["Altitude (m): 90", "Área (km²): 1200", "Chuva (mm) e vazão", "Cota máxima 90 m"]
)
def test_other_facts_in_a_title_are_no_unit_of_the_flow(title):
    assert_read(read(text(f"{title}\nData;Vazão", "{d};{q}")))


def test_each_row_has_its_own_unit():
    rows = "2021-03-13,100,m3/s\n2021-03-14,110000,l/s\n2021-03-15,120,cms\n2021-03-16,130,m3/s\n"
    assert_read(read("date,flow,u\n" + rows))
    assert_refused(read("date,flow,u\n" + rows.replace("cms", "")), "row 4")


def test_statements_that_disagree_are_asked_about():
    assert_refused(read(text("date,inflow_m3s,unit", "{d},{q},cfs")), "unit of the header")
    assert_refused(read(text("in m3/s\nor in cfs\ndate,flow")), "several units")


def test_the_users_unit_outranks_the_header_and_that_is_said():
    ran = read(text("date,inflow_m3s", times=1000), "--unit", "l/s")
    assert_read(ran)
    assert "is read in l/s" in ran.err
    assert_refused(read(text("date,flow"), "--unit", "cm"), "cm")


def test_a_word_in_brackets_that_is_no_known_unit_is_named():
    ran = read(text("date,flow (firkins)"))
    assert_read(ran)
    assert '"firkins" is no unit that is known' in ran.err


def test_a_large_river_in_a_small_unit_is_not_too_large():
    assert read("date,flow (m3/day)\n2021-03-13,4320000000\n").flows == [50_000]


@pytest.mark.parametrize(
    "mark",
    ["-999", "-9999", "-999999", "-9999.0", "-9.999,00", "NaN", "9.96921e+36", "falha", "#DIV/0!"],
)
def test_a_mark_of_a_missing_flow_is_a_gap(mark):
    ran = read(text("date;flow", "{d};{q},0").replace("110,0", mark))
    assert_read(ran)
    assert f"{mark} marks a missing flow in row 3" in ran.err and "2021-03-14" in ran.err


def test_a_reader_keeps_a_negative_flow_and_no_sentinel():
    content = "date,flow\n2021-03-13,-12.5\n2021-03-14,-999\n2021-03-15,9999\n"
    table, reader = find_table(File("f.csv", content.encode()), Choice())
    assert reader(table, Choice())["flow"].to_list() == [-12.5, None, 9999]
