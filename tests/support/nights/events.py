"""What may happen in a day. Each event takes the walk, and returns what it did, or None if it
cannot happen today. A day has some `COMMANDS`, `EDITS` and `REPORTS`, and then one of the `NIGHTS`.
"""

import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from itertools import count

import pytest

from support import cli
from support.nights import kills
from support.nights.desk import UNITS, WAREHOUSE, Files, sql, verify
from support.nights.model import DAY, Fact, Row, Work
from vazante.schemas.errors import InputError

COMMANDS, EDITS, REPORTS, NIGHTS = {}, {}, {}, {}


def among(events, weight=1):
    def register(event):
        events[event] = weight
        return event

    return register


# Reports from the plant


def _begun(walk, having):
    """A job, and its work, that has begun and has no reported finish."""
    standing, reports = walk.model.standing(walk.today), walk.model.known("progress")
    job = walk.pick(
        job
        for job in standing
        if standing[job].begun
        and not (job in reports and reports[job].row.finished)
        and walk.may_report(job, standing[job])
        and not walk.has_namesake(job)
        and having(job, standing[job])
    )
    return job, standing.get(job)


def _report(walk, job, work, **cells):
    row = Row(job, work.name, **cells)
    walk.files.rows.append(row)
    return row


def _dated(walk):
    return walk.random.choice([None, walk.today])


@among(REPORTS, 2)
def overrun(walk, days=None):
    job, work = _begun(walk, lambda job, work: work.end >= walk.today - 3 * DAY)
    days = days or walk.random.randint(2, 7)
    cells = {"remaining_days": days, "reported": _dated(walk)}
    return job and _report(walk, job, work, started=work.start, **cells)


@among(REPORTS)
def still_running(walk):
    job, work = _begun(walk, lambda job, work: work.end >= walk.today - DAY)
    return job and _report(walk, job, work, started=work.start, reported=_dated(walk))


@among(REPORTS)
def early_finish(walk):
    job, work = _begun(walk, lambda job, work: work.end >= walk.today > walk.desk.start)
    return job and _report(walk, job, work, started=work.start, finished=walk.today - DAY)


@among(REPORTS)
def no_start(walk):
    reports = walk.model.known("progress")
    job, work = _begun(
        walk,
        lambda job, work: (
            work.start >= walk.today - 4 * DAY and not (job in reports and reports[job].row.started)
        ),
    )
    return job and _report(walk, job, work, reported=walk.today if job in reports else _dated(walk))


@among(REPORTS)
def late_report(walk):
    """Work that was presumed finished, perhaps last year, is confirmed with its true start."""
    standing, reports = walk.model.standing(walk.today), walk.model.known("progress")
    job = walk.pick(
        job
        for job, work in standing.items()
        if work.state == "finished" and work.presumed and walk.may_report(job, work)
    )
    if not job:
        return None
    work = standing[job]
    started = work.start if job in reports else min(work.start + DAY, work.end)
    return _report(walk, job, work, started=started, finished=work.end)


@among(REPORTS)
def overtaken_report(walk):
    """A row arrives after a newer one."""
    reports = walk.model.known("progress")
    job, work = _begun(walk, lambda job, work: job in reports and reports[job].row.started)
    if not job or reports[job].true_on - DAY <= work.start:
        return None
    cells = {"remaining_days": 9, "reported": reports[job].true_on - DAY}
    return _report(walk, job, work, started=work.start, **cells)


@among(REPORTS, 2)
def repeated_rows(walk):
    """Tonight's file also holds the last row of each task, as a sheet that is kept up would."""
    standing = walk.model.standing(walk.today)
    rows = [
        report.row
        for job, report in walk.model.known("progress").items()
        if job in standing
        and standing[job].name == report.row.name
        and walk.may_report(job, standing[job])
        and not walk.has_namesake(job)
    ]
    walk.files.rows += rows
    return rows or None


@among(REPORTS)
def corrected_flow(walk):
    known = walk.model.known("flow")
    day = walk.pick(day for day in known if day >= walk.desk.start)
    if not day:
        return None
    first = min(day, *walk.files.flows)
    days = (first + at * DAY for at in range((walk.today - first).days))
    earlier = {each: known.get(each, 200) for each in days}
    walk.files.flows = earlier | walk.files.flows | {day: known[day] + 1}
    return day


