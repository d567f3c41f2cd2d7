"""The scenarios of several plants, paired so that each is one year of the whole river."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.errors import Faults, InputError, listing
from vazante.schemas.messages import msg
from vazante.schemas.notes import warning
from vazante.schemas.plant import Plant
from vazante.schemas.study import Study, Uncertainty
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.plants.files import about_plant
from vazante.tasks.ingest.scenarios.build import several_scenarios, synthetic_tables
from vazante.tasks.ingest.scenarios.sized import Build, check_count, scenarios_of

_WEIGHT_TOLERANCE = 1e-6


class FlowRecord(NamedTuple):
    """The daily flows that join the river above one plant."""

    file: str
    flows: pl.DataFrame
    plant: str = ""  # for messages
    sha256: str | None = None  # of the file, where a replan logs its flows

    @property
    def label(self) -> str:
        return f"{self.plant} ({self.file})"


def paired_scenarios(
    records: Sequence[FlowRecord], study: Study, whole: Plant, reading: Reading, build: Build | None
) -> list[DataFrame[tables.Inflows]]:
    """An `inflows` table for each record, all with the same scenarios in the same order.

    `build` is called for each record in turn.
    """
    use = study.inflows.use
    if not build and use != "dates" and len(records) > 1:
        for record in records:
            if record.flows["scenario"].n_unique() > 1:
                raise several_scenarios(record.label, use)
        if use == "synthetic":
            check_count(
                study, whole, records[0].file, study.inflows.count * study.uncertainty.draws
            )
            labels = [record.label for record in records]
            return synthetic_tables(_on_shared_days(records, reading), study, labels, reading.notes)
        records = _with_shared_years(records, study, whole, reading)
        reading = reading.afresh()  # the years that are left out have been named
    return _in_one_order(records, _of_each(records, study, whole, reading, build), study)


def without_water(inflows: pl.DataFrame) -> pl.DataFrame:
    """The same scenarios and days with a flow of 0, for a plant that has no inflow of its own."""
    return inflows.with_columns(inflow_m3s=0.0, interpolated=False)


def _of_each(
    records: Sequence[FlowRecord],
    study: Study,
    whole: Plant,
    reading: Reading,
    build: Build | None = None,
) -> list[DataFrame[tables.Inflows]]:
    found, faults = [], Faults()
    for record in records:
        file, flows = record.file, record.flows
        if build:  # what it says may be of the whole river
            found.append(scenarios_of(flows, file, study, whole, reading.notes, build))
            continue
        with about_plant(record.plant, reading, faults):
            found.append(scenarios_of(flows, file, study, whole, reading.notes, None))
    faults.raise_any()
    return found


def _with_shared_years(
    records: Sequence[FlowRecord], study: Study, whole: Plant, reading: Reading
) -> list[FlowRecord]:
    """The records cut to the days that all have, so that each gives the same years."""
    by_year = study.model_copy(
        update={
            "inflows": study.inflows.model_copy(update={"use": "years"}),
            "uncertainty": Uncertainty(),
        }
    )
    years = [set(each["scenario"].unique()) for each in _of_each(records, by_year, whole, reading)]
    shared = set.intersection(*years)
    if not shared:
        spans = (f"{x.label}: {min(own)}–{max(own)}" for x, own in zip(records, years, strict=True))
        raise InputError(
            msg(
                "The plants' scenarios do not pair: no year is whole in every record. They have "
                "{years}. Give records of the same years.",
                years=listing(spans, most=20),
            )
        )
    if left_out := set.union(*years) - shared:
        lacking = (x.label for x, own in zip(records, years, strict=True) if left_out - own)
        doubt = msg(
            "These years do not pair, and are left out for every plant: {years}. Some are missing "
            "from {records}.",
            years=listing(sorted(left_out), most=60),
            records=listing(lacking),
        )
        reading.notes.append(warning(doubt))
    cut = _on_shared_days(records, reading.afresh())
    return [record._replace(flows=flows) for record, flows in zip(records, cut, strict=True)]


def _on_shared_days(records: Sequence[FlowRecord], reading: Reading) -> list[pl.DataFrame]:
    days = records[0].flows.select("date")
    for record in records[1:]:
        days = days.join(record.flows, on="date", how="semi")
    if days.is_empty():
        raise InputError(
            msg(
                "The plants' scenarios do not pair: {records} have no day in common. Give records "
                "of the same years.",
                records=listing(record.label for record in records),
            )
        )
    if any(record.flows.height > days.height for record in records):
        doubt = msg(
            "Only the {days:,} days that all the records have are used, from {first} to {last}.",
            days=days.height,
            first=days["date"].min(),
            last=days["date"].max(),
        )
        reading.notes.append(warning(doubt))
    return [x.flows.join(days, on="date", how="semi", maintain_order="left") for x in records]


def _in_one_order(
    records: Sequence[FlowRecord], scenarios: list[DataFrame[tables.Inflows]], study: Study
) -> list[DataFrame[tables.Inflows]]:
    """Each table in the first one's order of scenarios, whose names and weights it must have."""
    first, faults, paired = scenarios[0], Faults(), []
    names = first["scenario"].gather_every(study.days)
    for record, table in zip(records, scenarios, strict=True):
        own = table["scenario"].gather_every(study.days)
        both = {"first": records[0].label, "other": record.label}
        if set(own) != set(names):
            faults.add(
                msg(
                    "The plants' scenarios do not pair. Only {first} has: {only_first}. Only "
                    "{other} has: {only_other}. Give every plant the same scenarios, by name.",
                    only_first=listing(names.filter(~names.is_in(own.implode()))) or "–",
                    only_other=listing(own.filter(~own.is_in(names.implode()))) or "–",
                    **both,
                )
            )
            continue
        ordered = table.sort(pl.col("scenario").cast(pl.Enum(names)), maintain_order=True)
        differences = (ordered["weight"] - first["weight"]).abs().to_numpy()
        if differences.max() > _WEIGHT_TOLERANCE:
            row = int(np.argmax(differences))
            faults.add(
                msg(
                    'The plants\' scenarios do not pair: "{scenario}" has {weight:g} of the weight '
                    "in {first}, and {other_weight:g} in {other}. Give it the same in each file.",
                    scenario=first["scenario"][row],
                    weight=first["weight"][row],
                    other_weight=ordered["weight"][row],
                    **both,
                )
            )
        paired.append(tables.Inflows.shaped(ordered.with_columns(first["weight"])))
    faults.raise_any()
    return paired
