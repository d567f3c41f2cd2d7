"""A plant file from ONS's register (hidr.dat) and tailrace curves (polinjus.csv).

inewave reads both into pandas, which has no types here: `plants` is the whole register by plant
code, and `plant` or `downstream` one of its rows.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vazante.schemas.errors import InputError, suggest
from vazante.schemas.messages import msg
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.tables.keys import header_key

_RECORD_BYTES = (792, 832)  # the two layouts
_POWERS = range(5)  # of the register's polynomials
_LOSS_IS_PERCENT = 1  # of `tipo_perda`; otherwise the loss is in metres
_REGULATES_MONTHS = "M"  # of `tipo_regulacao`; the others regulate a week or a day
_USUAL_FILLING = 0.65
_ABBREVIATIONS = {"santo": "sto", "santa": "sta", "sao": "s"}


@dataclass(frozen=True)
class Registered:
    """A plant of the register: its plant file, and what the user should know about that file."""

    name: str
    code: int
    gauge: int  # the number of its flow series
    units: list[str]
    toml: str
    messages: list[str]
    other_names: tuple[str, ...]  # of the register's other plants
    below: dict[int, str]  # the plants that its water passes, in order, by code


class _UnitSet(NamedTuple):
    """One of a plant's sets of like units, with the rating of each unit."""

    number: int
    units: list[str]
    rated_mw: float
    rated_head_m: float
    rated_flow_m3s: float


def read_registered(
    register: Path, name: str, tailrace: Path | None, *, with_storage: bool = False
) -> Registered:
    """Find a plant in the register by its name or code, and write the text of its plant file."""
    plants = _read_register(register)
    code = _find_code(plants, name, register.name)
    plant = plants.loc[code]
    downstream_code = plant["codigo_usina_jusante"]
    downstream = plants.loc[downstream_code] if downstream_code in plants.index else None
    sets = _unit_sets(plant)
    if not sets:
        raise InputError(
            msg(
                "{file}: {plant} has no generating units. Name another plant.",
                file=register.name,
                plant=_name(plant),
            )
        )
    messages = [] if with_storage else _storage_warning(plant, sets)
    if tailrace:
        tailrace_toml = _tailrace_from_file(tailrace, code, downstream, messages)
    else:
        tailrace_toml = _tailrace_from_register(plant, downstream, messages)
    messages.append(msg("Unit names, nameplate curves and the absence of head limits are assumed."))
    parts = [
        _heading_toml(plant, code, sets, messages),
        _forebay_and_storage_toml(plant) if with_storage else _forebay_toml(plant),
        tailrace_toml,
        *(_group_toml(plant, each) for each in sets),
    ]
    units = [unit for each in sets for unit in each.units]
    others = tuple(filter(None, plants["nome_usina"].drop(code).str.strip()))
    return Registered(
        _name(plant),
        code,
        int(plant["posto"]),
        units,
        "\n".join(parts),
        messages,
        others,
        _plants_below(plants, code),
    )


def _plants_below(plants: Any, code: int) -> dict[int, str]:
    below: dict[int, str] = {}
    last = code
    while (last := int(plants.loc[last, "codigo_usina_jusante"])) in plants.index:
        if last == code or last in below:
            break
        below[last] = _name(plants.loc[last])
    return below


def _read_register(path: Path) -> Any:
    from inewave.newave import Hidr

    data = Reading().open(path, "register").data
    not_a_register = InputError(
        msg(
            "{file}: this is not a whole plant register. Give NEWAVE's or DECOMP's hidr.dat.",
            file=path.name,
        )
    )
    if not data or not any(len(data) % size == 0 for size in _RECORD_BYTES):
        raise not_a_register
    try:
        plants = Hidr.read(str(path)).cadastro
        return plants[plants["nome_usina"].str.strip() != ""]
    except Exception:  # the library raises whatever its unpacking meets
        raise not_a_register from None


def _name(plant: Any) -> str:
    return str(plant["nome_usina"]).strip()


def _name_key(name: str) -> str:
    """A name as the register abbreviates it: `UHE Santo Antônio` matches `STO ANTONIO`."""
    words = [_ABBREVIATIONS.get(word, word) for word in header_key(name).split("_")]
    return "".join(word for word in words if word != "uhe")


def _find_code(plants: Any, wanted: str, file: str) -> int:
    names = {int(code): str(name).strip() for code, name in plants["nome_usina"].items()}
    codes = [
        code
        for code, name in names.items()
        if _name_key(name) == _name_key(wanted) or str(code) == wanted.strip()
    ]
    if len(codes) == 1:
        return codes.pop()
    cure = (
        msg("Give one of the codes {codes}.", codes=codes)
        if codes
        else suggest(wanted, names.values())
    )
    raise InputError(
        msg(
            '{file}: --plant "{name}" is not one plant of the register. {cure}',
            file=file,
            name=wanted,
            cure=cure,
        )
    )


