"""One table at a time, read by its own reader."""

from support import group
from vazante.schemas.formats import Formats
from vazante.schemas.plant import Plant
from vazante.tasks.ingest.curves import read_points
from vazante.tasks.ingest.files import Reading


def reading_of(table, columns=None, **settings):
    """A reading by these settings of `[formats.TABLE]`, and these of `[columns.TABLE]`."""
    own_headers = {name: str(header) for name, header in (columns or {}).items()}
    return Reading(Formats.model_validate({table: settings}), {table: own_headers})


def saved(folder, content, name="t.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def warnings_of(reading):
    return [note.text for note in reading.notes if note.kind == "warning"]


def plant_of(**keys):
    """The tiny plant, with units A and B."""
    tiny = {
        "name": "Tiny",
        "physical_guarantee_mw": 10.0,
        "reference_scheduled_rate": 0.0,
        "reference_forced_rate": 0.0,
        "forebay": {"level_m": 20.0},
        "tailrace": {"coefficients": [10.0]},
        "groups": [group("g", ["A", "B"])],
    }
    return Plant.model_validate(tiny | keys)


def curve_of(table, path, reading):
    """The points of one kind of curve, as x, y and z."""
    keys = {
        "volume_curve": {"forebay": {"volume_hm3": 1.0, "points": path.name}},
        "tailrace": {"tailrace": {"points": path.name}},
    }.get(table, {"groups": [group("g", ["A", "B"], **{table: path.name})]})
    points = read_points(path.with_name("plant.toml"), plant_of(**keys), reading)
    return points.select("x", "y", "z").rows()
