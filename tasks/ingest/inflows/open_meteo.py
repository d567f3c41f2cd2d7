"""Open-Meteo's flood API, as JSON. It is laid out as a table, and read as one."""

import json

import polars as pl

from vazante.schemas.errors import InputError
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.tables.grid import NATIVE, Grid
from vazante.tasks.ingest.tables.table import Table


def recognizes(file: File) -> bool:
    return file.data[:64].translate(None, b"\x00\xff\xfe\xef\xbb\xbf").lstrip()[:1] in (b"{", b"[")


def as_table(file: File, reading: Reading) -> Table:
    try:
        document = json.loads(file.text())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.name}: the JSON is damaged ({error}). Fetch it again.") from None
    if isinstance(document, list) and len(document) == 1:
        document = document[0]
    daily = document.get("daily") if isinstance(document, dict) else None
    if not (
        isinstance(daily, dict)
        and all(isinstance(values, list) for values in daily.values())
        and daily.get("time")
    ):
        raise InputError(
            f'{file.name}: no "daily" block with "time" was found. Give the answer of '
            "Open-Meteo's flood API for one place."
        )
    for name, values in daily.items():
        if len(values) != len(daily["time"]):
            raise InputError(
                f'{file.name}: "{name}" has {len(values)} values for {len(daily["time"])} dates. '
                "Members must be of equal length; fetch it again."
            )
    units = document.get("daily_units")
    units = units if isinstance(units, dict) else {}
    header = [name if name == "time" else f"{name} {units.get(name, '')}".strip() for name in daily]
    cells = {
        str(at): pl.Series([_cell(value) for value in values], dtype=pl.String)
        for at, values in enumerate(daily.values())
    }
    rows = pl.int_range(1, len(daily["time"]) + 1, eager=True)
    return Table(file.name, Grid(header, pl.DataFrame(cells), rows), reading)


def _cell(value: object) -> str | None:
    if isinstance(value, float):
        return f"{NATIVE}{value!r}"
    return None if value is None else str(value).encode(errors="replace").decode()
