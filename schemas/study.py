"""The study file: its keys, their ranges and defaults.

Warehouses store the JSON that these models dump, and a sweep resumes by its hash. So its keys and
their order must not change, and a key that came later is `optional`.
"""

from collections.abc import Callable, Iterator, Mapping
from datetime import date, timedelta
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from vazante.schemas import limits
from vazante.schemas.calendars import WEEKDAYS, Calendar, Weekday
from vazante.schemas.formats import Formats, OwnHeaders
from vazante.schemas.messages import Message, msg
from vazante.schemas.settings import (
    FIRST_YEAR,
    LAST_YEAR,
    Count,
    Day,
    Name,
    NotNegative,
    Number,
    Rate,
    Settings,
    Share,
    Twelve,
    Whole,
    as_list,
    optional,
    refuse_any,
)
from vazante.schemas.terms import OBJECTIVE_UNITS
from vazante.schemas.validation import Absent

_Days = Annotated[Whole, Field(ge=0, le=limits.DAYS)]
_Value = TypeVar("_Value")
_SEEDS_APART = 2**40
OBJECTIVES_OF_GENERATION = ("energy", "revenue")  # these need no guarantee


class Inflows(Settings):
    """The record of flows, and how it becomes scenarios."""

    file: str | None = None  # a study that lists its plants leaves it out
    use: Literal["dates", "years", "mean", "synthetic"] = "dates"
    years: tuple[Whole, Whole] | None = None
    site: Name | None = None
    column: Name | None = None
    max_gap_days: Annotated[Whole, Field(ge=0, le=31)] = 5
    count: Annotated[Whole, Field(ge=1, le=limits.SCENARIOS)] = 100
    seed: Count = 0

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        first, last = self.years or (FIRST_YEAR, LAST_YEAR)
        if not FIRST_YEAR <= first <= last <= LAST_YEAR:
            raise ValueError(msg("write years as [first, last], such as [1968, 2014]"))
        return self


class Period(Settings):
    """A named rule that holds between two dates, both included. Either may be left open."""

    name: Name
    first: Day | None = Field(default=None, alias="from")
    last: Day | None = Field(default=None, alias="to")

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        if self.first and self.last and self.last < self.first:
            raise ValueError(
                msg(
                    '"to" ({last}) is before "from" ({first}); swap them',
                    last=self.last,
                    first=self.first,
                )
            )
        return self

    def covers(self, day: date) -> bool:
        return (self.first or date.min) <= day <= (self.last or date.max)


class Crew(Period):
    """How much of a crew is at hand in a period."""

    size: Count


class Limit(Period):
    """The most units that may be out at once, among the given ones or in the whole plant."""

    name: Name = "limit"
    units: Annotated[list[Name], Field(min_length=1)] | None = None
    max_out: Count


class Rules(Settings):
    """What a schedule must obey, besides the dates and links of its tasks."""

    max_starts_per_day: Count | None = None
    max_units_out: Count | None = None
    start_weekdays: Annotated[list[Weekday], Field(min_length=1)] | None = None
    holidays: list[Day] = []
    crews: list[Crew] = []
    limits: list[Limit] = []
    calendars: list[Calendar] = optional([])
    notice_days: _Days = optional(0)  # that the system operator needs before a start

    @property
    def all_limits(self) -> list[Limit]:
        """The limits, with `max_units_out` as one more."""
        if self.max_units_out is None:
            return self.limits
        return [*self.limits, Limit(name="max_units_out", max_out=self.max_units_out)]

    def may_start(self, day: date) -> bool:
        """Whether work may start on this day: an allowed weekday that is no holiday."""
        weekdays = self.start_weekdays or WEEKDAYS
        return WEEKDAYS[day.weekday()] in weekdays and day not in self.holidays

    def crew_size(self, name: str, day: date) -> int:
        """The size of a crew on a day, which is 0 if no entry covers the day."""
        entries = [crew for crew in self.crews if crew.name == name and crew.covers(day)]
        # A dated entry overrides an undated one, and a later entry an earlier.
        entries.sort(key=lambda crew: bool(crew.first or crew.last))
        return entries[-1].size if entries else 0


class Objective(Settings):
    """What a plan minimizes, and how much the worst scenarios count."""

    minimize: Literal["spill", "penalty", "cost", "energy", "revenue"] = "spill"
    cvar_weight: Share = 0
    cvar_level: Rate = 0.9

    @property
    def unit(self) -> str:
        return OBJECTIVE_UNITS[self.minimize]

    @property
    def is_penalty(self) -> bool:
        """Whether it counts penalized hours. The others count water."""
        return self.minimize in ("penalty", "cost")

    @property
    def is_money(self) -> bool:
        return self.minimize in ("cost", "revenue")


