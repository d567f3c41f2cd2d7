"""Fits of made-up records, without the files and the page that a whole command writes."""

from pathlib import Path

import pytest

from support.made_up_plant import write
from vazante.tasks.fitting.curves import fit_all
from vazante.tasks.fitting.old_plant import read_old_plant
from vazante.tasks.fitting.screening import screened
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.records.read import read_records


class Fit:
    """Each curve's result under its name, the resulting `curves`, and the `warnings`."""

    def __init__(self, table, plant):
        records_file, plant_file, _ = map(Path, write(table, plant))
        old, notes = read_old_plant(plant_file, Reading()), []
        records, _ = read_records(records_file, old.name, None, Reading())
        fits = fit_all(screened(records, old.curves, notes), old.curves, notes)
        self.curves, self.warnings = fits.curves, "\n".join(note.text for note in notes)
        self.outcomes = [each.outcome for each in fits.each]
        vars(self).update({each.name: each for each in fits.each})


@pytest.fixture
def fit():
    return Fit
