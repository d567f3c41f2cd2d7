"""Tonight's files in an inbox, chosen by their own dates once they have been copied whole.

A bad file fails the night that it comes for. After that it is passed over, with a warning.
"""

import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Self

from vazante.schemas import notices
from vazante.schemas.errors import InputError, TransientError, listing
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.replan.files import ReplanFiles
from vazante.tasks.replan.inbox.deliveries import Delivery, dated
from vazante.tasks.replan.river.doubts import MOST_DAYS_AHEAD, begins_too_late
from vazante.tasks.replan.river.forecast import read_forecasts, read_observed
from vazante.tasks.replan.river.inlets import ONLY, Inlets

Files = dict[Path, tuple[int, int]]  # when each was last changed, in nanoseconds, and its size
_PREFIXES = {
    "forecast": ("forecast", "previs"),
    "observed": ("observ",),
    "progress": ("progress", "andamento"),
}
_ROLES = _PREFIXES | {"volumes": ("volume",)}  # only a plant that stores water has those
UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart")
_QUIET_SECONDS = 2
_ONE_NIGHT_NS = 24 * 3600 * 10**9  # files copied within this of the last came for the same night


def has_forecast(inbox: Path) -> bool:
    return bool(_files(inbox, "forecast"))


def progress_alone(inbox: Path, as_of: date, study: Study) -> ReplanFiles:
    """The files of progress that this date may use, for a first plan, which needs no forecast."""
    files = _files_at_rest(inbox)
    progress = _Choice.among(files, as_of, study).usable("progress", files["progress"])
    return ReplanFiles(
        as_of, progress=progress[-1] if progress else None, earlier_progress=progress[:-1]
    )


def collect(inbox: Path, as_of: date, study: Study, inlets: Inlets = (ONLY,)) -> ReplanFiles:
    """Tonight's files. A forecast is required, unless the study fetches one."""
    files = _files_at_rest(inbox)
    if not (files["forecast"] or study.replan.forecast_url):
        raise InputError(
            msg(
                '{inbox}: there is no forecast. Put one there whose name begins with "forecast".',
                inbox=inbox,
            )
        )
    choice = replace(_Choice.among(files, as_of, study), inlets=inlets)
    choice.notes += _strays(inbox)
    forecasts, observed, progress, volumes = (
        choice.usable(role, files[role]) for role in ("forecast", "observed", "progress", "volumes")
    )
    return ReplanFiles(
        as_of,
        observed=observed[-1] if observed else None,
        forecast=forecasts[-1] if forecasts else None,
        progress=progress[-1] if progress else None,
        unattended=True,
        earlier_observed=observed[:-1],
        earlier_progress=progress[:-1],
        volumes=volumes[-1] if volumes else None,
        earlier_volumes=volumes[:-1],
        notes=tuple(choice.notes),
    )


def _strays(inbox: Path) -> list[Note]:
    """A warning of tables whose names give them no role, since one may be a report."""
    prefixes = tuple(prefix for each in _PREFIXES.values() for prefix in each)
    names = sorted(
        path.name
        for path in (inbox.iterdir() if inbox.is_dir() else ())
        if path.suffix.lower() in (".csv", ".xlsx", ".json")
        and not path.name.lower().startswith((*prefixes, *_ROLES["volumes"], ".", "~"))
    )
    if not names:
        return []
    text = msg(
        "These files in the inbox are not read: {files}. Begin a name with one of: {prefixes}.",
        files=listing(names),
        prefixes=", ".join(prefixes),
    )
    notices.warn(text)  # a night with nothing new makes no run to hold the note
    return [warning(text, "work")]


def _files(inbox: Path, role: str) -> Files:
    found = {}
    for path in inbox.iterdir() if inbox.is_dir() else ():
        is_of_role = path.name.lower().startswith(_ROLES[role])
        if is_of_role and path.suffix.lower() not in UNFINISHED and path.is_file():
            with suppress(FileNotFoundError):  # it was moved away just now
                status = path.stat()
                found[path] = status.st_mtime_ns, status.st_size
    return found


def _files_at_rest(inbox: Path) -> dict[str, Files]:
    """The files of each role. One that is still growing is a fault that will pass."""
    before = {role: _files(inbox, role) for role in _ROLES}
    changed_ns = max((ns for files in before.values() for ns, _ in files.values()), default=0)
    time.sleep(min(max(_QUIET_SECONDS - (time.time() - changed_ns / 1e9), 0), _QUIET_SECONDS))
    for role, files in before.items():
        now = _files(inbox, role)
        for path, state in files.items():
            if now.get(path) != state:
                raise TransientError(msg("{file} is still being copied.", file=path.name))
    return before


