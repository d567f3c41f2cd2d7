"""The parameters that several flows share, with the descriptions that Prefect's pages show."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from vazante.schemas.messages import Language
from vazante.schemas.result import WAREHOUSE

DEFAULT_WAREHOUSE = Path(WAREHOUSE)

StudyFile = Annotated[Path, Field(description="The study: a TOML file or a workbook.")]
Overrides = Annotated[
    dict[str, Any] | None,
    Field(description='Values for dotted keys of the study, such as {"rules.max_units_out": 20}.'),
]
WarehouseFolder = Annotated[Path, Field(description="The folder where runs are kept.")]
Lang = Annotated[Language, Field(description="The language of the report and the artifacts.")]
