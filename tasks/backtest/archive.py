"""An archive of past forecasts, and which of them a replan would have had on each date."""

from bisect import bisect_left
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import MOST_FAULTS_ALIKE, Faults, InputError
from vazante.schemas.messages import msg
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.replan.inbox.choice import UNFINISHED
from vazante.tasks.replan.river.download import past_days
from vazante.tasks.replan.river.forecast import read_forecasts
from vazante.tasks.replan.river.inlets import Inlet, Inlets
from vazante.tasks.replan.river.together import in_one_table

# An old inbox may serve as the archive. Its observed flows must not pass for a perfect forecast.
_OTHER_BEGINNINGS = (".", "~", "observ", "progress", "andamento", "volume", "readme", "leia")


class Archived(NamedTuple):
    """One forecast of an archive."""

    file: str
    first_day: date  # its rows begin earlier where `replan.forecast_url` asks for past days
    flows: pl.DataFrame  # with a column `plant`, where the study has several

    def flows_at(self, inlet: Inlet) -> pl.DataFrame:
        """One plant's rows; none if the file leaves it out."""
        return self.flows.filter(plant=inlet.plant).drop("plant") if inlet.plant else self.flows


def read_archive(
    folder: Path, study: Study, inlets: Inlets, dates: list[date]
) -> dict[date, Archived]:
    """For each of the sorted dates, the newest forecast that begins on or before it.

    A date is left out if that forecast has ended by then. Of two forecasts that begin on one day,
    the later name wins.
    """
    # Each forecast is filed under the first date that can use it, so that few are held at once.
    newest: dict[int, Archived] = {}
    faults = Faults()
    for path in _forecast_files(folder):
        with faults.gather():
            forecast = _read(path, study, inlets)
            at = bisect_left(dates, forecast.first_day)
            if at not in newest or newest[at].first_day <= forecast.first_day:
                newest[at] = forecast
        if len(faults.found) >= MOST_FAULTS_ALIKE:
            break
    faults.raise_any()
    chosen, at_hand = {}, None
    for at, day in enumerate(dates):
        at_hand = newest.get(at, at_hand)
        if at_hand and max(at_hand.flows["date"].unique()) >= day:
            chosen[day] = at_hand
    return chosen


def _forecast_files(folder: Path) -> list[Path]:
    """The files in a folder and below it, in order of name."""
    files = [
        path
        for path in (sorted(folder.rglob("*")) if folder.is_dir() else ())
        if path.is_file()
        and path.suffix.lower() not in UNFINISHED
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


def _read(path: Path, study: Study, inlets: Inlets) -> Archived:
    forecasts, url = (
        read_forecasts(path, study, inlets, Reading.of(study)),
        study.replan.forecast_url,
    )
    # The latest of the plants' first days, so that no plant's forecast is known too soon.
    first_day = max(flows["date"][0] for flows in forecasts.values())
    past = timedelta(past_days(url) if url else 0)
    return Archived(path.name, first_day + past, in_one_table(forecasts))
