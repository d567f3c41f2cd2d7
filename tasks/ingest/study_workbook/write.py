"""Laying out a new workbook: its sheets, formats, help and drop-downs.

Formats belong to whole columns and help to notes and prompts, so no cell below a header is used,
and a row that a person or a script appends is the next row of data.
"""

import io
from datetime import date
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.utility import quote_sheetname

from vazante.schemas import limits
from vazante.schemas.kinds import TASK_KINDS
from vazante.schemas.messages import Language, msg, translated
from vazante.schemas.task import LINK_TYPES
from vazante.tasks.ingest.study_workbook import sheets
from vazante.tasks.ingest.study_workbook.column_help import HELP
from vazante.tasks.ingest.study_workbook.keys import alternatives, key_named
from vazante.tasks.ingest.study_workbook.settings_rows import ROWS, SECTIONS, SettingRow
from vazante.tasks.ingest.study_workbook.words import choices_of, in_language
from vazante.tasks.ingest.work_list.columns import LINKS_IN_PORTUGUESE, TASKS_IN_PORTUGUESE

_IN_PORTUGUESE = {
    "settings": sheets.SETTINGS_IN_PORTUGUESE,
    "tasks": TASKS_IN_PORTUGUESE,
    **sheets.RULES_IN_PORTUGUESE,
    "links": LINKS_IN_PORTUGUESE,
    "outages": sheets.OUTAGES_IN_PORTUGUESE,
    "lists": {"unit": "Unidade"},
}
_DATES = {
    "tasks": ("earliest_start", "latest_end", "fixed_start", "last_done", "preferred_start"),
    "crews": ("from", "to"),
    "limits": ("from", "to"),
    "outages": ("start", "end"),
}
# A column of names offers those in the first column of this sheet.
_NAMED_IN = {
    "unit": "lists", "units": "lists", "crew": "crews", "calendar": "calendars",
    "after": "tasks", "during": "tasks", "from": "tasks", "to": "tasks",
}  # fmt: skip
# As text, "1-2" does not turn into a date, nor "0041" into 41.
_TEXTS = (*_NAMED_IN, "task", "name", "weekdays", "holidays")
_WIDTHS = {
    "setting": 34, "value": 32, "note": 38, "help": 74,
    "task": 26, "name": 26, "units": 34, "weekdays": 24, "holidays": 44,
}  # fmt: skip
_NAME_WIDTH, _LEAST_WIDTH = 18, 13
_LAST_ROW = limits.TASKS  # counted from 0, so that many lie below the header


class Template(NamedTuple):
    settings: dict[str, Any]  # by dotted key
    notes: dict[str, str]  # by dotted key
    tasks: list[dict[str, Any]]  # each by column
    units: list[str]


def workbook_bytes(template: Template, lang: Language) -> bytes:
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        writer = _Writer(book, lang)
        writer.settings(template)
        rows = {"tasks": template.tasks, "lists": [{"unit": unit} for unit in template.units]}
        for role in (role for role in sheets.TITLES if role != "settings"):
            writer.table(role, rows.get(role, []))
    return stream.getvalue()


