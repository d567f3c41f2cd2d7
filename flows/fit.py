"""Fit a plant's curves to its own records. This needs no Prefect and no warehouse."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from vazante.schemas.notes import Note
from vazante.tasks.fitting import saving
from vazante.tasks.fitting.curves import CurveFit, Fits, fit_all
from vazante.tasks.fitting.old_plant import read_old_plant
from vazante.tasks.fitting.plant_file import curve_files, files_named, fitted_text
from vazante.tasks.fitting.screening import require_same_plant, screened
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.records.read import RecordsSummary, read_records
from vazante.tasks.ingest.settings import Overrides, loose_settings
from vazante.tasks.report.fit_page import fit_page
from vazante.tasks.report.words import Words


@dataclass(frozen=True)
class PlantFit:
    """What was read, what became of each curve, and what was written."""

    understood: RecordsSummary
    fits: Fits
    notes: list[Note]
    plant_file: Path
    curve_files: list[Path]
    page: Path

    def as_json(self) -> dict[str, Any]:
        """What `fit --json` prints, and `vazante.fit` returns."""
        return {
            "plant_file": str(self.plant_file),
            "curve_files": list(map(str, self.curve_files)),
            "report": str(self.page),
            "records": asdict(self.understood),
            "curves": {fit.name: _curve_as_json(fit) for fit in self.fits.each},
            "warnings": [str(note.text) for note in self.notes if note.kind == "warning"],
        }


def fit_plant(
    records_file: Path,
    plant_file: Path,
    out: Path,
    site: str | None,
    overrides: Overrides,
    lang: str,
) -> PlantFit:
    """Read the records, fit and judge each curve, and write the plant file and its page."""
    reading = Reading.of(loose_settings(overrides))
    old = read_old_plant(plant_file, reading, site)
    records, understood = read_records(records_file, old.name, site, reading)
    inputs = [records_file, plant_file, *files_named(old.curves.plant, plant_file.parent)]
    saving.require_free(out, inputs)

    require_same_plant(records, old.curves, plant_file.name)
    fits = fit_all(screened(records, old.curves, reading.notes), old.curves, reading.notes)

    tables, page = curve_files(fits), saving.page_beside(out)
    names = {label: saving.name_beside(out, label, data) for label, data in tables.items()}
    beside = {out.with_name(names[label]): data for label, data in tables.items()}
    text = fitted_text(old.text, (plant_file.parent, out.parent), fits, names, records.file, lang)
    html = fit_page(understood, fits, reading.notes, Words(lang))
    saving.write_all(out, beside | {page: html.encode(), out: text.encode()})
    return PlantFit(understood, fits, reading.notes, out, list(beside), page)


def _curve_as_json(fit: CurveFit) -> dict[str, Any]:
    """A curve's outcome, with its errors on the held-out years if it could be judged."""
    outcome = {"outcome": fit.outcome, "reason": str(fit.reason)}
    if fit.trial is None:
        return outcome | {"old_error": None, "fitted_error": None}
    judged = fit.trial.comparison
    return outcome | {
        "old_error": judged.mean.old,
        "fitted_error": judged.mean.fitted,
        "old_median_error": judged.median.old,
        "fitted_median_error": judged.median.fitted,
        "unit": judged.unit,
        "basis": str(fit.trial.basis),
        "fitted_years": judged.fitted_years,
        "fitted_days": judged.fitted_days,
        "held_out_years": list(judged.by_year),
        "held_out_days": judged.held_out_days,
        "outlier_days": judged.outlier_days,
        "by_year": [
            {"year": year, "old_error": errors.old, "fitted_error": errors.fitted}
            for year, errors in judged.by_year.items()
        ],
    }
