"""Every table that stages pass or the warehouse stores, each as a pandera model."""

from vazante.schemas.tables.allowances import AllowanceHistory, Allowances, ServiceEntries
from vazante.schemas.tables.base import Table
from vazante.schemas.tables.dates import Moves, Schedule, Slack
from vazante.schemas.tables.forecasts import Forecasts
from vazante.schemas.tables.hours import (
    Availability,
    MonthlyHours,
    MonthlyPenalties,
    Penalties,
    Projection,
)
from vazante.schemas.tables.inputs import (
    Forebay,
    History,
    Inflows,
    Outages,
    Points,
    Prices,
    Tasks,
    Units,
)
from vazante.schemas.tables.logs import News
from vazante.schemas.tables.money import Finance, Ledger, Outcomes, RuleCosts, TaskCosts, WorkCosts
from vazante.schemas.tables.run import Notes, Runs, Sources
from vazante.schemas.tables.water import (
    Curves,
    Dispatch,
    GroupDispatch,
    Hydraulics,
    Operation,
    PartLoads,
)

__all__ = [
    "STORED",
    "AllowanceHistory",
    "Allowances",
    "Availability",
    "Curves",
    "Dispatch",
    "Finance",
    "Forebay",
    "Forecasts",
    "GroupDispatch",
    "History",
    "Hydraulics",
    "Inflows",
    "Ledger",
    "MonthlyHours",
    "MonthlyPenalties",
    "Moves",
    "News",
    "Notes",
    "Operation",
    "Outages",
    "Outcomes",
    "PartLoads",
    "Penalties",
    "Points",
    "Prices",
    "Projection",
    "RuleCosts",
    "Runs",
    "Schedule",
    "ServiceEntries",
    "Slack",
    "Sources",
    "Table",
    "TaskCosts",
    "Tasks",
    "Units",
    "WorkCosts",
]

# The tables of a run, by the name of their file and view.
STORED: dict[str, type[Table]] = {
    "runs": Runs,
    "sources": Sources,
    "notes": Notes,
    "units": Units,
    "tasks": Tasks,
    "outages": Outages,
    "inflows": Inflows,
    "forecasts": Forecasts,
    "forebay": Forebay,
    "points": Points,
    "prices": Prices,
    "history": History,
    "allowance_history": AllowanceHistory,
    "service_entries": ServiceEntries,
    "news": News,
    "curves": Curves,
    "hydraulics": Hydraulics,
    "schedule": Schedule,
    "slack": Slack,
    "moves": Moves,
    "operation": Operation,
    "dispatch": Dispatch,
    "penalties": Penalties,
    "allowances": Allowances,
    "ledger": Ledger,
    "availability": Availability,
    "projection": Projection,
    "finance": Finance,
    "outcomes": Outcomes,
    "task_costs": TaskCosts,
    "work_costs": WorkCosts,
    "rule_costs": RuleCosts,
}
