"""Which columns of a table hold the flows: one of them, or one for each member of an ensemble."""

import re
from collections import Counter

from vazante.schemas import limits
from vazante.schemas.errors import InputError, listing, suggest
from vazante.schemas.messages import msg
from vazante.tasks.ingest.inflows import words
from vazante.tasks.ingest.inflows.readings import Choice, check_scenario_count
from vazante.tasks.ingest.inflows.sites import (
    are_named_for_sites,
    is_site_key,
    match_site,
    several_sites,
    site_in_header,
)
from vazante.tasks.ingest.site_names import same_name
from vazante.tasks.ingest.tables import calendar_words
from vazante.tasks.ingest.tables.headers import column_named
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.measures import Measure, split_header
from vazante.tasks.ingest.tables.quantities import unit_in_header
from vazante.tasks.ingest.tables.table import Table

Names = dict[int, str]  # by column: its key, without its unit


def name_of(table: Table, column: int) -> str:
    """A column's key without its unit."""
    header = table.header[column]
    is_ours = header in table.grid.our_names or table.keys[column].startswith("other_")
    heading = split_header(table.keys[column] if is_ours else header)
    is_period = heading.measure and heading.measure.quantity == "duration"
    return table.keys[column] if is_period else heading.name


def refuse_too_many_members(file: str, header: list[str], choice: Choice) -> None:
    """Refuse a wide table from its header alone, if it has more members than the limit."""
    if len(header) <= limits.SCENARIOS or choice.column:
        return
    labels = {"", *calendar_words.DATES, *calendar_words.CLOCKS, *words.SCENARIOS, *words.WEIGHTS}
    keys = [key for key in map(header_key, header) if key not in labels]
    if choice.site and not any(map(is_site_key, keys)):
        return
    names = [split_header(key).name or key for key in keys if not is_site_key(key)]
    names = [name for name in names if _may_be_flow(name)]
    members = [name for name in names if words.MEMBER.search(name)]
    if not set(names).isdisjoint(words.FLOWS):
        count = 1 + len(members)
    else:
        # Beside numbered columns, one with a name of its own may hold remarks or a statistic.
        names = list(filter(_is_member_or_control, names)) if members else names
        numbered = [size for size in Counter(map(words.stem, names)).values() if size > 1]
        count = sum(numbered) or len(names)
    check_scenario_count(count, file)


def candidates(table: Table, names: Names) -> list[int]:
    """The columns of numbers that may be flows."""
    # A member with no number is a fault and not text, so columns count by their stem.
    may_be = {
        column: name for column, name in names.items() if _may_hold_flows(table, column, name)
    }
    if not table.grid.has_header:
        return list(filter(table.is_numeric, may_be))
    stems = {words.stem(name) for column, name in may_be.items() if table.is_numeric(column)}
    return [column for column, name in may_be.items() if words.stem(name) in stems]


def flow_columns(table: Table, names: Names, choice: Choice, are_dates_named: bool) -> list[int]:
    """Which of the columns in `names` hold the flows."""
    if "inflow_m3s" in table.grid.our_names.values():
        return [table.keys.index("inflow_m3s")]
    if choice.column and not choice.site:
        return [_chosen_column(table, names, choice.column)]
    numeric = candidates(table, names)
    if choice.site:
        numeric = (
            _of_site(table, numeric, choice.site, choice) if not choice.column else list(names)
        )
        names = {column: names[column] for column in numeric}
    if choice.column:
        return [_chosen_column(table, names, choice.column)]
    members = [column for column in numeric if words.MEMBER.search(names[column])]
    named = _column_named_as_flow(table, names, choice)
    if named is None and not members:
        centres: tuple[str, ...] = words.CENTRES if choice.is_forecast else ()
        if all(words.STATISTIC.search(names[column]) for column in numeric):
            centres += words.MEANS
        by_name = {names[column]: column for column in reversed(numeric)}
        named = next(
            (by_name[key] for key in (*centres, *words.ANY_VALUES) if key in by_name), None
        )
    if named is not None:
        rivals = [column for column in numeric if column not in (named, *members)]
        _say_which_is_read(table, named, rivals, choice)
        return [named, *members]
    if members:
        return [column for column in numeric if _is_member_or_control(names[column])]
    in_flow_units = [column for column in numeric if _has_flow_unit(table, column)]
    if len(in_flow_units) == 1 < len(numeric):
        _say_which_is_read(table, in_flow_units[0], sorted({*numeric} - {*in_flow_units}), choice)
    numeric = in_flow_units or numeric
    if not numeric:
        return [_only_other_column(table, names, choice)]
    if len(numeric) > 1:
        _check_alike(table, {column: names[column] for column in numeric}, choice, are_dates_named)
    return numeric