PenaltyRule = Literal["spill", "needed", "always"]
PENALTY_RULES: tuple[PenaltyRule, ...] = ("spill", "needed", "always")


class Allowance(Settings):
    """A study's own terms for one allowance, and what was used of it that no file shows."""

    limit_hours: NotNegative | None = None
    window_months: Annotated[Whole, Field(ge=1, le=1200)] | None = None  # from entry into operation
    used_hours: NotNegative | dict[str, NotNegative] | None = None  # by every unit, or by each

    def stated_use(self, unit: str) -> float | None:
        return self.used_hours.get(unit) if isinstance(self.used_hours, dict) else self.used_hours


class Allowances(Settings):
    """The allowances, by ONS's code."""

    GIC: Allowance = Allowance()
    GMT: Allowance = Allowance()
    GIM: Allowance = Allowance()

    def of(self, code: str) -> Allowance:
        allowance: Allowance = getattr(self, code)
        return allowance


class Regulation(Settings):
    """Which hours out are penalized, and the files of the hours already recorded."""

    penalty_rule: PenaltyRule = "spill"
    history: Annotated[list[str], BeforeValidator(as_list)] = []
    codes: str | None = None
    allowances: Allowances = optional(Allowances())
    entered_service: dict[str, Day] = optional({})  # each unit's first day of commercial operation


class Market(Settings):
    """The prices that turn lost guarantee into money."""

    pld_brl_mwh: Number | Twelve | str | None = None  # text names a file
    submarket: Name | None = None
    teo_brl_mwh: NotNegative = 0
    gsf: Annotated[Number, Field(gt=0, le=2)] = 1
    discount_rate: Share = 0


class Uncertainty(Settings):
    """Forced outages and overruns, sampled when a schedule is scored."""

    forced_rate: Rate | Literal["history"] | None = None
    mean_repair_days: Annotated[Number, Field(ge=0.01)] | None = None
    overrun_chance: Share = 0
    mean_overrun_share: Annotated[Number, Field(gt=0, le=10)] = 0.2
    samples: Annotated[Whole, Field(ge=1, le=limits.SCENARIOS)] = 1
    seed: Count = 0

    @property
    def sampled(self) -> bool:
        """Whether anything is drawn at random."""
        return self.forced_rate is not None or self.overrun_chance > 0

    @property
    def draws(self) -> int:
        """How many samples are drawn for each inflow scenario."""
        return self.samples if self.sampled else 1

    @model_validator(mode="after")
    def _has_repair_time(self) -> Self:
        if isinstance(self.forced_rate, float) and self.mean_repair_days is None:
            raise ValueError(msg("forced_rate needs mean_repair_days; add it"))
        return self


class Replan(Settings):
    """How readily a replan moves work, and how it reads the night's flows."""

    freeze_days: _Days = 14
    min_gain: Share = 0.01
    max_forecast_age_days: Count = 3
    site: Name | None = None  # of the file of observed flows
    column: Name | None = None
    approval: Literal["auto", "manual"] = optional("auto")
    move_cost_days: Annotated[Number, Field(ge=0, le=10**6)] = optional(0)
    anchor: bool = optional(False)
    forecast_site: Name | None = optional(None)
    forecast_column: Name | None = optional(None)
    forecast_url: str | None = optional(None)
    smooth: bool = optional(False)


class OwnInflows(Settings):
    """The record of the water that joins the river above one plant, and below those upstream."""

    file: str
    site: Name | None = None
    column: Name | None = None


class PlantEntry(Settings):
    """One plant of a river or a fleet."""

    file: str
    inflows: OwnInflows | None = None
    downstream: Name | None = None  # the name of the plant that its outflow reaches
    travel_hours: Annotated[Number, Field(ge=0, le=24 * 60)] = 0
    penalty_rule: PenaltyRule | None = None  # in place of the study's
    history: Annotated[list[str], BeforeValidator(as_list)] = optional([])  # of this plant alone


SeveralUnits = Literal["together", "in_turn", "any_order"]


