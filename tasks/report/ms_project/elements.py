"""XML elements with values as MSPDI writes them."""

from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, SubElement

from vazante.schemas.text import visible


def add(parent: Element, tag: str, **children: object) -> Element:
    """Add an element with simple children. Keep them in the schema's order: Project needs it."""
    return fill(SubElement(parent, tag), **children)


def fill(element: Element, **children: object) -> Element:
    """Append a child for each value that is not None."""
    for tag, value in children.items():
        if value is not None:
            SubElement(element, tag).text = _as_text(value)
    return element


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"PT{minutes // 60}H{minutes % 60}M{seconds}S"
    return visible(str(value))
