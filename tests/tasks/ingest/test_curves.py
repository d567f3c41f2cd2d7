"""A plant's measured curves: their units, their headers and their faults."""

import pytest
from pytest import approx

from support import DATA, group, needs_shared
from support.inputs import faults_of, places, study_faults
from support.tables import curve_of, reading_of, saved, warnings_of


def test_every_bad_point_is_reported_once_beside_a_group_with_no_curve(tmp_path):
    chart = "head_m,flow_m3s,efficiency\n-1,50,93\n9,abc,92\n9,75,-91\n9,100,193\n"
    groups = [group("g", ["A"], hill_chart="c.csv"), {"name": "h", "units": ["B"], "rated_mw": 1}]
    *cells, no_curve = study_faults(tmp_path, plant={"groups": groups}, files={"c.csv": chart})
    assert places(cells) == ["2 head_m", "3 flow_m3s", "4 efficiency", "5 efficiency"]
    assert 'group "h" has no curve' in no_curve


def points_of(folder, table, header, rows, **settings):
    text = "\n".join([header, *(";".join(map(str, row)) for row in rows)])
    reading = reading_of(table, **settings)
    return curve_of(table, saved(folder, text), reading), warnings_of(reading)


FIVE = [(100 * n, 1000 + 100 * n) for n in range(1, 6)]
NINE = [(head, flow) for head in (10, 11, 12) for flow in (50, 60, 70)]


@pytest.mark.parametrize(
    ("table", "header", "settings", "first"),
    [
        ("tailrace", "Vazão defluente (l/s);Nível de jusante (cm)", {}, (0.1, 11)),
        ("tailrace", "Discharge (cfs);Tailwater elevation (ft)", {}, (2.8316846592, 335.28)),
        ("tailrace", "Cotas em cm\nvazao;cota", {}, (100, 11)),
        ("tailrace", "vazao;cota", {"unit": ["l/s", "mm"]}, (0.1, 1.1)),
        ("volume_curve", "Volume (m³);Nível montante", {}, (1e-4, 1100)),
        ("volume_curve", "storage_km3;elevation_m", {}, (1e5, 1100)),
        ("flow_table", "Queda líquida (cm);Engolimento (l/s)", {}, (1, 1.1)),
    ],
)
def test_units_are_converted(tmp_path, table, header, settings, first):
    points, warnings = points_of(tmp_path, table, header, FIVE, **settings)
    assert points[0][:2] == approx(first) and not warnings


def test_power_in_kilowatts(tmp_path):
    points, _ = points_of(
        tmp_path, "flow_table", "head;flow;Power (kW)", [(9, 5, 400), (10, 6, 500)]
    )
    assert points == [(9, 5, approx(0.4)), (10, 6, approx(0.5))]


@pytest.mark.parametrize("header", ["efficiency", "Rendimento (%)"])
@pytest.mark.parametrize("cell", ["93", "93%", "0,93"])
def test_efficiencies(tmp_path, header, cell):
    points, _ = points_of(tmp_path, "hill_chart", f"head;flow;{header}", [(*p, cell) for p in NINE])
    assert [efficiency for *_, efficiency in points] == approx([0.93] * 9)


@pytest.mark.parametrize(
    ("table", "header", "settings", "words"),
    [
        ("volume_curve", "Volume (%);cota", {}, "is in %"),
        ("tailrace", "Vazão (mm/dia);cota", {}, "is in mm/dia"),
        ("tailrace", "Vazões em MGD\nvazao;cota", {}, "is in MGD"),
        ("tailrace", "vazao;cota", {"unit": "kW"}, "fits none of its columns"),
        ("tailrace", "vazao;Nível montante", {}, "columns.tailrace.level_m"),
    ],
)
def test_what_cannot_be_converted_is_refused(tmp_path, table, header, settings, words):
    (fault,) = faults_of(lambda: points_of(tmp_path, table, header, FIVE, **settings))
    assert words in fault


def test_a_sentinel_is_no_level_and_other_columns_are_named(tmp_path):
    rows = [(*point, 70) for point in [*FIVE, (600, -9999)]]
    points, warnings = points_of(tmp_path, "tailrace", "vazao;nivel_jusante;cota", rows)
    assert [point[:2] for point in points] == FIVE
    assert 'column "cota" is ignored' in warnings[0] and "row 7 has a missing" in warnings[1]


@needs_shared
def test_a_digitised_hill_chart_as_it_is():
    reading = reading_of("hill_chart")
    points = curve_of("hill_chart", DATA / "plant" / "colina_1.csv", reading)
    assert approx((42.1797952902345, 224.368791603162, 0.76)) in points
    assert len({efficiency for *_, efficiency in points}) == 15 and not reading.notes
