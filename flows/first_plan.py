"""The `first_plan` flow: a study's first plan, made when its horizon may be under way."""

from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated

from pydantic import Field

from vazante.flows.define import vazante_flow
from vazante.flows.parameters import DEFAULT_WAREHOUSE, Lang, Overrides, StudyFile, WarehouseFolder
from vazante.flows.plan import chain, ingest_to_plan
from vazante.flows.publishing.request import Origin, RunRequest
from vazante.flows.record.reading import facts_of, past_of, record_of
from vazante.flows.replan import ReplanInputs, continue_plan, settings_of
from vazante.schemas.options import SolveOptions
from vazante.schemas.result import Result
from vazante.tasks.ingest.study import read_case
from vazante.tasks.record.logbook import Logbook
from vazante.tasks.replan.files import ReplanFiles
from vazante.tasks.replan.inbox.choice import progress_alone
from vazante.tasks.replan.inputs import Known, read_replan
from vazante.tasks.schedule.task import find_schedule
from vazante.tasks.stage import stage
from vazante.warehouse.store import Warehouse


@vazante_flow
def first_plan(
    study: StudyFile,
    as_of: Annotated[date, Field(description="No work is planned to start before this date.")],
    inbox: Annotated[Path, Field(description="Its progress files say what has begun by then.")],
    overrides: Overrides = None,
    warehouse: WarehouseFolder = DEFAULT_WAREHOUSE,
    lang: Lang = "en",
    *,
    options: SolveOptions,
) -> Result:
    """Make a study's first plan, which starts nothing before the as-of date."""
    store = Warehouse(warehouse)
    settings = settings_of(Path(study), overrides)
    if as_of <= settings.start:
        case = ingest_to_plan(study, overrides, store)
        request = RunRequest(store, Origin("plan"), options, lang)
        return chain(case, partial(find_schedule, options=options), request).result
    inputs = ingest_under_way(study, overrides, store, progress_alone(Path(inbox), as_of, settings))
    return continue_plan(inputs, RunRequest(store, inputs.origin, options, lang))


@stage("ingest")
def ingest_under_way(
    study: Path, overrides: Overrides, warehouse: Warehouse, news: ReplanFiles
) -> ReplanInputs:
    """Read a study as a replan would, with no plan before it."""
    listed = read_case(Path(study), overrides)
    record = record_of(warehouse, listed.study, listed.plant)
    known = Known(past_of(record, None), Logbook(facts_of(record), news.as_of))
    case, _ = read_replan(Path(study), overrides or {}, news, known)
    return ReplanInputs(case, {}, Origin("plan", as_of=news.as_of))
