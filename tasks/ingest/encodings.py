"""Which encoding a text file is in."""

import codecs
import re
from collections import Counter

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, with which it begins
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UTF8_ACCENT = re.compile(rb"\xc3[\xa0-\xbf]")
_CODE_PAGES = ("cp1252", "cp850", "mac-roman")  # Excel's "CSV", "MS-DOS CSV" and "Macintosh CSV"
_USUAL_CHARACTERS = frozenset("áàâãäçéèêíóôõöúüñßÁÀÂÃÇÉÊÍÓÔÕÚÑ³²ºª°µ±×§·–—“”‘’•…€\u00a0")


def encoding_of(data: bytes, given: str | None) -> str:
    """The encoding that the bytes prove; else the user's; else the likeliest code page."""
    head = data[:400]
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) / 4:
        if given and given.startswith("utf-32"):
            return given
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        is_damaged_utf8 = _UTF8_ACCENT.search(data)
        return given or ("utf-8" if is_damaged_utf8 else _likeliest_code_page(data))
    return "utf-8"


def _likeliest_code_page(data: bytes) -> str:
    """The code page that gives the most letters of our users' languages; Windows's on a tie.

    Statistical detectors such as charset-normalizer need more accents than a table has.
    """
    counts = Counter(data.translate(None, bytes(range(128))))

    def usual_characters(code_page: str) -> int:
        return sum(
            count
            for byte, count in counts.items()
            if bytes([byte]).decode(code_page, errors="replace") in _USUAL_CHARACTERS
        )

    return max(_CODE_PAGES, key=usual_characters)
