"""Units of measure, as agencies, spreadsheets and data libraries spell them."""

import random

import pytest
from pytest import approx

from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.measures import measure_named, measures_in_title, split_header

CUBIC_FOOT = 0.028316846592
ACRE_FOOT = 1233.48183754752
DAY = 86_400

# By quantity and factor to our unit: spellings of a unit alone, parted by bars.
UNITS = {
    ("flow", 1): "m³/s|m3/s|M3/S|m^3/s|m**3/s|m3 / s|m³ s⁻¹|m3 s-1|m3.s-1|m³·s⁻¹|m^3 s^-1|m3s-1|"
    "m**3 s**-1|m3/sec|m3/seg|m³/seg.|m3/second|cms|CMS|cumec|cumecs|m3s|m3ps|mc/s|cbm/s|㎥/s|"
    "mÂ³/s|m?/s|m\ufffd/s|m<sup>3</sup>/s|cubic meters per second|cubic metres per second|"
    "cubic metres/second|metros cúbicos por segundo|mètres cubes par seconde|cu m/s|"
    "Kubikmeter pro Sekunde|м³/с|m^{3}/s",
    ("flow", 1e-3): "l/s|L/s|L s-1|lps|l/seg|lt/s|lts/seg|litros por segundo|litres per second|"
    "liters/second|dm³/s|Liter pro Sekunde",
    ("flow", CUBIC_FOOT): "ft³/s|ft3/s|ft^3/s|cfs|CFS|cusecs|cubic feet per second|cu ft/s|"
    "cu. ft./sec|pés cúbicos por segundo|pies cúbicos por segundo|pi³/s|ft3 s-1",
    ("flow", 1e3 * CUBIC_FOOT): "kcfs|1000 cfs|1,000 cfs|thousand cfs",
    ("flow", 1e3): "10³ m³/s|mil m³/s|1000 m3/s|10^3 m3/s",
    ("flow", 1 / 3600): "m³/h|m3/hr|m3/hora|m3 h-1|cubic metres per hour",
    ("flow", 1e-3 / 60): "l/min|litros por minuto",
    ("flow", 1 / DAY): "m³/day|m3/d|m³/dia|m3/día|m3/jour|m³/j|m³/Tag|m3 d-1|m3 day-1|kL/day",
    ("flow", 1e6 / DAY): "hm³/day|hm3/dia|Hm3/día|hm³/d|Mm³/d|MCM/day|GL/day|10⁶ m³/dia|"
    "million m3/day|milhões de m³/dia|Mio. m³/d|10^6 m3/d",
    ("flow", 1e3 / DAY): "ML/day|Ml/d|ML/d|MLD|megalitres per day|megalitros por dia|dam³/d",
    ("flow", ACRE_FOOT / DAY): "acre-ft/day|ac-ft/d|acre-feet per day|AF/day",
    ("length", 1): "m|metros|metres|meters|Meter|m.s.n.m.|msnm|m a.s.l.|masl|m NGF|m ü. NN|mca|"
    "m.c.a.|m AHD|m IBGE",
    ("length", 0.01): "cm|centímetros|centimeters|cm ü. PNP",
    ("length", 0.001): "mm|milímetros",
    ("length", 0.3048): "ft|feet|pés|pies|ft NAVD88|ft msl|feet above sea level|ft.",
    ("volume", 1): "hm³|hm3|Hm³|Mm³|MCM|10⁶ m³|10^6 m3|million m³|milhões de m³|GL|Mio m³|hmÂ³|"
    "hm?|hectômetros cúbicos",
    ("volume", 1e-6): "m³|m3|cubic metres",
    ("volume", 1e-3): "dam³|1000 m³|mil m³|ML",
    ("volume", 1e3): "km³|km3|BCM|10⁹ m³|bilhões de m³",
    ("volume", ACRE_FOOT / 1e6): "acre-ft|acre-feet|ac-ft|AF",
    ("power", 1): "MW|MWmed|MW médios|MW médio|megawatts|MWmed.|MWh/h",
    ("power", 1e-3): "kW|KW|kilowatts",
    ("power", 1e-6): "W",
    ("power", 1e3): "GW",
    ("energy", 1): "MWh|MW·h",
    ("energy", 1e3): "GWh",
    ("energy", 1e-3): "kWh",
    ("duration", 1): "d|dias|days|día|day|dias corridos|calendar days|jours|Tage|edays",
    ("duration", 1 / 24): "h|hr|hrs|horas|hours|heures|Stunden|hh:mm",
    ("duration", 1 / 1440): "minutos|minutes",
    ("duration", 7): "semanas|weeks|wks|semaines|Wochen",
    ("share", 0.01): "%|pct|percent|por cento|% VU|% útil|%MLT",
    ("price", 1): "R$/MWh|R$ / MWh|BRL/MWh|reais por MWh|R$ por MWh|RS/MWh|R$/MW.h",
    ("price", 1e3): "R$/kWh",
    ("runoff", 1): "mm/day|mm/dia|mm d-1|mm/month|mm/ano|l/s/km²|L s-1 km-2|m³/s/km2|l/(s·km²)|"
    "in/day",
    ("other", 1): "US$/MWh|USD/MWh|€/MWh|EUR/MWh|$/MWh|MGD|gpm|gal/min|m/s|°C|kg/s|m³/mês|"
    "hm³/ano|m3/s x 1000|x10 m3/s|meses|months|dias úteis|working days|km²|MVA|cv|hp|mg/l|"
    "m3/s*1000|m3/s/10|m3/s·dia|m3/s-day|cfs-days|100 m3/s|kPa|centavos/kWh|mil R$/MWh",
}
SPELLINGS = [(text, *unit) for unit, texts in UNITS.items() for text in texts.split("|")]

