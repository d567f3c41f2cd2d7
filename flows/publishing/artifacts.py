"""A run's flow run: its name, its artifacts and Cancel. Outside a flow run, these do nothing."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import httpx
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.client.orchestration import get_client
from prefect.context import FlowRunContext
from prefect.runtime import flow_run
from prefect.states import Cancelled

from vazante.flows.publishing.standing import standing_of
from vazante.schemas.errors import VazanteError
from vazante.schemas.messages import msg, translated
from vazante.tasks.modes import under_prefect
from vazante.tasks.report.schedule_rows import schedule_rows
from vazante.tasks.report.summary import summary
from vazante.tasks.report.words import Words
from vazante.tasks.stage import log
from vazante.warehouse.store import Run

_TAG_OR_LINK = re.compile(r"<(?=[A-Za-z/!])|\](?=\()")


def flow_run_id() -> str | None:
    return str(flow_run.id) if under_prefect() else None


def name_flow_run(run: Run, prefix: str | None = None) -> None:
    """Name the flow run after its run in the warehouse, as in `plan-a1b2c3d4e5f6`."""
    if under_prefect():
        log(f"Its run in the warehouse is {run.id}, in {run.warehouse.folder}.")
        with get_client(sync_client=True) as client:
            client.update_flow_run(flow_run.id, name=f"{prefix or run.index['kind']}-{run.id}")


def require_not_cancelled() -> None:
    """Stop if the flow run was cancelled. Prefect can stop a worker's runs, but not a command."""
    if not under_prefect():
        return
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        state = client.read_flow_run(flow_run.id).state
        if state and (state.is_cancelling() or state.is_cancelled()):
            # Left as Cancelling, the flow run would refuse the failure that follows, and hang on.
            client.set_flow_run_state(flow_run.id, Cancelled(), force=True)
            raise VazanteError(msg("The run was cancelled in Prefect, so no plan is published."))


def attach_run(run: Run, lang: str) -> None:
    """Show the run's summary, and its schedule as a table."""
    if under_prefect():
        standing, w = standing_of(run), Words(lang)
        lines = [*summary(run, lang, standing).splitlines(), f"  {standing.caveat(w)}"]
        as_code = "\n".join(f"    {line}" for line in lines)
        description = " ".join([w("Run {run}", run=run.id) + ".", standing.headline(w)])
        create_markdown_artifact(as_code, "vazante-summary", description, _sync=True)  # type: ignore[call-arg]
        rows = [row | {w("Plan status"): standing.label(w)} for row in schedule_rows(run, lang)]
        attach_table("vazante-schedule", f"{description} {standing.caveat(w)}", rows)


def attach_faults(faults: Iterable[str]) -> None:
    """Show why the input, or a stage's table, was refused."""
    rows = [{"fault": fault} for fault in faults]
    attach_table("vazante-validation-failures", msg("Why the run was refused"), rows)


def attach_table(key: str, description: str, rows: Iterable[Mapping[str, Any]]) -> None:
    if under_prefect():
        table = [{_as_text(name): _as_text(cell) for name, cell in row.items()} for row in rows]
        create_table_artifact(table, key, _said(description), _sync=True)  # type: ignore[call-arg]


def _said(message: str) -> str:
    """In the flow run's language."""
    context = FlowRunContext.get()
    parameters = context.parameters if context and context.parameters else {}
    return translated(message, parameters.get("lang", "en"))


def _as_text(cell: Any) -> Any:
    """Keep users' text from becoming a tag or a link on Prefect's older pages, which read Markdown.

    The newer pages show a cell as it is, backslashes too, so nothing else is escaped.
    """
    return _TAG_OR_LINK.sub(r"\\\g<0>", _said(cell)) if isinstance(cell, str) else cell
