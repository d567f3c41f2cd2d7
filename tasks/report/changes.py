"""What a replan changed in the plan that it continues: why, and what each change gains."""

from typing import NamedTuple

from vazante.schemas.messages import msg
from vazante.tasks.report.diff import Change, Placed, changed_dates, is_history
from vazante.tasks.report.stored import Row, Stored
from vazante.tasks.report.words import NOTHING, Words

_REASONS = {
    "progress": msg("the state of the work"),
    "pin": msg("a pinned start"),
    "added": msg("new task"),
    "dropped": msg("dropped task"),
    "deferred": msg("deferred for want of room"),
    "skipped": msg("skipped"),
    "rules": msg("the old dates break a rule"),
    "gain": msg("it lowers the objective"),
}


class MoveRow(NamedTuple):
    """A change to one task, as display text."""

    task: str
    before: str
    after: str
    reason: str
    saving: str
    why: str = ""  # a sentence that names the fact or the rule; format 1 has none

    def as_line(self) -> str:
        line = f"{self.task}: {self.before} -> {self.after}, {self.reason} ({self.saving})"
        return f"{line}. {self.why}" if self.why else line

    def as_cells(self) -> list[str]:
        return [self.task, self.before, self.after, self.why or self.reason, self.saving]


def what_moved(run: Stored, w: Words, parent: Stored | None = None) -> str:
    """A replan's changes, in one line."""
    row, reasons = run.row, run.table("moves")["reason"]
    day, saving = w.day(row["as_of"]), w.amount(row["saving"], row["minimize"])
    count = len(move_rows(run, w, parent))
    if not count:
        return w("Nothing moves as of {day}.", day=day)
    if "deferred" not in reasons:
        line = w("Changes as of {day}: {n}, which save {saving}.", day=day, n=count, saving=saving)
        if "skipped" in reasons:
            line += " " + w("Work is skipped, and counts at its skip_cost.")
        return line
    line = w("Changes as of {day}: {n}. Deferring work is not a saving.", day=day, n=count)
    if "gain" in reasons:
        line += " " + w("The moves of other work save {saving}.", saving=saving)
    return line


def move_rows(run: Stored, w: Words, parent: Stored | None = None) -> list[MoveRow]:
    """The starts that moved, then what else differs from the `parent`, such as a length."""
    moves = run.table("moves")
    moved = {move["task"]: _move_row(move, run.row["minimize"], w) for move in moves.to_dicts()}
    others = []
    for change in changed_dates(parent, run) if parent and run.row["as_of"] else ():
        names = {placed.task for placed in change if placed}
        rolled_off = change.a and not change.b and _is_past(change.a, run)
        if not (names & moved.keys() or rolled_off):
            others.append(_other_row(change, w))
        for name in names & moved.keys():
            moved[name] = _with_new_length(moved[name], change, w)
    return [*moved.values(), *others]


def _is_past(placed: Placed, run: Stored) -> bool:
    """Work that was skipped and has left the list, as at New Year, changes no one's dates."""
    return placed.left_out == "skipped" or is_history(placed, run)


def _with_new_length(row: MoveRow, change: Change, w: Words) -> MoveRow:
    """A move with its ends shown too, where a later start would otherwise hide an overrun."""
    old, new = change
    if not (old and new and old.start and old.end and new.start and new.end):
        return row
    if old.end - old.start == new.end - new.start:
        return row
    return row._replace(before=w.span(old.start, old.end), after=w.span(new.start, new.end))


def _move_row(move: Row, minimize: str, w: Words) -> MoveRow:
    if not move["saving"] and move["reason"] != "gain":
        saving = w("not a saving")
    else:
        saving = w.amount(move["saving"], minimize)
    return MoveRow(
        task=move["task"],
        before=w.day(move["old_start"]),
        after=w.day(move["new_start"]),
        reason=w.say(_REASONS[move["reason"]]),
        saving=saving,
        why=move["why_pt" if w.portuguese else "why"] or "",
    )


def _other_row(change: Change, w: Words) -> MoveRow:
    old, new = change
    if old is None or new is None:
        reason = w.say(_REASONS["dropped" if old else "added"])
    elif new.left_out:
        reason = w.say(_REASONS[new.left_out])
    elif old.start == new.start and old.end and new.end:
        reason = w("its length changes by {days:+} d", days=(new.end - old.end).days)
    else:
        reason = w("its dates change")
    before, after = (_dates(each, w) for each in change)
    return MoveRow(change.task, before, after, reason, w("not a saving"))


def _dates(placed: Placed | None, w: Words) -> str:
    if placed is None:
        return NOTHING
    return w("skipped") if placed.left_out == "skipped" else w.span(placed.start, placed.end)