# Whole headers: the name that is left, the quantity and the factor.
HEADERS = {
    "Vazão m³/s": ("vazao", "flow", 1),
    "Vazão em l/s": ("vazao", "flow", 1e-3),
    "Vazão - m3/s": ("vazao", "flow", 1),
    "VazaoM3s": ("vazao", "flow", 1),
    "Vazão 7 dias (m³/s)": ("vazao_7_dias", "flow", 1),
    "Vazão (média) (l/s)": ("vazao_media", "flow", 1e-3),
    "Vazão (média diária, l/s)": ("vazao_media_diaria", "flow", 1e-3),
    "member 1000 m3/s": ("member_1000", "flow", 1),
    "ensemble_01_m^3/s": ("ensemble_01", "flow", 1),
    "Discharge, cubic feet per second (Mean)": ("discharge_mean", "flow", CUBIC_FOOT),
    "Débit (m³/s)": ("debit", "flow", 1),
    "Abfluss [m³/s]": ("abfluss", "flow", 1),
    "Q / m³ s⁻¹": ("q", "flow", 1),
    "Caudal_m3_seg": ("caudal", "flow", 1),
    "Vazão..m3.s.": ("vazao", "flow", 1),  # R's make.names
    "Vazão..m..s.": ("vazao", "flow", 1),
    "Flow..ML.day.": ("flow", "flow", 1e3 / DAY),
    "vazao_m_s": ("vazao", "flow", 1),  # R's janitor
    "flow_m_3_s": ("flow", "flow", 1),
    "q_cms": ("q", "flow", 1),
    "flowCfs": ("flow", "flow", CUBIC_FOOT),
    "flow_ml_per_day": ("flow", "flow", 1e3 / DAY),
    "vazao_hm3_dia": ("vazao", "flow", 1e6 / DAY),
    "('flow', 'l/s')": ("flow", "flow", 1e-3),  # pandas's two levels
    "Vazão (l/s).1": ("vazao_1", "flow", 1e-3),
    "discharge_spec_mm_d": ("discharge_spec", "runoff", 1),
    "level_m": ("level", "length", 1),
    "Cota..cm.": ("cota", "length", 0.01),
    "CotaCm": ("cota", "length", 0.01),
    "Cota em cm": ("cota", "length", 0.01),
    "Nível (em metros)": ("nivel", "length", 1),
    "Cota (cm, média)": ("cota_media", "length", 0.01),
    "Gage height, feet": ("gage_height", "length", 0.3048),
    "Wasserstand in cm": ("wasserstand", "length", 0.01),
    "Niveau (m NGF)": ("niveau", "length", 1),
    "Volume útil (%)": ("volume_util", "share", 0.01),
    "Volume%": ("volume", "share", 0.01),
    "% Restrição": ("restricao", "share", 0.01),
    "volume_hm3": ("volume", "volume", 1),
    "Volume..hm3.": ("volume", "volume", 1),
    "Potência (kW)": ("potencia", "power", 1e-3),
    "PotenciaMW": ("potencia", "power", 1),
    "duracao_em_dias": ("duracao", "duration", 1),
    "duracao_dias_uteis": ("duracao", "other", 1),
    "Duration (hrs)": ("duration", "duration", 1 / 24),
    "pld_brl_mwh": ("pld", "price", 1),
    "pld_r_mwh": ("pld", "price", 1),
    "PLD..R..MWh.": ("pld", "price", 1),
    "price_usd_mwh": ("price", "other", 1),
    "preco_us_mwh": ("preco", "other", 1),
}
NO_UNIT = (
    "Vazão|flow|dias|days|Data|Hora|Mês|m3|M1|member_m3_x|Vazão (média)|Vazão (min)|Vazão (máx)|"
    "vazao_min|Q95|Q 7,10|Data (dd/mm/aaaa)|Date (yyyy-mm-dd)|Date (m/d/y)|Data (d/m/a)|mes/ano|"
    "Mês (mês/ano)|Período (mês/ano)|Data (dia/mês)|Data/Hora|Data (data/hora)|Porto Velho (RO)|"
    "Foz do Areia|Campo Grande (MS)|Três Lagoas MS|UHE Jirau|Rio das Almas|Nova Ponte|S. Simão|"
    "val_vazaoafluente|val_nivelmontante|PLD_MEDIA_DIA|PLD_HORA|Unnamed: 0|X01_00060_00003|"
    "river_discharge_member01|flow_7 days|Posto (nº 266)|Estação (n° 15400000)|N° da unidade|"
    "Coluna D|member_m|"
    "models|tools|Los Angeles|Vazão Natural|Vazão (obs)|inflow_in|Vazão (Jirau/SA)|UG 1|HP|HS|"
    "NivelConsistencia|Vazao01Status|MediaDiaria|Vazão média a montante|la semana|Flow (mean/day)"
)
TITLES = {
    "Vazões médias diárias em hm³/dia": ["flow"],
    "Unidade: l/s": ["flow"],
    "# Unit of measure:  m³/s": ["flow"],
    "Unidade;cm": ["length"],
    "Cotas em cm, vazões em m³/s": ["flow", "length"],
    "Curva cota (m) x volume (hm³)": ["length", "volume"],
    "Valores em R$/MWh": ["price"],
    "Durações em horas": ["duration"],
    "Estação 15400000 - Porto Velho - Rio Madeira": [],
    "Emitido em 13/03/2021 às 10 h": [],
    "Plano de manutenção 2021 (rev. 3)": [],
    "Usina de 3.568 MW, com queda de 13,9 m": [],
    "Gauge in M. Smith's field": [],
    "Station en l'amont du barrage": [],
    "Dados em d/m/a": [],
    "Responsável: L. S. Costa": [],
    "Série de 1931 a 2020 (mês/ano)": [],
}


