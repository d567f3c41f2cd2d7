"""The study file, and the options of a solve."""

from datetime import date, timedelta
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from vazante.schemas import limits


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("write a number, not true or false")
    return value


def _not_number(value: object) -> object:
    if isinstance(value, int | float):
        raise ValueError("write a date, such as 2021-01-31")
    return value


def _short_name(value: object) -> object:
    return value.strip().lower()[:3] if isinstance(value, str) else value


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


Whole = Annotated[int, BeforeValidator(_not_boolean)]
Count = Annotated[Whole, Field(ge=0, le=10**9)]
Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
Day = Annotated[date, BeforeValidator(_not_number), Field(ge=date(1800, 1, 1), le=date(2200, 1, 1))]
Name = Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]
Twelve = Annotated[list[float], Field(min_length=12, max_length=12)]
Weekday = Annotated[
    Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"], BeforeValidator(_short_name)
]
OBJECTIVE_UNITS = {"spill": "m³/s·day", "penalty": "MWh", "cost": "R$"}
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


class Settings(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, serialize_by_alias=True
    )


class Formats(Settings):
    """How to read the files that do not settle the matter themselves."""

    decimal: Literal[".", ","] | None = None
    dates: Literal["day-first", "month-first"] | None = None


class Inflows(Settings):
    file: str
    use: Literal["dates", "years", "mean", "synthetic"] = "dates"
    years: tuple[Whole, Whole] | None = None
    site: Name | None = None
    column: Name | None = None
    max_gap_days: Annotated[Whole, Field(ge=0, le=31)] = 5
    count: Annotated[Whole, Field(ge=1, le=limits.SCENARIOS)] = 100
    seed: Count = 0

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.years and not 1800 <= self.years[0] <= self.years[1] <= 2200:
            raise ValueError("write years as [first, last], such as [1968, 2014]")
        return self


class Period(Settings):
    name: Name
    first: Day | None = Field(default=None, alias="from")
    last: Day | None = Field(default=None, alias="to")

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        if self.first and self.last and self.last < self.first:
            raise ValueError(f'"to" ({self.last}) is before "from" ({self.first}); swap them')
        return self

    def covers(self, day: date) -> bool:
        return (self.first or date.min) <= day <= (self.last or date.max)


class Crew(Period):
    size: Count


class Limit(Period):
    name: Name = "limit"
    units: Annotated[list[Name], Field(min_length=1)] | None = None
    max_out: Count


class Rules(Settings):
    max_starts_per_day: Count | None = None
    max_units_out: Count | None = None
    start_weekdays: Annotated[list[Weekday], Field(min_length=1)] | None = None
    holidays: list[Day] = []
    crews: list[Crew] = []
    limits: list[Limit] = []

    @property
    def all_limits(self) -> list[Limit]:
        if self.max_units_out is None:
            return self.limits
        return [*self.limits, Limit(name="max_units_out", max_out=self.max_units_out)]

    def may_start(self, day: date) -> bool:
        weekdays = self.start_weekdays or WEEKDAYS
        return WEEKDAYS[day.weekday()] in weekdays and day not in self.holidays

    def crew_size(self, name: str, day: date) -> int:
        """A dated entry overrides an undated one, and a later entry an earlier. None: 0."""
        entries = [crew for crew in self.crews if crew.name == name and crew.covers(day)]
        entries.sort(key=lambda crew: bool(crew.first or crew.last))
        return entries[-1].size if entries else 0


class Objective(Settings):
    minimize: Literal["spill", "penalty", "cost"] = "spill"
    cvar_weight: Share = 0
    cvar_level: Annotated[float, Field(ge=0, lt=1)] = 0.9

    @property
    def unit(self) -> str:
        return OBJECTIVE_UNITS[self.minimize]


class Regulation(Settings):
    penalty_rule: Literal["spill", "needed", "always"] = "spill"
    history: Annotated[list[str], BeforeValidator(_as_list)] = []
    codes: str | None = None


class Market(Settings):
    pld_brl_mwh: float | Twelve | str | None = None
    submarket: Name | None = None
    teo_brl_mwh: Annotated[float, Field(ge=0)] = 0
    gsf: Annotated[float, Field(gt=0, le=2)] = 1
    discount_rate: Share = 0


class Uncertainty(Settings):
    """Forced outages and overruns, sampled when a schedule is scored."""

    forced_rate: Annotated[float, Field(ge=0, lt=1)] | Literal["history"] | None = None
    mean_repair_days: Annotated[float, Field(ge=0.01)] | None = None
    overrun_chance: Share = 0
    mean_overrun_share: Annotated[float, Field(gt=0, le=10)] = 0.2
    samples: Annotated[Whole, Field(ge=1, le=limits.SCENARIOS)] = 1
    seed: Count = 0

    @property
    def sampled(self) -> bool:
        return self.forced_rate is not None or self.overrun_chance > 0

    @property
    def draws(self) -> int:
        """For each inflow scenario."""
        return self.samples if self.sampled else 1

    @model_validator(mode="after")
    def _has_repair_time(self) -> Self:
        if isinstance(self.forced_rate, float) and self.mean_repair_days is None:
            raise ValueError("forced_rate needs mean_repair_days; add it")
        return self


class Replan(Settings):
    freeze_days: Annotated[Whole, Field(ge=0, le=limits.DAYS)] = 14
    min_gain: Share = 0.01
    max_forecast_age_days: Count = 3
    site: Name | None = None  # of the file of observed flows
    column: Name | None = None


class Study(Settings):
    name: str = "Study"
    start: Day
    end: Day
    plant: str
    tasks: str
    outages: str | None = None
    inflows: Inflows
    rules: Rules = Rules()
    objective: Objective = Objective()
    regulation: Regulation = Regulation()
    market: Market = Market()
    uncertainty: Uncertainty = Uncertainty()
    replan: Replan = Replan()
    formats: Formats = Formats()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start}); swap them")
        if self.days > limits.DAYS:
            raise ValueError(
                f"a horizon of {self.days:,} days is more than the limit of {limits.DAYS:,}; "
                "bring end forward"
            )
        if self.objective.minimize == "cost" and self.market.pld_brl_mwh is None:
            raise ValueError('minimize = "cost" needs a price; set market.pld_brl_mwh')
        if self.uncertainty.forced_rate == "history" and not self.regulation.history:
            raise ValueError('forced_rate = "history" needs regulation.history; name its files')
        return self

    @property
    def days(self) -> int:
        return (self.end - self.start).days + 1

    @property
    def dates(self) -> list[date]:
        return [self.date_of(day) for day in range(self.days)]

    def date_of(self, day: int) -> date:
        return self.start + timedelta(int(day))

    def day_of(self, when: date) -> int:
        return (when - self.start).days


class Loose(Settings):
    """What `--set` may give to a command that reads a file and no study."""

    formats: Formats = Formats()
    inflows: Inflows | None = None


class SolveOptions(Settings):
    method: Literal["auto", "milp", "paper"] = "auto"
    solver: Literal["auto", "highs", "gurobi"] = "auto"
    gap: Share = 0.005
    time_limit: Positive = 60
    seed: Count = 0