def _measure(table: Table, column: int) -> Measure | None:
    return unit_in_header(table, column, "flow")


def _has_flow_unit(table: Table, column: int) -> bool:
    measure = _measure(table, column)
    return measure is not None and measure.quantity == "flow"


def _may_be_flow(name: str) -> bool:
    return not any(kind.search(name) for kind in (words.LEVEL, words.NO_FLOW, words.OTHER_FLOW))


def _may_hold_flows(table: Table, column: int, name: str) -> bool:
    if _has_flow_unit(table, column):
        return not words.OTHER_FLOW.search(name)
    measure = _measure(table, column)
    # `scenario_m` is a name; and a flow in a wrong unit is refused later, by that unit's name.
    is_other = measure and f"_{measure.text}" != table.header[column][-2:]
    return _may_be_flow(name) and (not is_other or bool(words.FLOW.search(name)))


def _is_member_or_control(name: str) -> bool:
    """Beside numbered members, whether a column is a member too, and no statistic of them."""
    is_percentile = name.rpartition("_")[2].isdecimal() and words.FLOW.match(name)
    return bool(words.MEMBER.search(name)) or not (words.STATISTIC.search(name) or is_percentile)


def _of_site(table: Table, columns: list[int], site: str, choice: Choice) -> list[int]:
    """The column that is named for a site; or all of them, if the titles name it."""
    wanted = f"_{header_key(site)}_"
    titles = [line for line in table.titles if wanted in f"_{header_key(line)}_"]
    if len(columns) == 1 and titles:
        parts = (part for line in titles for part in re.split(r"[:;,=()]| [-–] ", line))
        if not any(same_name(part, site) for part in parts):
            title = titles[0].strip("# ")[:100]
            table.warn(msg('site "{site}" is taken to be "{name}".', site=site, name=title))
        table.understood.site = [site]
        return columns
    headers = [table.header[column] for column in columns]
    is_named = any(site_in_header(x).whole or wanted in f"_{header_key(x)}_" for x in headers)
    if not is_named:
        raise InputError(
            msg(
                '{file}: it names no site, so "{site}" cannot be picked. If it is that site\'s '
                "record, leave out {key}.",
                file=table.name,
                site=site,
                key=choice.how_to_pick_a_site,
            )
        )
    chosen = match_site(site, headers, table.name)
    if header_key(site) not in (
        header_key(chosen),
        split_header(chosen).name,
        site_in_header(chosen).whole,
    ):
        table.warn(msg('site "{site}" is taken to be "{name}".', site=site, name=chosen))
    table.understood.site = [chosen]
    return [table.header.index(chosen)]


def _say_which_is_read(table: Table, column: int, rivals: list[int], choice: Choice) -> None:
    """Warn where another column could have been the flow. In a record it must look like one."""
    is_sure = name_of(table, column) in words.FLOWS and not choice.is_news
    headers = [
        table.header[rival]
        for rival in rivals
        if not words.COUNTER.search(table.keys[rival])
        and (not is_sure or words.FLOW.search(table.keys[rival]) or _has_flow_unit(table, rival))
    ]
    if headers:
        table.warn(
            msg(
                'column "{column}" is read as the flow, and not {others}. Set {key} to choose.',
                column=table.header[column],
                others=listing(headers),
                key=choice.key("column"),
            )
        )


