"""The `kind` column of tasks, outages and schedules: by ONS's code, or in plain words."""

from collections.abc import Mapping

import polars as pl

from vazante.schemas.errors import MOST_FAULTS_ALIKE, listing
from vazante.schemas.kinds import ALLOWANCE_OF, ALLOWANCES, TASK_KINDS, UNLIMITED_ORIGINS
from vazante.schemas.messages import msg
from vazante.schemas.notes import assumption
from vazante.tasks.ingest.history.codes import Codes
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.table import Table

# Each of these may stand alone, or beside an origin.
_TIMING = {
    "scheduled": "scheduled", "programada": "scheduled", "programado": "scheduled",
    "forced": "forced", "forcada": "forced", "forcado": "forced",
}  # fmt: skip
_NAMES = {
    "external": "external externa externo",
    "cancelled": "cancelled canceled cancelada cancelado",
    "GIC": "new_unit commissioning teething unidade_nova inicio_de_operacao comissionamento "
    "inicio_de_operacao_comercial",
    "GMT": "cleaning infestation infestation_cleaning mussel mussels golden_mussel mussel_cleaning "
    "limpeza infestacao limpeza_de_infestacao mexilhao mexilhao_dourado limpeza_de_mexilhao "
    "limpeza_de_mexilhao_dourado",
    "GIM": "modernisation modernization modernizacao",
    "GIS": "ordered_by_ons ons_works obra_do_ons obras_do_ons determinada_pelo_ons",
    "GMP": "infestation_prevention prevention_of_infestation prevencao_de_infestacao",
    "GCI": "fuel combustivel",
    "GRE": "low_head queda_baixa baixa_queda perda_de_queda",
    "GHN": "navigation navegacao",
    "GHT": "tourism turismo",
    "GHI": "withdrawals irrigation captacao irrigacao",
    "GHC": "flood_control controle_de_cheias controle_de_cheia",
    "GHM": "environment environmental meio_ambiente ambiental",
    "GRB": "main_grid rede_basica",
    "GOU": "other_grids outras_redes",
}
_BY_NAME = {name: kind for kind, names in _NAMES.items() for name in names.split()}
_BY_CODE = {code.lower(): code for code in (*ALLOWANCES, *UNLIMITED_ORIGINS)}
_BY_CODE |= {code.lower(): "scheduled" for code in Codes().plant_origins}


def read_outage_kinds(
    table: Table, column: int | None, hours: pl.Series, codes: Codes | None
) -> pl.Series:
    """Each row's kind, which may be "cancelled"; null where none is given.

    `hours` is how long each row lasts, and `codes` may define origins of the user's own.
    """
    if column is None:
        return pl.repeat(None, table.height, dtype=pl.String, eager=True)
    cells = table.text(column)
    own = {
        code.lower(): "scheduled" if meaning == "plant" else "external"
        for code, meaning in (codes.own_origins() if codes else {}).items()
    }
    distinct = cells.drop_nulls().unique(maintain_order=True)
    kinds = {cell: _kind_of(cell, _BY_CODE | own) for cell in distinct}
    for cell in [cell for cell, kind in kinds.items() if kind is None][:MOST_FAULTS_ALIKE]:
        has_it = (cells == cell).fill_null(False)
        problem = msg(
            "is not a kind. It covers {hours:,.10g} hours (rows: {rows:,}). Use scheduled, forced "
            'or external, or the code of an excused origin, such as GMT, GIM or "forced GIC".',
            hours=round(hours.filter(has_it).sum(), 2),
            rows=has_it.sum(),
        )
        table.refuse_ambiguous(has_it, [column], problem)
    _say_how_words_are_read(table, kinds)
    return cells.replace_strict(kinds, default=None, return_dtype=pl.String)


def read_task_kinds(table: Table, column: int) -> pl.Series:
    """Each task's kind; null where none is given.

    A column of this name may be the user's own. In one that holds words that we do not know, a
    word that we do know may be theirs too, so only ONS's codes are read.
    """
    cells = table.text(column)
    kinds = {cell: _kind_of(cell) for cell in cells.drop_nulls().unique(maintain_order=True)}
    if own := [cell for cell, kind in kinds.items() if kind not in TASK_KINDS]:
        kinds = {
            cell: kind for cell, kind in kinds.items() if _has_code(cell) and kind in TASK_KINDS
        }
        table.warn(
            msg(
                'column "{column}" has words that are no kind of task ({words}), so its words are '
                "ignored, and those tasks count as scheduled. For excused work, write ONS's code "
                "there, such as GMT or GIM.",
                column=table.header[column],
                words=listing(word[:60] for word in own),
            )
        )
    _say_how_words_are_read(table, kinds)
    return cells.replace_strict(kinds, default=None, return_dtype=pl.String)


def _kind_of(cell: str, by_code: Mapping[str, str] = _BY_CODE) -> str | None:
    """The kind that a cell names, as in `GMT`, `modernização` or `forced GIC`; None if unknown."""
    words = header_key(cell).split("_")
    timings = {_TIMING[word] for word in words if word in _TIMING}
    named = {by_code[word] for word in words if word in by_code}
    if rest := "_".join(word for word in words if word not in _TIMING and word not in by_code):
        if rest not in _BY_NAME:
            return None
        named.add(_BY_NAME[rest])
    if len(timings) > 1 or len(named) > 1 or not timings | named:
        return None
    timing, kind = next(iter(timings), "scheduled"), next(iter(named), "scheduled")
    if kind == "scheduled":
        return timing
    return f"forced {kind}" if timing == "forced" and kind in ALLOWANCES else kind


def _has_code(cell: str) -> bool:
    return any(word in _BY_CODE for word in header_key(cell).split("_"))


def _say_how_words_are_read(table: Table, kinds: dict[str, str | None]) -> None:
    """A plain word may mean less to its writer than the excuse that it is taken for."""
    for cell, kind in kinds.items():
        if (kind in ALLOWANCE_OF or kind in UNLIMITED_ORIGINS) and not _has_code(cell):
            text = msg(
                '{file}: the kind "{word}" is taken for ONS\'s origin {code}, which is excused.',
                file=table.name,
                word=cell,
                code=ALLOWANCE_OF.get(kind or "", kind),
            )
            table.reading.notes.append(assumption(text))
