"""Where a balance starts, and how it goes through replans and into the next horizon."""

from datetime import date

import pytest
from pytest import approx

import vazante
from support import day, direct
from support.allowances import LOG, balances, notes_of, planned, study_of
from support.worked_example import afa

IN_SERVICE = "A;01/12/2020 00:00;EOC;;;10\nB;01/12/2020 00:00;EOC;;;10\n"
NEXT_HORIZON = {"start": date(2021, 2, 10), "id": "tiny"}


def gmt(first, back, origin="GMT"):
    return f"A;{first} 00:00;DPR;;{origin};0\nA;{back} 00:00;LIG;NOR;;10\n"


def with_log(folder, tasks, events, regulation=None, **more):
    regulation = {"history": "log.csv"} | (regulation or {})
    files = {"log.csv": LOG + IN_SERVICE + events}
    return study_of(folder, tasks, regulation=regulation, files=files, **more)


def test_the_log_and_the_stated_hours_come_off_the_limit(tmp_path):
    derated = "A;20/12/2020 00:00;LIG;RPR;GMT;7,5\nA;24/12/2020 00:00;LIG;NOR;;10\n"
    stated = {"allowances": {"GMT": {"used_hours": {"A": 48}}}}
    events = gmt("02/12/2020", "12/12/2020") + derated
    result = planned(with_log(tmp_path, "clean,A,3,GMT,\n", events, stated))
    assert balances(result) == {("A", "GMT"): (240 + 24 + 48, 48, 0)}
    assert result["penalized_mwh"] == 240 and "is added to the hours" in notes_of(result)


def test_a_log_beyond_the_limit_is_trusted_with_a_warning(tmp_path):
    result = planned(with_log(tmp_path, "oil,B,1,GIS,\n", gmt("02/12/2020", "22/12/2020")))
    assert (result["afa"], balances(result)) == (1, {("A", "GMT"): (480, 0, 0)})
    assert "480.0 hours of A as GMT, beyond the limit of 360" in notes_of(result)
    ran, _ = afa(tmp_path, tmp_path / "log.csv")
    assert "beyond the limit of 360" in ran.err


def test_a_known_outage_before_the_horizon_counts_once(tmp_path):
    rows = "unit,start,end,kind\nA,2020-11-29,2020-12-03,GMT\nA,2020-12-31,2021-01-01,GMT\n"
    study = with_log(tmp_path, "oil,B,1,,\n", gmt("01/12/2020", "04/12/2020"), outages="out.csv")
    (tmp_path / "out.csv").write_text(rows)
    # November's two days are the outage's. For December, the log has the last word.
    assert balances(planned(study)) == {("A", "GMT"): (48 + 72, 24, 216)}


@pytest.mark.parametrize(("logged_days", "mwh"), [(10, 0), (12, 480)])
def test_a_logged_month_replaces_the_models_use(tmp_path, logged_days, mwh):
    tasks = "done,A,10,GMT,2021-01-05\nnext,A,5,GMT,2021-02-04\n"
    events = gmt("05/01/2021", f"{5 + logged_days}/01/2021")
    study = with_log(tmp_path, tasks, events, objective={"minimize": "cost"})
    first = planned(study)
    assert first["penalized_mwh"] == 0 and "which its balance leaves out" in notes_of(first)
    result = direct("replan", study, "--as-of", day(32))
    assert (result["penalized_mwh"], result["status"]) == (mwh, "optimal")
    assert balances(result) == {("A", "GMT"): (0, 360, 0)}


@pytest.mark.slow
def test_monthly_hours_leave_the_use_as_modelled_and_the_bound_exact(tmp_path):
    """The free task is listed first, so 120 hours of the other count, which the record denies."""
    study = study_of(
        tmp_path,
        "next,A,10,GMT,2021-03-01\ndone,A,10,GMT,2021-01-05\n",
        days=70,
        regulation={"history": "h.csv"},
        files={"h.csv": "unit,month,HDP\nA,2021-01,0\nB,2021-01,0\n"},
        objective={"minimize": "cost"},
    )
    planned(study)
    result = direct("replan", study, "--as-of", day(32))
    assert (result["penalized_mwh"], result["cost_brl"], result["status"]) == (1200, 0, "optimal")
    assert balances(result) == {("A", "GMT"): (0, 360, 0)}


@pytest.mark.slow
def test_the_next_horizon_starts_from_what_the_last_one_used(tmp_path):
    planned(study_of(tmp_path, "one,A,10,GMT,2021-01-05\n", id="tiny"))
    study = study_of(tmp_path, "two,A,10,GMT,2021-03-01\n", **NEXT_HORIZON)
    for result in (planned(study), direct("replan", study, "--as-of", day(41))):
        assert (result["penalized_mwh"], balances(result)) == (1200, {("A", "GMT"): (240, 120, 0)})
    assert direct("repeat", "latest")["allowances"] == result["allowances"]
    third = study_of(tmp_path, "oil,B,1,,\n", id="tiny", start=date(2021, 4, 1))
    assert balances(planned(third)) == {("A", "GMT"): (360, 0, 0)}


@pytest.mark.slow
def test_work_that_runs_on_into_the_next_horizon_counts_each_day_once(tmp_path):
    files = {"tasks.csv": "unit,days,kind,fixed_start,latest_end\nA,20,GMT,2021-02-01,2021-03-01\n"}
    last = {"end": date(2021, 2, 9), "tail_days": 20}
    assert (
        planned(study_of(tmp_path, "", 60, files=files, id="tiny", **last))["penalized_mwh"] == 1200
    )
    result = planned(study_of(tmp_path, "oil,B,1,GIS,\n", **NEXT_HORIZON))
    assert (result["penalized_mwh"], balances(result)) == (1200, {("A", "GMT"): (216, 144, 0)})


@pytest.mark.slow
def test_a_log_or_a_new_stated_figure_replaces_what_would_be_carried(tmp_path):
    def stating(hours):
        return {"allowances": {"GMT": {"used_hours": {"A": hours}}}}

    planned(study_of(tmp_path, "one,A,10,GMT,2021-01-05\n", regulation=stating(20), id="tiny"))
    tasks, events = "oil,B,1,,\n", gmt("05/01/2021", "13/01/2021")
    studies = {
        20 + 240: study_of(tmp_path / "same", tasks, regulation=stating(20), **NEXT_HORIZON),
        250: study_of(tmp_path / "new", tasks, regulation=stating(250), **NEXT_HORIZON),
        20 + 192: with_log(tmp_path / "log", tasks, events, stating(20), **NEXT_HORIZON),
    }
    for used, study in studies.items():
        assert balances(planned(study))["A", "GMT"] == approx((used, 0, 360 - used))


def test_a_unit_that_the_plant_lacks_is_refused_by_its_key(tmp_path):
    regulation = {"allowances": {"GIM": {"used_hours": {"Z": 1}}}}
    with pytest.raises(vazante.InputError, match=r'"Z" in regulation\.allowances\.GIM\.used_hours'):
        vazante.check(study_of(tmp_path, "oil,B,1,,\n", regulation=regulation))
