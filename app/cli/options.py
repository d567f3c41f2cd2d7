"""Arguments that several commands share."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from vazante.api import WAREHOUSE
from vazante.cli.output import ProgressLine
from vazante.schemas.text import say

if TYPE_CHECKING:
    from vazante.flows.context import Context

DEFAULT_WAREHOUSE = Path(WAREHOUSE)
GAP, TIME_LIMIT = 0.005, 60.0

Study = Annotated[Path, Argument(help="The study file.", metavar="STUDY")]
RunName = Annotated[
    str, Argument(help="A run id, a unique prefix of one, or latest.", metavar="RUN")
]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a key of the study; may be repeated."),
]
Folder = Annotated[Path, Option("--warehouse", metavar="DIR", help="Where runs are kept.")]
Direct = Annotated[bool, Option("--direct", help="Run the same stages without Prefect.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Lang = Annotated[
    Literal["en", "pt-BR"], Option(help="Language of reports and summaries.", case_sensitive=False)
]
Page = Annotated[Path | None, Option("--out", metavar="FILE", help="Where to write the HTML page.")]
Method = Annotated[Literal["auto", "milp", "paper"], Option(help="auto is search, bound and MILP.")]
Solver = Annotated[
    Literal["auto", "highs", "gurobi"], Option(help="auto takes Gurobi only under a full licence.")
]
Gap = Annotated[
    float, Option(help="Stop once the schedule is proven within this share of the best.")
]
TimeLimit = Annotated[float, Option(help="Seconds for a solve.")]
Seed = Annotated[int, Option(help="Seed of the search.")]
DATE_FORMATS = ["%Y-%m-%d"]
AsOf = Annotated[
    datetime,
    Option(formats=DATE_FORMATS, metavar="DATE", help="The first day that has not yet happened."),
]


def context(warehouse: Path, direct: bool, lang: str) -> Context:
    from vazante.flows.context import Context
    from vazante.warehouse.store import Warehouse

    return Context(Warehouse(warehouse), direct, lang, say, ProgressLine())


def overrides(assignments: list[str] | None) -> dict[str, Any]:
    from vazante.tasks.ingest.settings import parse_overrides

    return parse_overrides(assignments or [])
