"""Words, numbers and dates in the reader's language. The English text is the key."""

from dataclasses import dataclass
from datetime import date

from vazante.schemas.messages import catalogue
from vazante.schemas.study import OBJECTIVE_UNITS

NOTHING = "–"


@dataclass(frozen=True)
class Words:
    lang: str = "en"

    @property
    def portuguese(self) -> bool:
        return self.lang == "pt-BR"

    def __call__(self, text: str, **values: object) -> str:
        return (catalogue()[text] if self.portuguese else text).format(**values)

    def number(self, value: float | None, digits: int = 0) -> str:
        if value is None:
            return NOTHING
        text = f"{value:z,.{digits}f}"
        return text.translate(str.maketrans(",.", ".,")) if self.portuguese else text

    def money(self, value: float | None) -> str:
        return NOTHING if value is None else f"R$ {self.number(value)}"

    def percent(self, share: float | None, digits: int = 2) -> str:
        return NOTHING if share is None else f"{self.number(100 * share, digits)} %"

    def amount(self, value: float | None, minimize: str) -> str:
        """A value of the objective, with its unit."""
        if minimize == "cost" or value is None:
            return self.money(value)
        return f"{self.number(value, 1)} {self(OBJECTIVE_UNITS[minimize])}"

    def day(self, day: date | None) -> str:
        return (
            NOTHING if day is None else day.strftime("%d/%m/%Y" if self.portuguese else "%Y-%m-%d")
        )

    def month(self, day: date) -> str:
        return day.strftime("%m/%Y" if self.portuguese else "%Y-%m")

    def span(self, first: date | None, last: date | None) -> str:
        return NOTHING if first is None else self("{a} to {b}", a=self.day(first), b=self.day(last))

    def figure(self, name: str, value: float | None) -> str:
        """One of `FIGURES`."""
        return (
            self.money(value)
            if name.endswith("_brl")
            else self.number(value, 6 if name == "afa" else 0)
        )


FIGURES = {
    "avoidable_spill_m3s_days": "Avoidable spill (m³/s·day)",
    "penalized_mwh": "Penalized energy (MWh)",
    "afa": "AFA",
    "cost_brl": "Cost",
}
