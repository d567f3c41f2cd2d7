"""Which of an inbox's files a night takes."""

import os
from datetime import datetime
from pathlib import Path

import pytest

from support import day
from support.forecasts import daily, settings
from vazante.schemas.errors import InputError
from vazante.tasks.replan.inbox.choice import collect

INBOX = Path("inbox")
WEEK = [100] * 7
BAD = {
    "corrupt": ("<html>\n", "no header row"),
    "cut": (daily(8, WEEK)[:-2], "half copied"),
    "with a bad cell": (daily(8, [100, "lots"]), "not a finite number"),
    "next year's": (daily(8 + 365, WEEK), "misdated"),
    "swapped": ("date,flow\n2021-09-01,1\n2021-10-01,1\n2021-11-01,1\n", "misdated"),
}


def copy(name, text, night, minute=0):
    INBOX.mkdir(exist_ok=True)
    (INBOX / name).write_text(text)
    moment = datetime.fromordinal(day(night).toordinal()).timestamp() + 60 * minute
    os.utime(INBOX / name, (moment, moment))


def tonight(as_of, **replan):
    return collect(INBOX, day(as_of), settings(**replan))


def test_a_forecast_goes_by_its_first_day_and_then_by_when_it_was_copied():
    for minute, (name, first) in enumerate({"z": 8, "revised": 8, "old": 6, "next": 9}.items()):
        copy(f"forecast-{name}.csv", daily(first, WEEK), 8, minute)
    chosen = [tonight(as_of).forecast.stem for as_of in (5, 7, 8, 9)]
    assert chosen == ["forecast-old", "forecast-old", "forecast-revised", "forecast-next"]


def test_next_weeks_forecast_is_taken_once_this_weeks_is_stale():
    copy("previsao-1.csv", daily(1, [100, 90], step=7), 0)
    copy("previsao-2.csv", f"início;fim;vazão\n{day(8)};{day(14)};90\n", 1)
    assert [tonight(n).forecast.stem for n in (4, 5)] == ["previsao-1", "previsao-2"]


def test_a_rehearsal_takes_nothing_from_later_nights():
    for n in range(0, 30, 2):
        copy(f"forecast{n}.csv", daily(n, WEEK), n)
        copy(f"observed{n}.csv", daily(n - 2, [1, 1]), n)
        copy(f"progress-{day(n)}.csv", f"task,started\nA,{day(n)}\n", n)
    news = tonight(3)
    assert (news.forecast.stem, news.progress.stem) == ("forecast2", f"progress-{day(2)}")
    assert (news.observed.stem, news.notes) == ("observed4", ())  # it has day 2


def test_observed_flows_and_progress_are_ordered_by_their_own_dates():
    copy("forecast.csv", daily(8, WEEK), 8)
    copy("observed-new.csv", daily(6, [1, 1]), 8, 1)
    copy("observed-blanks.csv", daily(4, [1, 1, "", ""]), 8, 2)
    copy("observed-typo.csv", daily(1, [1, 1]) + f"{day(400)},1\n", 8, 3)
    copy("progress-20210108.csv", f"task,started\nA,{day(1)}\n", 8, 1)
    copy("progress-b.csv", f"task,started,finished\nA,{day(1)},{day(5)}\n", 8, 2)
    copy("progress-a.csv", f"task,started\nA,{day(1)}\n", 8, 3)
    copy("progress-undated.csv", "task,started\n", 3)
    news = tonight(8)
    files = (*news.earlier_observed, news.observed, *news.earlier_progress, news.progress)
    names = [path.stem.split("-")[1] for path in files]
    assert names == ["typo", "blanks", "new", "a", "undated", "b", "20210108"]


@pytest.mark.parametrize("kind", BAD)
def test_a_bad_forecast_fails_its_own_night_and_no_later_one(kind):
    text, words = BAD[kind]
    copy("forecast-7.csv", daily(7, WEEK), 7)
    copy("forecast-bad.csv", text, 8)
    with pytest.raises(InputError, match=rf"forecast-bad\.csv.*({words})"):
        tonight(8)
    copy("forecast-8.csv", daily(8, WEEK), 8, 30)
    assert tonight(8).forecast.name == "forecast-8.csv"


def test_tonights_bad_file_is_not_hidden_by_an_older_one_copied_after_it():
    copy(f"forecast-{day(8)}.csv", "?\n", 8)
    copy(f"forecast-{day(7)}.csv", daily(7, WEEK), 8, 1)
    with pytest.raises(InputError, match=f"forecast-{day(8)}"):
        tonight(8)
    copy(f"forecast-{day(8)}.csv", daily(8 - 365, WEEK), 8)
    with pytest.raises(InputError, match="before the date in its name"):
        tonight(8)
    copy(f"forecast-{day(8)}.csv", daily(8, WEEK), 8)
    copy(f"forecast-{day(1)}.csv", "?\n", 8, 2)
    (note,) = tonight(8).notes
    assert f"passed over: forecast-{day(1)}.csv" in note.text


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("observed.csv", daily(365, WEEK)),
        ("observed.csv", daily(0, WEEK)[:-9]),
        ("progress.csv", "?\n"),
        ("progress.csv", f"task,started\nA,{day(11)}\n"),
    ],
)
def test_other_bad_files_fail_a_night_and_are_then_warned_of(name, text):
    copy("forecast-8.csv", daily(8, WEEK), 8, 1)
    copy(name, text, 8)
    with pytest.raises(InputError, match=name):
        tonight(8)
    copy("forecast-9.csv", daily(9, WEEK), 9)
    news = tonight(9)
    (note,) = news.notes
    assert (news.observed, news.progress) == (None, None) and name in note.text and note.topic


def test_with_a_url_the_inbox_needs_no_forecast_and_a_bad_one_blocks_nothing():
    with pytest.raises(InputError, match="there is no forecast"):
        tonight(8)
    assert tonight(8, forecast_url="http://127.0.0.1/").forecast is None
    copy("forecast.csv", "?\n", 8)
    (note,) = tonight(8, forecast_url="http://127.0.0.1/").notes
    assert note.topic == "forecast"


def test_a_table_whose_name_gives_it_no_role_is_named():
    copy("forecast.csv", daily(8, WEEK), 8)
    copy("avanco.csv", "task,started\n", 8)
    copy("readme.txt", "words", 8)
    (note,) = tonight(8).notes
    assert note.text.startswith("These files in the inbox are not read: avanco.csv. Begin")
