"""Whether two names are of one plant or station, however each is spelt."""

import re

from vazante.tasks.ingest.tables.keys import header_key

_ABBREVIATIONS = {"santo": "sto", "santa": "sta", "sao": "s"}
_NOT_OF_A_NAME = ("uhe", "pch", "usina", "de", "do", "da")


def same_name(one: str, other: str) -> bool:
    """Whether whole names are the same: `UHE Santo Antônio` and `STO ANTONIO`, 287 and 287.0."""
    return bool(site_key(one)) and site_key(one) == site_key(other)


def site_key(name: str) -> str:
    """What all spellings of one name, or of one code, share."""
    if code := re.fullmatch(r"0*([0-9]+)([.,]0+)?", name.strip()):
        return code[1]
    return "".join(_words_of(name))


def is_short_for(short: str, whole: str) -> bool:
    """Whether a name is another with each word cut short, as the register cuts `P. PRIMAVERA`."""
    cut, full = _words_of(short), _words_of(whole)
    return 0 < len(cut) == len(full) and all(map(str.startswith, full, cut))


def _words_of(name: str) -> list[str]:
    words = (_ABBREVIATIONS.get(word, word) for word in header_key(name).split("_"))
    return [word for word in words if word and word not in _NOT_OF_A_NAME]
