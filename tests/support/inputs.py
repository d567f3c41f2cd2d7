"""Small input files, and the faults that reading them gives."""

import csv
import io
import re
import zipfile
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest

from support import cli, tiny
from vazante.schemas.errors import InputError
from vazante.tasks.ingest.study import read_case

DAYS = [date(2021, 1, 11) + timedelta(n) for n in range(4)]


FLOWS = [12345.6, 12000.5, 987.25, 1500.0]


def read(content, *more, name="f.csv"):
    """What `vazante inflows` prints for a text, some bytes or a path."""
    if isinstance(content, str | bytes):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        content = name
    ran = cli("inflows", content, *more)
    ran.rows = [
        (row["scenario"], row["date"], float(row["inflow_m3s"]))
        for row in csv.DictReader(io.StringIO(ran.out))
    ]
    ran.flows = [row[2] for row in ran.rows]
    return ran


def lines(header="date,inflow_m3s", form="{d},{q}", number=str):
    """`FLOWS` as the text of a file."""
    return (
        "\n".join(
            [
                header,
                *(
                    form.format(d=d, q=number(q), serial=(d - date(1899, 12, 30)).days)
                    for d, q in zip(DAYS, FLOWS, strict=True)
                ),
            ]
        )
        + "\n"
    )


def brazilian(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


PORTUGUESE = lines("Data;Vazão", "{d:%d/%m/%Y};{q}", brazilian)


def workbook(rows):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(out)
    return out.getvalue()


def zipped(text):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("inner.csv", text)
    return out.getvalue()


def faults_of(function, *arguments):
    with pytest.raises(InputError) as refused:
        function(*arguments)
    return refused.value.faults


def study_faults(folder, *arguments, **settings):
    """The faults of a tiny study of four days."""
    return faults_of(read_case, tiny(folder, [100] * 4, *arguments, **settings))


def places(faults):
    """The row and column of each fault, such as `3 days`, sorted. Each must name a cell."""
    cells = [re.match(r'[\w.]+, row (\d+): (\S+) "', fault) for fault in faults]
    assert all(cells), faults
    return sorted(" ".join(cell.groups()) for cell in cells)