class Study(Settings):
    """A horizon, the files that describe the plant and its work, and the rules."""

    name: str = "Study"
    start: Day
    end: Day
    plant: str | None = None
    tasks: str
    outages: str | None = None
    inflows: Inflows = Inflows()
    rules: Rules = Rules()
    objective: Objective = Objective()
    regulation: Regulation = Regulation()
    market: Market = Market()
    uncertainty: Uncertainty = Uncertainty()
    replan: Replan = Replan()
    formats: Formats = Formats()
    id: Name | None = optional(None)
    tail_days: _Days = optional(0)
    columns: OwnHeaders = optional({})
    links: str | None = optional(None)
    several_units: SeveralUnits | None = optional(None)  # what "UG-01 a UG-04" means in a task
    plants: list[PlantEntry] = optional([])  # in place of `plant` and `inflows.file`

    @model_validator(mode="before")
    @classmethod
    def _requires_a_plant(cls, keys: Any) -> Any:
        """Report a missing `plant` or `inflows` together with the faults of the other keys."""
        if not isinstance(keys, dict) or keys.get("plants"):
            return keys
        keys = {"plant": Absent(), "inflows": Absent()} | keys
        if isinstance(keys["inflows"], dict):
            keys["inflows"] = {"file": Absent()} | keys["inflows"]
        return keys

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse_any(self._inconsistencies())
        return self

    def _inconsistencies(self) -> Iterator[Message]:
        if self.end < self.start:
            yield msg(
                "end ({end}) is before start ({start}); swap them", end=self.end, start=self.start
            )
        if self.days > limits.DAYS:
            yield msg(
                "a horizon of {days:,} days is more than the limit of {limit:,}; bring end forward",
                days=self.days,
                limit=limits.DAYS,
            )
        of_one_plant = {
            "plant": self.plant,
            "inflows.file": self.inflows.file,
            "inflows.site": self.inflows.site,
            "inflows.column": self.inflows.column,
        }
        for key, given in of_one_plant.items():
            if self.plants and given:
                yield msg("[[plants]] takes the place of {key}; remove one of them", key=key)
        if self.objective.is_money and self.market.pld_brl_mwh is None:
            yield msg(
                'minimize = "{minimize}" needs a price; set market.pld_brl_mwh',
                minimize=self.objective.minimize,
            )
        each_has_history = self.plants and all(entry.history for entry in self.plants)
        has_history = self.regulation.history or each_has_history
        if self.uncertainty.forced_rate == "history" and not has_history:
            yield msg('forced_rate = "history" needs regulation.history; name its files')

    def of_plant(self, number: int, own_name: Callable[[str], str | None]) -> Self:
        """The study as one of its `plants` sees it. `own_name` is None for another's unit."""
        entry, regulation = self.plants[number], self.regulation

        def own(by_unit: Mapping[str, _Value]) -> dict[str, _Value]:
            return {name: value for unit, value in by_unit.items() if (name := own_name(unit))}

        allowances = {
            code: terms.model_copy(update={"used_hours": own(terms.used_hours)})
            for code, terms in regulation.allowances
            if isinstance(terms.used_hours, dict)
        }
        own_terms = {
            "penalty_rule": entry.penalty_rule or regulation.penalty_rule,
            "history": [*regulation.history, *entry.history],
            "allowances": regulation.allowances.model_copy(update=allowances),
            "entered_service": own(regulation.entered_service),
        }
        # With one seed, the units of two plants would fail together.
        seed = self.uncertainty.seed + number * _SEEDS_APART
        changes = {
            "plant": entry.file,
            "plants": [],
            "inflows": self.inflows.model_copy(update=dict(entry.inflows or {})),
            "regulation": regulation.model_copy(update=own_terms),
            "uncertainty": self.uncertainty.model_copy(update={"seed": seed}),
        }
        return self.model_copy(update=changes)

    @property
    def study_id(self) -> str:
        """What tells this study from others in a warehouse."""
        return self.id or self.name

    @property
    def days(self) -> int:
        """How many days are costed: the horizon, and its tail."""
        return (self.end - self.start).days + 1 + self.tail_days

    @property
    def last_day(self) -> date:
        """The last day that is costed. Work ends by `end`, unless its `latest_end` is later."""
        return self.end + timedelta(self.tail_days)

    @property
    def dates(self) -> list[date]:
        return [self.date_of(day) for day in range(self.days)]

    def date_of(self, day: int) -> date:
        """The date of a day of the horizon, which counts from 0."""
        return self.start + timedelta(int(day))

    def day_of(self, when: date) -> int:
        """The number of a date in the horizon; negative before its start."""
        return (when - self.start).days


class Loose(Settings):
    """What `--set` may give to a command that reads a file and no study."""

    formats: Formats = Formats()
    columns: OwnHeaders = optional({})
    inflows: Inflows | None = None
