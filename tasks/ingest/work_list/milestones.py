"""MS Project's milestones: rows of no length, which only tie other rows together."""

from vazante.schemas.messages import msg
from vazante.schemas.plant import name_key
from vazante.tasks.ingest.work_list.sheet import WorkSheet

_NO_TIME = r"^0+([.,]0+)? ?\p{L}[\p{L} .]*\??$"
# A milestone with any of these is a rule, which must not be dropped.
_BINDING = ("earliest_start", "latest_end", "fixed_start", "min_gap_days", "max_gap_days")


def drop_milestones(sheet: WorkSheet) -> None:
    """Drop them with a warning. What follows a milestone then follows its predecessors."""
    if not sheet.is_from_project or "days" not in sheet.at:
        return
    table = sheet.table
    is_milestone = sheet.text("days").str.contains(_NO_TIME).fill_null(False)
    for name in _BINDING:
        if name in sheet.at:
            problem = msg("belongs to a milestone, which is no task. Give it to a task.")
            has_rule = sheet.text(name).is_not_null() & ~sheet.says_nothing(name)
            table.refuse(is_milestone & has_rule, [sheet.at[name]], problem)
    for column in ("id", "order", "task", "description"):
        names = zip(sheet.text(column), sheet.text("after"), is_milestone, strict=True)
        for name, predecessors, is_one in names:
            if name and is_one:
                sheet.milestones.setdefault(name_key(name), predecessors or "")
    if is_milestone.any():
        table.warn(
            msg(
                "row {rows} is a milestone, and no task. Work that follows it follows its "
                "predecessors.",
                rows=sheet.rows(is_milestone.arg_true()),
            )
        )
        table.keep(~is_milestone)
