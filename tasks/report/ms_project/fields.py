"""Project's thirty text fields, which hold the unit, the statuses and the user's own columns."""

from xml.etree.ElementTree import Element

from vazante.schemas.text import cut_to
from vazante.tasks.report.ms_project.elements import add

LONGEST_TEXT = 255  # of a name or a text field
_LONGEST_ALIAS = 50
# Text1 to Text30.
_FIELD_IDS = (
    *range(188743731, 188743746, 3),
    *range(188743746, 188743751),
    *range(188743997, 188744017),
)


def define_fields(project: Element, headers: list[str]) -> None:
    """Give the fields their headers, as far as they reach."""
    definitions = add(project, "ExtendedAttributes")
    aliases: set[str] = set()
    for number, (field_id, header) in enumerate(zip(_FIELD_IDS, headers, strict=False), 1):
        alias = cut_to(_LONGEST_ALIAS, " ".join(header.split()))
        if alias.casefold() in aliases:
            alias = cut_to(_LONGEST_ALIAS, f"{number} {alias}")
        aliases.add(alias.casefold())
        add(
            definitions,
            "ExtendedAttribute",
            FieldID=field_id,
            FieldName=f"Text{number}",
            Alias=alias,
        )


def fill_fields(task: Element, cells: list[str]) -> None:
    for field_id, cell in zip(_FIELD_IDS, cells, strict=False):
        if cell:
            add(task, "ExtendedAttribute", FieldID=field_id, Value=on_one_line(cell))


def on_one_line(text: str) -> str:
    """As much of a text as a name or a field holds."""
    return cut_to(LONGEST_TEXT, text.replace("\r\n", " ").replace("\n", " "))


def notes_on_fields(headers: list[str], cells: list[str]) -> list[str]:
    """The cells that no field holds whole."""
    return [
        f"{header}: {cell}"
        for place, (header, cell) in enumerate(zip(headers, cells, strict=True))
        if cell and (place >= len(_FIELD_IDS) or on_one_line(cell) != cell)
    ]
