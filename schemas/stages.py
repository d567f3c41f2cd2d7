"""What stages hand to one another: named results that hold tables, figures and notes."""

from dataclasses import dataclass
from typing import get_args, get_type_hints

import polars as pl

from vazante.schemas.notes import Note
from vazante.schemas.tables import Table


@dataclass(frozen=True, kw_only=True)
class StageResult:
    """A stage's result. Each field typed `DataFrame[Model]` is validated when the stage returns."""

    notes: tuple[Note, ...] = ()

    def frames(self) -> dict[type[Table], pl.DataFrame]:
        """The tables that it holds, by their models."""
        held = {model: getattr(self, name) for name, model in table_fields(type(self)).items()}
        return {model: frame for model, frame in held.items() if frame is not None}


def table_fields(result: type[StageResult]) -> dict[str, type[Table]]:
    """The model of each field that holds a table."""
    hints = get_type_hints(result)
    return {name: model for name, hint in hints.items() if (model := _model_in(hint))}


def _model_in(hint: object) -> type[Table] | None:
    """The model that `DataFrame[Model]` or `DataFrame[Model] | None` names."""
    if isinstance(hint, type) and issubclass(hint, Table):
        return hint
    return next(filter(None, map(_model_in, get_args(hint))), None)
