"""The fitted plant file: the user's own text, with only the accepted curves changed."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl
import tomlkit
from tomlkit.items import AoT, Comment, Table, Whitespace

from vazante.schemas.messages import msg, translated
from vazante.schemas.plant import Plant, Segment
from vazante.schemas.text import printable
from vazante.tasks.fitting.curves import Fits, years_in_words
from vazante.tasks.fitting.plant_curves import POINT_DIGITS
from vazante.tasks.ingest.files import named_path

MARK = "# vazante fit"  # begins each comment that a fit writes
_ASSUMED = re.compile(r"(?i)\b(assumed|assumid[oa]s?|synthetic|sint[eé]tic[oa]s?)\b")
# The words by which a comment speaks of a curve; and of what no fit touches.
_TOPICS = {
    "tailrace": re.compile(r"(?i)tail(race|water)|canal de fuga|jusante"),
    "volume": re.compile(r"(?i)(volume|forebay) curve|cota\W+(x\W+)?volume"),
    "turbine_limit": re.compile(r"(?i)nameplate|hill chart|flow table|\bplaca\b|colina"),
}
_OTHER_TOPICS = re.compile(r"(?i)guarantee|garantia|head limits|limites? de queda|unit names")
_NOTED_LEVEL = re.compile(r"(?<=constant, at )[\d.]+(?= m$)")
_FILE_KEYS = {
    "forebay": ("points", "volume_hm3", "level_m"),
    "tailrace": ("points",),
    "groups": ("flow_table", "hill_chart"),
}


def files_named(plant: Plant, folder: Path) -> list[Path]:
    """The files that a plant file in this folder names."""
    values = plant.model_dump()
    return [named_path(folder, table[key]) for table, key in _file_entries(values)]


def curve_files(fits: Fits) -> dict[str, bytes]:
    """The CSV file of each accepted curve that has one, by a label for its name."""
    points, files = fits.curves.points, {}
    if "volume" in fits.accepted:
        files["volume"] = _csv(points.filter(curve="forebay").select(volume_hm3="x", level_m="y"))
    for label, group in _tabled_groups(fits).items():
        rows = points.filter(unit_group=group)
        files[label] = _csv(rows.select(head_m="x", flow_m3s="y", power_mw="z"))
    return files


def fitted_text(
    text: str,
    folders: tuple[Path, Path],
    fits: Fits,
    names: Mapping[str, str],
    source: str,
    lang: str,
) -> str:
    """A plant file's text, moved from the first folder to the second, with the accepted curves.

    `names` has the name of each of `curve_files`, and `source` is the records' file.
    """
    document: Any = tomlkit.parse(text)
    for table, key in _file_entries(document):
        table[key] = _moved(str(table[key]), *folders)
    if "tailrace" in fits.accepted:
        assert fits.curves.plant.tailrace and fits.curves.plant.tailrace.segments
        segments = _segments(fits.curves.plant.tailrace.segments)
        _replace(
            document["tailrace"], ("coefficients", "points", "segments"), "segments", segments, lang
        )
        _drop_assumed_comments(document["tailrace"])
    if "volume" in fits.accepted:
        _replace(document["forebay"], ("coefficients", "points"), "points", names["volume"], lang)
        _restate_level(document["forebay"], fits)
    for group, label in zip(document["groups"], _tabled_groups(fits), strict=False):
        _replace(
            group, ("flow_table", "hill_chart", "gate_limit_m3s"), "flow_table", names[label], lang
        )
        for key in ("rated_flow_m3s", "rated_head_m"):
            if "turbine_limit" in fits.accepted and key in group:
                _drop_assumed_comment(group.item(key))
    lines = _still_true(tomlkit.dumps(document).splitlines(), fits)
    body = "\n".join(lines).strip("\n")
    return "\n".join([*_provenance(fits, source, lang), body, ""])


def _tabled_groups(fits: Fits) -> dict[str, str]:
    """The name of each group that gets a flow table, by the label of its file."""
    if fits.accepted.keys().isdisjoint({"turbine_limit", "productivity"}):
        return {}
    return {f"group-{n}": group.name for n, group in enumerate(fits.curves.plant.groups, 1)}


def _csv(points: pl.DataFrame) -> bytes:
    return points.write_csv(float_precision=POINT_DIGITS).encode()


def _file_entries(document: Any) -> Iterator[tuple[Any, str]]:
    """Each table and key of a plant file that names a file."""
    for name, keys in _FILE_KEYS.items():
        for table in document[name] if name == "groups" else [document[name]]:
            yield from ((table, key) for key in keys if isinstance(table.get(key), str))


def _moved(name: str, old_folder: Path, new_folder: Path) -> str:
    """The path from the new folder to a file that was named from the old one."""
    if Path(name).is_absolute() or old_folder.resolve() == new_folder.resolve():
        return name
    file = named_path(old_folder, name).resolve()
    try:
        return Path(os.path.relpath(file, new_folder.resolve())).as_posix()
    except ValueError:  # on Windows, no relative path leads to another drive
        return file.as_posix()


def _segments(segments: list[Segment]) -> Any:
    rows = (
        f"  {{ from_m3s = {x.from_m3s:.10g}, to_m3s = {x.to_m3s:.10g}, "
        f"coefficients = {x.coefficients} }},\n"
        for x in segments
    )
    return tomlkit.array(f"[\n{''.join(rows)}]")


def _replace(table: Any, old_keys: tuple[str, ...], key: str, value: Any, lang: str) -> None:
    """Put a key in place of others. Their comments stay, unless they mark an assumption."""
    new, label = tomlkit.item(value), translated(msg("Old curve"), lang)
    with _above_closing_comments(table) as closing:
        for old_key in (old_key for old_key in old_keys if old_key in table):
            old = table.item(old_key) if hasattr(table, "item") else table[old_key]
            if isinstance(old, AoT):
                closing += [tomlkit.nl(), *(item for each in old for item in _own_lines(each))]
            elif (comment := old.trivia.comment.lstrip("# ")) and not _ASSUMED.search(comment):
                new.comment(f"{label}: {comment.removeprefix(f'{label}: ')}")
            del table[old_key]
        table[key] = new


def _own_lines(table: Table) -> list[Comment]:
    """A segment's comments that stand on lines of their own, but for its assumptions."""
    _drop_assumed_comments(table)
    return [item for _, item in table.value.body if isinstance(item, Comment)]


