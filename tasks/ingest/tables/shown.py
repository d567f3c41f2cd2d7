"""A workbook's dates and numbers as their cells show them, with no digit lost."""

import re
from datetime import date, datetime, time
from typing import NamedTuple

_LITERALS = re.compile(r'"[^"]*"|\[[^]]*\]|\\.')
_SYSTEMS_DATE = ("mm-dd-yy", "m/d/yy", "m/d/yy h:mm")  # shown in the reader's own order


class Formatted(NamedTuple):
    """A cell that holds a date or a number."""

    text: str  # as the table has it
    value: date | float
    number_format: str

    def shown(self, is_portuguese: bool, decimal_mark: str) -> str:
        code = _LITERALS.sub("", self.number_format).partition(";")[0].lower()
        if isinstance(self.value, date):
            return _date_shown(self.value, code, is_portuguese)
        if re.fullmatch(r"0{2,}", code) and self.value == int(self.value):
            return f"{int(self.value):0{len(code)}}"
        number, sign = (100 * self.value, "%") if "%" in code else (self.value, "")
        digits = str(number) if isinstance(number, int) else f"{number:.15g}"
        return digits.replace(".", decimal_mark) + sign


def _date_shown(value: date, code: str, is_portuguese: bool) -> str:
    is_day_first = is_portuguese if code in _SYSTEMS_DATE else code.startswith("d")
    day = value.strftime("%d/%m/%Y" if is_day_first else "%Y-%m-%d")
    if not isinstance(value, datetime) or value.time() == time():
        return day
    return f"{day} {value:%H:%M:%S}".removesuffix(":00")
