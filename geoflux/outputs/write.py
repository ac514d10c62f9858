"""The write step: every file of the output folder."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from pathlib import Path

import pyarrow

from geoflux.analysis.budget import Budget
from geoflux.analysis.inventory import Inventory
from geoflux.analysis.ranking import Ranked
from geoflux.inputs.project import Project, is_inventory_only
from geoflux.outputs.daily import write_daily_table
from geoflux.outputs.geopackage import goes_apart
from geoflux.outputs.inventory import write_inventory
from geoflux.outputs.layers import result_layers, write_for_gis
from geoflux.outputs.rasters import NETCDF, raster_names, write_geotiffs, write_netcdf
from geoflux.outputs.record import write_record
from geoflux.outputs.report import write_report
from geoflux.outputs.report.inventory_page import write_inventory_report
from geoflux.outputs.tables import write_csv

_LONG_TABLE = 50_000  # rows


def planned_names(project: Project) -> list[str]:
    """The files of every run, so that a clash with the user's own is refused before the work."""
    if is_inventory_only(project):
        return ["inventory.csv", "inventory.xlsx", *["report.html"] * project.output.report]
    tables = ("waterbodies", "emissions", "regions", "totals", "outfalls", "streams", "inventory")
    others = ["inventory.xlsx", "results.gpkg", *["report.html"] * project.output.report]
    return [*(f"{name}.csv" for name in tables), *raster_names(project.project.gases), *others]


def write_outputs(
    budget: Budget, folder: Path, advance: Callable[[float], None] | None = None
) -> None:
    project, waterbodies = budget.project, budget.waterbodies_inside.drop(columns="geometry")
    tables, title = {"waterbodies": waterbodies, **budget.tables}, project.project.name
    # Two rounds: GDAL holds the interpreter lock while it writes a GeoPackage, and so would stall
    # the many short steps of the rest. A long table is written in one step, outside that lock.
    long = [name for name, table in tables.items() if len(table) > _LONG_TABLE]
    csv = {
        name: partial(write_csv, table, folder / f"{name}.csv") for name, table in tables.items()
    }
    writers: list[Callable[[], object]] = [
        lambda: write_for_gis(result_layers(budget), folder / "results.gpkg"),
        *map(csv.pop, long),
    ]
    if not goes_apart(len(budget.joined.waters)):
        _side_by_side(*writers)
        writers = []
    writers += [
        partial(write_netcdf, budget.raster, folder / NETCDF, title=title, advance=advance),
        partial(write_geotiffs, budget.raster, folder, title=title),
        partial(write_inventory, budget.inventory, folder),
        *csv.values(),
    ]
    if project.output.report:
        writers.append(partial(write_report, budget, folder / "report.html"))
    if project.output.daily:
        writers.append(partial(write_daily_table, folder))
    _side_by_side(*writers)
    write_record(project, budget.joined.inputs.files, budget.warnings, folder)


def write_inventory_outputs(
    inventory: Inventory, ranked: list[Ranked], inputs: list[Path], folder: Path
) -> None:
    """The folder of a project that skips the daily model."""
    write_inventory(inventory, folder)
    if inventory.project.output.report:
        write_inventory_report(inventory, ranked, folder / "report.html")
    write_record(inventory.project, inputs, [each.text for each in ranked], folder)


def _side_by_side(*writers: Callable[[], object]) -> None:
    with ThreadPoolExecutor(3) as pool:
        for job in [pool.submit(copy_context().run, writer) for writer in writers]:
            job.result()
    pyarrow.default_memory_pool().release_unused()
