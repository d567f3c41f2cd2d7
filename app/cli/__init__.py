"""The command line. Commands import what they need, so that `--help` answers at once."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from vazante.cli import (
    audit,
    backtest,
    fit,
    history,
    inputs,
    nightly,
    planning,
    reading,
    record,
    server,
)
from vazante.cli.output import LANGUAGE, say
from vazante.schemas.errors import VazanteError
from vazante.schemas.notices import listening

app = typer.Typer(
    help="Plan unit outages at hydro plants to lose the least water, energy and guarantee.",
    epilog="Start with: vazante demo",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for module in (planning, inputs, fit, history, record, nightly, backtest, reading, audit, server):
    app.add_typer(module.commands)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"vazante {version('vazante')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    pass


def main() -> None:
    # Imports make objects by the million, and few are garbage. Collecting as often as Python does
    # by default, and once more on the way out, would add a second to a plan.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # The matrices here are small, and BLAS threads that spin only take a core from other work.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    LANGUAGE.set("en")
    try:
        with listening(lambda _level, message: say(message)):
            app(prog_name="vazante")
    except VazanteError as error:
        say(error.message)
        sys.exit(error.exit_code)
