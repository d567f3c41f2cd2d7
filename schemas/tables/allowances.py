"""The tables of allowances: what each unit had used, when it entered service, and what is left."""

from datetime import date as Date

from vazante.schemas.kinds import ALLOWANCES
from vazante.schemas.tables import fields
from vazante.schemas.tables.base import Table
from vazante.schemas.tables.fields import amount, plain, words


class AllowanceHistory(Table):
    """Hours of an allowance that a unit used, by day, as known before this run's own work"""

    unit: str = fields.unit_name()
    kind: str = words("The allowance: GIC, GMT or GIM", among=ALLOWANCES)
    date: Date = plain("The day")
    hours: float = amount("Hours × share lost")
    source: str = words(
        "log, for ONS's event log; outages, for a known outage before the horizon; or carried, "
        "from the last horizon's plan",
        among=("log", "outages", "carried"),
    )

    class Config:
        name = "allowance_history"
        unique = ["plant", "unit", "kind", "date"]


class ServiceEntries(Table):
    """When each unit entered commercial operation, where the event log shows it"""

    unit: str = fields.unit_name()
    date: Date = plain("The day of its entry event")

    class Config:
        name = "service_entries"
        unique = ["plant", "unit"]


class Allowances(Table):
    """The balance of each allowance that a unit has used or uses now. Hours are means"""

    unit: str = fields.unit_name()
    kind: str = words("The allowance: GIC, GMT or GIM", among=ALLOWANCES)
    limit_hours: float = amount("The most hours that are excused")
    used_before_hours: float = amount("Used before the horizon")
    used_hours: float = amount("Used in this plan: in the horizon and its tail")
    left_hours: float = amount("What then remains; 0 if it has lapsed by the study's end")
    beyond_hours: float = amount("This plan's hours of that kind that were not excused")
    last_day: Date = plain("The last day on which it can be used; null with no window", null=True)

    class Config:
        name = "allowances"
        unique = ["plant", "unit", "kind"]
