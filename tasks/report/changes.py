"""What a replan changed in the plan that it continues: why, and what each change gains."""

from typing import NamedTuple

from vazante.schemas.messages import msg
from vazante.tasks.report.diff import Change, changed_dates, is_history
from vazante.tasks.report.stored import Row, Stored
from vazante.tasks.report.words import NOTHING, Words

_REASONS = {
    "progress": msg("reported progress"),
    "pin": msg("a pinned start"),
    "added": msg("new task"),
    "dropped": msg("dropped task"),
    "deferred": msg("deferred for want of room"),
    "rules": msg("the old dates break a rule"),
    "gain": msg("it lowers the objective"),
}


class ChangeRow(NamedTuple):
    """A change to one task, as display text."""

    task: str
    before: str
    after: str
    reason: str
    saving: str

    def as_line(self) -> str:
        return f"{self.task}: {self.before} -> {self.after}, {self.reason} ({self.saving})"


def what_moved(run: Stored, parent: Stored | None, w: Words) -> str:
    """A replan's changes, in one line."""
    row, reasons = run.row, run.table("moves")["reason"]
    day, saving = w.day(row["as_of"]), w.amount(row["saving"], row["minimize"])
    count = len(change_rows(run, parent, w))
    if not count:
        return w("Nothing moves as of {day}.", day=day)
    if "deferred" not in reasons:
        return w("Changes as of {day}: {n}, which save {saving}.", day=day, n=count, saving=saving)
    line = w("Changes as of {day}: {n}. Deferring work is not a saving.", day=day, n=count)
    if "gain" in reasons:
        line += " " + w("The moves of other work save {saving}.", saving=saving)
    return line


def change_rows(run: Stored, parent: Stored | None, w: Words) -> list[ChangeRow]:
    """The starts that moved, then the changes that moved no start, such as a longer outage."""
    moves = run.table("moves")
    rows = [_move_row(move, run.row["minimize"], w) for move in moves.iter_rows(named=True)]
    if parent and run.row["as_of"]:
        moved = set(moves["task"])
        for change in changed_dates(parent, run):
            names = {placed.task for placed in change if placed}
            rolled_off = change.a and not change.b and is_history(change.a, run)
            if not (names & moved or rolled_off):
                rows.append(_other_row(change, w))
    return rows


def _move_row(move: Row, minimize: str, w: Words) -> ChangeRow:
    if move["saving"] is not None:
        saving = w.amount(move["saving"], minimize)
    elif move["reason"] == "gain":  # the rules forbid undoing it alone
        saving = w("only together with other moves")
    else:
        saving = w("not a saving")
    before, after = w.day(move["old_start"]), w.day(move["new_start"])
    return ChangeRow(move["task"], before, after, w.say(_REASONS[move["reason"]]), saving)


def _other_row(change: Change, w: Words) -> ChangeRow:
    old, new = change
    if old is None or new is None:
        reason = w.say(_REASONS["dropped" if old else "added"])
    elif old.start == new.start and old.end and new.end:
        reason = w("its length changes by {days:+} d", days=(new.end - old.end).days)
    else:
        reason = w("its dates change")
    before, after = (w.span(each.start, each.end) if each else NOTHING for each in change)
    return ChangeRow(change.task, before, after, reason, w("not a saving"))
