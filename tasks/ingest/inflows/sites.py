"""Which river: the columns that name sites, and picking one site out of several."""

import re
from typing import NamedTuple

import polars as pl

from vazante.schemas.errors import InputError, listing, suggest
from vazante.schemas.messages import msg
from vazante.tasks.ingest.inflows import words
from vazante.tasks.ingest.inflows.readings import Choice
from vazante.tasks.ingest.site_names import same_name, site_key
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.measures import split_header
from vazante.tasks.ingest.tables.table import Table

_SITE_KEYS = (
    "nom_reservatorio", "id_reservatorio", "cod_usina", "reservatorio", "codigo_reservatorio",
    "codigo_do_reservatorio", "site", "station", "posto", "estacao", "usina",
)  # fmt: skip
PLANT_WORDS = (
    "usinas?|uhe|pch|cgh|plant|central|aproveitamento|empreendimento|reservatorio|reservoir|embalse|"
    "dam|barragem|represa|presa|acude"
)
_GAUGE_WORDS = (
    "estacao|estacion|station|stn|sta|gauge|gage|posto|site|monitoringlocation|location|local|"
    "ponto|point|reach|river|rio|comid|rivid|linkno|feature|grdc|hydro|pegel|messstelle|"
    "stazione|bacia|subbacia|basin|subbasin|catchment|cuenca"
)
CODE_WORDS = "id|no|nr|num|numero|number|code|codigo|cod|cd|ref|reference"
_AFFIXES = f"{CODE_WORDS}|name|nome|nom|nombre|nm|de|da|do|ana|usgs|fluviometrica"
_SITE_KEY = re.compile(
    rf"(?P<before>({_AFFIXES})*)({PLANT_WORDS}|{_GAUGE_WORDS})(?P<after>({_AFFIXES})*)"
)
_LABEL_KEY = re.compile(rf"({CODE_WORDS}|name|nome|nombre|lat|latitude|lon|longitude)")
_NOT_OF_A_NAME = re.compile(rf"{words.FLOW_WORDS}|natural|media|diaria|obs|uhe|pch|de|do|da")
_STATION_CODE = r"^\d{7,15}(\.0)?$"
_CODE_KEYS = ("code", "codigo", "cod", "cd")
_QUALITY_CODE = r"^\w([: ]\w)?$"  # under such a key: `1`, `E`, or the USGS's `A:e`
_SAMPLE_ROWS, _LEADING_COLUMNS, _LONGEST_KEY = 1_000, 40, 60
_LEAST_STATION_DIGITS = 5  # in a header, where years have four


class HeaderSite(NamedTuple):
    """The site that a column is named for, as in `Vazão Jirau (285)` or `posto_285`."""

    name: str  # its words, without those of flows and units; may be empty
    number: str | None

    @property
    def whole(self) -> str:
        return "_".join(filter(None, self))


def site_in_header(header: str) -> HeaderSite:
    parts = [
        word for word in split_header(header).name.split("_") if not _NOT_OF_A_NAME.fullmatch(word)
    ]
    found = re.fullmatch(r"(?P<name>.*?)_?(?P<number>\d+)?", "_".join(parts)[:200])
    assert found
    return HeaderSite(found["name"], found["number"])


def are_named_for_sites(headers: list[str]) -> bool:
    """Whether columns are surely those of different rivers, and no members of an ensemble."""
    sites = list(map(site_in_header, headers))
    if not all(site.number for site in sites):
        return False
    if len({site.name for site in sites}) > 1:  # as in "JIRAU (285)"
        return all(re.search(r"[a-z]_\d+$", split_header(header).name) for header in headers)
    is_code = all(
        len(site.number or "") >= _LEAST_STATION_DIGITS + 2 * bool(site.name) for site in sites
    )
    return is_code or is_site_key(sites[0].name)


def is_site_key(key: str) -> bool:
    return len(key) < _LONGEST_KEY and bool(_SITE_KEY.fullmatch(key.replace("_", "")))


def site_columns(table: Table) -> list[int]:
    """The columns that say which site a row is of."""
    usual = [table.keys.index(key) for key in _SITE_KEYS if key in table.keys]
    leading = range(min(len(table.keys), _LEADING_COLUMNS))
    return usual + [at for at in leading if at not in usual and _names_sites(table, at)]


