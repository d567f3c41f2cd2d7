"""afa: what a plant's recorded hours come to."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from vazante.cli import options as o
from vazante.cli.output import csv_output, say_notes
from vazante.cli.table_flags import reads_table
from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg

commands = typer.Typer()


@commands.command(epilog="Example: vazante afa events-1.csv events-2.csv --plant plant.toml")
@reads_table("history")
def afa(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="ONS event logs or monthly hours.")
    ],
    plant: Annotated[Path, Option(metavar="FILE", help="The plant file.")],
    codes: Annotated[
        Path | None, Option(metavar="FILE", help="Code tables to use for event logs.")
    ] = None,
    lang: o.Lang = "en",
    *,
    overrides: dict[str, Any],
) -> None:
    """Print each month's rates, AFA and guarantee from a history, as CSV."""
    from vazante.schemas.plant import Plant
    from vazante.schemas.study import Regulation
    from vazante.tasks.allowances.notes import notes_of_the_log
    from vazante.tasks.availability.rates import recorded_availability
    from vazante.tasks.ingest.files import Reading
    from vazante.tasks.ingest.history.read import read_history
    from vazante.tasks.ingest.settings import loose_settings, read_settings

    reading = Reading.of(loose_settings(overrides))
    ratings = read_settings(Plant, plant, "plant", reading)
    if not ratings.has_guarantee:
        raise InputError(
            msg(
                "{file} has no physical_guarantee_mw, so the plant has no AFA. Add it, and the "
                "reference rates.",
                file=plant,
            )
        )
    records = read_history(files, ratings, codes, reading)
    rates = recorded_availability(ratings, records.hours)
    excesses = notes_of_the_log(records.allowance_history, records.service_entries, Regulation())
    say_notes([*reading.notes, *excesses])
    csv_output().write(rates.write_csv(date_format="%Y-%m"))