def _chosen_column(table: Table, names: Names, wanted: str) -> int:
    """The column of this name; else the only one that has it in its name; else of this number."""
    key = header_key(wanted)
    found = [column for column in names if table.header[column] == wanted]
    found = found or [column for column, name in names.items() if key in (name, table.keys[column])]
    if not found and len(found := [column for column, name in names.items() if key in name]) == 1:
        whole = table.header[found[0]]
        table.warn(msg('column "{column}" is taken to be "{name}".', column=wanted, name=whole))
    if len(found) == 1:
        return found.pop()
    if not found and (numbered := column_named(table.header, wanted)) is not None:
        return numbered
    cure = suggest(wanted, [table.header[column] for column in found or names])
    raise InputError(
        msg(
            '{file}: "{name}" names no single column. {cure}',
            file=table.name,
            name=wanted,
            cure=cure,
        )
    )


def _column_named_as_flow(table: Table, names: Names, choice: Choice) -> int | None:
    """The first column with a usual name for the flow, unless it is empty and another is not."""
    by_rank = {key: rank for rank, key in enumerate(words.FLOWS)}
    found = sorted((at for at in names if names[at] in by_rank), key=lambda at: by_rank[names[at]])
    if not found:
        return None
    if len({names[column] for column in found}) < len(found):
        raise InputError(
            msg(
                "{file}: two flow columns have one name. Set {key}.",
                file=table.name,
                key=choice.key("column"),
            )
        )
    preferred, *_ = found
    filled = next((column for column in found if table.is_numeric(column)), preferred)
    if filled != preferred:
        table.warn(
            msg(
                '"{empty}" is empty, so "{instead}" is read.',
                empty=table.header[preferred],
                instead=table.header[filled],
            )
        )
    return filled


def _only_other_column(table: Table, names: Names, choice: Choice) -> int:
    """Where no column looks like a flow: one that `read_flows` will refuse by name, or convert."""
    numeric = [column for column in names if table.is_numeric(column)]
    stated = [at for at in numeric if words.LEVEL.search(names[at]) or _measure(table, at)]
    is_sole = len(numeric) == 1 and not words.OTHER_FLOW.search(names[numeric[0]])
    if stated and (
        is_sole or (words.LEVEL.search(names[stated[0]]) and not table.layout.format.unit)
    ):
        return stated[0]
    raise InputError(
        msg(
            "{file}: no column holds flows. Name one inflow_m3s, or set {key}. Its columns are "
            "{columns}.",
            key=choice.key("column"),
            file=table.name,
            columns=listing(map(table.label, range(len(table.header))), most=20),
        )
    )


def _check_alike(table: Table, names: Names, choice: Choice, are_dates_named: bool) -> None:
    """Keep the columns of different rivers or quantities from passing as an ensemble."""
    headers = [table.header[column] for column in names]
    if table.grid.has_header and are_named_for_sites(headers):
        raise several_sites(table.name, headers, choice)
    are_numbered = len(set(map(words.stem, names.values()))) == 1
    are_percentiles = all(map(words.PERCENTILE.search, names.values()))
    if table.grid.has_header and are_numbered and not are_percentiles:
        return
    if not (are_dates_named and table.grid.has_header):  # then nothing in the header is known
        raise InputError(
            msg(
                "{file}: the flow may be any of {columns}. Set {key}.",
                key=choice.key("column"),
                file=table.name,
                columns=listing(headers),
            )
        )
    table.warn(
        msg(
            "columns {columns} are read as equally likely scenarios. If they are not, pick one "
            "with {key}.",
            key=choice.how_to_pick_a_site,
            columns=listing(headers),
        )
    )
