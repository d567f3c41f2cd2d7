"""Check every hash, and the chain of parents."""

from collections import Counter
from collections.abc import Iterator

from vazante.warehouse.store import MANIFEST, Run, Warehouse, index_of, sha256


def faults(warehouse: Warehouse) -> Iterator[str]:
    runs = {run.id: run for run in warehouse.require().runs()}
    for path in sorted(warehouse.runs_folder.iterdir()):
        if not path.is_dir():
            yield f"runs/{path.name}: extra file"
    for run in runs.values():
        found = list(damaged_files(run))
        yield from found or _links(run, runs)
    followed = Counter(
        run.index["parent_run_id"]
        for run in runs.values()
        if run.has_schedule and run.index["kind"] == "replan"
    )
    for parent in (parent for parent, count in followed.items() if count > 1):
        yield f"runs/{parent}: the chain forks here, into {followed[parent]} replans"


def damaged_files(run: Run) -> Iterator[str]:
    listed = run.manifest["files"]
    if run.index["status"] == "damaged" or "runs.parquet" not in listed:
        yield f"runs/{run.id}/{MANIFEST}: missing or unreadable"
        return
    if run.manifest.get("run_id") != run.id:
        yield f"runs/{run.id}: renamed or copied from run {run.manifest.get('run_id')}"
    for name in sorted({*listed, *(path.name for path in run.folder.iterdir())} - {MANIFEST}):
        if name not in listed:
            yield f"runs/{run.id}/{name}: extra file"
        elif not (run.folder / name).is_file():
            yield f"runs/{run.id}/{name}: missing"
        elif sha256(run.folder / name) != listed[name]:
            yield f"runs/{run.id}/{name}: changed"


def _links(run: Run, runs: dict[str, Run]) -> Iterator[str]:
    if index_of(run.row) != run.index:
        yield f"runs/{run.id}/{MANIFEST}: changed; it disagrees with runs.parquet"
    if parent_id := run.row["parent_run_id"]:
        manifest = runs[parent_id].folder / MANIFEST if parent_id in runs else None
        if not (manifest and manifest.is_file()):
            yield f"runs/{run.id}: its parent {parent_id} is missing"
        elif sha256(manifest) != run.row["parent_sha256"]:
            yield f"runs/{run.id}: its parent {parent_id} has changed since"
