"""An archive of past forecasts, and which of them a replan would have had on each date."""

from bisect import bisect_left
from datetime import date
from pathlib import Path

import polars as pl

from vazante.schemas.errors import MOST_FAULTS_ALIKE, Faults, InputError
from vazante.schemas.messages import msg
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.replan.forecast import read_forecast

# An old inbox may serve as the archive. Its observed flows must not pass for a perfect forecast.
_OTHER_BEGINNINGS = (".", "~", "observ", "progress", "andamento", "readme", "leia")
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart")


def read_archive(folder: Path, study: Study, dates: list[date]) -> dict[date, pl.DataFrame]:
    """For each of the sorted dates, the newest forecast that begins on or before it.

    A date is left out if that forecast has ended by then. Of two forecasts that begin on one day,
    the later name wins.
    """
    # Each forecast is filed under the first date that can use it, so that few are held at once.
    newest: dict[int, pl.DataFrame] = {}
    faults = Faults()
    for path in _forecast_files(folder):
        with faults.gather():
            forecast = _whole_forecast(path, study)
            first = forecast["date"][0]
            at = bisect_left(dates, first)
            if at not in newest or newest[at]["date"][0] <= first:
                newest[at] = forecast
        if len(faults.found) >= MOST_FAULTS_ALIKE:
            break
    faults.raise_any()
    chosen, at_hand = {}, None
    for at, day in enumerate(dates):
        at_hand = newest.get(at, at_hand)
        if at_hand is not None and at_hand["date"][-1] >= day:
            chosen[day] = at_hand
    return chosen


def _forecast_files(folder: Path) -> list[Path]:
    """The files in a folder and below it, in order of name."""
    files = [
        path
        for path in (sorted(folder.rglob("*")) if folder.is_dir() else ())
        if path.is_file()
        and path.suffix.lower() not in _UNFINISHED
        and not any(
            part.lower().startswith(_OTHER_BEGINNINGS) for part in path.relative_to(folder).parts
        )
    ]
    if not files:
        raise InputError(
            msg(
                "--forecasts {folder}: there is no forecast there. Give a folder with a file for "
                "each forecast.",
                folder=folder,
            )
        )
    return files


def _whole_forecast(path: Path, study: Study) -> pl.DataFrame:
    forecast = read_forecast(path, study, Reading(study.formats))
    if forecast.height != forecast["scenario"].n_unique() * forecast["date"].n_unique():
        raise InputError(
            msg("{file}: its members cover different days. Copy it again, whole.", file=path.name)
        )
    return forecast
