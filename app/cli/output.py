"""What the command line prints. Results go to standard output, and messages to standard error."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Sequence
from contextvars import ContextVar
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from vazante.schemas import text
from vazante.schemas.errors import VazanteError
from vazante.schemas.messages import msg, translated
from vazante.schemas.result import Result
from vazante.warehouse.store import Warehouse

if TYPE_CHECKING:
    from vazante.schemas.notes import Note
    from vazante.tasks.report.comparisons import Comparison

LANGUAGE = ContextVar("language", default="en")  # set by --lang
_OF_A_MOVE = ("task", "old_start", "new_start", "reason", "saving")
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
    "flow_run_id",
    "study_id",
    "sunk",
    "move_charge",
)


def say(message: str) -> None:
    """To standard error, in the user's language."""
    text.say(translated(message, LANGUAGE.get()))


def say_notes(notes: Iterable[Note]) -> None:
    for note in notes:
        if note.kind == "warning":
            say(msg("Warning: {text}", text=note.text))
        else:
            say(msg("Assumption: {text}", text=note.text))


def show(message: str) -> None:
    """To standard output, in the user's language."""
    print(text.printable(translated(message, LANGUAGE.get())))


def show_json(value: Any) -> None:
    print(json.dumps(value, default=str))


def csv_output() -> TextIO:
    """Standard output, as UTF-8 where it is redirected. Windows would use its own code page."""
    if not sys.stdout.isatty() and (reconfigure := getattr(sys.stdout, "reconfigure", None)):
        reconfigure(encoding="utf-8", errors="backslashreplace")
    return sys.stdout


def show_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    def cell(value: Any) -> str:
        plain = "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
        return text.printable(plain).replace("\n", "\\n")

    lines = [[cell(value) for value in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def show_run(folder: Path, result: Result, as_json: bool, lang: str) -> None:
    """A run's summary, or its figures as JSON, and where its report is."""
    from vazante.flows.publishing.standing import standing_of
    from vazante.tasks.report.summary import summary

    warehouse = Warehouse(folder)
    run, page = warehouse.run(result.run_id), warehouse.report_path(result.run_id)
    report = page if page.is_file() else None
    in_words = summary(run, lang, standing_of(run))
    if as_json:
        say(in_words)
        more = {key: run.row[key] for key in _MORE_FIGURES}
        moves = run.table("moves", *_OF_A_MOVE).to_dicts()
        why = dict(run.table("moves", "task", "why").iter_rows())
        show_json(asdict(result) | more | {"moves": moves, "why_moved": why, "report": report})
    else:
        show(in_words)
    if report:
        say(msg("Report: {file}", file=report))


def show_comparison(
    warehouse: Warehouse,
    data: dict[str, Any],
    comparison: Comparison,
    name: str,
    out: Path | None,
    as_json: bool,
    lang: str,
) -> None:
    """Print a comparison, and write its page to `out`, or else under `name` in the warehouse."""
    from vazante.flows.publishing.pages import write_page
    from vazante.tasks.report.words import Words

    page, refusal = out or warehouse.report_path(name), None
    try:
        write_page(warehouse, page, comparison.page(Words(lang)))
    except VazanteError as error:
        refusal = error
    if as_json:
        show_json(data | {"report": None if refusal else page})
    else:
        _show_sections(comparison)
    if refusal is None:
        say(msg("Report: {file}", file=page))
    elif out:  # the user asked for that file, so its absence is a failure
        raise refusal
    else:
        say(msg("No page was written: {reason} --out FILE writes it.", reason=refusal.message))


def _show_sections(comparison: Comparison) -> None:
    show(f"{comparison.title}\n{comparison.subtitle}".strip())
    for card in comparison.cards:
        answer = f"{card.question}: {card.answer}".replace("?:", "?")
        show(" ".join([f"  {answer}", *(f"({line})" for line in card.lines)]))
    for section in comparison.sections:
        if section.rows or section.items:
            show("\n".join(["", section.title, *section.items]))
        if section.rows:
            show_table(section.header, section.rows)
