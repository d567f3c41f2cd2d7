"""A task: one piece of work, with its length, its dates, its crews and its links to others."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from datetime import date, timedelta
from typing import Any, Literal, NamedTuple, Self

from vazante.schemas.calendars import Calendar
from vazante.schemas.messages import Message, msg

BEGUN = ("finished", "running")  # of a task's states
LinkType = Literal["FS", "SS", "FF", "SF"]
LINK_TYPES: tuple[LinkType, ...] = ("FS", "SS", "FF", "SF")


class CrewNeed(NamedTuple):
    """How much of one crew a task occupies."""

    crew: str
    size: int = 1


class Link(NamedTuple):
    """The calendar days from another task's start or finish to this one's start or finish.

    A finish is the morning after the last day out.
    """

    before: str  # the other task
    type: LinkType = "FS"  # first letter: the other task's finish or start; second: this task's
    min_days: int = 0
    max_days: int | None = None
    # The task's own cell, the table of links, or the order of a row's units in turn.
    source: Literal["after", "links", "turn"] = "links"

    @property
    def from_finish(self) -> bool:
        return self.type in ("FS", "FF")

    @property
    def to_finish(self) -> bool:
        return self.type in ("FF", "SF")


@dataclass(frozen=True)
class Task:
    """A row of the `tasks` table, whose model describes each field."""

    task: str
    unit: str | None
    days: int  # working days, if it has a calendar and is not pinned; else calendar days
    earliest_start: date | None = None
    latest_end: date | None = None
    fixed_start: date | None = None
    crews: tuple[CrewNeed, ...] = ()
    after: tuple[str, ...] = ()
    min_gap_days: int = 0
    during: str | None = None
    derate: float = 1.0
    # The start of work that cannot move, for any reason. In a task of an earlier run, as
    # `as_planned` gives it, the start that it had there.
    pinned_start: date | None = None
    state: str | None = None  # finished, running, frozen, pinned, deferred or skipped; None if free
    not_before: date | None = None
    planned_days: int | None = None  # the listed length, where it is pinned with another
    task_id: str | None = None  # the name serves where there is none
    user_columns: str | None = None  # a JSON object of texts, in the order of the list's columns
    unnamed: bool = False  # its row has no name
    presumed: bool = False  # begun or finished on the plan's word alone
    carried: bool = False  # left over from an earlier horizon
    dropped: bool = False  # begun, and since deleted from the list
    kind: str = "scheduled"  # one of TASK_KINDS
    hours: float | None = None  # if given, `days` is then the number of days those hours touch
    calendar: Calendar | None = None
    links: tuple[Link, ...] = ()  # those of the table of links that lead to it
    max_gap_days: int | None = None  # since `last_done` if it has one, and else since `after`
    last_done: date | None = None
    due_hours: float | None = None
    due_start: date | None = None  # the latest start that `due_hours` leave
    skip_cost: float | None = None
    preferred_start: date | None = None
    delay_cost: float | None = None
    priority: int | None = None
    cost_brl: float | None = None
    # Its start in the old plan, which it may keep although it falls within the notice period.
    noticed_start: date | None = None
    part_of: str | None = None  # the name of its row, where that has several tasks
    only_if: tuple[str, ...] = ()  # optional tasks of its row, without which it is not done

    @property
    def id(self) -> str:
        return self.task_id or self.task

    @property
    def has_begun(self) -> bool:
        return self.state in BEGUN

    @property
    def is_excused(self) -> bool:
        return self.kind != "scheduled"

    @property
    def is_optional(self) -> bool:
        """Whether a schedule may leave it out."""
        return self.skip_cost is not None and not self.pinned_start

    @property
    def listed_days(self) -> int:
        return self.planned_days or self.days

    @property
    def length_as_listed(self) -> Message:
        """Its length in the list's own measure. Pinned work has calendar days."""
        if self.pinned_start or (self.hours is None and self.calendar is None):
            return msg("{days} days", days=self.days)
        if self.hours is not None:
            return msg("{hours:,.10g} hours", hours=self.hours)
        return (
            msg("1 working day") if self.days == 1 else msg("{days} working days", days=self.days)
        )

    @property
    def units(self) -> list[str]:
        return self.unit.split("+") if self.unit else []

    @property
    def own_columns(self) -> dict[str, str]:
        """The user's own cells, by their headers."""
        return dict(json.loads(self.user_columns or "{}"))

    @property
    def all_links(self) -> tuple[Link, ...]:
        """Those of `after`, and those of the table."""
        most = None if self.last_done else self.max_gap_days
        after = (Link(name, "FS", self.min_gap_days, most, "after") for name in self.after)
        return (*after, *self.links)

    @property
    def requires(self) -> tuple[str, ...]:
        """Those of `only_if` that bind. Once it has begun, it is too late for those before it."""
        too_late = {link.before for link in self.all_links} if self.has_begun else set()
        return tuple(name for name in self.only_if if name not in too_late)

    def is_repeat_of(self, name: str) -> bool:
        """Whether the two are repeats of one row, which no cell of the list links."""
        stem, _, _ = self.task.rpartition("#")
        return bool(self.part_of and stem) and name.rpartition("#")[0] == stem

    @property
    def interval_begins(self) -> date | None:
        """The first start that lies after `last_done`, where `max_gap_days` counts from that."""
        if self.last_done is None or self.max_gap_days is None:
            return None
        return self.last_done + timedelta(self.last_done < date.max)

    @property
    def interval_ends(self) -> date | None:
        """The latest start that keeps `max_gap_days` from `last_done`."""
        if self.last_done is None or self.max_gap_days is None:
            return None
        return self.last_done + timedelta(
            min(self.max_gap_days + 1, (date.max - self.last_done).days)
        )

    @property
    def last_day_share(self) -> float:
        """How much of its last day its units are out. Work on a calendar takes whole days."""
        if self.hours is None or self.calendar or self.days != math.ceil(self.hours / 24):
            return 1.0
        return self.hours / 24 - (self.days - 1)

    def span(self, start: date) -> int:
        """The calendar days that it touches, if it starts then."""
        if self.calendar is None or self.pinned_start:
            return self.days
        return (self.calendar.last_day(start, self.days) - start).days + 1

    def end(self, start: date) -> date:
        """Its last day out."""
        return start + timedelta(self.span(start) - 1)

    def works_on(self, day: date) -> bool:
        """Whether its crews are at work on this one of its days."""
        return self.calendar is None or self.calendar.works_on(day)

    def pinned_to(self, start: date, span: int | None = None) -> Self:
        """The task, held to this start and to so many calendar days; by default its usual ones."""
        span, listed = span or self.span(start), self.listed_days
        return replace(
            self, pinned_start=start, days=span, planned_days=listed if span != listed else None
        )

    def relinked(self, names: Mapping[str, str | None]) -> Self:
        """The task with new names for those that it refers to. A link to any other is dropped."""
        return replace(
            self,
            after=tuple(filter(None, map(names.get, self.after))),
            only_if=tuple(filter(None, map(names.get, self.only_if))),
            during=names.get(self.during or ""),
            links=tuple(
                link._replace(before=name)
                for link in self.links
                if (name := names.get(link.before))
            ),
        )

    def as_row(self) -> dict[str, Any]:
        """As the table `tasks` holds it."""
        return {field.name: getattr(self, field.name) for field in fields(self)} | {
            "task_id": self.id,
            "crew": "+".join(need.crew for need in self.crews) or None,
            "crew_size": sum(need.size for need in self.crews) if self.crews else 1,
            "crews": _as_json(self.crews),
            "after": "+".join(self.after) or None,
            "links": _as_json(self.all_links),
            "only_if": json.dumps(self.only_if, ensure_ascii=False) if self.only_if else None,
            "calendar": self.calendar and self.calendar.name,
        }

    @classmethod
    def from_row(cls, row: Mapping[str, Any], calendars: Mapping[str, Calendar]) -> Self:
        """The task in a row of that table. Format 1 has one crew and one `after`, and no JSON."""
        crews = [CrewNeed(**need) for need in json.loads(row["crews"] or "[]")]
        if not crews and row["crew"]:
            crews = [CrewNeed(row["crew"], row["crew_size"])]
        links = [Link(**link) for link in json.loads(row["links"] or "[]")]
        after = [link.before for link in links if link.source == "after"]
        cells: dict[str, Any] = {field.name: row[field.name] for field in fields(cls)} | {
            "crews": tuple(crews),
            "after": tuple(after or filter(None, [row["after"]])),
            "links": tuple(link for link in links if link.source != "after"),
            "only_if": tuple(json.loads(row["only_if"] or "[]")),
            "calendar": calendars.get(row["calendar"]),
        }
        return cls(**cells)


def _as_json(items: tuple[CrewNeed, ...] | tuple[Link, ...]) -> str | None:
    return json.dumps([item._asdict() for item in items], ensure_ascii=False) if items else None
