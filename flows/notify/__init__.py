"""Telling someone what a replan did, at the Apprise URLs in `VAZANTE_NOTIFY`.

Nothing here fails a run. With no URL, nothing is sent and nothing is written.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime
from pathlib import Path

from vazante.flows.notify import compose
from vazante.flows.notify.compose import reason_of
from vazante.flows.notify.delivery import address_count
from vazante.flows.notify.outbox import open_outbox
from vazante.flows.record.reading import record_of
from vazante.schemas.case import Case
from vazante.schemas.errors import VazanteError
from vazante.schemas.messages import msg
from vazante.schemas.notices import warn
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.settings import Overrides
from vazante.tasks.ingest.study import read_study
from vazante.tasks.report.words import Words
from vazante.warehouse.record import StudyRecord
from vazante.warehouse.store import Run, Warehouse

__all__ = ["after_quiet_night", "after_replan", "on_failure", "reason_of", "server_away"]

_UNTOLD_DAYS = 7  # changes that no one was told of are history after this long


def after_replan(warehouse: Warehouse, run: Run, lang: str) -> None:
    """Tell what is new after a published replan, which is in force or a proposal."""
    if address_count() and run.index["kind"] == "replan":
        with _failing_no_run():
            _tell_news(warehouse, run.case, Words(lang), new_run_id=run.id)


def after_quiet_night(warehouse: Warehouse, case: Case, lang: str) -> None:
    """A night that made no run of its case still tells of doubts, reminds, and sends the unsent."""
    if address_count():
        with _failing_no_run():
            _tell_news(warehouse, case, Words(lang), new_run_id=None)


@contextmanager
def on_failure(
    warehouse: Warehouse,
    study_path: Path,
    lang: str,
    overrides: Overrides | None = None,
    as_of: date | None = None,
) -> Iterator[None]:
    """Someone is told of a failure within, which is then raised again. Ctrl-C is no failure."""
    if not address_count():
        yield
        return
    study, path = None, Path(study_path).absolute()
    with suppress(Exception):  # the work within meets the same fault, and reports it
        study = read_study(path, overrides, Reading())
    # While its file cannot be read, a study is known only by that file's path.
    owner = study.study_id if study else str(path)
    if study:
        with _failing_no_run(), open_outbox(warehouse, str(path), create=False):
            pass  # sends what is left from such a time
    try:
        yield
    except Exception as error:
        with _failing_no_run(), open_outbox(warehouse, owner) as outbox:
            w, today = Words(lang), as_of or date.today()
            record = _record_if_readable(warehouse, study)
            matters = [compose.failure(error, record, study, today, w)]
            if record and study:
                with suppress(VazanteError):
                    matters += compose.running_out(record, study, today, w)
            outbox.add(study.name if study else path.name, outbox.due(matters, today), today, w)
        raise


def server_away(
    warehouse: Warehouse, study: Study, since: datetime, today: date, lang: str
) -> None:
    """Tell that `serve` has long been waiting for its Prefect server."""
    if address_count():
        with _failing_no_run(), open_outbox(warehouse, study.study_id) as outbox:
            w = Words(lang)
            outbox.add(study.name, [compose.server_away(since, w)], today, w)


def _tell_news(warehouse: Warehouse, case: Case, w: Words, new_run_id: str | None) -> None:
    study, today = case.study, case.as_of
    assert today
    with open_outbox(warehouse, study.study_id) as outbox:
        record = record_of(warehouse, study)
        replans = _put_in_force_since(record, outbox.adoptions_seen, today)
        if outbox.adoptions_seen is None:  # notices begin here, and not with the past
            replans = [run for run in replans if run.id == new_run_id]
        changes = [matter for run in replans for matter in compose.changes(warehouse, run, w)]
        standing = [
            *compose.proposal(warehouse, record.awaiting_approval, w),
            *compose.doubts(case.notes, w),
            *compose.running_out(record, study, today, w),
        ]
        outbox.add(study.name, changes + outbox.due(standing, today), today, w)
        outbox.forget_all_but(standing)
        outbox.adoptions_seen = len(record.adoptions)


def _put_in_force_since(record: StudyRecord, seen: int | None, today: date) -> list[Run]:
    """Recent replans that came into force by themselves, after so many adoptions.

    As a rule that is tonight's. One that was killed before it could tell anyone is there too.
    """
    unseen = {each.run_id for each in record.adoptions[seen:] if each.action == "replan"}
    return [
        run
        for run in record.runs
        if run.id in unseen
        and run.as_of
        and (today - run.as_of).days <= _UNTOLD_DAYS
        and not record.is_retracted(run)
    ]


def _record_if_readable(warehouse: Warehouse, study: Study | None) -> StudyRecord | None:
    with suppress(VazanteError, OSError):  # a damaged warehouse may be the failure to tell of
        return record_of(warehouse, study) if study else None
    return None


@contextmanager
def _failing_no_run() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        warn(msg("No notice could be sent: {reason}", reason=reason_of(error)))
