"""Which series of a file is a given plant's: by its code or its whole name, and never by a part."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from vazante.schemas.errors import InputError, listing
from vazante.schemas.messages import msg
from vazante.tasks.ingest.files import File
from vazante.tasks.ingest.inflows import columns, words
from vazante.tasks.ingest.inflows.flow_columns import candidates
from vazante.tasks.ingest.inflows.readings import Choice
from vazante.tasks.ingest.inflows.recognition import find_table
from vazante.tasks.ingest.inflows.sites import (
    CODE_WORDS,
    PLANT_WORDS,
    are_named_for_sites,
    names_in,
    site_columns,
    site_in_header,
    sites_in_rows,
)
from vazante.tasks.ingest.site_names import is_short_for, same_name
from vazante.tasks.ingest.tables.table import Table

_PLANT_KEY = re.compile(rf".*({PLANT_WORDS}).*")
_PLANT_CODE_KEY = re.compile(rf"(({CODE_WORDS})_?(da_)?)?(usina|uhe|plant)(_?({CODE_WORDS}))?")
_GAUGE_KEY = re.compile(rf"(({CODE_WORDS})_?(do_)?)?posto(_?({CODE_WORDS}))?")
_PLANT_IN_TITLE = re.compile(
    r"(?i)\b(?:uhe|pch|usina|plant|reservat[oó]rio|reservoir|barragem|aproveitamento)"
    r"(?: hidrel[eé]trica)?[\s:;,=]+(?P<name>[^\W\d][\w .']*)"
)
_MOST_TITLES, _MOST_WORDS_OF_A_NAME = 50, 6


@dataclass(frozen=True)
class PlantIdentity:
    """What ONS's register calls a plant. Its two numbers often differ, and may be other plants'."""

    name: str
    code: int
    gauge: int  # `posto`: the number of its series of flows
    other_names: tuple[str, ...] = ()  # of the register's other plants


class Series(NamedTuple):
    """The settings that pick one series of a file."""

    site: str | None = None
    sheet: str | None = None


def series_of_plant(file: File, plant: PlantIdentity, column: str | None) -> Series:
    """The plant's own series. A file of one gauge is taken as it is; any other doubt is asked."""
    table, _ = find_table(file, Choice(column=column))
    if table.grid.like_sheets:
        sheets = [table.grid.sheet or "", *table.grid.like_sheets]
        own = [sheet for sheet in sheets if _is_named_for(sheet.split(".")[-1], plant)]
        if len(own) != 1:
            raise _which(table, plant, sheets, "--sheet")
        return series_of_plant(file.on_sheet(own[0]), plant, column)._replace(sheet=own[0])
    if sites := site_columns(table):
        return Series(_site_in_rows(table, sites, plant))
    if column or table.understood.agency:
        return Series()
    site = _site_in_headers(table, plant)
    if site is None and (others := _other_plants_named(table, plant)):
        raise _which(table, plant, others, "--site")
    return Series(site)


def _other_plants_named(table: Table, plant: PlantIdentity) -> list[str]:
    """The plants that a file's titles, sheet or headers name, unless this one is among them."""
    own = plant.name
    names = [
        _plant_at_start(found["name"], plant)
        for line in table.grid.preamble.splitlines()[:_MOST_TITLES]
        for found in _PLANT_IN_TITLE.finditer(line[:300])
    ]
    for text in (table.grid.sheet or "", *table.header[:_MOST_TITLES]):
        name = site_in_header(text).name
        if any(_may_be(known, name) for known in (own, *plant.other_names)):
            names.append(name.replace("_", " "))
    return [] if any(_may_be(own, name) for name in names) else list(filter(None, names))


def _plant_at_start(text: str, plant: PlantIdentity) -> str:
    """The most words at the start of a text that name a plant of the register; or else none."""
    words = text.split()[:_MOST_WORDS_OF_A_NAME]
    starts = (" ".join(words[:count]) for count in range(len(words), 0, -1))
    known = (plant.name, *plant.other_names)
    return next((start for start in starts if any(_may_be(name, start) for name in known)), "")


def _may_be(registered: str, name: str) -> bool:
    """Whether a name may be the register's, which cuts the words of long names short."""
    return same_name(registered, name) or (" " in registered and is_short_for(registered, name))


