"""A work list, read for a plant of four units in 2021."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import openpyxl

from support import group
from support.tables import plant_of, warnings_of
from vazante.schemas.errors import InputError
from vazante.schemas.formats import Formats
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.tasks import read_tasks

PLANT = plant_of(groups=[group("g", ["UG-01", "UG-02", "UG-03", "UG-04"])])
CREWS = ("Mecânica", "Ponte rolante", "Elétrica", "Civil", "P+C")


@dataclass
class Read:
    tasks: dict
    faults: list
    warnings: list

    def each(self, *fields):
        """These fields of each task, by its name. The list must have no fault."""
        assert not self.faults
        rows = {name: tuple(getattr(x, f) for f in fields) for name, x in self.tasks.items()}
        return rows if len(fields) > 1 else {name: cell for name, (cell,) in rows.items()}

    def warns(self, text):
        return any(text in warning for warning in self.warnings)


def read_list(text, links=None, *, merged=None, crews=CREWS, calendars=(), unit=None, **keys):
    """Read a list, saved in the current folder: as a workbook if `merged` gives its ranges."""
    path = Path("tasks.csv" if merged is None else "tasks.xlsx")
    if merged is None:
        path.write_text(text, "utf-8")
    else:
        book = openpyxl.Workbook()
        for line in text.splitlines():
            book.active.append([int(x) if x.isdigit() else x or None for x in line.split(";")])
        for cells in merged:
            book.active.merge_cells(cells)
        book.save(path)
    if links:
        Path("links.csv").write_text(links, "utf-8")
    study = Study.model_validate(
        {
            "start": date(2021, 1, 1),
            "end": date(2021, 12, 31),
            "plant": "plant.toml",
            "tasks": path.name,
            "inflows": {"file": "flows.csv"},
            "rules": {
                "crews": [{"name": name, "size": 9} for name in crews],
                "calendars": list(calendars),
            },
        }
        | keys
    )
    formats = Formats.model_validate({"tasks": {"unit": unit}} if unit else {})
    reading = Reading(formats, keys.get("columns", {}))
    try:
        tasks, faults = read_tasks(path, study, PLANT, reading, links and Path("links.csv")), []
    except InputError as error:
        tasks, faults = (), list(error.faults)
    return Read({task.task: task for task in tasks}, faults, warnings_of(reading))