def _unit_sets(plant: Any) -> list[_UnitSet]:
    """The sets that have units and ratings. Units are named UG01, UG02 and so on."""
    sets: list[_UnitSet] = []
    for number in range(1, int(plant["numero_conjuntos_maquinas"]) + 1):
        count = int(plant[f"maquinas_conjunto_{number}"])
        power, head, flow = (
            float(plant[f"{what}_nominal_conjunto_{number}"])
            for what in ("potencia", "queda", "vazao")
        )
        if min(count, power, head, flow) <= 0:
            continue
        first = sum(len(each.units) for each in sets) + 1
        units = [f"UG{unit:02}" for unit in range(first, first + count)]
        sets.append(_UnitSet(number, units, rated_mw=power, rated_head_m=head, rated_flow_m3s=flow))
    return sets


def _storage_warning(plant: Any, sets: list[_UnitSet]) -> list[str]:
    """A warning if the plant stores a day of its full flow or more."""
    storage_hm3 = float(plant["volume_maximo"] - plant["volume_minimo"])
    full_flow_m3s = sum(len(each.units) * each.rated_flow_m3s for each in sets)
    days = storage_hm3 * 1e6 / (full_flow_m3s * 86_400)
    if days >= 1:
        return [
            msg(
                "{plant} has real storage: {storage:,.0f} hm³, or {days:,.1f} days at full flow. "
                "Its plant file has no [storage], so spill is overstated. To count it, add "
                "[storage] with useful_hm3 = {useful} and your target_hm3.",
                useful=f"{storage_hm3:.6g}",  # as TOML wants it, in any language
                plant=_name(plant),
                storage=storage_hm3,
                days=days,
            )
        ]
    return []


def _choose_family(levels: dict[int, float], downstream: Any, messages: list[str]) -> int:
    """Choose among tailrace curves, each of which holds for one level of the pool downstream."""
    if len(levels) == 1:
        return next(iter(levels))
    if downstream is None:
        chosen = min(levels, key=lambda family: levels[family])
        reason = msg("the lowest, as no plant lies downstream")
    else:
        normal = float(downstream["cota_maxima"])
        chosen = min(levels, key=lambda family: abs(levels[family] - normal))
        reason = msg(
            "the nearest to the normal level of {plant}, {level:.2f} m",
            plant=_name(downstream),
            level=normal,
        )
    messages.append(
        msg(
            "Of {count} tailrace families, family {family} ({level:.2f} m) is assumed: {reason}.",
            count=len(levels),
            family=chosen,
            level=levels[chosen],
            reason=reason,
        )
    )
    return chosen


def _tailrace_from_register(plant: Any, downstream: Any, messages: list[str]) -> str:
    curves = {
        family: [plant[f"a{power}_jusante_{family}"] for power in _POWERS]
        for family in range(1, int(plant["numero_polinomios_jusante"]) + 1)
    }
    levels = {
        family: plant[f"referencia_jusante_{family}"]
        for family, curve in curves.items()
        if any(curve)
    }
    if not levels:
        raise InputError(
            msg(
                "The register has no tailrace for {plant}. Add --tailrace polinjus.csv.",
                plant=_name(plant),
            )
        )
    coefficients = curves[_choose_family(levels, downstream, messages)]
    return f"[tailrace]\ncoefficients = {_toml_list(coefficients)}\n"


def _tailrace_from_file(path: Path, code: int, downstream: Any, messages: list[str]) -> str:
    from inewave.libs.usinas_hidreletricas import UsinasHidreletricas

    text = Reading().open(path, "tailrace").text()
    try:
        file: Any = UsinasHidreletricas.read(text)
        of_plant = f"codigo_usina == {code}"
        families = file.hidreletrica_curvajusante(df=True).query(of_plant)
        segments = file.hidreletrica_curvajusante_polinomio_segmento(df=True).query(of_plant)
        levels = dict(
            zip(families["indice_familia"], families["nivel_montante_referencia"], strict=True)
        )
        chosen = segments[
            segments["indice_familia"] == _choose_family(levels, downstream, messages)
        ]
        rows = chosen.sort_values("indice_polinomio").to_dict("records")
        is_whole = bool(rows) and not chosen.isna().any(axis=None)
    except Exception:  # the library raises whatever its parsing meets
        is_whole = False
    if not is_whole:
        raise InputError(
            msg(
                "{file}: it has no whole tailrace curve for plant {code}. Give ONS's polinjus.csv.",
                file=path.name,
                code=code,
            )
        )
    # A segment ends where the next starts, whatever its own upper limit says.
    edges = [row["limite_inferior_vazao_jusante"] for row in rows]
    edges.append(rows[-1]["limite_superior_vazao_jusante"])
    return "\n".join(
        f"[[tailrace.segments]]\nfrom_m3s = {start:.15g}\nto_m3s = {end:.15g}\n"
        f"coefficients = {_toml_list(row[f'coeficiente_a{power}'] for power in _POWERS)}\n"
        for row, (start, end) in zip(rows, pairwise(edges), strict=True)
    )


