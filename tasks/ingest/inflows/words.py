"""The words by which the columns of a table of flows are known. All are keys of headers."""

import re

# Where a table has several of a kind, the first counts.
SCENARIOS = ("scenario", "cenario", "member", "membro", "ensemble", "ensemble_member", "serie")
WEIGHTS = ("weight", "peso", "probability", "probabilidade")
UNITS = ("unit", "units", "unidade", "unidad", "unit_of_measure", "unidade_de_medida", "uom",
         "unitcode", "unit_code", "unitname", "unite", "einheit")  # fmt: skip
VARIABLES = ("variable", "variavel", "variablename", "variable_name", "parameter", "parametro",
             "parameter_name", "parameter_code", "param", "grandeza")  # fmt: skip
# These name each row's quantity only if their cells say so.
KINDS = ("tipo", "type", "kind", "tipo_dado", "tipo_de_dado", "data_type", "medida", "dado")
FLOWS = (
    "inflow", "inflows", "val_vazaoafluente", "afluencia", "vazao_afluente", "vazao", "vazoes",
    "vazao_media", "vazao_diaria", "flow", "discharge", "streamflow", "river_discharge", "q",
    "val_vazaonatural", "vazao_natural", "natural_flow", "caudal", "debit", "abfluss", "durchfluss",
    "portata", "qobs", "q_obs", "vazao_adotada", "dis24", "dis06",
)  # fmt: skip
ANY_VALUES = ("value", "valor", "values", "valores", "valeur", "wert")
# Of a service's statistics, the one to read: their extremes are no equally likely scenarios.
CENTRES = ("flow_avg", "flow_median", "flow_med", "river_discharge_mean", "river_discharge_median")
MEANS = ("mean", "media", "avg", "median", "mediana")


def _any_word(words: str) -> re.Pattern[str]:
    return re.compile(rf"(^|_)({words})(_|$)")


FLOW_WORDS = (
    r"vaz(ao|oes)\w*|aflu\w+|inflows?|flows?|discharges?|streamflow|runoff|caudal(es)?|debits?|"
    r"descargas?|abfluss|durchfluss|portata|q|00060"
)
FLOW = _any_word(FLOW_WORDS)
LEVEL = re.compile(
    r"(^|_)(cotas?|cota\d+|nive(l|is|les)|val_nivel\w+|niveau|levels?|stages?|heights?|alturas?|"
    r"hauteur|elevation|elevacao|wasserstand|waterstand|pegelstand|livello|"
    r"regua|waterlevel|gageheight|00065)(_|$)"
    r"|^(h|na|wl|wse)(_(obs|montante|jusante))?$"
)
RAIN = _any_word(r"chuvas?|rain\w*|precip\w*|pluviometri\w+|evap\w*|lluvias?")
USGS_FLOW = _any_word("00060")  # the code of flows in ft³/s
NO_FLOW = re.compile(
    r"(^|_)(chuvas?|rain\w*|precip\w*|prcp|lluvia|volume|temp\w*|lat|latitude|lon|long|longitude|id|"
    r"index|indice|codigo|cod|code|flag|status|quality|qualidade|consistencia|nivelconsistencia|"
    r"year|ano|evap\w*|ena|geracao|generation|energia|potencia|power|pld|price|preco|velocity|"
    r"velocidade|area|unnamed)(_|$)|^(n|no|x|row|linha)$"
)
OTHER_FLOW = re.compile(r"(^|_)(defluencia|defluente|outflow|vertida|turbinada)(_|$)|^val_")
COUNTER = re.compile(r"^(week|semana|lead|step|horizonte?|revisao|rev)(_|$)")
MEMBER = re.compile(r"(member|membro|ensemble)_?\d+$")
PERCENTILE = re.compile(r"(^|_)[pq]_?(0?5|10|20|25|50|75|80|90|95)$")
STATISTIC = _any_word(r"mean|media|median|mediana|avg|min|max|std|p\d+|\d+p")


def names_level_or_rain(key: str) -> bool:
    return bool(LEVEL.search(key) or RAIN.search(key)) and not FLOW.search(key)


def stem(name: str) -> str:
    """What the names of numbered columns share."""
    return re.sub(r"\d+", "", name)