def found(measure):
    return measure and (measure.quantity, approx(measure.factor, rel=1e-12))


def test_a_unit_is_read_alone_and_in_the_brackets_of_a_header():
    wrong = [
        (text, measure_named(text), split_header(f"Valor ({text})"))
        for text, quantity, factor in SPELLINGS
        if found(measure_named(text)) != (quantity, factor)
        or found(split_header(f"Valor ({text})").measure) != (quantity, factor)
        or split_header(f"Valor [{text}]").name != "valor"
    ]
    assert not wrong, "\n".join(map(str, wrong))


def test_a_header_is_parted_into_its_name_and_its_unit():
    wrong = [
        (header, heading)
        for header, (name, *unit) in HEADERS.items()
        if (heading := split_header(header)).name != name or found(heading.measure) != tuple(unit)
    ]
    assert not wrong, "\n".join(map(str, wrong))


def test_no_unit_is_found_where_there_is_none():
    wrong = [(text, unit) for text in NO_UNIT.split("|") if (unit := split_header(text).measure)]
    assert not wrong, "\n".join(map(str, wrong))


@pytest.mark.parametrize("title", TITLES)
def test_units_in_titles(title):
    assert [unit.quantity for unit in measures_in_title(title)] == TITLES[title]


def test_a_unit_is_named_as_the_user_wrote_it():
    assert split_header("Flow (ML/day)").measure.text == "ML/day"
    assert split_header("Volume (Hm³)").measure.text == "Hm³"


def test_any_mix_of_units_and_signs_gives_an_answer():
    draw = random.Random(12)
    parts = [text for text, *_unit in SPELLINGS] + list("()[]/_-.,^* 0139") * 20
    for _ in range(1000):
        text = "".join(draw.choices(parts, k=draw.randint(0, 8)))
        name, measure = split_header(text)
        assert name == header_key(name)
        units = [measure_named(text), *measures_in_title(text), *filter(None, [measure])]
        assert all(unit.factor > 0 for unit in units), text
