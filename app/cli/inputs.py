"""init, check, inflows and afa."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from vazante.cli import options as o
from vazante.cli.output import show, show_json
from vazante.schemas.errors import InputError
from vazante.schemas.text import inert, printable, say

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
) -> None:
    """Write a study to edit: the example, or a plant from the register."""
    from vazante.tasks.ingest.new_study import example_files, registered_files, write_study
    from vazante.tasks.ingest.register import read_registered

    if register and plant:
        found = read_registered(register, plant, tailrace)
        study = write_study(folder, registered_files(found, inflows))
        say("\n".join([*found.messages, 'Replace the figures that are marked "assumed".']))
        if not inflows:
            say(f"Put the river's record in {folder / 'inflows.csv'}, or name it in inflows.file.")
    elif register or plant or tailrace or inflows:
        raise InputError(
            "A study from the register needs both --register hidr.dat and --plant NAME."
        )
    else:
        study = write_study(folder, example_files())
    show(f"Wrote {study}. Next: vazante plan {study}")


@commands.command(epilog="Example: vazante check study.toml")
def check(study: o.Study, assignments: o.Set = None, as_json: o.Json = False) -> None:
    """Validate all inputs, and report every fault at once."""
    from vazante.flows.commands import check_study

    case, notes = check_study(study, o.overrides(assignments))
    counts = {
        "units": len(case.units),
        "tasks": len(case.tasks),
        "days": case.study.days,
        "scenarios": len(case.scenarios),
    }
    for note in notes:
        say(f"{note.kind.capitalize()}: {note.text}")
    if as_json:
        show_json(counts | {"warnings": [note.text for note in notes if note.kind == "warning"]})
    else:
        show(
            f"{study.name} is valid. "
            + ", ".join(f"{name}: {n:,}" for name, n in counts.items()).capitalize()
            + "."
        )


@commands.command(epilog="Example: vazante inflows vazoes.csv --site jirau --set formats.decimal=,")
def inflows(
    file: Annotated[Path, Argument(metavar="FILE", help="Flows in any format that Vazante reads.")],
    site: Annotated[str | None, Option(help="One of the file's reservoirs or stations.")] = None,
    column: Annotated[str | None, Option(help="The column that holds the flow.")] = None,
    assignments: o.Set = None,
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
    settings = loose_settings(o.overrides(assignments) | chosen)
    assert settings.inflows
    reading = Reading(settings.formats)
    record = read_inflows(file, settings.inflows, reading)
    for note in reading.notes:
        say(f"Warning: {note.text}")
    names = {name: printable(inert(name)) for name in record["scenario"].unique()}
    record = record.with_columns(record["scenario"].replace(names))
    sys.stdout.write(record.select("scenario", "date", "inflow_m3s").write_csv())


@commands.command(epilog="Example: vazante afa events-1.csv events-2.csv --plant plant.toml")
def afa(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="ONS event logs or monthly hours.")
    ],
    plant: Annotated[Path, Option(metavar="FILE", help="The plant file.")],
    codes: Annotated[
        Path | None, Option(metavar="FILE", help="Code tables to use for event logs.")
    ] = None,
    assignments: o.Set = None,
) -> None:
    """Print each month's rates, AFA and guarantee from a history, as CSV."""
    from vazante.schemas.plant import Plant
    from vazante.tasks.availability.rates import recorded_availability
    from vazante.tasks.ingest.files import Reading
    from vazante.tasks.ingest.history.read import read_history
    from vazante.tasks.ingest.settings import loose_settings, read_settings

    reading = Reading(loose_settings(o.overrides(assignments)).formats)
    ratings = read_settings(Plant, plant, "plant", reading)
    rates = recorded_availability(ratings, read_history(files, ratings, codes, reading))
    for note in reading.notes:
        say(f"{note.kind.capitalize()}: {note.text}")
    sys.stdout.write(rates.write_csv(date_format="%Y-%m"))
