"""`replan.forecast_url`, against a service on loopback."""

import hashlib
import json
import time
from pathlib import Path

import pytest

import vazante
from support import cli, day, direct, tiny
from support.forecasts import daily, geoglows, open_meteo, reply, service
from support.replans import replan
from support.warehouses import STORE, files_of
from vazante.schemas.errors import InputError, TransientError
from vazante.schemas.notices import listening
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.study import read_study
from vazante.tasks.replan.files import ReplanFiles
from vazante.tasks.replan.river import download as downloading
from vazante.tasks.replan.river.download import download
from vazante.tasks.replan.river.forecast import river_and_forecast

KEPT, KEY = Path("downloads"), "s3cr3t"
GOOD = open_meteo(8, [150.5, 140.0])


def silence(_handler):
    time.sleep(0.8)


def drip(handler):
    reply(Content_Length=None)(handler)
    for _ in range(40):
        handler.wfile.write(b" ")
        time.sleep(0.05)


def echo(handler):
    reply(json.dumps({"error": True, "reason": f"Bad key in {handler.path}"}), 400)(handler)


@pytest.mark.parametrize(
    ("answer", "error", "words"),
    [
        (reply("<html>", 503), TransientError, '503, "Service Unavailable"'),
        (reply('{"error": "Slow down"}', 429), TransientError, "Slow down"),
        (echo, InputError, r"Bad key in /v1/flood\?apikey=\*\*\*"),
        (reply("", 404), InputError, "404"),
        (reply(), TransientError, "empty"),
        (reply(GOOD[:-9]), TransientError, "cut short"),
        (reply(daily(8, [150])[:-2], Content_Length=None), TransientError, "cut short"),
        (reply(daily(8, [150]), Content_Length=999), TransientError, "connection failed"),
        (lambda _handler: None, TransientError, "connection failed"),
        (silence, TransientError, "timed out"),
        (drip, TransientError, "timed out"),
        (reply(GOOD * 99), InputError, "larger than"),
        (reply("", 302, Location="/again"), InputError, "redirects"),
        (reply("", 302, Location="ftp://127.0.0.1/f.csv"), InputError, "redirects"),
    ],
)
def test_a_failure_is_named_without_the_key_and_keeps_nothing(monkeypatch, answer, error, words):
    monkeypatch.setenv("VAZANTE_FORECAST_KEY", KEY)
    monkeypatch.setattr(downloading, "_MOST_BYTES", 5000)
    if answer in (silence, drip):
        monkeypatch.setattr(downloading, "_SILENT_SECONDS", 0.3)
        monkeypatch.setattr(downloading, "_MOST_SECONDS", 0.3)
    with service(answer) as server, pytest.raises(error, match=words) as failure:
        download(server.url + "?apikey=${VAZANTE_FORECAST_KEY}", KEPT)
    assert KEY in server.paths[0] and KEY not in str(failure.value) and not KEPT.exists()


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("file:///forecast.csv", "no http"),
        ("forecast.csv", "no http"),
        ("http://127.0.0.1:port/", "no http"),
        ("{url}?key=${{VAZANTE_FORECAST_UNSET}}", "must be set"),
        ("{url}?key=${{PATH}}", "must begin with VAZANTE_FORECAST_"),
    ],
)
def test_a_wrong_address_is_never_asked(url, words):
    with service(reply(GOOD)) as server, pytest.raises(InputError, match=words):
        download(url.format(url=server.url), KEPT)
    assert server.paths == []


@pytest.mark.parametrize(
    "bodies",
    [
        [GOOD, open_meteo(8, [150.5, 140.0], took=7.25), open_meteo(8, [150.5, 141.0])],
        [
            geoglows(8, made, flow_median=[q])
            for made, q in (("02:00", 1), ("03:00", 1), ("03:00", 2))
        ],
    ],
)
def test_the_same_forecast_is_the_same_file(bodies):
    with service(reply("", 307, Location="/moved"), *map(reply, bodies)) as server:
        first, again, other = (download(server.url, KEPT) for _ in bodies)
    assert first == again != other
    assert files_of(KEPT) == {first: bodies[0].encode(), other: bodies[2].encode()}


def test_replan_fetches_unless_given_a_file_and_repeat_never_does(study, monkeypatch):
    monkeypatch.setenv("VAZANTE_FORECAST_KEY", KEY)
    body = open_meteo(3, [1.0] * 5 + [150.5, 140.0])
    with service(reply(body)) as server:
        url = f"replan.forecast_url={server.url}?past_days=5&apikey=${{VAZANTE_FORECAST_KEY}}"
        fetched = replan(study, 8, "--set", url)
        direct("repeat", fetched["run_id"])
        replan(study, 8, "--set", url, forecast=daily(8, [150]))
    assert len(server.paths) == 1 and not any("stale" in text for text in fetched["warnings"])
    where = f"WHERE run_id = '{fetched['run_id']}'"
    days = vazante.sql(f"SELECT first_day, used_m3s FROM forecasts {where} ORDER BY date")
    assert days.rows() == [(day(8), 150.5), (day(8), 140)]
    name, digest = vazante.sql(
        f"SELECT path, sha256 FROM sources {where} AND role = 'forecast'"
    ).row(0)
    assert (STORE / "downloads" / name).read_text() == body
    assert digest == hashlib.sha256(body.encode()).hexdigest()
    assert vazante.sql(f"FROM runs WHERE contains(study_json, '{KEY}')").is_empty()
    assert cli("verify").code == 0


@pytest.mark.parametrize(
    ("answer", "error"),
    [(reply("", 500), TransientError), (reply(open_meteo(1, [150.0] * 9)), InputError)],
)
def test_at_night_a_fresh_forecast_in_the_inbox_stands_in(tmp_path, answer, error):
    spare = Path("forecast.csv")
    news = ReplanFiles(day(8), forecast=spare, unattended=True, downloads=KEPT)
    with service(answer) as server:
        path = tiny(tmp_path, [150] * 20, replan={"forecast_url": server.url})
        study, reading = read_study(path, None, Reading()), Reading()
        record = read_inflows(tmp_path / "flows.csv", study.inflows, Reading())
        spare.write_text(daily(7, [99] * 3))
        river = river_and_forecast(record, study, "", news, record.clear(), reading)
        assert river.forecasts["raw_m3s"].to_list() == [99] * 3
        assert [source["path"] for source in reading.sources] == ["forecast.csv"]
        (note,) = (note for note in reading.notes if note.topic == "forecast")
        assert "from the inbox, is used instead" in note.text
        spare.write_text(daily(4, [99] * 9))
        with pytest.raises(error, match=r"500|forecast-\w+\.json"):
            river_and_forecast(record, study, "", news, record.clear(), reading)


@pytest.mark.parametrize(
    ("user", "query", "is_warned_of"),
    [
        ("ana:s3cret@", "", True),
        ("", "?apikey=s3cret", True),
        ("ana:${VAZANTE_FORECAST_KEY}@", "", False),
    ],
)
def test_a_secret_that_is_written_in_the_study_is_warned_of(monkeypatch, user, query, is_warned_of):
    monkeypatch.setenv("VAZANTE_FORECAST_KEY", "s3cret")
    heard = []
    with service(reply(open_meteo(3, [1.0]))) as server, listening(lambda _, m: heard.append(m)):
        download(server.url.replace("//", f"//{user}") + query, KEPT)
    assert any("holds a key" in text for text in heard) == is_warned_of
