"""The line of help on each column of a new workbook, by sheet."""

from vazante.schemas.messages import msg

_PERIOD = {
    "from": msg("The first day on which the row holds. Empty is from the start."),
    "to": msg("The last day on which the row holds. Empty is to the end."),
}
HELP = {
    "settings": {
        "setting": msg(
            "A setting's name. Any other key of a study may be added in a new row, such as "
            "columns.tasks.days."
        ),
        "value": msg("Its value; empty leaves the default. Put ; between the entries of a list."),
        "note": msg(
            'Your own remark. One with the word "assumed" is listed among the assumptions '
            "of each run."
        ),
        "help": msg("What the setting means. This column is not read."),
    },
    "tasks": {
        "task": msg("A name that no other task has. Empty names it after its unit."),
        "unit": msg(
            "The unit that goes out, or several joined by +. Empty, with a name and a crew,"
            " takes no unit out."
        ),
        "days": msg(
            "Its length in whole days; working days if it has a calendar. Or fill in the hours."
        ),
        "hours": msg("Its length in hours, in place of days."),
        "calendar": msg("The calendar on which its length is counted. Empty counts every day."),
        "earliest_start": msg("The first day on which it may start."),
        "latest_end": msg("The last day on which it may be under way."),
        "fixed_start": msg("The day on which it must start."),
        "crew": msg("The crew that it needs, or several joined by +."),
        "crew_size": msg("How much of each crew it takes, as 3 or 3+1. Empty is 1."),
        "after": msg("The task that must end before it starts, or several joined by +."),
        "min_gap_days": msg("The fewest whole days after those tasks, and between its repeats."),
        "max_gap_days": msg("The most whole days between its repeats, and since it was last done."),
        "repeats": msg("How many times it is done. Empty is once."),
        "last_done": msg("The day on which it was last done, from which the longest gap counts."),
        "due_hours": msg("The running hours that its unit has left before it must start."),
        "during": msg("The task within whose outage it is done."),
        "derate": msg("The share of the unit that is lost, as 25%. Empty is all of it."),
        "kind": msg(
            "scheduled, or ONS's code of an excused origin, such as GMT. Empty is scheduled."
        ),
        "together": msg(
            "For several units. yes: they go out together. in_turn: one after another, as listed. "
            "any_order: a task for each."
        ),
        "skip_cost": msg("Makes it optional, at this cost in the objective's unit."),
        "preferred_start": msg("The day on which you would like it to start."),
        "delay_cost": msg(
            "The cost of each day away from the preferred start, in the objective's unit."
        ),
        "priority": msg("1 is highest. When not all fits, low priorities are given up first."),
        "cost_brl": msg("The work's own cost in R$, which is shown by month."),
    },
    "crews": {
        "name": msg(
            "A crew, or equipment such as a crane. It may have several rows, for different dates."
        ),
        "size": msg("How much of it is at hand each day. A row with dates overrides one without."),
        **_PERIOD,
    },
    "limits": {
        "name": msg("What messages call this limit."),
        "units": msg(
            "The units that it covers, joined by +, or as GU01 to GU08. Empty is the whole plant."
        ),
        "max_out": msg("The most of them that may be out at once. 0 allows no work."),
        **_PERIOD,
    },
    "calendars": {
        "name": msg("What the tasks call this calendar."),
        "weekdays": msg("The weekdays that are worked, as mon-sat or mon; wed. Empty is mon-fri."),
        "holidays": msg("Days off: a country, a state or dates, as BR-RO; 2021-12-24."),
        "hours_per_day": msg("The hours of a working day. Empty is 8."),
    },
    "links": {
        "from": msg("The task from which the days are counted."),
        "to": msg("The task to which the days are counted."),
        "type": msg(
            "FS: finish to start. SS: start to start. FF: finish to finish. SF: start to "
            "finish. Empty is FS."
        ),
        "min_days": msg(
            "The fewest calendar days between them, which may be negative. Empty is 0."
        ),
        "max_days": msg("The most calendar days between them. Empty is no limit."),
    },
    "outages": {
        "unit": msg("The unit that is out, or several joined by +."),
        "start": msg("The first day out, or the date and time."),
        "end": msg("The last day out, or the date and time of the return."),
        "kind": msg(
            "scheduled, forced, external, cancelled, or ONS's code of an excused origin. "
            "Empty is scheduled."
        ),
        "derate": msg("The share of the unit that is lost, as 25%. Empty is all of it."),
        "task": msg("What reports call this outage."),
    },
    "lists": {
        "unit": msg("The units that the drop-downs offer. The plant file alone says which exist."),
    },
}
