"""Writes tables into a workbook: real dates and numbers, and text that is never a formula."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from vazante.schemas.text import cut_to
from vazante.tasks.ingest.exported import SHEETS
from vazante.tasks.report.words import Words

MOST_CHARACTERS = 32_767  # that Excel holds in a cell
_LEAST_WIDTH, _MOST_WIDTH = 18, 50


class Sheets:
    """Adds sheets to an XlsxWriter workbook. `cut` names the cells whose text did not fit."""

    def __init__(self, book: Any, w: Words) -> None:
        self.book, self.w = book, w
        self.cut: list[str] = []
        self.day_format = "dd/mm/yyyy" if w.portuguese else "yyyy-mm-dd"
        self._header_format = book.add_format({"bold": True, "text_wrap": True})
        codes = {
            date: self.day_format,
            datetime: f"{self.day_format} hh:mm",
            float: "#,##0.00####",
            int: "0",
            str: "@",  # so that 0042 is still text after an edit
        }
        self._formats = {key: book.add_format({"num_format": code}) for key, code in codes.items()}

    def add(self, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Any:
        """Add the sheet that has this name in `SHEETS`."""
        sheet = self.book.add_worksheet(self.w.say(SHEETS[name]))
        widths = [_LEAST_WIDTH] * len(header)
        for column, title in enumerate(header):
            self._write_text(sheet, 0, column, title, self._header_format)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row):
                if isinstance(value, str):
                    self._write_text(sheet, number, column, value, self._formats[str])
                    widths[column] = min(max(widths[column], len(value) + 1), _MOST_WIDTH)
                elif value is not None:
                    sheet.write(number, column, value, self._formats[type(value)])
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.freeze_panes(row=1, col=1)
        return sheet

    def _write_text(self, sheet: Any, row: int, column: int, text: str, style: Any) -> None:
        fitting = cut_to(MOST_CHARACTERS, text)
        if fitting != text:
            self.cut.append(f"{sheet.name}!{xl_rowcol_to_cell(row, column)}")
        if text:
            sheet.write_string(row, column, fitting, style)
