"""init, check and inflows."""

import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from vazante.cli import options as o
from vazante.cli.output import csv_output, say, say_notes, show, show_json
from vazante.cli.table_flags import reads_table
from vazante.schemas.errors import InputError
from vazante.schemas.messages import joined, msg
from vazante.schemas.text import inert, printable

commands = typer.Typer()
Site = Annotated[
    str | None, Option(metavar="NAME", help="One of the file's reservoirs or stations.")
]
Column = Annotated[str | None, Option(metavar="NAME", help="The column that holds the flow.")]


@commands.command(
    epilog="Example: vazante init jirau --register hidr.dat --plant Jirau --tailrace polinjus.csv"
)
@reads_table("inflows")
def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write the study.")],
    register: Annotated[
        Path | None, Option(metavar="FILE", help="ONS's plant register, hidr.dat.")
    ] = None,
    plant: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="A plant's name or code in the register. Repeat it for a cascade or a fleet.",
        ),
    ] = None,
    tailrace: Annotated[
        Path | None, Option(metavar="FILE", help="ONS's tailrace curves, polinjus.csv.")
    ] = None,
    inflows: Annotated[
        Path | None, Option(metavar="FILE", help="A record of the plant's flows.")
    ] = None,
    site: Site = None,
    column: Column = None,
    xlsx: Annotated[
        bool, Option("--xlsx", help="Write the study as one workbook, in the language of --lang.")
    ] = False,
    lang: o.Lang = "en",
    *,
    overrides: dict[str, Any],
) -> None:
    """Write a study to edit: the example, or plants from the register."""
    from vazante.tasks.ingest.new_study import example_files, write_study
    from vazante.tasks.ingest.study_workbook.template import as_workbook

    def write(files: dict[str, bytes]) -> Path:
        return write_study(folder, as_workbook(files, lang) if xlsx else files)

    overrides = overrides | _series(site, column)
    if overrides and not inflows:
        raise InputError(
            msg("These options say how to read a record of flows. Name it with --inflows FILE.")
        )
    if register and plant and len(plant) > 1:
        study = _init_river(write, register, plant, tailrace, inflows, overrides)
    elif register and plant:
        study = _init_registered(write, register, plant[0], tailrace, inflows, overrides)
    elif register or plant or tailrace or inflows:
        raise InputError(
            msg("A study from the register needs both --register hidr.dat and --plant NAME.")
        )
    else:
        study = write(example_files())
    to_paste = study if re.fullmatch(r"[\w./\\:-]+", str(study)) else f'"{study}"'
    show(msg("Wrote {study}. Next: vazante plan {argument}", study=study, argument=to_paste))


def _init_registered(
    write: Callable[[dict[str, bytes]], Path],
    register: Path,
    name: str,
    tailrace: Path | None,
    inflows: Path | None,
    overrides: dict[str, Any],
) -> Path:
    from vazante.schemas.study import Loose
    from vazante.tasks.ingest import registered_study
    from vazante.tasks.ingest.register import read_registered

    plant, settings = read_registered(register, name, tailrace), Loose()
    if inflows:
        settings, reading = registered_study.read_plants_flows(plant, inflows, overrides)
        for understood in reading.understood:
            say(understood)
        say_notes(reading.notes)
    study = write(registered_study.registered_files(plant, settings))
    for message in (*plant.messages, registered_study.about_penalty_rule(plant)):
        say(message)
    say(msg('Replace the figures that are marked "assumed".'))
    if not inflows:
        record = study.parent / "inflows.csv"
        say(msg("Put the river's record in {file}, or name it in inflows.file.", file=record))
    return study


def _init_river(
    write: Callable[[dict[str, bytes]], Path],
    register: Path,
    names: list[str],
    tailrace: Path | None,
    inflows: Path | None,
    overrides: dict[str, Any],
) -> Path:
    from vazante.tasks.ingest.register import read_registered
    from vazante.tasks.ingest.registered_river import RegisteredRiver

    river = RegisteredRiver(
        [read_registered(register, name, tailrace, with_storage=True) for name in names]
    )
    if inflows:
        reading = river.take_flows(inflows, overrides)
        for understood in reading.understood:
            say(understood)
        say_notes(reading.notes)
    study = write(river.files())
    of_plants = (joined([x.name, text], ": ") for x in river.plants for text in x.messages)
    for message in (*of_plants, *river.messages()):
        say(message)
    say(msg('Replace the figures that are marked "assumed".'))
    if not inflows:
        files = ", ".join(own["file"] for own in river.inflows.values())
        say(msg("Put the plants' records beside the study, as {files}.", files=files))
    return study


def _series(site: str | None, column: str | None) -> dict[str, str]:
    """--site and --column, as the study's keys."""
    given = {"inflows.site": site, "inflows.column": column}
    return {key: value for key, value in given.items() if value}


@commands.command(epilog="Example: vazante check study.toml")
def check(
    study: o.Study, assignments: o.Set = None, as_json: o.Json = False, lang: o.Lang = "en"
) -> None:
    """Show what is understood of all inputs, and report every fault at once."""
    from vazante.flows.checking import check_study
    from vazante.tasks.ingest.files import Reading

    reading = Reading()
    try:
        case = check_study(study, o.overrides(assignments), reading)
    except InputError:
        for understood in reading.understood:  # a misreading may be the cause
            say(understood)
        raise
    for understood in reading.understood if not as_json else ():
        show(understood)
    sys.stdout.flush()  # so that it comes before the warnings, where both go to one file
    counts = {
        "units": len(case.units),
        "tasks": len(case.tasks),
        "days": case.study.days,
        "scenarios": len(case.scenarios),
    }
    say_notes(case.notes)
    if as_json:
        warnings = [note.text for note in case.notes if note.kind == "warning"]
        counts |= {"plants": len(case.listed)} if case.listed else {}
        show_json(counts | {"warnings": warnings, "understood": reading.understood})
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
    file: Annotated[
        Path,
        Argument(metavar="FILE", help="Flows in any format that Vazante reads, or a study.toml."),
    ],
    site: Site = None,
    column: Column = None,
    incremental: Annotated[
        bool, Option("--incremental", help="They join between plants, so negative ones count.")
    ] = False,
    lang: o.Lang = "en",
    *,
    overrides: dict[str, Any],
) -> None:
    """Print the daily flows that are read from a file, or a study's scenarios, as CSV."""
    from vazante.schemas.tables import by_plant
    from vazante.tasks.ingest.files import Reading
    from vazante.tasks.ingest.inflows.read import read_inflows
    from vazante.tasks.ingest.settings import loose_settings
    from vazante.tasks.ingest.study import read_case

    overrides = overrides | _series(site, column)
    if file.suffix.lower() == ".toml":
        reading, labels = Reading(), ["plant", "scenario"]
        case = read_case(file, overrides, reading)
        record = by_plant({each.plant.name: each.inflows for each in case.plants})
    else:
        settings = loose_settings(overrides | {"inflows.file": str(file)})
        assert settings.inflows
        reading, labels = Reading.of(settings), ["scenario"]
        record = read_inflows(file, settings.inflows, reading, is_incremental=incremental)
    for understood in reading.understood:
        say(understood)
    say_notes(reading.notes)
    for label in labels:
        names = {name: printable(inert(name)) for name in record[label].unique()}
        record = record.with_columns(record[label].replace(names))
    csv_output().write(record.select(*labels, "date", "inflow_m3s").write_csv())
