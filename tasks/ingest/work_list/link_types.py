"""Links between tasks: the words for their types, and the tasks at their ends."""

import re

from vazante.schemas.task import Link, LinkType
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.work_list.names import Series

_START, _FINISH = "s|i|start|inicio", "f|t|finish|end|fim|termino"
_TYPE = re.compile(
    rf"(?:(?P<from_start>{_START})|{_FINISH})_?(?:(?:to|a|para)_)?(?:(?P<to_start>{_START})|{_FINISH})"
    r"(?:_[fsti]{2})?"
)


def link_type(word: str) -> LinkType | None:
    """The type that `FS`, `TI`, `finish-to-start` or `Término a Início (TI)` names."""
    found = _TYPE.fullmatch(header_key(word))
    if found is None:
        return None
    if found["from_start"]:
        return "SS" if found["to_start"] else "SF"
    return "FS" if found["to_start"] else "FF"


def ends_of(meant: list[Series], *, finish: bool) -> list[str]:
    """The tasks with which some work starts, or finishes: its first repeats, or its last."""
    end = -1 if finish else 0
    in_turn: dict[int, list[Series]] = {}
    for series in meant:
        in_turn.setdefault(series.row, []).append(series)
    return [
        series.tasks[end]
        for parts in in_turn.values()
        for series in ([parts[end]] if parts[0].is_in_turn else parts)
    ]


def with_link(links: tuple[Link, ...], new: Link) -> tuple[Link, ...] | None:
    """The links with one more. Two of one kind become one; None if they cannot both hold."""
    others = []
    for link in links:
        if (link.before, link.type) == (new.before, new.type):
            limits = [most for most in (link.max_days, new.max_days) if most is not None]
            new = new._replace(
                min_days=max(link.min_days, new.min_days), max_days=min(limits, default=None)
            )
        else:
            others.append(link)
    return None if new.max_days is not None and new.max_days < new.min_days else (*others, new)
