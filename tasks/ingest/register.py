"""A plant file from ONS's register (hidr.dat) and tailrace curves (polinjus.csv)."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vazante.schemas.errors import InputError, suggest
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.tables.grid import header_key

_RECORD_BYTES = (792, 832)  # the two layouts


@dataclass(frozen=True)
class Registered:
    name: str
    site: int
    units: list[str]
    toml: str
    messages: list[str]


def _register(path: Path) -> Any:
    from inewave.newave import Hidr

    data = Reading().open(path, "register").data
    fault = InputError(
        f"{path.name}: this is not a whole plant register. Give NEWAVE's or DECOMP's hidr.dat."
    )
    if not data or not any(len(data) % size == 0 for size in _RECORD_BYTES):
        raise fault
    try:
        plants = Hidr.read(str(path)).cadastro
        return plants[plants["nome_usina"].str.strip() != ""]
    except Exception:  # the library raises whatever its unpacking meets
        raise fault from None


def _key(name: str) -> str:
    short = {"santo": "sto", "santa": "sta", "sao": "s"}
    words = [short.get(word, word) for word in header_key(name).split("_")]
    return "".join(word for word in words if word != "uhe")


def _find(plants: Any, name: str, place: str) -> int:
    names = {int(code): str(each).strip() for code, each in plants["nome_usina"].items()}
    codes = [
        code
        for code, each in names.items()
        if _key(each) == _key(name) or str(code) == name.strip()
    ]
    if len(codes) != 1:
        cure = f"Give one of the codes {codes}." if codes else suggest(name, names.values())
        raise InputError(f'{place}: --plant "{name}" is not one plant of the register. {cure}')
    return codes[0]


def _numbers(values: Any) -> str:
    return "[" + ", ".join(f"{float(value):.15g}" for value in values) + "]"


def _level(plant: Any, volume: float) -> float:
    return float(np.polyval([plant[f"a{n}_volume_cota"] for n in range(4, -1, -1)], volume))


def _family(levels: dict[int, float], below: Any, messages: list[str]) -> int:
    if len(levels) == 1:
        return next(iter(levels))
    if below is None:
        chosen, why = min(levels, key=levels.__getitem__), "the lowest, as no plant lies downstream"
    else:
        chosen = min(levels, key=lambda family: abs(levels[family] - below["cota_maxima"]))
        name, level = below["nome_usina"].strip(), below["cota_maxima"]
        why = f"the nearest to the normal level of {name}, {level:.2f} m"
    messages.append(
        f"Of {len(levels)} tailrace families, family {chosen} ({levels[chosen]:.2f} m) is "
        f"assumed: {why}."
    )
    return chosen


def _tailrace(plant: Any, code: int, below: Any, path: Path | None, messages: list[str]) -> str:
    if path is None:
        curves = {
            n: [plant[f"a{k}_jusante_{n}"] for k in range(5)]
            for n in range(1, int(plant["numero_polinomios_jusante"]) + 1)
        }
        levels = {n: plant[f"referencia_jusante_{n}"] for n, curve in curves.items() if any(curve)}
        if not levels:
            raise InputError(
                f"The register has no tailrace for {plant['nome_usina'].strip()}. Add --tailrace "
                "polinjus.csv."
            )
        return f"[tailrace]\ncoefficients = {_numbers(curves[_family(levels, below, messages)])}\n"
    from inewave.libs.usinas_hidreletricas import UsinasHidreletricas

    text = Reading().open(path, "tailrace").text()
    try:
        file: Any = UsinasHidreletricas.read(text)
        families = file.hidreletrica_curvajusante(df=True).query(f"codigo_usina == {code}")
        segments = file.hidreletrica_curvajusante_polinomio_segmento(df=True).query(
            f"codigo_usina == {code}"
        )
        levels = dict(
            zip(families["indice_familia"], families["nivel_montante_referencia"], strict=True)
        )
        own = segments[segments["indice_familia"] == _family(levels, below, messages)]
        rows = own.sort_values("indice_polinomio").to_dict("records")
        whole = len(rows) and not own.isna().any(axis=None)
    except Exception:  # likewise
        whole = False
    if not whole:
        raise InputError(
            f"{path.name}: it has no whole tailrace curve for plant {code}. Give ONS's "
            "polinjus.csv."
        )
    starts = [row["limite_inferior_vazao_jusante"] for row in rows]
    return "\n".join(
        f"[[tailrace.segments]]\nfrom_m3s = {start:.15g}\nto_m3s = {end:.15g}\n"
        f"coefficients = {_numbers(row[f'coeficiente_a{k}'] for k in range(5))}\n"
        for row, start, end in zip(
            rows, starts, [*starts[1:], rows[-1]["limite_superior_vazao_jusante"]], strict=True
        )
    )


def read_registered(register: Path, name: str, tailrace: Path | None) -> Registered:
    plants = _register(register)
    code = _find(plants, name, register.name)
    plant, messages = plants.loc[code], list[str]()
    title = str(plant["nome_usina"]).strip()
    below = (
        plants.loc[plant["codigo_usina_jusante"]]
        if plant["codigo_usina_jusante"] in plants.index
        else None
    )
    groups, units, installed, full_flow = [], list[str](), 0.0, 0.0
    for n in range(1, int(plant["numero_conjuntos_maquinas"]) + 1):
        count = int(plant[f"maquinas_conjunto_{n}"])
        power, head, flow = (
            float(plant[f"{what}_nominal_conjunto_{n}"]) for what in ("potencia", "queda", "vazao")
        )
        if min(count, power, head, flow) <= 0:
            continue
        own = [f"UG{len(units) + at:02}" for at in range(1, count + 1)]
        loss_m = plant["perdas"] * (head / 100 if plant["tipo_perda"] == 1 else 1)
        units, installed, full_flow = (
            units + own,
            installed + count * power,
            full_flow + count * flow,
        )
        groups.append(
            f'[[groups]]\nname = "set {n}"\nunits = {json.dumps(own)}\nrated_mw = {power:.6g}\n'
            f"rated_flow_m3s = {flow:.6g}\nrated_head_m = {head:.6g}\n"
            f"loss_coefficient = {loss_m / flow**2:.4e}  # {loss_m:.2f} m at rated flow\n"
        )
    if not groups:
        raise InputError(f"{register.name}: {title} has no generating units. Name another plant.")
    storage = plant["volume_maximo"] - plant["volume_minimo"]
    volume = plant["volume_referencia"]
    if not plant["volume_minimo"] <= volume <= plant["volume_maximo"] or not volume:
        volume = plant["volume_maximo"]
    days = storage * 1e6 / (full_flow * 86_400)
    if days >= 1:
        messages.append(
            f"{title} has real storage: {storage:,.0f} hm³, or {days:,.1f} days at full flow. The "
            "model ignores it and assumes a run-of-river plant, so it overstates spill."
        )
    curve = _tailrace(plant, code, below, tailrace, messages)
    messages.append("Unit names, nameplate curves and the absence of head limits are assumed.")
    toml = "\n".join(
        [
            f"# From ONS's plant register, plant {code}.\n"
            + "".join(f"# {line}\n" for line in messages)
            + f"name = {json.dumps(title, ensure_ascii=False)}\n"
            f"physical_guarantee_mw = {installed * 0.55:.1f}  # assumed: 55 % of the rating; enter "
            "the real one\n"
            f"reference_scheduled_rate = {plant['ip'] / 100:.6g}  # assumed equal to the "
            "register's IP\n"
            f"reference_forced_rate = {plant['teif'] / 100:.6g}  # assumed equal to the "
            "register's TEIF\n",
            f"[forebay]\ncoefficients = {_numbers(plant[f'a{n}_volume_cota'] for n in range(5))}\n"
            f"volume_hm3 = {volume:.7g}  # assumed constant, at {_level(plant, volume):.2f} m\n",
            curve,
            *groups,
        ]
    )
    return Registered(title, int(plant["posto"]), units, toml, messages)
