"""init, check and inflows."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from vazante.cli import options as o
from vazante.cli.output import csv_output, say, say_notes, show, show_json
from vazante.cli.table_flags import reads_table
from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.schemas.text import inert, printable

commands = typer.Typer()


@commands.command(
    epilog="Example: vazante init jirau --register hidr.dat --plant Jirau --tailrace polinjus.csv"
)
def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write the study.")],
    register: Annotated[
        Path | None, Option(metavar="FILE", help="ONS's plant register, hidr.dat.")
    ] = None,
    plant: Annotated[
        str | None, Option(metavar="NAME", help="A plant's name or code in the register.")
    ] = None,
    tailrace: Annotated[
        Path | None, Option(metavar="FILE", help="ONS's tailrace curves, polinjus.csv.")
    ] = None,
    inflows: Annotated[
        Path | None, Option(metavar="FILE", help="A record of the plant's flows.")
    ] = None,
    lang: o.Lang = "en",
) -> None:
    """Write a study to edit: the example, or a plant from the register."""
    from vazante.tasks.ingest.new_study import example_files, registered_files, write_study
    from vazante.tasks.ingest.register import read_registered

    if register and plant:
        found = read_registered(register, plant, tailrace)
        study = write_study(folder, registered_files(found, inflows))
        for message in found.messages:
            say(message)
        say(msg('Replace the figures that are marked "assumed".'))
        if not inflows:
            record = folder / "inflows.csv"
            say(msg("Put the river's record in {file}, or name it in inflows.file.", file=record))
    elif register or plant or tailrace or inflows:
        raise InputError(
            msg("A study from the register needs both --register hidr.dat and --plant NAME.")
        )
    else:
        study = write_study(folder, example_files())
    to_paste = study if re.fullmatch(r"[\w./\\:-]+", str(study)) else f'"{study}"'
    show(msg("Wrote {study}. Next: vazante plan {argument}", study=study, argument=to_paste))


@commands.command(epilog="Example: vazante check study.toml")
def check(
    study: o.Study, assignments: o.Set = None, as_json: o.Json = False, lang: o.Lang = "en"
) -> None:
    """Validate all inputs, and report every fault at once."""
    from vazante.flows.checking import check_study

    case = check_study(study, o.overrides(assignments))
    counts = {
        "units": len(case.units),
        "tasks": len(case.tasks),
        "days": case.study.days,
        "scenarios": len(case.scenarios),
    }
    say_notes(case.notes)
    if as_json:
        warnings = [note.text for note in case.notes if note.kind == "warning"]
        show_json(counts | {"warnings": warnings})
    else:
        show(
            msg(
                "{study} is valid. Units: {units:,}, tasks: {tasks:,}, days: {days:,}, "
                "scenarios: {scenarios:,}.",
                study=study.name,
                **counts,
            )
        )


@commands.command(epilog="Example: vazante inflows vazoes.csv --site jirau --unit l/s")
@reads_table("inflows")
def inflows(
    file: Annotated[Path, Argument(metavar="FILE", help="Flows in any format that Vazante reads.")],
    site: Annotated[str | None, Option(help="One of the file's reservoirs or stations.")] = None,
    column: Annotated[str | None, Option(help="The column that holds the flow.")] = None,
    lang: o.Lang = "en",
    *,
    overrides: dict[str, Any],
) -> None:
    """Print the daily flows that are read from a file, as CSV."""
    from vazante.tasks.ingest.files import Reading
    from vazante.tasks.ingest.inflows.read import read_inflows
    from vazante.tasks.ingest.settings import loose_settings

    chosen = {
        f"inflows.{key}": value
        for key, value in (("file", str(file)), ("site", site), ("column", column))
        if value
    }
    settings = loose_settings(overrides | chosen)
    assert settings.inflows
    reading = Reading.of(settings)
    record = read_inflows(file, settings.inflows, reading)
    say_notes(reading.notes)
    names = {name: printable(inert(name)) for name in record["scenario"].unique()}
    record = record.with_columns(record["scenario"].replace(names))
    csv_output().write(record.select("scenario", "date", "inflow_m3s").write_csv())