# Edits of the task list


def _editable(walk, named, having=lambda work: True):
    standing = walk.model.standing(walk.today)
    return walk.pick(
        job
        for job in walk.desk.listed
        if bool(job.name) == named
        and job in standing
        and having(standing[job])
        and not walk.edits(job.unit)
    )


def _add(walk, named):
    unit = walk.pick(unit for unit in UNITS if walk.has_room(unit) and not walk.edits(unit))
    job = unit and walk.new_job(unit, named)
    if job:
        walk.desk.listed.insert(walk.random.randint(0, len(walk.desk.listed)), job)
    return job


def _remove(walk, named):
    job = _editable(walk, named) if len(walk.desk.listed) > 3 else None
    if job:
        walk.desk.listed.remove(job)
    return job


def _lengthen(walk, named):
    job = _editable(walk, named, lambda work: work.state != "finished")
    if not job:
        return None
    taken = () if named else walk.unnamed_lengths(job.unit)
    days = next(days for days in count(job.days + 1) if days not in taken)
    if not walk.has_room(job.unit, more=days - job.days):
        return None
    job.days = days
    return job


@among(EDITS)
def named_row_added(walk):
    return _add(walk, named=True)


@among(EDITS)
def unnamed_row_added(walk):
    return _add(walk, named=False)


@among(EDITS)
def named_row_removed(walk):
    return _remove(walk, named=True)


@among(EDITS)
def unnamed_row_removed(walk):
    return _remove(walk, named=False)


@among(EDITS)
def named_row_lengthened(walk):
    return _lengthen(walk, named=True)


@among(EDITS)
def unnamed_row_lengthened(walk):
    return _lengthen(walk, named=False)


@among(EDITS)
def pinned_row_removed(walk):
    pinned = (
        _editable(walk, named, lambda work: work.state == "pinned") for named in (False, True)
    )
    job = walk.pick(filter(None, pinned))
    if job:
        walk.desk.listed.remove(job)
    return job


@among(EDITS)
def rows_sorted(walk):
    walk.random.shuffle(walk.desk.listed)
    return walk.desk.listed


# Commands by day


def _older_run(walk, having=lambda plan: True):
    """A recent run of this horizon that is not in force."""
    in_force = walk.model.to_continue(walk.today)
    return walk.pick(
        plan
        for plan in walk.model.runs[-6:]
        if plan is not in_force
        and (plan.start, plan.end) == (in_force.start, in_force.end)
        and (plan.as_of or walk.today) <= walk.today
        and plan not in walk.never_to_adopt
        and walk.is_in_no_doubt(plan)
        and having(plan)
    )


def _adopt(walk, plan):
    ran = cli("adopt", plan.run_id, "--by", "Ana")
    if walk.model.contradicts(plan):
        assert ran.code == 2, "a run that contradicts the work is adopted"
        assert "replan" in ran.err
    else:
        assert ran.code == 0, ran.err
        walk.model.adoptions.append(plan)
    return plan.run_id


@among(COMMANDS)
def trial_plan(walk):
    plan = walk.desk.plan("--set", "rules.max_units_out=3")
    return plan and plan.run_id


@among(COMMANDS, 2)
def rollback(walk):
    plan = _older_run(walk, lambda plan: plan.as_of and not walk.model.contradicts(plan))
    return plan and _adopt(walk, plan)


@among(COMMANDS)
def refused_rollback(walk):
    plan = _older_run(walk, walk.model.contradicts)
    return plan and _adopt(walk, plan)


@among(COMMANDS, 3)
def pin(walk):
    model, desk = walk.model, walk.desk
    standing = model.standing(model.latest_as_of)
    job = walk.pick(job for job, work in standing.items() if not work.begun and job in desk.listed)
    if not job:
        return None
    start = model.latest_as_of + walk.random.randint(1, 5) * DAY
    wanted = Work(start=start, end=start + (job.days - 1) * DAY)
    if start < walk.today or wanted.end > desk.end:
        return None
    is_taken = any(
        other is not job
        and other.unit == job.unit
        and work.state != "frozen"
        and work.meets(wanted)
        for other, work in standing.items()
    )
    ran = cli("pin", desk.study(), standing[job].name, start)
    assert ran.code == (2 if is_taken else 0), ran.err
    if is_taken:
        return None
    model.facts.append(Fact("pin", job, start, model.latest_as_of))
    return job, start


