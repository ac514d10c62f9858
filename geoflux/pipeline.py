"""The whole job: read, join, estimate, aggregate, write."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from geoflux._progress import Steps
from geoflux.analysis.budget import aggregate
from geoflux.analysis.inventory_result import InventoryResult, ranked_inventory
from geoflux.analysis.result import Result
from geoflux.engine.estimate import estimate
from geoflux.engine.execution.cluster import connected
from geoflux.engine.execution.daily import STORE, open_store
from geoflux.inputs.project import Project, is_inventory_only, load_project
from geoflux.outputs.folder import check_folder, staged
from geoflux.outputs.write import Writer, planned_names, write_inventory_outputs
from geoflux.prepare import read_and_join
from geoflux.spatial.diagnosis import checked_join

if TYPE_CHECKING:
    from distributed import Client


def run(
    project: str | os.PathLike[str] | Mapping[str, Any] | Project,
    out: str | os.PathLike[str] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    scheduler: "str | Client | None" = None,
    progress: bool = False,
) -> Result:
    """Run a project, and write its output folder if `out` is given. Raises InputError.

    `settings` changes keys of the project, as in {"model.lake_k": "tedford"}. `scheduler` is a
    dask.distributed Client or the address of its scheduler; by default the work runs on threads.
    """
    project = load_project(project, settings)
    with Steps(progress) as steps, connected(scheduler), _folder(project, out) as folder:
        steps.start("Reading and joining")
        if is_inventory_only(project):
            joined = checked_join(project)
            steps.start("Compiling the inventory")
            inventory, ranked = ranked_inventory(joined)
            if out is not None:
                steps.start("Writing")
                write_inventory_outputs(inventory, ranked, joined.inputs.files, folder)
            return InventoryResult(inventory, ranked)
        joined = read_and_join(project)
        steps.start("Estimating")
        store = folder / STORE if project.output.daily else None
        estimated = estimate(joined, daily_store=store, advance=steps.advance)
        steps.start("Aggregating")
        if out is None:
            return Result(aggregate(joined, estimated), open_store(store).load() if store else None)
        with Writer(folder, joined.inputs.files) as writer:
            budget = aggregate(joined, estimated, writer.start_table)
            steps.start("Writing")
            writer.finish(budget, steps.advance)
    return Result(budget, open_store(Path(out).resolve() / STORE) if store else None)


@contextmanager
def _folder(project: Project, out: str | os.PathLike[str] | None) -> Iterator[Path]:
    """A scratch folder, which becomes `out` if all goes well."""
    if out is None:
        with TemporaryDirectory(prefix="geoflux-") as scratch:
            yield Path(scratch)
    else:
        check_folder(Path(out), planned_names(project))
        with staged(Path(out)) as folder:
            yield folder
