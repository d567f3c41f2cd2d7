"""Seeded damage to files of flows, and tables thrown together from the words that readers know."""

import io
import json
import random
import zipfile

import polars as pl

from support.four_days import DAYS, FLOWS, book, sheet_of, text

MESES = "Jan;Fev;Mar;Abr;Mai;Jun;Jul;Ago;Set;Out;Nov;Dez"
HEADERS = [
    "date",
    "data",
    "time",
    "Ano",
    "mes",
    "dia",
    "hora",
    "min",
    "doy",
    "tz_cd",
    "flow",
    "Vazão (l/s)",
    "q",
    "value",
    "cota (cm)",
    "unit",
    "site",
    "cod_usina",
    "id",
    "scenario",
    "weight",
    "variable",
    "member1",
    "member2",
    "Jan",
    "Fev",
    "Mar",
    "2019",
    "2020",
    "1",
    "2",
    "31",
    "start",
    "end",
    "13/03/2021",
    "14/03/2021",
    "agency_cd",
    "datetime",
    "site_no",
    "01_00060_00003",
    "YYYY-MM-DD",
    "EstacaoCodigo",
    "Média",
    "#",
    "# x",
    "",
    "(m)",
    "lat",
    "columns",
    "index",
]
CELLS = [
    "2021-03-13",
    "2021-03-14",
    "13/03/2021",
    "01/02/03",
    "2021-03",
    "jan/35",
    "2021-03-13T24:00",
    "2200-12-31 23:00Z",
    "1800-01-01T00:00-14:00",
    "44268",
    "20210313",
    "1615593600",
    "07:00",
    "24",
    "EST",
    "2021",
    "2019/20",
    "3",
    "13",
    "31",
    "0",
    "-1",
    "-999",
    "100",
    "1,5",
    "1.234",
    "1e308",
    "NaN",
    "²",
    "٣",
    "m3/s",
    "cfs",
    "mm",
    "A",
    "Total",
    "Ano: 2021",
    "stage",
    "Jan",
    "#",
    '"',
    "-",
    "",
    "",
    "",
]
PIECES = [*(piece.encode() for piece in (*HEADERS, *CELLS, *',;\t\n "[]{}:')), b"\0", b"\xff"]


def _parquet():
    pl.DataFrame({"date": DAYS, "flow": FLOWS}).write_parquet(out := io.BytesIO())
    return out.getvalue()


SEEDS = [
    *(
        content.encode()
        for content in (
            text(
                "Rio (l/s)\nposto;data;hora;cota;vazão\n;;;cm;l/s", "9;{d:%d/%m/%y};24:00;3;{q},5"
            ),
            text("# year month day flow", "{d.year} {d.month} {d.day} {q}"),
            text("date,member1,member2,unit", "{d}T23:00-03:00,{q},{q},cfs"),
            text("start,end,flow", "{d},{d},{q}"),
            text(
                "agency_cd\tsite_no\tdatetime\t01_00060_00003\n5s\t5s\t9d\t9n", "USGS\t1\t{d}\t{q}"
            ),
            text("# Station: X\nYYYY-MM-DD;hh:mm; Value", "{d};--:--; {q}"),
            f"Ano;{MESES}\n2019{';5' * 12}\n2020{';6' * 12}\nMédia{';6' * 12}\n",
            f"Ano: 2021\nDia;{MESES}\n" + "".join(f"{day}{';5' * 12}\n" for day in (1, 2, 3)),
            "Posto;Nome;13/03/2021;14/03/2021\n901;CLARO;100;110\n",
            "EstacaoCodigo;NivelConsistencia;Data;Hora;"
            + ";".join(f"Vazao{day:02}" for day in range(1, 32))
            + f"\n1;2;01/03/2021;07:00{';5,5' * 31}\n",
            json.dumps({"unit": "l/s", "items": [{"data": str(day), "q": 1.5} for day in DAYS]}),
            json.dumps({"daily": {"time": list(map(str, DAYS)), "river_discharge": FLOWS}}),
        )
    ),
    book(a=sheet_of("Data", "Vazão"), b=[["x"]]),
    _parquet(),
]


def damaged(rng, data):
    """A few edits to some bytes; in a workbook, to the XML inside it."""
    if data.startswith(b"PK") and rng.random() < 0.8:
        with (
            zipfile.ZipFile(io.BytesIO(data)) as old,
            zipfile.ZipFile(out := io.BytesIO(), "w") as new,
        ):
            victim = rng.choice(
                [name for name in old.namelist() if "sheet" in name or "book" in name]
            )
            for name in old.namelist():
                new.writestr(
                    name, damaged(rng, old.read(name)) if name == victim else old.read(name)
                )
        return out.getvalue()
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        data = data[:at] + rng.choice(PIECES) + data[at + rng.choice([0, 1, 3, 12]) :]
    return data


def thrown_together(rng):
    """A table whose columns mostly keep to one kind of cell, as text, a workbook or JSON."""
    width = rng.randint(1, 6)
    kinds = [rng.sample(CELLS, rng.randint(1, 2)) for _ in range(width)]
    kinds[0] = rng.choice([kinds[0], list(map(str, DAYS))])
    rows = [rng.choices(HEADERS, k=width) for _ in range(rng.choice([0, 1, 1, 1, 2]))]
    rows += [[rng.choice(kind) for kind in kinds] for _ in range(rng.randint(1, 5))]
    form = rng.random()
    if form < 0.05:
        return book(a=rows)
    if form < 0.2:
        return json.dumps(_nested(rng, rows)).encode()
    delimiter = rng.choice(",;;\t ")
    return "".join(delimiter.join(row) + "\n" for row in rows).encode()


def _nested(rng, rows):
    header, *body = rows
    table = rng.choice(
        [
            rows,
            [dict(zip(header, row, strict=True)) for row in body],
            {name: [row[at] for row in body] for at, name in enumerate(header)},
            {row[0]: row[-1] for row in rows},
            {"columns": header, "data": body},
        ]
    )
    for _ in range(rng.randint(0, 3)):
        table = rng.choice([[table], [table, table], {rng.choice(HEADERS): table, "id": None}])
    return table


def any_file(seed):
    rng = random.Random(seed)
    return damaged(rng, rng.choice(SEEDS)) if seed % 2 else thrown_together(rng)