@dataclass
class _Choice:
    """The choice among an inbox's files for one as-of date."""

    as_of: date
    study: Study
    began_ns: int  # what was copied by then came for an earlier night
    notes: list[Note] = field(default_factory=list)
    inlets: Inlets = (ONLY,)

    @classmethod
    def among(cls, files: dict[str, Files], as_of: date, study: Study) -> Self:
        last_copied_ns = max((ns for each in files.values() for ns, _ in each.values()), default=0)
        return cls(as_of, study, last_copied_ns - _ONE_NIGHT_NS)

    def usable(self, role: str, files: Files) -> tuple[Path, ...]:
        """The sound files that this date may use, oldest first. The last is tonight's."""
        deliveries = [
            dated(path, copied_ns, role, self.as_of, self.study)
            for path, (copied_ns, _) in files.items()
        ]
        if not deliveries:
            return ()
        deliveries.sort(key=lambda each: each.order)
        last_copied = max(deliveries, key=lambda each: (each.copied_ns, each.path.name))
        self._mark_misdated(deliveries)
        self._read_whole(last_copied, role)
        while (due := self._due(deliveries, role)) and not self._read_whole(due[-1], role):
            pass
        chosen = due[-1] if due else None
        self._report_faults(deliveries, role, chosen, last_copied)
        if role == "forecast" and not chosen and not self.study.replan.forecast_url:
            raise last_copied.fault or self._too_late(last_copied)
        if last_copied is not chosen and not last_copied.fault:
            notices.warn(
                msg(
                    "{file} was copied last, but its own date is {day}, so it is not taken as the "
                    "newest on {as_of}.",
                    file=last_copied.path.name,
                    day=last_copied.day,
                    as_of=self.as_of,
                )
            )
        return tuple(each.path for each in due)

    def _mark_misdated(self, deliveries: list[Delivery]) -> None:
        """Mark the files that lie far ahead, unless others lead up to them as in a rehearsal."""
        reached = self.as_of
        for each in deliveries:
            if each.day and (each.day - reached).days > MOST_DAYS_AHEAD:
                each.fault = each.fault or self._too_late(each)
            elif each.day:
                reached = max(reached, each.day)

    def _too_late(self, delivery: Delivery) -> InputError:
        assert delivery.day
        return InputError(begins_too_late(delivery.path.name, delivery.day, self.as_of))

    def _due(self, deliveries: list[Delivery], role: str) -> list[Delivery]:
        """Those not dated after the as-of date; and the next forecast, if they are all stale."""
        sound = [(each.day, each) for each in deliveries if each.day and not each.fault]
        due = [each for day, each in sound if day <= self.as_of]
        ages = [(self.as_of - day).days for day, _ in sound]
        is_fresh = any(0 <= age <= self.study.replan.max_forecast_age_days for age in ages)
        if role != "forecast" or is_fresh:
            return due
        latest = self.as_of + timedelta(MOST_DAYS_AHEAD)
        soonest = min((day for day, _ in sound if self.as_of < day <= latest), default=None)
        return due + [each for day, each in sound if day == soonest]

    def _read_whole(self, delivery: Delivery, role: str) -> bool:
        """Whether a file is sound. Progress and volumes can be judged only later, by the case."""
        if role in ("forecast", "observed") and not delivery.fault:
            read = read_forecasts if role == "forecast" else read_observed
            try:
                read(delivery.path, self.study, self.inlets, Reading.of(self.study))
            except InputError as fault:
                delivery.fault = fault
        return delivery.fault is None

    def _report_faults(
        self, deliveries: list[Delivery], role: str, chosen: Delivery | None, last_copied: Delivery
    ) -> None:
        """Fail the night for a bad file that came for it, and name the other bad files."""
        old = []
        for each in reversed(deliveries):
            if each.fault is None:
                continue
            if not self._may_be_the_newest(each, chosen, last_copied):
                old.append(each.path.name)
                continue
            is_only_a_spare = role == "forecast" and self.study.replan.forecast_url
            if each.copied_ns > self.began_ns and not is_only_a_spare:
                raise each.fault
            text = msg("A file in the inbox is passed over. {reason}", reason=each.fault.message)
            notices.warn(text)  # a night with nothing new makes no run to hold the note
            self.notes.append(warning(text, "work" if role == "progress" else "forecast"))
        if old:
            text = msg(
                "These files in the inbox are corrupt or misdated, and are passed over: {files}. "
                "Correct or delete them.",
                files=listing(old),
            )
            self.notes.append(warning(text))

    def _may_be_the_newest(
        self, bad: Delivery, chosen: Delivery | None, last_copied: Delivery
    ) -> bool:
        """Whether a bad file would have been chosen, for all that can be told."""
        if chosen is None or chosen.day is None:
            return bad.copied_ns == last_copied.copied_ns
        if bad.named_day and chosen.named_day and bad.named_day < chosen.named_day:
            return False
        is_dated_later = any(
            day and chosen.day < day <= self.as_of for day in (bad.day, bad.named_day)
        )
        return is_dated_later or bad.copied_ns == last_copied.copied_ns
