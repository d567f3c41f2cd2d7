"""A study's facts as they stood on a date, and the news that a replan adds to them."""

import hashlib
from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple

from pandera.typing.polars import DataFrame

from vazante.schemas import tables

Fact = dict[str, Any]  # a row of `news` or of `facts`
_VALUES = (
    "date", "remaining_days", "unit", "start_time", "end_time", "outage_kind", "derate",
    "inflow_m3s", "interpolated", "volume_hm3",
)  # fmt: skip


class Source(NamedTuple):
    """Where a fact comes from: a file by its role, or a command."""

    role: str
    sha256: str | None = None


class Logbook:
    """The facts that hold. Reporting one again adds nothing, and a different value corrects it."""

    def __init__(self, logged: Iterable[Fact], as_of: date) -> None:
        """`logged` is oldest first. What became known after `as_of` is set aside, but for pins."""
        self.as_of = as_of
        self._logged: dict[str, Fact] = {}
        self._news: dict[str, Fact] = {}
        self._later: dict[str, Fact] = {}
        for fact in logged:
            self._later.pop(fact["fact_id"], None)
            if fact["known_on"] <= as_of or fact["kind"] == "pin":
                self._logged[fact["fact_id"]] = fact
            elif fact["source"] != "retract":
                self._later[fact["fact_id"]] = fact

    def get(self, fact_id: str) -> Fact | None:
        return _unless_withdrawn(self._news.get(fact_id) or self._logged.get(fact_id))

    def of_kind(self, *kinds: str) -> list[Fact]:
        facts = (self._logged | self._news).values()
        return [fact for fact in facts if fact["kind"] in kinds and _unless_withdrawn(fact)]

    @property
    def known_later_on(self) -> date | None:
        """The first date after the as-of date on which the log has something become known."""
        return min((fact["known_on"] for fact in self._later.values()), default=None)

    @property
    def news(self) -> DataFrame[tables.News]:
        return tables.News.from_rows(self._news.values())

    def report(self, fact_id: str, kind: str, source: Source, **columns: Any) -> None:
        logged = _unless_withdrawn(self._logged.get(fact_id))
        if logged and all(logged.get(name) == columns.get(name) for name in _VALUES):
            self._news.pop(fact_id, None)
        else:
            fact = {"fact_id": fact_id, "kind": kind, **columns}
            self._add(fact, "correction" if logged else "report", source)

    def withdraw(self, fact_id: str, source: Source) -> None:
        if logged := _unless_withdrawn(self._logged.get(fact_id)):
            self._add(logged, "withdrawal", source)
        else:
            self._news.pop(fact_id, None)

    def take_over(self, news: Iterable[Fact]) -> None:
        """Count among this replan's news that of the what-if which it continues."""
        self._news |= {fact["fact_id"]: fact for fact in news}

    def _add(self, fact: Fact, action: str, source: Source) -> None:
        self._news[fact["fact_id"]] = fact | {
            "action": action,
            "known_on": self.as_of,
            "source": source.role,
            "source_sha256": source.sha256,
        }

    def has_read(self, sha256: str) -> bool:
        """Whether a file with these very bytes was read before."""
        return any(file["source_sha256"] == sha256 for file in self.of_kind("file"))

    def receive(self, source: Source, contents: Iterable[object]) -> date | None:
        """Log that a file was read. If one with these contents was read before, return when.

        It goes by the rows, so that a file which is only sorted or saved again is no new report.
        """
        text = "\n".join(sorted(map(repr, contents)))
        fact_id = f"{source.role} file {hashlib.sha256(text.encode()).hexdigest()[:16]}"
        if earlier := self.get(fact_id):
            read_on: date = earlier["known_on"]
            return read_on
        self.report(fact_id, "file", source)
        return None


def _unless_withdrawn(fact: Fact | None) -> Fact | None:
    return fact if fact and fact["action"] != "withdrawal" else None
