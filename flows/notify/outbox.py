"""A study's memory of what it has told, and the notices that have not yet reached everyone.

It is one small file in the warehouse's `notices/`, and no part of the record: without it, some
things are told again. An address is known here only by its place in `VAZANTE_NOTIFY`.
"""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel, ValidationError

from vazante.flows.notify.compose import Matter
from vazante.flows.notify.delivery import Notice, deliver
from vazante.schemas.messages import msg
from vazante.schemas.notices import warn
from vazante.schemas.text import printable
from vazante.tasks.report.words import Words
from vazante.warehouse.disk import reason_of, rename_with_retries
from vazante.warehouse.store import Warehouse

REMINDER_DAYS = 7
_MOST_UNSENT = 400  # more than a year of nights
_LOCK_SECONDS = 60


class Outbox(BaseModel):
    """What one study's notices must remember from night to night."""

    told: dict[str, date] = {}  # when each standing matter was last told, by its repeat_key
    adoptions_seen: int | None = None  # how many of the study's adoptions have been looked at
    unsent: list[Notice] = []

    def due(self, matters: Sequence[Matter], today: date) -> list[Matter]:
        """The matters that are new, or were last told a week ago. They now count as told."""
        due = [
            matter
            for matter in matters
            if abs((today - self.told.get(matter.repeat_key, date.min)).days) >= REMINDER_DAYS
        ]
        self.told |= {matter.repeat_key: today for matter in due}
        return due

    def forget_all_but(self, standing: Sequence[Matter]) -> None:
        """A matter that has passed is news again if it comes back."""
        gists = {matter.repeat_key for matter in standing}
        self.told = {
            repeat_key: day for repeat_key, day in self.told.items() if repeat_key in gists
        }

    def add(self, study: str, matters: Sequence[Matter], today: date, w: Words) -> None:
        """Make one notice of these matters. None make no notice."""
        if not matters:
            return
        headlines = ", ".join(dict.fromkeys(matter.headline for matter in matters))
        title = " ".join(f"Vazante, {study}, {w.day(today)}: {headlines}".split())
        notice = Notice(
            title=printable(title),
            body=printable("\n\n".join(matter.text for matter in matters)),
            is_failure=any(matter.is_failure for matter in matters),
        )
        self.unsent = [*self.unsent, notice][-_MOST_UNSENT:]


@contextmanager
def open_outbox(warehouse: Warehouse, owner: str, create: bool = True) -> Iterator[Outbox]:
    """The outbox of the study with this id. On leaving, its notices are sent, and it is saved.

    They are sent even where nothing can be written: a full disk is worth a notice.
    """
    name = hashlib.sha256(owner.encode(errors="replace")).hexdigest()[:16]
    file = warehouse.folder / "notices" / f"{name}.json"
    if not (create or file.exists()):
        yield Outbox()
        return
    with ExitStack() as stack:
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(file.with_suffix(".lock"), timeout=_LOCK_SECONDS))
        outbox = _read(file)
        try:
            yield outbox
        finally:
            with suppress(OSError):  # first, so that a kill while sending loses nothing
                _write(outbox, file)
            outbox.unsent = deliver(outbox.unsent)
            try:
                _write(outbox, file)
            except OSError as error:
                warn(
                    msg(
                        "{file}: cannot write here ({reason}), so a notice may be repeated, or "
                        "not tried again.",
                        file=file,
                        reason=reason_of(error),
                    )
                )


def _read(file: Path) -> Outbox:
    try:
        return Outbox.model_validate_json(file.read_bytes())
    except (OSError, ValidationError):
        return Outbox()


def _write(outbox: Outbox, file: Path) -> None:
    part = file.with_suffix(".new")
    part.write_text(outbox.model_dump_json(indent=1), "utf-8")
    rename_with_retries(part, file)