@contextmanager
def _above_closing_comments(table: Any) -> Iterator[list[Comment | Whitespace]]:
    """Lift off the comments that end a table while the block adds to it: they head the next one."""
    closing: list[Comment | Whitespace] = []
    body = table.value.body if isinstance(table, Table) else []
    while body and isinstance(last := body[-1][1], Comment | Whitespace):
        closing.insert(0, last)
        body.pop()
    yield closing
    body.extend((None, item) for item in closing)


def _drop_assumed_comment(item: Any) -> None:
    if _ASSUMED.search(item.trivia.comment):
        item.trivia.comment = item.trivia.comment_ws = ""


def _drop_assumed_comments(table: Any) -> None:
    """Those beside a table's name and among its keys."""
    if isinstance(table, Table):
        _drop_assumed_comment(table)
        with _above_closing_comments(table):
            for _, item in table.value.body:
                if isinstance(item, Comment) and _ASSUMED.search(item.trivia.comment):
                    item.trivia.indent = item.trivia.comment = item.trivia.trail = ""


def _restate_level(forebay: Any, fits: Fits) -> None:
    """Bring up to date the level that `init` notes beside the volume."""
    if isinstance(forebay, Table) and "volume_hm3" in forebay:
        volume: Any = forebay.item("volume_hm3")
        level = f"{fits.curves.study_levels.mean():.2f}"
        volume.trivia.comment = _NOTED_LEVEL.sub(level, volume.trivia.comment)


def _still_true(lines: list[str], fits: Fits) -> Iterator[str]:
    """The lines, less the comments that call an accepted curve assumed or tell of its last fit."""
    topics = [topic for name, topic in _TOPICS.items() if name in fits.accepted]
    superseded = (f"{MARK}:", *(f"{MARK}, {name}:" for name in fits.accepted))
    for line in lines:
        if not line.lstrip().startswith("#"):
            yield line
            continue
        if "turbine_limit" in fits.accepted:  # as `init --register` words it
            line = line.replace("Unit names, nameplate curves and", "Unit names and")
        is_of_a_fitted_curve = _ASSUMED.search(line) and any(x.search(line) for x in topics)
        is_stale = is_of_a_fitted_curve and not _OTHER_TOPICS.search(line)
        if not (line.startswith(superseded) if line.startswith(MARK) else is_stale):
            yield line


def _provenance(fits: Fits, source: str, lang: str) -> Iterator[str]:
    """Comments that say what was fitted, from which file and years, and what it assumes."""

    def comment(label: str, message: str) -> str:
        return f"{MARK}{label}: {printable(' '.join(translated(message, lang).split()))}\n"

    count = msg("curves fitted from {file}: {count}.", file=source, count=len(fits.accepted))
    yield comment("", count)
    for fit in fits.each:
        if fit.trial and fit.outcome == "fitted":
            years = years_in_words(fit.trial.comparison.fitted_years)
            origin = msg("fitted to {years} of {file}.", years=years, file=source)
            yield (comment(f", {fit.name}", origin) + comment(f", {fit.name}", fit.reason))
            # A block of its own, since a run lists a whole block that has the word "assumed".
            yield comment(f", {fit.name}", fit.trial.beyond)
