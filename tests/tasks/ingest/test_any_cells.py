"""Whatever its cells hold, a table of any kind gives its figures or a clear error."""

import os
import random
from contextlib import suppress

import pytest

from support.every_table import KINDS, as_text
from support.tables import reading_of, saved
from vazante.schemas.errors import InputError

ROUNDS = int(os.environ.get("VAZANTE_FUZZ_ROUNDS", "20"))
HEADERS = (
    "|data|ano|mes|dia|hora|semana|inicio|fim|patamar|horas|submercado|norte|Pesado N|Leve N|pld|"
    "PLD_HORA|unidade|reservatorio|nom_usina|HS|HRD|HDP (min)|Cota (cm)|Volume (%)|Duração (h)|"
    "Restrição (%)|jan|fev|mar|2021|2022"
)
CELLS = (
    "|0|1|-1|12|24|31|2021|202103|-999|1e308|1,5|1.234|n/a|-|25%|%|2 dias|48 h|3 meses|12:30|24:00|"
    "99999:59|jan|2021-03|2021-03-13|2021-03-13 24:00|2021-03-13T01:00Z|01/02/2021|1800-01-01|"
    "2200-12-31|A|NORTE|cm|R$/kWh|Média|²|٣"
)


def mutated(rows, draw):
    """The rows after a few changes of cells, headers, rows and whole columns."""
    rows = [list(row) for row in rows]
    for _ in range(draw.randint(1, 4)):
        row, column = draw.randrange(1, len(rows)), draw.randrange(len(rows[0]))
        match draw.choice(["cell", "header", "repeat", "fill", "add", "add"]):
            case "cell":
                rows[row][column] = draw.choice(CELLS.split("|"))
            case "header":
                rows[0][column] = draw.choice(HEADERS.split("|"))
            case "repeat":
                rows.append(list(rows[row]))
            case "fill":
                cell = draw.choice(CELLS.split("|"))
                rows[1:] = [[*each[:column], cell, *each[column + 1 :]] for each in rows[1:]]
            case "add":
                cells = draw.choices(CELLS.split("|"), k=2)
                rows[0].append(draw.choice(HEADERS.split("|")))
                rows[1:] = [[*each, draw.choice(cells)] for each in rows[1:]]
    return rows


@pytest.mark.parametrize("name", ["tasks", "prices", "monthly hours", "forebay", "hill_chart"])
def test_any_cells(tmp_path, name):
    kind, draw = KINDS[name], random.Random(name)
    for _ in range(ROUNDS):
        text = as_text(mutated([kind.headers, *kind.rows], draw))
        print(text)  # the last one is that of a failure
        with suppress(InputError):
            assert kind.read(saved(tmp_path, text), reading_of(kind.table)) is not None
