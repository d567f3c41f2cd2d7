"""Which submarket: picking one out of a file of prices, by its rows, columns, title or sheet."""

import re
from collections.abc import Iterable

from vazante.schemas.errors import InputError, listing, suggest
from vazante.schemas.messages import msg
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.table import Table

_SPELLINGS = {
    "sudeste": "sudeste_centro_oeste sudeste_e_centro_oeste sudeste_co se_co seco southeast se",
    "sul": "south s",
    "nordeste": "northeast ne",
    "norte": "north n",
}
_NAMES = {word: name for name, words in _SPELLINGS.items() for word in [*words.split(), name]}
# `Norte Energia` and `Rio Grande do Sul` are in titles too, so a name counts only after such words.
_IN_TITLE = re.compile(
    r"(?:^|(?:^|_)(?:submercado|submarket|subsistema|regiao|pld|precos?|prices?)_"
    r"(?:(?:medi[oa]s?|mensa(?:l|is)|diarios?|horarios?|semanal|d[oa]|n[oa]|of|in|the|[0-9]+)_){0,4})"
    rf"(?P<name>{'|'.join(_NAMES)})(?=$|_(?:r|rs|brl|em|in|de|submarket|[0-9]+)(?:_|$))"
)


def submarket_key(name: str) -> str:
    """What two spellings of one submarket share."""
    return _NAMES.get(header_key(name), header_key(name))


def is_submarket(name: str) -> bool:
    return header_key(name) in _NAMES


def choose_submarket(file: str, names: Iterable[str], wanted: str | None) -> list[str]:
    """Those of a file's names that mean the wanted submarket. With none wanted, all must agree."""
    names = list(dict.fromkeys(names))
    if wanted is None:
        if len(set(map(submarket_key, names))) > 1:
            raise InputError(
                msg(
                    "{file}: it has {names}. Set market.submarket to one.",
                    file=file,
                    names=listing(names),
                )
            )
        return names
    chosen = [name for name in names if submarket_key(name) == submarket_key(wanted)]
    if not chosen:
        raise InputError(
            msg(
                '{file}: it has no submarket "{name}". {cure}',
                file=file,
                name=wanted,
                cure=suggest(wanted, names),
            )
        )
    return chosen


def keep_submarket(table: Table, column: int, wanted: str | None) -> None:
    """Keep the rows of the wanted submarket."""
    table.require(column)
    names = table.text(column).drop_nulls().unique(maintain_order=True)
    if not names.is_empty():
        chosen = choose_submarket(table.name, names, wanted)
        table.keep(table.text(column).is_in(chosen).fill_null(False))


def refuse_other_submarket(table: Table, wanted: str | None) -> None:
    """Refuse a file of one submarket whose title or sheet names another than the wanted one."""
    lines = [*table.grid.preamble.splitlines(), table.grid.sheet or ""]
    found = (_IN_TITLE.finditer(header_key(line[:300])) for line in lines)
    named = {_NAMES[match["name"]] for matches in found for match in matches}
    if wanted and named and submarket_key(wanted) not in named:
        raise InputError(
            msg(
                "{file}: its title says that these are the prices of {names}, and market.submarket "
                'is "{wanted}". Give that submarket\'s prices, or correct the setting.',
                file=table.name,
                names=listing(sorted(name.upper() for name in named)),
                wanted=wanted,
            )
        )
