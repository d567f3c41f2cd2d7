"""Which rows of the records are the plant's: by its code or its whole name, and never by a part."""

from typing import NamedTuple

from vazante.schemas.errors import InputError, listing, suggest
from vazante.schemas.messages import msg
from vazante.tasks.ingest.inflows.sites import names_in, sites_in_rows
from vazante.tasks.ingest.site_names import is_short_for, same_name
from vazante.tasks.ingest.tables.table import Table

_ONS_CODE = "cod_usina"  # the only column that numbers plants as the register does


class PlantName(NamedTuple):
    """How a plant file names its plant."""

    name: str | None
    code: int | None  # in ONS's register


def keep_plant(table: Table, columns: list[int], plant: PlantName, site: str | None) -> list[str]:
    """Keep the rows of one plant, and give the names and codes that they bear."""
    names = names_in(table, columns)
    if site is not None:
        _keep_named(table, names, site)
    elif any(len(found) > 1 for found in names.values()):
        _keep_own(table, names, plant)
    names = names_in(table, columns)
    if site is None and _is_another_plant(table, names, plant):
        table.warn(
            msg(
                "its records are of {site}, and the plant file is of {plant}. If they are one "
                "plant, say so with --site.",
                site=_sites(table, names),
                plant=plant.name,
            )
        )
    return list(dict.fromkeys(name.removesuffix(".0") for each in names.values() for name in each))


def _keep_named(table: Table, names: dict[int, list[str]], site: str) -> None:
    if not any(_keep(table, column, site, names) for column in names):
        every_name = [name for found in names.values() for name in found]
        raise InputError(
            msg(
                '{file}: it has no site "{site}". {cure}',
                file=table.name,
                site=site,
                cure=suggest(site, every_name),
            )
        )


def _keep_own(table: Table, names: dict[int, list[str]], plant: PlantName) -> None:
    """A code outranks a name, since two plants may have one name."""
    codes = [at for at in names if table.keys[at] == _ONS_CODE and names[at] and plant.code]
    wanted = dict.fromkeys(codes, str(plant.code)) or dict.fromkeys(names, plant.name or "")
    if not any(_keep(table, column, name, names) for column, name in wanted.items()):
        raise _several(table, names)


def _keep(table: Table, column: int, wanted: str, names: dict[int, list[str]]) -> bool:
    """Keep the rows that have this name in this column, if there are any."""
    if not (spellings := [name for name in names[column] if same_name(name, wanted)]):
        return False
    table.keep(table.text(column).is_in(spellings).fill_null(False))
    left = names_in(table, list(names))
    has_namesakes = any(not same_name(name, found[0]) for found in left.values() for name in found)
    if has_namesakes and not wanted.isdecimal():  # a plant keeps its code when it is renamed
        raise _several(table, left)
    return True


def _several(table: Table, names: dict[int, list[str]]) -> InputError:
    return InputError(
        msg(
            "{file}: it holds several sites ({names}). Pick one with {key}.",
            file=table.name,
            names=_sites(table, names),
            key="--site",
        )
    )


def _sites(table: Table, names: dict[int, list[str]]) -> str:
    return listing(sites_in_rows(table, list(names)), most=20)


def _is_another_plant(table: Table, names: dict[int, list[str]], plant: PlantName) -> bool:
    """Whether the one plant of a file seems not to be this one."""
    for column, found in names.items():
        if table.keys[column] == _ONS_CODE and found and plant.code:
            return not any(same_name(code, str(plant.code)) for code in found)
    in_words = [name for found in names.values() for name in found if any(map(str.isalpha, name))]
    if not in_words or plant.name is None:
        return False
    return not any(same_name(x, plant.name) or is_short_for(plant.name, x) for x in in_words)
