"""What the command line prints. Results go to standard output, and messages to standard error."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vazante.api import result_of
from vazante.schemas.text import printable, say

if TYPE_CHECKING:
    from vazante.tasks.report.comparisons import Comparison
    from vazante.warehouse.store import Run, Warehouse

_MORE_FIGURES = (
    "kind",
    "parent_run_id",
    "as_of",
    "stopped_by",
    "saving",
    "energy_mwh",
    "unavoidable_spill_m3s_days",
    "chance_afa_below_1",
    "cost_p10_brl",
    "cost_p90_brl",
    "cost_cvar_brl",
    "cost_standard_error_brl",
    "penalized_standard_error_mwh",
)


def show(text: str) -> None:
    print(printable(text))


def show_json(value: Any) -> None:
    print(json.dumps(value, default=str))


def show_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    def cell(value: Any) -> str:
        text = "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
        return printable(text).replace("\n", "\\n")

    lines = [[cell(value) for value in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


class ProgressLine:
    """Best, bound and gap: a line a second, and one whenever the gap has shrunk tenfold."""

    def __init__(self) -> None:
        self.seconds, self.gap = -1.0, 1.0

    def __call__(self, seconds: float, best: float, bound: float) -> None:
        gap = 1 - bound / best if best else 0
        if not 0 <= seconds - self.seconds < 1 or gap < self.gap / 10:
            self.seconds, self.gap = seconds, gap
            say(f"{seconds:6.1f} s  best {best:,.1f}  bound {bound:,.1f}  gap {gap:.2%}")


def show_run(warehouse: Warehouse, run: Run, as_json: bool, lang: str) -> None:
    from vazante.tasks.report.summary import summary

    report = warehouse.report_path(run.id)
    if as_json:
        say(summary(run, lang))
        more = {key: run.row[key] for key in _MORE_FIGURES}
        show_json(
            asdict(result_of(run))
            | more
            | {"moves": run.table("moves").to_dicts(), "report": report}
        )
    else:
        show(summary(run, lang))
    say(f"Report: {report}")


def show_comparison(
    warehouse: Warehouse,
    data: dict[str, Any],
    comparison: Comparison,
    page: Path,
    as_json: bool,
    lang: str,
) -> None:
    from vazante.flows.pages import write_page
    from vazante.tasks.report.words import Words

    if as_json:
        show_json(data | {"report": page})
    else:
        show(f"{comparison.title}\n{comparison.subtitle}".strip())
        for card in comparison.cards:
            show(
                "  "
                + " ".join(
                    [
                        f"{card.question}: {card.answer}".replace("?:", "?"),
                        *(f"({line})" for line in card.lines),
                    ]
                )
            )
        for section in comparison.sections:
            if section.rows or section.items:
                show("\n".join(["", section.title, *section.items]))
            if section.rows:
                show_table(section.header, section.rows)
    write_page(warehouse, page, comparison.page(Words(lang)))
    say(f"Report: {page}")
