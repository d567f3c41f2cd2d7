"""A study's status as one screen of text."""

from collections import Counter
from collections.abc import Iterator

from vazante.schemas.errors import listing
from vazante.schemas.status import Attention, Status, Work
from vazante.tasks.report.figures import leading_loss
from vazante.tasks.report.summary import loss_lines, plant_line
from vazante.tasks.report.words import NOTHING, Words

_MOST_RUNNING, _MOST_STARTING = 5, 12  # rows of work; the rest are only named
_MOST_PLANTS = 5
_MOST_ALIKE = 3  # of things that need attention


def screen(status: Status, lang: str) -> str:
    w = Words(lang)
    lines = [w("{study} on {day}", study=status.study, day=w.day(status.as_of))]
    if status.today_is_outside_horizon:
        lines.append(
            w(
                "Today lies outside this plan's horizon, so the plan is shown from its own date. "
                "--as-of shows another day."
            )
        )
    sections = {
        w("In force"): _in_force(status, w),
        w("Forecast"): _forecast(status, w),
        w("Running now"): _work(status.running, _MOST_RUNNING, w),
        w("Starts in the next two weeks"): _work(status.starting, _MOST_STARTING, w),
        w("Needs attention"): _attention(status.attention, w),
    }
    for title, section in sections.items():
        lines.append(title)
        # A line end in a user's text must not pass for a line of ours.
        lines += ["  " + line.replace("\n", "\\n") for line in section] or ["  " + w("Nothing.")]
    return "\n".join(lines)


def _in_force(status: Status, w: Words) -> Iterator[str]:
    plan = status.in_force
    kind = w.term(plan.kind)
    if plan.as_of:
        kind = w("{kind} as of {day}", kind=kind, day=w.day(plan.as_of))
    span = w.span(plan.start, plan.end)
    yield w("Run {run} ({kind}), for {span}.", run=plan.run_id, kind=kind, span=span)
    yield w(
        "Since {day} {time} UTC, by {who}.",
        day=w.day(plan.adopted_at),
        time=f"{plan.adopted_at:%H:%M}",
        who=f"{plan.adopted_by} ({plan.reason})" if plan.reason else plan.adopted_by,
    )
    figures, spill = vars(plan), w.number(plan.avoidable_spill_m3s_days, 1)
    if leading_loss(figures):
        yield " ".join(loss_lines(figures, w))
    if plan.penalized_mwh is None:
        yield w("Avoidable spill: {spill} m³/s·day.", spill=spill)
    else:
        yield w(
            "Avoidable spill: {spill} m³/s·day. Penalized: {mwh} MWh. AFA: {afa}. Cost: {cost}.",
            spill=spill,
            mwh=w.number(plan.penalized_mwh),
            afa=w.number(plan.afa, 6),
            cost=w.money(plan.cost_brl),
        )
    if len(plan.plants) > 1:
        if plan.afa is not None:
            yield w("The AFA of all plants is their mean, weighted by guarantee.")
        yield from (plant_line(row, w) for row in plan.plants[:_MOST_PLANTS])
        if left_out := len(plan.plants[_MOST_PLANTS:]):
            yield w("--json lists {n} more like these.", n=left_out)
    if plan.skipped:
        yield w("Optional work that is skipped: {tasks}.", tasks=listing(plan.skipped))


def _forecast(status: Status, w: Words) -> Iterator[str]:
    if status.forecast_day is None:
        yield w("This plan used no forecast.")
    else:
        day, age = w.day(status.forecast_day), status.forecast_age_days
        yield w("This plan used that of {day}. Its age in days: {age}.", day=day, age=age)
        if not status.forecast_skill:
            yield w("No forecast day has been observed yet, so its errors are not known.")

    def percent(value: float | None) -> str:
        return NOTHING if value is None else f"{w.number(value, 1)} %"

    for band in status.forecast_skill:
        plant = f"{band['plant']}: " if len(status.in_force.plants) > 1 else ""
        yield plant + w(
            "{first} to {last} days ahead: mean error {error}, bias {bias}; as used, {used_error} "
            "and {used_bias} (days compared: {count}).",
            first=band["from_lead_days"],
            last=band["to_lead_days"],
            error=percent(band["raw_error_percent"]),
            bias=percent(band["raw_bias_percent"]),
            used_error=percent(band["used_error_percent"]),
            used_bias=percent(band["used_bias_percent"]),
            count=band["count"],
        )


def _work(rows: list[Work], most: int, w: Words) -> Iterator[str]:
    for row in rows[:most]:
        where = ", ".join(name for name in (row.plant, row.unit) if name and name != row.task)
        unit = f" ({where})" if where else ""
        yield f"{w.span(row.start, row.end)}  {row.task}{unit}"
    if rest := rows[most:]:
        yield w("And also: {tasks}.", tasks=", ".join(row.task for row in rest))


def _attention(items: list[Attention], w: Words) -> Iterator[str]:
    seen = Counter[str]()
    for item in items:
        seen[item.kind] += 1
        if seen[item.kind] <= _MOST_ALIKE:
            yield f"- {item.text}"
    if left_out := sum(max(count - _MOST_ALIKE, 0) for count in seen.values()):
        yield w("--json lists {n} more like these.", n=left_out)
