"""A study whose `[[plants]]` change after its plan came into force."""

from pathlib import Path

import pytest

from support import cli, day, direct
from support.rivers import tiny_river
from vazante.flows.parameters import DEFAULT_WAREHOUSE
from vazante.flows.record.reading import log_facts, record_of
from vazante.flows.replan import ingest_news
from vazante.schemas.errors import InputError
from vazante.tasks.replan.files import ReplanFiles
from vazante.warehouse.store import Warehouse

SCHEDULE = f"task,unit,start,end\nup,Upper/A,{day(1)},{day(2)}\ndown,Lower/A,{day(6)},{day(7)}\n"
FILES = {"schedule.csv": SCHEDULE}


def study_of(*names, **keys):
    plants = [{"name": name, "flows": [150] * 10} for name in names]
    tasks = "task,unit,days\nup,Upper/A,2\ndown,Lower/A,2\n"
    return tiny_river(Path(), plants, tasks, FILES, **keys)


def read(study, as_of, **files):
    news = ReplanFiles(day(as_of), **files)
    warehouse = Warehouse(DEFAULT_WAREHOUSE)
    return ingest_news(study, {}, warehouse, "current", news.as_of, lambda _: news)


def test_reordered_plants_keep_their_plan_and_facts_and_another_list_is_refused():
    study = study_of("Upper", "Lower", "Side")
    plan = direct("evaluate", study, "--schedule", "schedule.csv")["run_id"]
    assert cli("adopt", plan).code == 0
    observed, progress = Path("observed.csv"), Path("progress.csv")
    observed.write_text(f"date,Upper,Lower,Side\n{day(2)},120,130,140\n")
    progress.write_text(f"task,started,remaining_days\nup,{day(2)},3\n")
    first = read(study, 3, observed=observed, progress=progress).case
    record = record_of(Warehouse(DEFAULT_WAREHOUSE), first.study)
    log_facts(record, first.plant.name, first.news.to_dicts(), plan)

    reordered = read(study_of("Side", "Lower", "Upper"), 3)
    assert (reordered.origin.kind, reordered.origin.parent.id) == ("replan", plan)
    flows = [
        each.inflows.filter(date=day(2))["inflow_m3s"].item() for each in reordered.case.plants
    ]
    assert flows == pytest.approx([140, 130, 120])
    assert reordered.case.tasks == first.tasks
    assert reordered.case.tasks[0].pinned_start == day(2)

    for names in (["Upper", "Lower"], ["Upper", "Lower", "Side", "New"]):
        lists = f"plans Upper, Lower, Side, and this study lists {', '.join(names)}. .* a new id"
        with pytest.raises(InputError, match=lists):
            read(study_of(*names), 3)

    grown = study_of("Upper", "Lower", "Side", "New", id="grown")
    new_plan = direct("evaluate", grown, "--schedule", "schedule.csv")["run_id"]
    assert cli("adopt", new_plan).code == 0
    afresh = read(grown, 3)
    assert afresh.origin.parent.id == new_plan
    assert afresh.case.tasks[0].pinned_start == day(1)  # as planned: no report was carried over