def _heading_toml(plant: Any, code: int, sets: list[_UnitSet], messages: list[str]) -> str:
    installed_mw = sum(len(each.units) * each.rated_mw for each in sets)
    scheduled_rate, forced_rate = plant["ip"] / 100, plant["teif"] / 100
    lines = [
        "# From ONS's plant register.",
        *(f"# {message}" for message in messages),
        f"name = {json.dumps(_name(plant), ensure_ascii=False)}",
        f"ons_code = {code}",
        f"physical_guarantee_mw = {installed_mw * 0.55:.1f}  # assumed: 55 % of the rating; enter "
        "the real one",
        f"reference_scheduled_rate = {scheduled_rate:.6g}  # assumed equal to the register's IP",
        f"reference_forced_rate = {forced_rate:.6g}  # assumed equal to the register's TEIF",
    ]
    return "\n".join(lines) + "\n"


def _forebay_toml(plant: Any) -> str:
    volume = plant["volume_referencia"]
    if not plant["volume_minimo"] <= volume <= plant["volume_maximo"] or not volume:
        volume = plant["volume_maximo"]
    coefficients = [plant[f"a{power}_volume_cota"] for power in _POWERS]
    level = float(np.polynomial.polynomial.polyval(volume, coefficients))
    return (
        f"[forebay]\ncoefficients = {_toml_list(coefficients)}\n"
        f"volume_hm3 = {volume:.7g}  # assumed constant, at {level:.2f} m\n"
        f"min_volume_hm3 = {plant['volume_minimo']:.7g}\n"
        f"max_volume_hm3 = {plant['volume_maximo']:.7g}\n"
    )


def _forebay_and_storage_toml(plant: Any) -> str:
    """A reservoir's head follows its volume, and a pond keeps one level."""
    least, useful = plant["volume_minimo"], plant["volume_maximo"] - plant["volume_minimo"]
    if useful <= 0:
        return _forebay_toml(plant)
    storage = f"[storage]\nuseful_hm3 = {useful:.6g}\n"
    outflow = "min_outflow_m3s = 0  # assumed: the register has none\n"
    if str(plant["tipo_regulacao"]).strip() != _REGULATES_MONTHS:
        target = "target_hm3 = 0  # assumed: all of the pond is free to hold water back\n"
        return f"{_forebay_toml(plant)}\n{storage}{target}{outflow}"
    coefficients = _toml_list(plant[f"a{power}_volume_cota"] for power in _POWERS)
    return (
        f"[forebay]\ncoefficients = {coefficients}\n"
        f"min_volume_hm3 = {least:.7g}\nmax_volume_hm3 = {plant['volume_maximo']:.7g}\n\n"
        f'{storage}head = "volume"\nmin_hm3 = {least:.7g}\n'
        f"target_hm3 = {_USUAL_FILLING * useful:.6g}  # assumed: {_USUAL_FILLING:.0%} full all "
        f"year; enter the guide curve\n{outflow}"
    )


def _group_toml(plant: Any, unit_set: _UnitSet) -> str:
    flow, head = unit_set.rated_flow_m3s, unit_set.rated_head_m
    loss_m = plant["perdas"] * (head / 100 if plant["tipo_perda"] == _LOSS_IS_PERCENT else 1)
    return (
        f'[[groups]]\nname = "set {unit_set.number}"\nunits = {json.dumps(unit_set.units)}\n'
        f"rated_mw = {unit_set.rated_mw:.6g}\n"
        f"rated_flow_m3s = {flow:.6g}\nrated_head_m = {head:.6g}\n"
        f"loss_coefficient = {loss_m / flow**2:.4e}  # {loss_m:.2f} m at rated flow\n"
    )


def _toml_list(values: Iterable[float]) -> str:
    return "[" + ", ".join(f"{float(value):.15g}" for value in values) + "]"
