"""fit."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from vazante.cli import options as o
from vazante.cli.output import say, say_notes, show, show_json
from vazante.cli.table_flags import reads_table
from vazante.schemas.messages import msg

commands = typer.Typer()


@commands.command(epilog="Example: vazante fit records.csv --plant plant.toml --out fitted.toml")
@reads_table("records")
def fit(
    records: Annotated[
        Path,
        Argument(metavar="RECORDS", help="Daily or hourly levels, flows, volume and generation."),
    ],
    plant: Annotated[Path, Option(metavar="FILE", help="The plant file with the old curves.")],
    out: Annotated[
        Path,
        Option(metavar="FILE", help="The plant file to write; a page of plots goes beside it."),
    ],
    site: Annotated[
        str | None, Option(metavar="NAME", help="The plant's whole name or code in the records.")
    ] = None,
    as_json: o.Json = False,
    lang: o.Lang = "en",
    *,
    overrides: dict[str, Any],
) -> None:
    """Fit the plant's curves to its own records."""
    from vazante.flows.fit import fit_plant
    from vazante.tasks.report.fit_summary import curve_lines, understood_lines

    done = fit_plant(records, plant, out, site, overrides, lang)
    tell = say if as_json else show
    for line in [*understood_lines(done.understood), "", *curve_lines(done.fits), ""]:
        tell(line)
    say_notes(done.notes)
    files = ", ".join(map(str, [done.plant_file, *done.curve_files]))
    tell(msg("Wrote {files}. To use it, name it as `plant` in the study.", files=files))
    say(msg("Report: {file}", file=done.page))
    if as_json:
        show_json(done.as_json())
