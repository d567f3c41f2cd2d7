"""Observed volumes in a column for each plant."""

from pathlib import Path

import pytest

from support import day
from support.inputs import faults_of
from vazante.schemas.plant import Plant
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.volumes import has_volumes, read_volumes, volume_days

GROUP = {"name": "g", "units": ["U1"], "rated_mw": 1}
PLANTS = [
    Plant(name=name, groups=[GROUP], storage={"useful_hm3": 20}) for name in ("A", "São Luís")
]


def opened(header, cells):
    Path("v.csv").write_text(f"date,{header}\n2021-01-02,{cells}\n", encoding="utf-8")
    return Reading().open(Path("v.csv"), "volumes")


def volumes(header, cells):
    return read_volumes(opened(header, cells), PLANTS, day(5), Reading())


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("A,São Luís", "7,2"),
        ("A (m³),sao luis (hm³)", "7000000,2"),
        ("A,São Luís,A_volume_hm3,Sao_Luis_volume_hm3", "200,1,7,2"),
        ("Volume útil São Luís (hm³),volume_A_hm3", "2,7"),
    ],
)
def test_each_plant_has_the_column_of_its_name(header, cells):
    assert volumes(header, cells) == {"A": {day(1): pytest.approx(7)}, "São Luís": {day(1): 2}}
    assert volume_days(opened(header, cells)) == [day(1)]


def test_a_row_of_totals_is_named_and_not_read():
    file, reading = opened("A,São Luís", "7,2\nTotal,7,2"), Reading()
    assert read_volumes(file, PLANTS, day(5), reading)["A"] == {day(1): 7}
    assert [note.text for note in reading.notes] == [
        "v.csv: rows of totals or notes are not read: 3."
    ]
    assert volume_days(file) == [day(1)]


@pytest.mark.parametrize(
    ("header", "cells", "fault"),
    [
        ("A,São Luís", "7,21", "outside the useful volume of São Luís"),
        ("A_volume_hm3,A_useful_hm3", "7,8", "has two values"),
        ("volume_total", "7", "no column of volumes"),
        ("C,D", "7,2", "no column of volumes"),
        ("volume_hm3_A", "7", "a unit that is not read here"),
    ],
)
def test_what_cannot_be_a_plants_volume_is_refused(header, cells, fault):
    (found,) = faults_of(volumes, header, cells)
    assert fault in found


@pytest.mark.parametrize(
    ("column", "is_read", "warnings"),
    [("A_volume_hm3", True, 0), ("A_volume", False, 1), ("B", False, 0)],
)
def test_beside_flows_a_volume_needs_its_unit(column, is_read, warnings):
    reading = Reading()
    assert has_volumes(opened(f"A,{column}", "200,7"), reading) == is_read
    assert len(reading.notes) == warnings
