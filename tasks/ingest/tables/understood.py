"""What the readers of a table took it to be, so that a user can see a misreading at once."""

from dataclasses import dataclass, field


@dataclass
class Understood:
    """Filled in as a table is read. Columns go by their headers."""

    agency: str | None = None  # whose own layout it is
    crossed: list[str] = field(default_factory=list)  # the months or dates across its top
    dates: list[str] = field(default_factory=list)
    values: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)  # that the file or the user states
    footnotes: list[str] = field(default_factory=list)  # and totals, which are left out
    site: list[str] = field(default_factory=list)  # each of its names and codes
