"""The sheet of plants, each row of which is an entry of `[[plants]]`."""

from collections.abc import Iterator

from vazante.schemas.messages import msg
from vazante.tasks.ingest.files import File, Reading
from vazante.tasks.ingest.study_workbook.entries import Entry, place_of_cell
from vazante.tasks.ingest.study_workbook.keys import Key, key_named
from vazante.tasks.ingest.study_workbook.sheets import Title
from vazante.tasks.ingest.tables.table import Table

PLANTS_TITLE = Title("Plants", "Usinas")
_COLUMNS = {
    "file": "plant plant_file arquivo arquivo_da_usina",
    "inflows": "inflows_file vazoes arquivo_de_vazoes",
    "site": "inflows_site local local_das_vazoes",
    "column": "inflows_column coluna coluna_das_vazoes",
    "downstream": "jusante usina_a_jusante usina_de_jusante",
    "travel_hours": "horas_de_viagem tempo_de_viagem tempo_de_viagem_h",
    "penalty_rule": "regra_de_penalidade",
    "history": "historico arquivos_do_historico",
}
_NOTE = {"note": "notes nota notas obs observacao comment comentario"}
_KEYS = {"inflows": "inflows.file", "site": "inflows.site", "column": "inflows.column"}


def plant_entries(file: File, reading: Reading) -> Iterator[Entry]:
    """An entry for each cell."""
    table = Table.read(file, reading, _COLUMNS | _NOTE, "file")
    with table.checking():
        at = table.locate(_COLUMNS)
        table.report_unknown(_COLUMNS | _NOTE)
    yield Entry(Key(("plants",), None), "", file.name)
    for index, row in enumerate(table.rows):
        place = msg("{file}, row {row}", file=file.name, row=row)
        yield Entry(Key(("plants", index + 1), None), "", place)
        for name, column in at.items():
            cell = (table.cells.item(index, column) or "").strip()
            yield Entry(
                key_named(f"plants.{index + 1}.{_KEYS.get(name, name)}", place),
                table.header[column],
                place_of_cell(file.name, column, row),
                cells=[cell] if cell else [],
                is_required=name == "file",
            )