class _Writer:
    def __init__(self, book: Any, lang: Language) -> None:
        self.book, self.lang = book, lang
        self.day = {"num_format": "yyyy-mm-dd" if lang == "en" else "dd/mm/yyyy"}

    def settings(self, template: Template) -> None:
        sheet = self._with_header("settings")
        listed = {row.key for row in ROWS}
        others = [SettingRow(key, key, msg("Set by `vazante init`.")) for key in template.settings]
        more = msg("Any other key of a study may follow, by its dotted name")
        sections = SECTIONS | {more: tuple(row for row in others if row.key not in listed)}
        heading = self.book.add_format({"bold": True, "bg_color": "#DDE8F0"})
        number = 1
        for title, rows in sections.items():
            sheet.write_row(number, 0, [f"# {translated(title, self.lang)}", "", "", ""], heading)
            for place, row in enumerate(rows, number + 1):
                self._setting(sheet, place, row, template)
            number += 1 + len(rows)

    def _setting(self, sheet: Any, number: int, row: SettingRow, template: Template) -> None:
        annotation, value = key_named(row.key, "").annotation, template.settings.get(row.key)
        kinds = list(alternatives(annotation))
        choices = ["yes", "no"] if bool in kinds else choices_of(annotation)
        if isinstance(value, bool):
            value = "yes" if value else "no"
        elif isinstance(value, list):
            value = "; ".join(map(str, value))
        elif row.key.endswith(".delimiter"):  # a cell's white space is not read
            value = {"\t": "tab", " ": "space"}.get(str(value), value)
        if value in choices:
            value = in_language(value, self.lang)
        label, help = row.key, str(row.help)
        if self.lang != "en":  # messages and --set name a setting by its key
            label, help = row.portuguese, f"{translated(row.help, self.lang)} [{row.key}]"
        top = {"valign": "top"}
        box = top | {"align": "left", "bg_color": "#FFFBEA", "border": 1, "border_color": "#D9D9D9"}
        remark = self.book.add_format(top | {"text_wrap": True, "font_color": "#595959"})
        sheet.write(number, 0, label, self.book.add_format(top))
        sheet.write(
            number, 1, value, self.book.add_format(box | (self.day if date in kinds else {}))
        )
        sheet.write(number, 2, template.notes.get(row.key) or None, remark)
        sheet.write(number, 3, help, remark)
        if choices:
            # A list that is written into the rule is parted by commas, so the marks go by name.
            named = {".": "point", ",": "comma"}
            offered = [in_language(named.get(choice, choice), self.lang) for choice in choices]
            sheet.data_validation(number, 1, number, 1, _offering(offered))

    def table(self, role: str, rows: list[dict[str, Any]]) -> None:
        sheet, columns = self._with_header(role), list(_IN_PORTUGUESE[role])
        for number, row in enumerate(rows, 1):
            for name, value in row.items():
                sheet.write(number, columns.index(name), value)
        for column, name in enumerate(columns):
            prompt = {"input_message": translated(HELP[role][name], self.lang)}
            offered = self._offered(role, name)
            rule = _offering(offered) if offered else {"validate": "any"}
            sheet.data_validation(1, column, _LAST_ROW, column, rule | prompt)

    def _with_header(self, role: str) -> Any:
        sheet = self.book.add_worksheet(sheets.TITLES[role].in_language(self.lang))
        sheet.add_write_handler(str, _as_text)
        bold = self.book.add_format({"bold": True, "font_color": "white", "bg_color": "#1F4E6B"})
        for column, (name, portuguese) in enumerate(_IN_PORTUGUESE[role].items()):
            header = name if self.lang == "en" else portuguese
            is_date = name in _DATES.get(role, ())
            is_text = name in _TEXTS and not is_date
            style = self.day if is_date else {"num_format": "@"} if is_text else None
            width = max(_NAME_WIDTH if is_text else _LEAST_WIDTH, len(header) + 3)
            style = style and self.book.add_format(style)
            sheet.set_column(column, column, _WIDTHS.get(name, width), style)
            sheet.write(0, column, header, bold)
            help = translated(HELP[role][name], self.lang)
            sheet.write_comment(0, column, help, {"width": 280, "height": 80, "font_size": 10})
        sheet.freeze_panes(1, 1 if role == "tasks" else 0)
        sheet.set_landscape()
        return sheet

    def _offered(self, role: str, column: str) -> list[str] | str | None:
        """A column's drop-down: its words, or the range of cells that holds them."""
        if column in _NAMED_IN and column not in _DATES.get(role, ()) and role != "lists":
            title = sheets.TITLES[_NAMED_IN[column]].in_language(self.lang)
            return f"={quote_sheetname(title)}!$A$2:$A${_LAST_ROW + 1}"
        words = {
            "kind": [*TASK_KINDS, "forced", "cancelled"] if role == "outages" else TASK_KINDS,
            "type": LINK_TYPES,
            "together": ["yes", "in_turn", "any_order"],
            "weekdays": ["mon-fri", "mon-sat", "mon-sun"],
        }
        return [in_language(word, self.lang) for word in words.get(column, [])]


def _as_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> Any:
    """Left to itself, the library takes "=A" and "{=A}" for formulas, and addresses for links."""
    write = sheet.write_string if text else sheet.write_blank
    return write(row, column, text, style)


def _offering(source: list[str] | str) -> dict[str, Any]:
    """A drop-down that forbids nothing, since "A+B" is as valid as "A". Reading checks the cell."""
    return {"validate": "list", "source": source, "show_error": False}