def _names_sites(table: Table, column: int) -> bool:
    key, cells = table.keys[column], table.text(column).drop_nulls()
    if key in _CODE_KEYS and cells.str.contains(_QUALITY_CODE).all():
        return False
    found = _SITE_KEY.fullmatch(key.replace("_", "")) if len(key) < _LONGEST_KEY else None
    if found and (found["before"] or found["after"] or not table.is_numeric(column)):
        return True
    # A column of flows may be named `gauge`, and `id` may number the rows: a site's name repeats.
    others = (at for at in range(min(len(table.keys), _LEADING_COLUMNS)) if at != column)
    is_code = not (words.FLOW.search(key) or split_header(key).measure) and _are_codes(cells)
    if not (found or _LABEL_KEY.fullmatch(key) or is_code) or cells.is_empty():
        return False
    repeats = cells.n_unique() <= len(cells) / 2
    return repeats and any(map(table.is_numeric, others))


def _are_codes(cells: pl.Series) -> bool:
    """Whether cells look like ANA's or the USGS's station numbers, and not like dates."""
    first = cells.head(_SAMPLE_ROWS)
    return (
        first.str.contains(_STATION_CODE).all()
        and first.str.len_chars().n_unique() == 1
        and first.str.to_date("%Y%m%d", strict=False).has_nulls()
    )


def match_site(site: str, names: list[str], file: str) -> str:
    """The name that a user means: the same name, else the only one that has these words in it."""
    key = header_key(site)
    found = [name for name in names if name == site]
    found = found or [name for name in names if header_key(name) == key]
    found = found or [name for name in names if same_name(name, site)]
    found = found or [name for name in names if same_name(site_in_header(name).name, site)]
    found = found or [name for name in names if f"_{key}_" in f"_{header_key(name)}_"]
    if not found:
        raise InputError(
            msg(
                '{file}: it has no site "{site}". {cure}',
                file=file,
                site=site,
                cure=suggest(site, names),
            )
        )
    if len(found) > 1:
        raise InputError(
            msg(
                '{file}: site "{site}" fits {names}. Give the whole name.',
                file=file,
                site=site,
                names=listing(found),
            )
        )
    return found.pop()


def several_sites(file: str, names: list[str], choice: Choice) -> InputError:
    """The error for a file of several rivers, of which none was picked."""
    return InputError(
        msg(
            "{file}: it holds several sites ({names}). Pick one with {key}.",
            key=choice.how_to_pick_a_site,
            file=file,
            names=listing(names),
        )
    )


def names_in(table: Table, columns: list[int]) -> dict[int, list[str]]:
    """The distinct names or codes in each of these columns."""
    return {
        column: table.text(column).drop_nulls().unique(maintain_order=True).to_list()
        for column in columns
    }


def keep_site(table: Table, columns: list[int], choice: Choice) -> None:
    """Keep the rows of one site, named in any of these columns."""
    names = names_in(table, columns)
    if choice.site is not None:
        spelt = {header_key(name) or name: name for found in names.values() for name in found}
        chosen = match_site(choice.site, list(spelt.values()), table.name)
        if not same_name(chosen, choice.site):
            table.warn(msg('site "{site}" is taken to be "{name}".', site=choice.site, name=chosen))
        spellings = {at: [name for name in names[at] if _is_spelt(name, chosen)] for at in columns}
        column = next(column for column in columns if spellings[column])
        # Merged cells leave a site's name on its first row alone.
        is_once_a_site = table.text(column).count() == len(names[column])
        cells = table.text(column).forward_fill() if is_once_a_site else table.text(column)
        table.keep(cells.is_in(spellings[column]).fill_null(False))
        names = names_in(table, columns)
        # Two plants may share a name, and a river has many stations; a renamed site keeps its code.
        is_code = re.fullmatch(r"\d+(\.0)?", chosen)
        if not is_code and any(len(set(map(site_key, found))) > 1 for found in names.values()):
            raise several_sites(table.name, sites_in_rows(table, columns), choice)
    elif any(not _is_spelt(name, found[0]) for found in names.values() for name in found):
        raise several_sites(table.name, sites_in_rows(table, columns), choice)
    table.understood.site = list(dict.fromkeys(name for found in names.values() for name in found))


def _is_spelt(name: str, like: str) -> bool:
    """Whether names differ at most in case, accents and punctuation."""
    return (header_key(name) or name) == (header_key(like) or like)


def sites_in_rows(table: Table, columns: list[int]) -> list[str]:
    """Each site of a table, with all its names and codes: `RIO CLARO / 901`."""
    rows = pl.DataFrame([table.text(column) for column in columns]).unique(maintain_order=True)
    return [" / ".join(filter(None, row)) for row in rows.iter_rows() if any(row)]
