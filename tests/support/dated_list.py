"""A small work list with one task of each sort, on dates that leave nothing to choose.

Day 0 is Friday 1 January 2021, and day 25 is a holiday. A day with one unit out spills 50.

| Task | Unit | Length | Days out | Crews |
|---|---|---|---|---|
| overhaul | A | 6 working days | 24 to 32 | 2 of mech, and the crane |
| oil | A | 2 days, during the overhaul | 26 and 27 | |
| bearing | none | 3 days | 28 to 30 | 1 of mech |
| relay | B | 18 hours | 35 | |
| paint | B | 9 days | skipped, for 7 | |
"""

import csv
import io
import shutil
from contextlib import chdir
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl

from support import cli, day, direct, tiny

OBJECTIVE = 9 * 50 + 25 + 7  # the relay leaves 125 m³/s of capacity on its day
OWN = ["Ordem", "Descrição", "Responsável"]
TEXTS = {
    "overhaul": '=HYPERLINK("x"), <b>a</b> & b; C:\\Novo',
    "oil": "<r>two\nlines</r>",
    "bearing": "red \x1b[31m _x0041_",
    "relay": "@relay </script>",
    "paint": "-1+1",
}
_HEADER = "task unit days hours calendar crew crew_size fixed_start after during skip_cost cost_brl"
_ROWS = [
    ["overhaul", "A", 6, "", "week", "mech+crane", "2+1", day(24), "", "", "", 900],
    ["oil", "A", 2, "", "", "", "", day(26), "", "overhaul", "", ""],
    ["bearing", "-", 3, "", "", "mech", "", day(28), "", "", "", 50],
    ["relay", "B", "", 18, "", "", "", day(35), "overhaul+bearing", "", "", ""],
    ["paint", "B", 9, "", "", "", "", "", "", "", 7, 4000],
]
_RULES = {
    "notice_days": 25,
    "calendars": [{"name": "week", "holidays": [day(25)]}],
    "crews": [{"name": "mech", "size": 3}, {"name": "crane", "size": 1}],
}


def write_study(folder, own=OWN):
    tasks = io.StringIO()
    rows = ([*row, f"00{40 + at}", TEXTS[row[0]], "Ana"] for at, row in enumerate(_ROWS))
    csv.writer(tasks, lineterminator="\n").writerows([[*_HEADER.split(), *own], *rows])
    files = {"links.csv": "from,to,type,min_days,max_days\noverhaul,bearing,SS,2,5\n"}
    return tiny(folder, [150] * 45, tasks.getvalue(), files=files, links="links.csv", rules=_RULES)


@cache
def _planned_once():
    folder = TemporaryDirectory()
    with chdir(folder.name):
        return folder, direct("plan", write_study(Path()))


def planned():
    """Put the study and its plan in the current folder. Returns the plan's result."""
    folder, result = _planned_once()
    shutil.copytree(folder.name, ".", dirs_exist_ok=True)
    return result


def exported(suffix, lang="en", run="latest"):
    ran = cli("export", run, "--out", f"s.{suffix}", "--lang", lang)
    assert ran.code == 0, ran.err
    return Path(f"s.{suffix}")


def sheet_rows(name, run="latest"):
    """A sheet of the exported workbook, as a dictionary for each row."""
    header, *rows = openpyxl.load_workbook(exported("xlsx", run=run))[name].values
    return [dict(zip(header, row, strict=True)) for row in rows]
