"""Words, numbers and dates in the reader's language."""

from dataclasses import dataclass
from datetime import date, datetime

from vazante.schemas.messages import PORTUGUESE_SEPARATORS, Message, msg, translated
from vazante.schemas.terms import OBJECTIVE_UNITS, term

NOTHING = "–"

# The titles of a run's headline figures, by their column in `runs`.
FIGURES = {
    "lost_mwh": msg("Lost energy (MWh)"),
    "lost_revenue_brl": msg("Lost revenue"),
    "avoidable_spill_m3s_days": msg("Avoidable spill (m³/s·day)"),
    "penalized_mwh": msg("Penalized energy (MWh)"),
    "afa": msg("AFA"),
    "cost_brl": msg("Cost"),
}
# The titles of the monthly figures, by their column in `finance`.
MONTHLY_FIGURES = {
    "guarantee_mwh": msg("Guarantee (MWh)"),
    "reduction_mwh": msg("Reduction, bought at PLD (MWh)"),
    "reallocated_mwh": msg("Reallocated at TEO (MWh)"),
    "pld_brl_mwh": msg("PLD (R$/MWh)"),
    "cost_brl": msg("Cost (R$)"),
}
WORK_COST = msg("The work's own cost (R$)")  # beside those, where the list gives one


@dataclass(frozen=True)
class Words:
    """Writes for a reader of one language. By custom an instance is called `w`."""

    lang: str = "en"

    @property
    def portuguese(self) -> bool:
        return self.lang == "pt-BR"

    def __call__(self, template: str, /, **values: object) -> str:
        """`msg` and `translated` in one step. As with `msg`, the template is a literal."""
        return self.say(Message(template, values))

    def say(self, message: str) -> str:
        """A message that was made elsewhere, such as in a table of titles."""
        return translated(message, self.lang)

    def term(self, stored: str) -> str:
        """A kind or a status, as a table holds it."""
        return self.say(term(stored))

    def objective_unit(self, minimize: str) -> str:
        return self.say(OBJECTIVE_UNITS[minimize])

    def number(self, value: float | None, digits: int = 0) -> str:
        if value is None:
            return NOTHING
        text = f"{value:z,.{digits}f}"
        return text.translate(PORTUGUESE_SEPARATORS) if self.portuguese else text

    def money(self, value: float | None) -> str:
        return NOTHING if value is None else f"R$ {self.number(value)}"

    def percent(self, share: float | None, digits: int = 2) -> str:
        return NOTHING if share is None else f"{self.number(100 * share, digits)} %"

    def amount(self, value: float | None, minimize: str) -> str:
        """A value of the objective, with its unit."""
        if minimize in ("cost", "revenue") or value is None:
            return self.money(value)
        return f"{self.number(value, 1)} {self.objective_unit(minimize)}"

    def figure(self, name: str, value: float | None) -> str:
        """A value of one of `FIGURES`."""
        if name.endswith("_brl"):
            return self.money(value)
        return self.number(value, digits=6 if name == "afa" else 0)

    def day(self, day: date | None) -> str:
        if day is None:
            return NOTHING
        return day.strftime("%d/%m/%Y" if self.portuguese else "%Y-%m-%d")

    def moment(self, utc: datetime) -> str:
        return f"{self.day(utc)} {utc:%H:%M} UTC"

    def month(self, day: date) -> str:
        return day.strftime("%m/%Y" if self.portuguese else "%Y-%m")

    def span(self, first: date | None, last: date | None) -> str:
        if first is None:
            return NOTHING
        return self.say(msg("{a} to {b}", a=self.day(first), b=self.day(last)))
