"""The plain form in which users' words are matched."""

import re
import unicodedata


def header_key(text: str) -> str:
    """A header in the form in which it is matched: `Vazão (m³/s)` becomes `vazao_m3_s`."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "_", plain.lower()).strip("_")
