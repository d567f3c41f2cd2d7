"""A task list's table, with what each of its columns is taken for."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import polars as pl

from vazante.schemas.errors import listing
from vazante.schemas.messages import joined, msg
from vazante.schemas.notes import warning
from vazante.tasks.ingest.tables.keys import header_key
from vazante.tasks.ingest.tables.table import Table
from vazante.tasks.ingest.work_list.columns import TASKS_IN_PORTUGUESE

_NOTHING = r"(?i)^([-–—]+|n/?[ad]|none|nenhuma?|00[./]00[./]0000)$"
_ONLY_IN_PROJECT = {
    "resource_names", "nomes_dos_recursos", "nomes_de_recursos", "task_mode", "modo_da_tarefa",
    "outline_level", "nivel_da_estrutura_de_topicos",
}  # fmt: skip
_IN_PORTUGUESE = {
    *map(header_key, TASKS_IN_PORTUGUESE.values()),
    "duracao", "duracao_normal", "ordem", "descricao", "servico", "ug", "maquina", "texto_breve",
}  # fmt: skip


@dataclass
class WorkSheet:
    """The table, and the position of each column that we know, by our name for it."""

    table: Table
    at: dict[str, int]
    hints: dict[str, int]  # the user's own columns that tell us something about the rows
    # Whether each row has a unit and a bare number of days, under basic headers. In such a list,
    # a fault under any other header is only a warning.
    is_plain: bool
    lenient: set[str] = field(default_factory=set)  # whose faults are only warnings
    also_own: set[int] = field(default_factory=set)  # of `at`, yet carried as the user's own too
    # The predecessors of each milestone, as written, by the `name_key` of each of its names.
    milestones: dict[str, str] = field(default_factory=dict)

    @property
    def is_from_project(self) -> bool:
        """Whether it has a header that only MS Project writes."""
        return not _ONLY_IN_PROJECT.isdisjoint(self.table.keys)

    @property
    def is_in_portuguese(self) -> bool:
        return not _IN_PORTUGUESE.isdisjoint(map(header_key, self.table.header))

    def text(self, name: str) -> pl.Series:
        """The cells of a column, which are all null if the table lacks it."""
        column = self.at.get(name, self.hints.get(name))
        if column is None:
            return pl.repeat(None, self.table.height, dtype=pl.String, eager=True)
        return self.table.text(column)

    def says_nothing(self, name: str) -> pl.Series:
        """Which cells of a column hold a dash, `NA`, `Nenhum` or the like."""
        return self.text(name).str.contains(_NOTHING).fill_null(False)

    def header(self, name: str) -> str:
        return self.table.label((self.hints | self.at)[name])

    def rows(self, indices: Iterable[int]) -> str:
        """The numbers that these rows have in the file, for a message."""
        return listing(self.table.rows[index] for index in sorted(set(indices)))

    def disown(self, name: str) -> None:
        """Leave one of our columns to the user."""
        del self.at[name]

    @contextmanager
    def reading(self, name: str) -> Iterator[None]:
        """In a lenient column, turn the block's faults into a warning, and carry the column."""
        if name not in self.lenient:
            yield
            return
        with self.table.holding_faults() as faults:
            yield
        if faults:
            column = self.at[name]
            self.also_own.add(column)
            unread = self.table.rows.filter(~self.table.sound_rows(column))
            outcome = msg(
                'So "{column}" is carried as your own, and does not count in row {rows}.',
                column=self.header(name),
                rows=listing(unread if len(unread) else self.table.rows),
            )
            self.table.reading.notes.append(warning(joined([faults[0], outcome])))
