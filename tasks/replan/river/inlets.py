"""Where water enters a study's river, and which series of a file of news belongs to each plant."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from vazante.schemas.case import Case
from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import Message, joined, msg
from vazante.schemas.notes import Note, warning
from vazante.schemas.study import Study
from vazante.tasks.ingest.files import Reading
from vazante.tasks.ingest.inflows.readings import Choice
from vazante.tasks.ingest.inflows.recognition import find_table
from vazante.tasks.ingest.inflows.sites import names_in, site_columns, site_in_header
from vazante.tasks.ingest.site_names import same_name
from vazante.tasks.ingest.tables.measures import split_header
from vazante.tasks.ingest.tables.table import Table


class Inlet(NamedTuple):
    """The water that joins the river above one plant."""

    plant: str | None = None  # None where the study has only one
    names: tuple[str, ...] = ()  # by which a file may call it
    column: str | None = None  # that its record is read from
    has_flows: bool = True
    is_below: bool = False  # another plant, so that its flows may be negative

    def about(self, text: Message) -> Message:
        """The text, which begins with the plant's name if there are several."""
        return joined([self.plant, text], ": ") if self.plant else text

    def notes(self, notes: Iterable[Note]) -> list[Note]:
        """The notes, which begin with the plant's name if there are several."""
        return [note.about(self.plant) if self.plant else note for note in notes]


Inlets = Sequence[Inlet]
ONLY = Inlet()


def inlets_of(case: Case) -> tuple[Inlet, ...]:
    """One for each of the case's plants."""
    if len(case.plants) == 1:
        return (ONLY,)
    records = [plant.study.inflows for plant in case.plants]
    # A site or column that two plants' records share tells neither from the other.
    uses = Counter(name for record in records for name in {record.site, record.column})
    return tuple(
        Inlet(
            plant=plant.plant.name,
            names=(
                plant.plant.name,
                *(name for name in (record.site, record.column) if name and uses[name] == 1),
            ),
            column=record.column,
            has_flows=case.study.plants[number].inflows is not None,
            is_below=number in case.downstream,
        )
        for number, (plant, record) in enumerate(zip(case.plants, records, strict=True))
    )


def series_in(
    path: Path, role: str, study: Study, inlets: Inlets, reading: Reading
) -> dict[Inlet, Choice]:
    """How to read each plant's flows from a file of observed flows or a forecast.

    A plant that the file leaves out has no entry, and a warning.
    """
    keys = study.replan
    given = Choice(keys.site, keys.column, role)
    if role == "forecast":
        given = Choice(keys.forecast_site, keys.forecast_column, role)
    if len(inlets) == 1:
        return {inlets[0]: given}
    wanted = [inlet for inlet in inlets if inlet.has_flows]
    if len(wanted) == 1 and given.site:
        return {wanted[0]: given}
    if given.site:
        raise InputError(
            msg(
                "{key} picks one site, and several plants have inflows. Remove it: each plant is "
                "found by its name, or by the site or column of its inflows.",
                key=given.key("site"),
            )
        )
    table, _ = find_table(reading.afresh().open(path, role), given)
    found = {inlet: choice for inlet in inlets if (choice := _series_of(inlet, table, given))}
    if len(wanted) == 1 and not found and not site_columns(table):
        return {wanted[0]: given}
    _require_own_series(table.name, found, wanted)
    reading.notes += map(warning, _left_out(table.name, found, wanted))
    return {inlet: choice for inlet, choice in found.items() if inlet.has_flows}


def _series_of(inlet: Inlet, table: Table, given: Choice) -> Choice | None:
    """The plant's rows, or else its sheet, or else its column."""
    sites = [site for found in names_in(table, site_columns(table)).values() for site in found]
    if table.grid.sheet and table.grid.like_sheets:
        sites += [table.grid.sheet, *table.grid.like_sheets]
    for name in inlet.names:
        if site := next((site for site in sites if same_name(site, name)), None):
            has_column = any(_is_named(header, inlet.column or "") for header in table.header)
            column = given.column or (inlet.column if has_column else None)
            return Choice(site, column, given.role)
    if sites or "inflow_m3s" in table.grid.our_names.values():
        return None
    for name in inlet.names:
        headers = [header for header in table.header if _is_named(header, name)]
        headers = headers or [
            header for header in table.header if same_name(site_in_header(header).name, name)
        ]
        if len(headers) > 1:
            raise InputError(
                msg(
                    "{file}: the flow of {plant} may be any of {columns}. Keep one; for an "
                    "ensemble, name the members in a column scenario, or the plants in a column "
                    "plant.",
                    file=table.name,
                    plant=inlet.plant,
                    columns=listing(headers),
                )
            )
        if headers:
            return Choice(None, headers[0], given.role)
    return None


def _is_named(header: str, name: str) -> bool:
    return same_name(header, name) or same_name(split_header(header).name, name)


def _require_own_series(file: str, found: dict[Inlet, Choice], wanted: Inlets) -> None:
    if not any(inlet in found for inlet in wanted):
        raise InputError(
            msg(
                "{file}: it names none of {plants}. Give each plant's own flows in a column of "
                "its name, or name the plant of each row in a column plant.",
                file=file,
                plants=listing(str(inlet.plant) for inlet in wanted),
            )
        )
    for choice, count in Counter(found.values()).items():
        if count > 1:
            raise InputError(
                msg(
                    '{file}: "{name}" fits {plants}. Give each plant\'s flows under its own name.',
                    file=file,
                    name=choice.site or choice.column,
                    plants=listing(str(each.plant) for each in found if found[each] == choice),
                )
            )


def _left_out(file: str, found: dict[Inlet, Choice], wanted: Inlets) -> Iterable[Message]:
    if lacking := [str(inlet.plant) for inlet in wanted if inlet not in found]:
        yield msg(
            "{file}: it has no flows of {plants}, where what was known before stands. Give each "
            "plant a column, or rows, under its name.",
            file=file,
            plants=listing(lacking),
        )
    if unread := [str(inlet.plant) for inlet in found if not inlet.has_flows]:
        yield msg(
            "{file}: its flows of {plants} are not read, because the study gives no inflows "
            "there: all the water comes from the plants above.",
            file=file,
            plants=listing(unread),
        )
