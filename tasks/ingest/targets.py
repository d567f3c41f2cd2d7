"""The volume that a plant's rule aims for, on each day of the horizon."""

from pandera.typing.polars import DataFrame

from vazante.schemas import tables
from vazante.schemas.plant import Storage
from vazante.schemas.study import Study


def read_targets(storage: Storage | None, study: Study) -> DataFrame[tables.Targets]:
    if storage is None:
        return tables.Targets.from_rows()
    given = storage.target_hm3
    assert not isinstance(given, str)
    return tables.Targets.from_rows(
        {
            "date": day,
            "target_hm3": given if isinstance(given, float) else given[day.month - 1],
        }
        for day in study.dates
    )
