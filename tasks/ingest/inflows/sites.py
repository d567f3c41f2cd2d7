"""Which river: picking one site out of a file that has several."""

from vazante.schemas.errors import InputError, listing, suggest
from vazante.schemas.messages import msg
from vazante.tasks.ingest.inflows.readings import Choice
from vazante.tasks.ingest.tables.measures import header_key
from vazante.tasks.ingest.tables.table import Table

SITE_KEYS = (
    "nom_reservatorio", "id_reservatorio", "cod_usina", "reservatorio", "codigo_reservatorio",
    "codigo_do_reservatorio", "site", "station", "posto", "estacao", "usina",
)  # fmt: skip


def site_columns(table: Table) -> list[int]:
    return [table.keys.index(key) for key in SITE_KEYS if key in table.keys]


def match_site(site: str, names: list[str], file: str) -> str:
    """The name that a user means: the same name, else the only one that has these words in it."""
    key = header_key(site)
    found = [name for name in names if header_key(name) == key]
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


def keep_site(table: Table, columns: list[int], choice: Choice) -> None:
    """Keep the rows of one site, named in any of these columns."""
    names_in = {
        column: table.text(column).drop_nulls().unique(maintain_order=True).to_list()
        for column in columns
    }
    if choice.site is None:
        if len(most := max(names_in.values(), key=len)) > 1:
            raise several_sites(table.name, most, choice)
        return
    every_name = dict.fromkeys(name for names in names_in.values() for name in names)
    chosen = match_site(choice.site, list(every_name), table.name)
    column = next(column for column, names in names_in.items() if chosen in names)
    table.keep((table.text(column) == chosen).fill_null(False))
