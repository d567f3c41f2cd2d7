"""The largest input that Vazante accepts. Larger input is refused before any work is done."""

from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg

FILE_BYTES = 256 * 2**20
UNITS = 1_000
TASKS = 5_000
DAYS = 3_660
SCENARIOS = 20_000
MEMBERS = 20_000  # of a sweep
HYDRAULIC_CELLS = 40_000_000  # scenarios × days × groups


def require_at_most(count: int, limit: int, what: str, place: str, cure: str) -> None:
    """Refuse a count above its limit. `what` (a plural noun) and `cure` are messages."""
    if count > limit:
        raise InputError(
            msg(
                "{place}: {count:,} {what} is more than the limit of {limit:,}. {cure}",
                place=place,
                count=count,
                what=what,
                limit=limit,
                cure=cure,
            )
        )
