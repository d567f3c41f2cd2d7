"""The logs of facts and adoptions."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime

import polars as pl
import pytest

import vazante
from support.warehouses import (
    CATALOGUE,
    OLD_PLAN,
    STORE,
    adoption,
    fact,
    old_warehouse,
    plain,
    refuse_renames,
    room_for,
)
from vazante.schemas.errors import TableError, TransientError, VazanteError
from vazante.schemas.tables.logs import Adoptions, Facts
from vazante.warehouse import disk, logs
from vazante.warehouse.verify import faults

LOG = STORE / "logs/adoptions"


@pytest.fixture
def warehouse():
    return old_warehouse(catalogued=False)


def test_entries_read_back_in_order_in_python_and_in_the_views():
    warehouse = old_warehouse()
    empty = vazante.sql("FROM facts")
    assert logs.read(warehouse, Facts).equals(empty)
    outage = {"unit": "A", "start_time": datetime(2021, 1, 2, 8), "end_time": datetime(2021, 1, 3)}
    first = pl.concat(
        [
            fact(run_id="a1"),
            fact(fact_id="2", kind="finish"),
            fact(fact_id="3", kind="not started"),
            fact(fact_id="4", kind="remaining", remaining_days=7),
            fact(fact_id="5", kind="pin"),
            fact(fact_id="6", kind="outage", outage_kind="forced", derate=0.5, **outage),
            fact(fact_id="7", kind="flow", task_id=None, inflow_m3s=120.5),
        ]
    )
    later = fact(action="correction", date=date(2021, 1, 1))
    for rows in (first, Facts.from_rows(), later):
        logs.append(warehouse, Facts, rows)
    read = logs.read(warehouse, Facts)
    assert read.drop("entry").equals(pl.concat([first, later]))
    assert read["entry"].to_list() == [1] * 7 + [2]
    assert vazante.sql("FROM facts").equals(read) and read.schema == empty.schema
    assert plain(CATALOGUE, "FROM facts") == read.rows()


def test_an_auditor_can_ask_what_was_known_on_a_date(warehouse):
    logs.append(warehouse, Facts, fact(known_on=date(2021, 1, 3), date=date(2021, 1, 2)))
    corrected = fact(known_on=date(2021, 1, 5), action="correction", date=date(2021, 1, 1))
    logs.append(warehouse, Facts, corrected)
    logs.append(warehouse, Facts, fact(known_on=date(2021, 1, 7), action="withdrawal", date=None))

    def known_on(day):
        return vazante.sql(
            f"SELECT day(date) FROM facts WHERE known_on <= '2021-01-{day}' QUALIFY entry = "
            "max(entry) OVER (PARTITION BY study_id, plant, fact_id) AND action <> 'withdrawal'"
        ).rows()

    assert [known_on(day) for day in (2, 4, 6, 8)] == [[], [(2,)], [(1,)], []]


@pytest.mark.parametrize(
    ("log", "rows", "words"),
    [
        (Facts, pl.concat([fact(), fact(action="correction")]), "repeat a key"),
        (Facts, fact(kind="remaining"), "has_the_columns_of_its_kind"),
        (Facts, fact(kind="remaining", remaining_days=4.6), "remaining_days"),
        (Facts, fact(plant=None), "plant"),
        (
            Facts,
            fact(start_time=datetime(2021, 1, 2), end_time=datetime(2021, 1, 1)),
            "end_follows_start",
        ),
        (Adoptions, pl.concat([adoption(), adoption("Again")]), "repeat a key"),
    ],
)
def test_bad_rows_make_no_entry(warehouse, log, rows, words):
    with pytest.raises(TableError, match=words):
        logs.append(warehouse, log, rows)
    assert not warehouse.logs_folder.exists()


def test_two_writers_lose_nothing(warehouse):
    reasons = [str(number) for number in range(12)]
    with ThreadPoolExecutor(2) as writers:
        list(writers.map(lambda why: logs.append(warehouse, Adoptions, adoption(why)), reasons))
    read = logs.read(warehouse, Adoptions)
    assert set(read["reason"]) == set(reasons) and read["entry"].to_list() == list(range(1, 13))


def test_an_entry_lands_whole_or_not_at_all(warehouse, monkeypatch):
    monkeypatch.setattr(disk, "RENAME_PAUSES_S", ())
    with pytest.raises(TransientError), room_for(500):
        logs.append(warehouse, Adoptions, adoption("No room"))
    with monkeypatch.context() as as_if_killed:
        refuse_renames(as_if_killed, lambda target: target.name == "adoptions.json" and landed())
        logs.append(warehouse, Adoptions, adoption("Its head was not written", run_id=OLD_PLAN))
    assert not any(faults(warehouse)) and not any(warehouse.staging_folder.iterdir())
    logs.append(warehouse, Adoptions, adoption("Next"))
    assert logs.read(warehouse, Adoptions)["reason"].to_list() == [
        "Its head was not written",
        "Next",
    ]


def landed():
    return (LOG / "000001").exists()


def edit_manifest(entry):
    manifest = LOG / entry / "manifest.json"
    manifest.write_text(manifest.read_text() + " ")


@pytest.mark.parametrize(
    ("harm", "fault"),
    [
        (
            lambda: adoption("Forged").write_parquet(LOG / "000002/adoptions.parquet"),
            "logs/adoptions/000002/adoptions.parquet: changed",
        ),
        (lambda: edit_manifest("000001"), "logs/adoptions/000001/manifest.json: changed"),
        (lambda: edit_manifest("000003"), "logs/adoptions/000003/manifest.json: changed"),
        (
            lambda: (LOG / "000002/manifest.json").unlink(),
            "logs/adoptions/000002/manifest.json: missing or unreadable",
        ),
        (lambda: shutil.rmtree(LOG / "000001"), "logs/adoptions/000001: missing"),
        (lambda: shutil.rmtree(LOG / "000003"), "logs/adoptions/000003: missing"),
        (lambda: shutil.rmtree(LOG), "logs/adoptions/000003: missing"),
        (LOG.with_suffix(".json").unlink, "logs/adoptions.json: missing or unreadable"),
        (
            lambda: shutil.copytree(LOG / "000003", LOG / "000004"),
            "logs/adoptions/000004: extra entry, renamed or copied from another",
        ),
        (lambda: shutil.copytree(LOG / "000003", LOG / "copy"), "logs/adoptions/copy: extra file"),
        ((LOG / "000001/more.parquet").touch, "logs/adoptions/000001/more.parquet: extra file"),
    ],
)
def test_a_damaged_log_is_named_and_is_neither_read_nor_added_to(warehouse, harm, fault):
    for reason in "abc":
        logs.append(warehouse, Adoptions, adoption(reason))
    harm()
    assert list(faults(warehouse)) == [fault]
    with pytest.raises(VazanteError, match=fault):
        logs.read(warehouse, Adoptions)
    with pytest.raises(VazanteError, match=fault):
        logs.append(warehouse, Adoptions, adoption())