@among(COMMANDS)
def unpin(walk):
    model = walk.model
    standing = model.standing(model.latest_as_of)
    job = walk.pick(job for job, work in standing.items() if work.state == "pinned")
    if job:
        ran = cli("unpin", walk.desk.study(), standing[job].name)
        assert ran.code == 0, ran.err
        model.facts.append(Fact("pin", job, None, model.latest_as_of))
    return job


@among(COMMANDS)
def other_study(walk):
    """A study of the same name and tasks, but another id, is replanned in the same warehouse."""
    other = walk.neighbour()
    as_of = min((other.model.latest_as_of or other.start) + 3 * DAY, other.end)
    plan = other.replan(as_of, Files(as_of))
    other.check_in_force(earlier=walk.pick)
    for desk in walk.desks:
        assert cli("current", desk.id, "--json").json["run_id"] == desk.model.adoptions[-1].run_id
    return plan.run_id


@among(COMMANDS)
def same_files_again(walk):
    """The files of an earlier night, given again on the last as-of date, change nothing."""
    model = walk.model
    before = model.to_continue(walk.today)
    files = walk.pick(files for files in walk.given[-5:] if files.rows)
    if not files or not walk.is_settled():
        return None
    facts = sql("SELECT count(*) FROM facts")
    after = walk.desk.replan(before.as_of, replace(files, forecast=walk.given[-1].forecast))
    assert after.work == before.work
    assert sql("SELECT count(*) FROM facts") == facts
    return files.day


# Ways for the night to go


@among(NIGHTS, 8)
def replan(walk):
    return walk.desk.replan(walk.today, walk.files).run_id


@among(NIGHTS, 12)
def nightly(walk, earlier=2):
    """The flow reads the inbox, where the files of earlier nights still lie."""
    desk, inbox = walk.desk, walk.desk.folder / "inbox"
    shutil.rmtree(inbox, ignore_errors=True)
    lying = [*walk.given[len(walk.given) - earlier :], walk.files]
    for files in lying:
        files.write(inbox)
    run_id = desk.night(walk.today).run_id
    assert all(plan.run_id != run_id for plan in walk.model.runs), "the night made no plan"
    desk.replanned(run_id, walk.today, lying)
    if not walk.counts["nightly"] or walk.random.random() < 0.3:
        assert desk.night(walk.today).run_id == run_id, "the same files made a second plan"
    return run_id


@among(NIGHTS)
def bad_forecast(walk):
    """It fails the night and changes nothing. A forecast that is merely far off then does not."""
    desk, good = walk.desk, walk.files.forecast
    fault, forecast = walk.pick(
        {
            "misdated": {day + 365 * DAY: flow for day, flow in good.items()},
            "stale": {day - 40 * DAY: flow for day, flow in good.items()},
            "corrupt": dict.fromkeys(good, "#REF!"),
        }.items()
    )
    shutil.rmtree(desk.folder / "inbox", ignore_errors=True)
    replace(walk.files, forecast=forecast).write(desk.folder / "inbox")
    with pytest.raises(InputError, match="forecast"):
        desk.night(walk.today)
    walk.check()
    walk.files.forecast = {day: flow / 2 for day, flow in good.items()}
    return fault, replan(walk)


def _propose(walk):
    return walk.desk.replan(
        walk.today, walk.files, "--set", "replan.approval=manual", in_force=False
    )


@among(NIGHTS)
def proposal_adopted(walk):
    plan = _propose(walk)
    walk.check()
    assert not walk.model.contradicts(plan)
    return _adopt(walk, plan)


@among(NIGHTS)
def proposal_left_waiting(walk):
    return walk.is_in_no_doubt() and not walk.has_turned() and _propose(walk).run_id


