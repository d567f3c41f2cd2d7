"""A Parquet file as a sheet."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from vazante.schemas.errors import InputError
from vazante.schemas.messages import msg
from vazante.tasks.ingest.files import File
from vazante.tasks.ingest.tables.sheet import NATIVE, Row, Sheet, check_cell_count, top_rows

PARQUET_MARK = b"PAR1"
_SAMPLE_ROWS = 20  # that show what each column holds


def parquet_sheets(file: File) -> list[Sheet]:
    def cells(rows: int | None = None) -> pl.DataFrame:
        with _clear_errors(file):
            frame = pl.read_parquet(io.BytesIO(file.data), n_rows=rows)
            texts = (_column_text(column, dtype) for column, dtype in enumerate(frame.dtypes))
            return frame.select(cells=pl.concat_list(texts)).with_row_index("row", 1)

    with _clear_errors(file):
        scan = pl.scan_parquet(io.BytesIO(file.data))
        names = scan.collect_schema().names()
        count = scan.select(pl.len()).collect().item() * len(names)
    check_cell_count(count, file, is_compressed=True)
    top = top_rows([Row(0, names), *map(Row._make, cells(_SAMPLE_ROWS).iter_rows())])
    return [Sheet("Parquet", top, lambda first_row: cells().filter(pl.col("row") >= first_row))]


@contextmanager
def _clear_errors(file: File) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(
            msg(
                "{file}: the Parquet file cannot be read ({cause}). Copy it again.",
                file=file.name,
                cause=str(error),
            )
        ) from None


def _column_text(column: int, dtype: pl.DataType) -> pl.Expr:
    if dtype.is_nested() or dtype == pl.Binary:  # such as a geometry: no cell of ours
        return pl.when(pl.nth(column).is_not_null()).then(pl.lit("…")).otherwise(pl.lit(""))
    text = pl.nth(column).cast(pl.String)
    return (NATIVE + text if dtype.is_float() or dtype.is_decimal() else text).fill_null("")
