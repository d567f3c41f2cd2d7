"""Tiny studies of several plants."""

from datetime import timedelta

import tomli_w

from . import START, flows_csv, group

_ENTRY_KEYS = ("downstream", "travel_hours", "penalty_rule", "history")


def tiny_river(folder, plants, tasks=None, files=None, weights=None, **study):
    """A study of `[[plants]]`, each like `tiny`'s. Returns the study file.

    A plant is a dict of `name`, `flows` (a list, a dict of scenarios, or None), the keys of its
    entry, and any key of its file; None leaves a key out. Every plant has units A and B, unless
    it has `units` or `groups`, so a task names `Upper/A`. The files of the first plant are
    plant1.toml and flows1.csv. With no `tasks`, each unit has one of two days.
    """
    folder.mkdir(parents=True, exist_ok=True)
    start, texts, entries, units, days = study.get("start", START), {}, [], [], 1
    for number, given in enumerate(map(dict, plants), 1):
        entry = {"file": f"plant{number}.toml"} | {key: given.pop(key, None) for key in _ENTRY_KEYS}
        if (flows := given.pop("flows", None)) is not None:
            entry["inflows"] = {"file": f"flows{number}.csv"}
            texts[f"flows{number}.csv"] = flows_csv(flows, start, given.pop("weights", weights))
            days = len(next(iter(flows.values())) if isinstance(flows, dict) else flows)
        plant = {
            "physical_guarantee_mw": 10.0,
            "reference_scheduled_rate": 0.0,
            "reference_forced_rate": 0.0,
            "forebay": {"level_m": 20.0},
            "tailrace": {"coefficients": [10.0]},
            "groups": [group("g", list(given.pop("units", "AB")))],
        } | given
        texts[entry["file"]] = tomli_w.dumps(_given(plant))
        entries.append(_given(entry))
        prefix = f"{plant['name']}/" if len(plants) > 1 else ""
        units += [prefix + unit for each in plant["groups"] for unit in each["units"]]
    study = {
        "name": "Tiny",
        "start": start,
        "end": start + timedelta(days - 1),
        "tasks": "tasks.csv",
        "market": {"pld_brl_mwh": 110.0, "teo_brl_mwh": 10.0},
        "plants": entries,
    } | study
    if (regulation := study.get("regulation", {})) is not None:
        study["regulation"] = {"penalty_rule": "spill"} | regulation
    texts["study.toml"] = tomli_w.dumps(_given(study))
    texts["tasks.csv"] = tasks or "unit,days\n" + "".join(f"{unit},2\n" for unit in units)
    for name, text in (texts | (files or {})).items():
        (folder / name).write_text(text, "utf-8")
    return folder / "study.toml"


def _given(keys):
    return {key: value for key, value in keys.items() if value is not None}