@among(NIGHTS)
def what_if(walk):
    """It logs no facts until it is adopted, which here takes the place of the night's replan."""
    desk, older = walk.desk, _older_run(walk)
    if not older or walk.has_turned():
        return None
    result = cli(*desk.replan_command(walk.today, walk.files, "--from", older.run_id)).json
    assert not result["in_force"]
    plan = desk.replanned(
        result["run_id"], walk.today, [walk.files], in_force=False, logged=False, dates_from=older
    )
    walk.check()
    if walk.random.random() < 0.3:
        walk.never_to_adopt.append(plan)
        return older.run_id, "left", replan(walk)
    walk.model.learn(walk.files.rows, walk.files.flows, walk.today, plan)
    walk.model.withdraw_pins_of_work_gone(plan)
    walk.model.latest_as_of = walk.today
    ran = cli("adopt", plan.run_id)
    assert ran.code == 0, ran.err
    walk.model.adoptions.append(plan)
    return older.run_id, "adopted", plan.run_id


@among(NIGHTS)
def mistyped_date(walk):
    """A date too late is taken, blocks the right one, and is retracted with its facts."""
    desk, model = walk.desk, walk.model
    before, typed = model.to_continue(walk.today), min(walk.today + 10 * DAY, desk.end)
    if typed <= walk.today or walk.has_turned() or walk.next_list or not walk.is_in_no_doubt():
        return None
    walk.never_to_adopt.append(desk.replan(typed, replace(walk.files, forecast={})))
    refused = cli(*desk.replan_command(walk.today, walk.files))
    assert refused.code == 2
    assert f"adopt --retract {before.run_id}" in " ".join(refused.err.split())

    return typed, _retract(walk, before)


@among(NIGHTS)
def retraction_of_several_nights(walk):
    listed = walk.model.to_continue(walk.today).listed
    plan = _older_run(walk, lambda plan: plan.as_of and plan.listed == listed)
    if not plan or plan not in walk.model.adoptions or walk.has_turned() or walk.next_list:
        return None
    return _retract(walk, plan)


def _retract(walk, plan):
    """Go back to a plan, perhaps at the second try, and replan tonight from there."""
    model, command = walk.model, ("adopt", plan.run_id, "--retract")
    later = model.runs[model.runs.index(plan) + 1 :]
    if walk.random.random() < 0.5:
        has_facts = any(fact.run in later and fact.kind == "flow" for fact in model.facts)
        _kill(walk, command, kills.PLACES[1 if has_facts else 3 :])
    ran = cli(*command)
    assert ran.code == 0, ran.err
    model.retract_to(plan)
    walk.never_to_adopt += later
    walk.given.clear()  # the model does not know what a file adds that comes after a newer one
    walk.check()
    return plan.run_id, replan(walk)


def _kill(walk, command, places, really=False):
    place, moment = walk.pick(places), walk.pick(["before", "after"])
    walk.steps.append(f"    to be killed {moment} it writes {place}")
    if really:
        script = [sys.executable, "-P", kills.__file__, place, moment, *map(str, command)]
        ended = subprocess.run(script, capture_output=True, text=True, check=False)
        assert ended.returncode == -signal.SIGKILL, ended.stderr
    else:
        assert kills.kill_in_process(WAREHOUSE, place, moment, lambda: cli(*command))
    verify()
    return moment, place


@among(NIGHTS, 3)
def killed(walk, really=False):
    """A replan's run, facts and adoption each land whole or not at all, and in that order."""
    desk, runs = walk.desk, set((WAREHOUSE / "runs").iterdir())
    where = _kill(walk, desk.replan_command(walk.today, walk.files), kills.PLACES, really)
    for run_id in (run.name for run in set((WAREHOUSE / "runs").iterdir()) - runs):
        logged, in_force = (
            bool(sql(f"FROM {log} WHERE run_id = '{run_id}'")) for log in ("facts", "adoptions")
        )
        assert logged or not in_force, "a plan is in force without its facts"
        plan = desk.replanned(run_id, walk.today, [walk.files], in_force=in_force, logged=logged)
        walk.never_to_adopt.append(plan)
        if in_force:
            walk.check()
            return where
    walk.check()
    return where, nightly(walk, earlier=0)


def killed_by_signal(walk):
    """Not in `NIGHTS`, since a process of its own takes seconds to start."""
    return killed(walk, really=True)
