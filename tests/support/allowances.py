"""What the tests of allowances share. Every hour counts, and is 10 MWh."""

from support import direct, tiny

LOG = "uge_id;dtini_verif;tpestoper_id;panocr_id;ogresdes_id;valdisp\n"


def study_of(folder, tasks, days=40, regulation=None, **more):
    """The tiny plant on a dry river. `tasks` are rows of task, unit, days, kind and fixed_start."""
    regulation = {"penalty_rule": "always"} | (regulation or {})
    header = "task,unit,days,kind,fixed_start\n"
    return tiny(folder, [50] * days, header + tasks, regulation=regulation, **more)


def planned(study, *more):
    return direct("plan", study, "--method", "milp", *more)


def balances(result):
    """By unit and kind: the hours used before, used in this plan, and left."""
    return {
        (row["unit"], row["kind"]): (row["used_before_hours"], row["used_hours"], row["left_hours"])
        for row in result["allowances"]
    }


def notes_of(result):
    return "\n".join([*result["warnings"], *result["assumptions"]])
