"""The `sweep` flow: many plans, a task run each. One already in the warehouse is not rerun."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from vazante.flows.define import vazante_flow
from vazante.flows.members.driver import Driver
from vazante.flows.members.member import member_on_worker, plan_member
from vazante.flows.parameters import DEFAULT_WAREHOUSE, Overrides, StudyFile, WarehouseFolder
from vazante.flows.publishing.artifacts import attach_table
from vazante.schemas.errors import VazanteError
from vazante.schemas.messages import msg
from vazante.schemas.options import DASK_WAIT_SECONDS, SolveOptions
from vazante.tasks.ingest.task import ingest_members
from vazante.tasks.modes import under_prefect
from vazante.warehouse.store import Warehouse


@vazante_flow
def sweep(
    study: StudyFile,
    vary: Annotated[
        list[str] | None, Field(description="Values of keys, each as KEY=A,B; several make a grid.")
    ] = None,
    each_scenario: Annotated[bool, Field(description="One plan for each scenario.")] = False,
    dask: Annotated[
        str | None, Field(description="A Dask scheduler's address; by default, local workers.")
    ] = None,
    workers: Annotated[
        int | None, Field(ge=1, description="Local workers; by default, one a core.")
    ] = None,
    wait: Annotated[
        float, Field(ge=0, description="Seconds to wait while the Dask scheduler has no worker.")
    ] = DASK_WAIT_SECONDS,
    overrides: Overrides = None,
    warehouse: WarehouseFolder = DEFAULT_WAREHOUSE,
    *,
    options: SolveOptions,
) -> dict[str, Any]:
    """Make a plan for each member of a grid of settings or scenarios, and compare them."""
    members = ingest_members(study, overrides, vary or [], each_scenario)
    driver = Driver(Warehouse(warehouse), Path(study), members, options)
    if under_prefect():
        _plan_on_dask(driver, dask, min(workers or os.cpu_count() or 1, len(members)), wait)
    else:
        for order in driver.orders():
            driver.receive(plan_member(order))
    rows = [driver.rows[member.label] for member in members]
    attach_table("vazante-sweep", msg("Each member's run in the warehouse"), rows)
    return {
        "members": rows,
        "work_seconds": driver.work_seconds,
        "driver_seconds": driver.own_seconds,
    }


def _plan_on_dask(driver: Driver, address: str | None, workers: int, wait: float) -> None:
    """Plan the members as task runs. One whose worker fails is published as a failure."""
    from vazante.flows.members.cluster import Cluster, run_on_dask  # Dask takes a second to import

    jobs = ((str(order.origin.label), order) for order in driver.orders())
    cluster = Cluster(address, workers, wait)
    for order, result in run_on_dask(member_on_worker, jobs, cluster, upstream=driver.members):
        if isinstance(result, Exception):
            lost = VazanteError(msg("Its worker failed: {reason}", reason=str(result)))
            driver.fail(order.origin, order.case.study, lost)
        else:
            driver.receive(result)
