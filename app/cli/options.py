"""Arguments that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from vazante.cli.output import LANGUAGE
from vazante.schemas.errors import InputError
from vazante.schemas.messages import Language, msg
from vazante.schemas.options import spread_options
from vazante.schemas.result import WAREHOUSE

DEFAULT_WAREHOUSE = Path(WAREHOUSE)


def _speak(lang: str) -> str:
    LANGUAGE.set(lang)
    return lang


Study = Annotated[Path, Argument(help="The study: a TOML file or a workbook.", metavar="STUDY")]
RunName = Annotated[
    str,
    Argument(
        help="A run id, a unique prefix of one, latest, current or current:ID.", metavar="RUN"
    ),
]
TaskName = Annotated[str, Argument(help="The task's name.", metavar="TASK")]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a key of the study; may be repeated."),
]
Folder = Annotated[Path, Option("--warehouse", metavar="DIR", help="Where runs are kept.")]
Direct = Annotated[bool, Option("--direct", help="Run the same stages without Prefect.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Lang = Annotated[
    Language,
    Option(help="Language of reports and messages.", case_sensitive=False, callback=_speak),
]
Page = Annotated[Path | None, Option("--out", metavar="FILE", help="Where to write the HTML page.")]
AsOf = Annotated[str, Option(metavar="DATE", help="The first day that has not yet happened.")]


def day(text: str, argument: str) -> date:
    """The date that was typed for an argument, in any form that leaves no doubt."""
    from vazante.tasks.ingest.tables.dates import plain_text, read_day

    read = read_day(plain_text(text))
    match sorted({each for each in (read.day_first, read.month_first) if each}):
        case [only] if not (read.month_only or read.short_year):
            return only
        case [one, other] if not read.short_year:
            problem = msg("may be {one} or {other}. Write one of those.", one=one, other=other)
        case _:
            problem = msg("is not a date. Write it as 2021-12-31.")
    raise InputError(
        msg('{argument}: "{text}" {problem}', argument=argument, text=text, problem=problem)
    )


def solving(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command that takes `options` a flag for each: --method, --solver and the rest."""
    return spread_options(command, lambda about, _limits: Option(help=about))


def flow_parameters(
    study: Path, assignments: list[str] | None, warehouse: Path, lang: str
) -> dict[str, Any]:
    """The parameters that every flow which publishes one run takes."""
    return {
        "study": study,
        "overrides": overrides(assignments),
        "warehouse": warehouse,
        "lang": lang,
    }


def overrides(assignments: list[str] | None) -> dict[str, Any]:
    from vazante.tasks.ingest.settings import parse_overrides

    return parse_overrides(assignments or [])
