"""One table at a time, read by its own reader."""

from vazante.schemas.formats import Formats
from vazante.tasks.ingest.files import Reading


def reading_of(table, columns=None, **settings):
    """A reading by these settings of `[formats.TABLE]`, and these of `[columns.TABLE]`."""
    return Reading(Formats.model_validate({table: settings}), {table: columns} if columns else {})


def saved(folder, content, name="t.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def warnings_of(reading):
    return [note.text for note in reading.notes if note.kind == "warning"]
