"""The scenarios of several plants in a replan, which share their years, members and weights.

Each plant's own flows are conditioned on its own observations. A scenario is the same past year and
the same member at every plant, so a wet year stays wet all along the river.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from vazante.schemas.case import Case
from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading, named_path
from vazante.tasks.ingest.inflows.read import read_inflows
from vazante.tasks.ingest.plants.pairing import FlowRecord, without_water
from vazante.tasks.ingest.scenarios.build import synthetic_tables
from vazante.tasks.ingest.settings import Overrides
from vazante.tasks.ingest.study import read_study
from vazante.tasks.replan.river.inlets import Inlet, inlets_of
from vazante.tasks.replan.river.outlook import (
    Years,
    each_year_once,
    known_before,
    learn_years,
    years_of,
)

FlowsByInlet = Mapping[Inlet, pl.DataFrame]
RecordsByInlet = Mapping[Inlet, FlowRecord]


def lists_plants(path: Path, overrides: Overrides) -> bool:
    """Whether a study has `[[plants]]`. The faults of one that cannot be read are raised later."""
    try:
        return bool(read_study(path, overrides, Reading()).plants)
    except InputError:
        return False


def read_records(case: Case, folder: Path, reading: Reading) -> dict[Inlet, FlowRecord]:
    """The whole record of each listed plant that has one. The case keeps only its scenarios."""
    records = {}
    for inlet, plant in zip(inlets_of(case), case.plants, strict=True):
        if inlet.has_flows:
            settings, own = plant.study.inflows, reading.afresh()
            path = named_path(folder, str(settings.file))
            flows = read_inflows(path, settings, own, is_incremental=inlet.is_below)
            records[inlet] = FlowRecord(
                path.name, flows, plant.plant.name, str(own.sources[-1]["sha256"])
            )
    return records


def learn_together(
    records: RecordsByInlet, study: Study, as_of: date, notes: list[Note]
) -> dict[Inlet, Years]:
    """Each plant's scenarios as known on a date, but only those that every plant has."""
    if study.inflows.use == "synthetic" and len(records) > 1:
        return _drawn_together(records, study, as_of, notes)
    learnt = {
        inlet: learn_years(record.flows, study, as_of, record.file, notes)
        for inlet, record in records.items()
    }
    first, *others = learnt.values()
    names = [name for name in first.names if all(name in each.names for each in others)]
    if not names:
        raise _no_shared_year(records, as_of)
    weights = first.only(names).weights
    return {inlet: replace(each.only(names), weights=weights) for inlet, each in learnt.items()}


def _drawn_together(
    records: RecordsByInlet, study: Study, as_of: date, notes: list[Note]
) -> dict[Inlet, Years]:
    """Synthetic years, fitted to the days before `as_of` that every record has."""
    past = [known_before(record.flows, as_of) for record in records.values()]
    days = pl.concat(flows.select("date") for flows in past)["date"].value_counts()
    shared = days.filter(count=len(past))
    if shared.is_empty():
        raise _no_shared_year(records, as_of)
    past = [flows.join(shared, on="date", how="semi", maintain_order="left") for flows in past]
    files = [record.file for record in records.values()]
    drawn = synthetic_tables(past, each_year_once(study), files, notes)
    return {
        inlet: years_of(table, flows, study, as_of)
        for inlet, table, flows in zip(records, drawn, past, strict=True)
    }


def _no_shared_year(records: RecordsByInlet, as_of: date) -> InputError:
    return InputError(
        msg(
            "{files}: no year that was over by {as_of} is whole at every plant. Give records of "
            "the same past years.",
            files=listing(dict.fromkeys(record.file for record in records.values())),
            as_of=as_of,
        )
    )


def with_own_inflows(case: Case, inflows: FlowsByInlet) -> Case:
    """The case with these scenarios. A plant with no inflow of its own has 0 in each."""
    none = without_water(next(iter(inflows.values())))
    return case.with_inflows([inflows.get(inlet, none) for inlet in inlets_of(case)])


def in_one_table(by_inlet: FlowsByInlet) -> pl.DataFrame:
    """The plants' rows together, with a column `plant` if the study has several."""
    return pl.concat(
        rows.with_columns(plant=pl.lit(inlet.plant)) if inlet.plant else rows
        for inlet, rows in by_inlet.items()
    )


def doubts_of_flows_given(
    case: Case, file: str, given: FlowsByInlet, records: RecordsByInlet
) -> Iterator[Note]:
    """Warn where a file seems to give all the flow that reaches a plant, in place of its own."""
    inlets = inlets_of(case)
    known = {inlet: record.flows for inlet, record in records.items()}
    known |= {inlet: flows for inlet, flows in given.items() if flows.height}
    means = {
        inlet: float(np.mean(flows["inflow_m3s"].to_numpy())) for inlet, flows in known.items()
    }

    def from_above(number: int) -> float:
        above = (at for at, below in enumerate(case.downstream) if below == number)
        return sum(means.get(inlets[at], 0.0) + from_above(at) for at in above)

    for inlet, flows in given.items():
        own, upstream = records[inlet].flows["inflow_m3s"], from_above(inlets.index(inlet))
        usual, high = np.quantile(own, [0.5, 0.99])
        if flows.height and upstream > 0 and means[inlet] > max(high, usual + upstream / 2):
            text = msg(
                "{file}: the {mean:,.1f} m³/s of {plant} look like its total flow, for its own "
                "record is seldom over {high:,.1f}. Give only the water that joins below the "
                "plants above, or theirs is counted twice.",
                file=file,
                mean=means[inlet],
                plant=inlet.plant,
                high=high,
            )
            yield warning(text, "forecast")