def _site_in_rows(table: Table, sites: list[int], plant: PlantIdentity) -> str | None:
    names = names_in(table, sites)
    numbered = {at: number for at in sites if (number := _number_of(table, at, names[at], plant))}
    # A code outranks a name, since two plants may have one name.
    wanted = {at: str(number) for at, number in numbered.items()} or dict.fromkeys(
        sites, plant.name
    )
    for column, name in wanted.items():
        if len(found := [cell for cell in names[column] if same_name(cell, name)]) == 1:
            return _unmistakable(table, column, found[0], names)
    of_plants = any(_PLANT_KEY.fullmatch(table.keys[at]) for at in sites) or numbered
    if not of_plants and all(len(found) <= 1 for found in names.values()):
        return None
    raise _which(table, plant, sites_in_rows(table, sites), "--site")


def _number_of(table: Table, column: int, cells: list[str], plant: PlantIdentity) -> int | None:
    """Which of the plant's numbers a column would hold, if it holds such numbers."""
    if not cells or not all(re.fullmatch(r"\d{1,3}([.,]0)?", cell) for cell in cells):
        return None
    if _PLANT_CODE_KEY.fullmatch(table.keys[column]):
        return plant.code
    return plant.gauge if _GAUGE_KEY.fullmatch(table.keys[column]) else None


def _unmistakable(table: Table, column: int, cell: str, names: dict[int, list[str]]) -> str:
    """A name or code that picks these rows and no others, as `inflows.site` is matched."""
    rows = table.text(column) == cell
    for other in [column, *names]:
        for name in table.text(other).filter(rows).drop_nulls().unique(maintain_order=True):
            first = next(at for at in names if name in names[at])
            if (table.text(first) == name).fill_null(False).equals(rows.fill_null(False)):
                return str(name)
    return cell


def _site_in_headers(table: Table, plant: PlantIdentity) -> str | None:
    names = columns.value_names(table, columns.find_labels(table))
    flows = candidates(table, names)
    headers = [table.header[column] for column in flows]
    if not table.grid.has_header or any(
        names[at] in (*words.FLOWS, *words.ANY_VALUES) for at in flows
    ):
        return None
    if len(own := [header for header in headers if _is_named_for(header, plant)]) == 1:
        return own[0]
    if _are_of_one_river(headers, [names[column] for column in flows]):
        return None
    raise _which(table, plant, headers, "--site")


def _are_of_one_river(headers: list[str], names: list[str]) -> bool:
    """Whether columns of flows are one unnumbered series, or the members of an ensemble."""
    sites = list(map(site_in_header, headers))
    if len(sites) == 1:
        return not (sites[0].name and re.search(r"[a-z]_\d{1,3}$", names[0]))  # as `furnas_6`
    if not sites or any(map(words.MEMBER.search, names)):
        return True
    if len({site.name for site in sites}) > 1 or are_named_for_sites(headers):
        return False
    # Bare numbers are members if they count up or are years, and otherwise gauges.
    numbers = sorted(int(site.number or 0) for site in sites)
    return bool(sites[0].name) or numbers[-1] - numbers[0] < len(numbers) or numbers[0] > 1000


def _is_named_for(header: str, plant: PlantIdentity) -> bool:
    """Whether a column or a sheet bears the plant's whole name, or a number that is surely its."""
    name, digits = site_in_header(header)
    number = int(digits) if digits else None
    if same_name(site_in_header(header).whole, plant.name):  # a name may end in a number
        return True
    if same_name(name, plant.name):
        return number in (plant.code, plant.gauge)
    if _GAUGE_KEY.fullmatch(name):
        return number == plant.gauge
    if _PLANT_CODE_KEY.fullmatch(name):
        return number == plant.code
    return not name and number == plant.code == plant.gauge


def _which(table: Table, plant: PlantIdentity, sites: list[str], flag: str) -> InputError:
    return InputError(
        msg(
            "{file}: none of its sites is surely {plant} (plant {code}, gauge {gauge}). It has "
            "{sites}. If one of them is this plant's river, name it with {flag}.",
            file=table.name,
            plant=plant.name,
            code=plant.code,
            gauge=plant.gauge,
            sites=listing(sites, most=20),
            flag=flag,
        )
    )
