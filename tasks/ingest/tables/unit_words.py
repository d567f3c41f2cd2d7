"""The words for units of measure, as patterns over lower-case text without accents.

Each pattern stands beside its size. A space in a pattern is any gap between two words, so
`cubic feet` also fits `cubic_feet` and `cubic.feet`.
"""

from typing import Literal

# In our units: m³/s, m, hm³, MW, MWh, days, a share of 1, and R$/MWh.
Quantity = Literal[
    "flow", "length", "volume", "power", "energy", "duration", "share", "price", "runoff", "other"
]
FOOT_M = 0.3048
_ACRE_FOOT_M3 = 43_560 * FOOT_M**3

SCALES = {
    r"mil|milhares|miles|milliers|thousands?|tsd|10\^3|1e3": 1e3,
    r"millions?|milhoes|millones|mio|10\^6|1e6": 1e6,
    r"billions?|bilhoes|10\^9|1e9": 1e9,
}

# A flow is one of these volumes for one of these times, or has a word of its own.
CUBIC_METRES = {
    r"m_?3|м3|cu m|cbm|mc|kl|kubikmeter|cubic met(?:er|re)s?|metros? cubicos?|metres? cubes?": 1.0,
    r"l|л|lts?|dm3|lit(?:er|re|ro)s?": 1e-3,
    r"ft_?3|pi3|pi?es?3|cu ?ft\.?|cubic f(?:ee|oo)t|pi?es cubicos|pieds cubes": FOOT_M**3,
    r"ml|dam3|megalit(?:er|re|ro)s?": 1e3,  # no river is gauged in millilitres
    r"hm_?3|mm3|mcm|gl|gigalit(?:er|re|ro)s?|hectometros? cubicos?|cubic hectomet(?:er|re)s?": 1e6,
    r"km3|bcm": 1e9,
    r"af|ac(?:re)? ?f(?:ee|oo)?t": _ACRE_FOOT_M3,
    r"taf|kaf": 1e3 * _ACRE_FOOT_M3,
}
SECONDS = {
    r"s|с|se[cgk]|seconde?s?|segundos?|sekunde": 1,
    r"min|minut[eo]s?": 60,
    r"h|hrs?|hours?|horas?|heures?|stunde": 3_600,
    r"d|j|days?|dias?|jours?|tag": 86_400,
}
FLOWS = {
    r"cms|cumecs?|m_?3p?s(?:ec|eg)?": 1.0,
    r"cfs|cusecs?|ft_?3s": FOOT_M**3,
    r"kcfs": 1e3 * FOOT_M**3,
    r"lps|ls": 1e-3,
    r"m3h": 1 / 3_600,
    r"m3d(?:ia|ay)?|cmd": 1 / 86_400,
    r"mld": 1e3 / 86_400,
    r"hm3d(?:ia|ay)?": 1e6 / 86_400,
}
# These make a rate that is refused: a gallon has two sizes, and a month has several.
OTHER_AMOUNTS = r"m?gal(?:lons?)?|bbl|kg|tmc"
OTHER_TIMES = r"weeks?|semanas?|months?|mes|mois|monat|years?|yr|ano|an|jahr|a"
# These make a runoff, which is no flow without the basin's area.
DEPTHS = r"mm|cm|inch(?:es)?|in(?=/)"
RUNOFFS = r"mmd(?:ay)?|mmj"
AREAS = r"km[-_]?2|ha|m[-_]?2|mi2"

# A price is one of these moneys for one of these energies.
REAIS = r"r\$?|rs|brl|reais"
OTHER_MONEYS = r"us?\$|us|usd|\$|eur|€|£|gbp|cents?|centavos"
MEGAWATT_HOURS = {r"mw ?h": 1.0, r"kw ?h": 1e-3, r"gw ?h": 1e3}

_DATUM = (
    r"(?: (?:a ?s ?l|a?msl|s ?n ?m|c a|ahd|aod|ibge|ngf|navd ?(?:88)?|ngvd ?(?:29)?|"
    r"u(?:ber)? (?:nh?n|m|pnp)|above (?:mean )?sea level))?"
)
_WORKING = r"(?:work(?:ing)?|business)"
PLAIN_UNITS: dict[Quantity, dict[str, float]] = {
    "length": {
        rf"(?:m|met(?:er|re|ro)s?){_DATUM}|masl|mamsl|msnm|mca": 1.0,
        rf"(?:cm|[cz]entimet(?:er|re|ro)s?){_DATUM}": 1e-2,
        r"mm|mill?imet(?:er|re|ro)s?": 1e-3,
        rf"(?:ft|feet|pi?es|pieds){_DATUM}": FOOT_M,
        r"inch(?:es)?|polegadas|pulgadas": FOOT_M / 12,
    },
    "volume": {r"hm": 1.0} | {word: size / 1e6 for word, size in CUBIC_METRES.items()},
    "power": {
        r"mw|mw ?med(?:ios?)?|mwm|amw|megawatts?|mwh/h": 1.0,
        r"kw|(?:k|qu)ilowatts?": 1e-3,
        r"gw|gigawatts?": 1e3,
        r"w|watts?": 1e-6,
    },
    "energy": MEGAWATT_HOURS,
    "duration": {
        r"d|e?days|dias(?: corridos)?|calendar days|jours|tagen?|day|dia": 1.0,
        r"h|hrs?|hours|horas|heures|stunden|hh:mm(?::ss)?": 1 / 24,
        r"minut[eo]s|minuten": 1 / 1_440,
        r"weeks|wks|semanas|semaines|wochen": 7.0,
    },
    "share": {
        r"(?:%|pct|perc|percent(?:ual|age)?|por ?ci?ento)(?: ?(?:da )?(?:mlt|vu|util))?": 1e-2
    },
    "price": {r"r\$|brl|reais": 1.0},
}
# Units that are known, and not converted; each beside the quantity that it is given for.
REFUSED_UNITS: dict[str, Quantity] = {
    r"mgd|gpm|gpd": "flow",
    r"gal|gallons?|bbl|tmc": "volume",
    r"[mk]va|cv|hp": "power",
    r"us\$|usd|€|eur|euros|dolares|dollars": "price",
    rf"months|meses|{_WORKING} ?(?:days|hours)|(?:dias|horas) (?:uteis|habiles)": "duration",
    r"km2|km|degc|°[cf]|ntu|mg/l|k?pa|bar|psi": "other",
}
# Outside brackets these are more often something else: `PLD_MEDIA_DIA`, `Belo Monte PA`.
ONLY_IN_BRACKETS = r"l|л|lts?|w|day|dia|hr|mc|hm|km|pa|bar|cv|hp|gal|brl|reais"
