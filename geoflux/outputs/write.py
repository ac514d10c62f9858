"""The write step: every file of the output folder."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from pathlib import Path
from typing import Any, Self

import pandas as pd

from geoflux.analysis.budget import Budget
from geoflux.analysis.inventory import Inventory
from geoflux.analysis.ranking import Ranked
from geoflux.inputs.project import Project, is_inventory_only
from geoflux.outputs.daily import write_daily_table
from geoflux.outputs.inventory import write_inventory
from geoflux.outputs.layers import begin_for_gis, result_layers
from geoflux.outputs.rasters import NETCDF, raster_names, write_geotiffs, write_netcdf
from geoflux.outputs.record import checksums, write_record
from geoflux.outputs.report import write_report
from geoflux.outputs.report.inventory_page import write_inventory_report
from geoflux.outputs.tables import write_csv


def planned_names(project: Project) -> list[str]:
    """The files of every run, so that a clash with the user's own is refused before the work."""
    if is_inventory_only(project):
        return ["inventory.csv", "inventory.xlsx", *["report.html"] * project.output.report]
    tables = ("waterbodies", "emissions", "regions", "totals", "outfalls", "streams", "inventory")
    others = ["inventory.xlsx", "results.gpkg", *["report.html"] * project.output.report]
    return [*(f"{name}.csv" for name in tables), *raster_names(project.project.gases), *others]


class Writer:
    """Writes a run's files side by side. Leaving its `with` waits for those that are under way."""

    def __init__(self, folder: Path, inputs: list[Path]) -> None:
        self._folder, self._threads = folder, ThreadPoolExecutor(4)
        self._jobs: dict[str, Future[object]] = {}
        self._checksums = self._threads.submit(checksums, inputs)  # downloads can be large

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._threads.shutdown(cancel_futures=True)

    def start_table(self, name: str, table: pd.DataFrame) -> None:
        self._start(name, write_csv, table, self._folder / f"{name}.csv")

    def finish(self, budget: Budget, advance: Callable[[float], None] | None = None) -> None:
        """All that `aggregate` has not handed over, the slowest first, and at last the record."""
        project, folder, title = budget.project, self._folder, budget.project.project.name
        raster = budget.raster
        self._start(NETCDF, write_netcdf, raster, folder / NETCDF, title=title, advance=advance)
        # Begun in this thread, or the report would keep it from the interpreter lock.
        self._start("layers", begin_for_gis(result_layers(budget), folder / "results.gpkg"))
        if project.output.report:
            self._start("report", write_report, budget, folder / "report.html")
        if project.output.daily:
            self._start("days", write_daily_table, folder)
        self._start("workbook", write_inventory, budget.inventory, folder)
        self._start("images", write_geotiffs, raster, folder, title=title)
        for name, table in budget.tables.items():
            self.start_table(name, table)
        for job in self._jobs.values():
            job.result()
        write_record(project, self._checksums.result(), budget.warnings, folder)

    def _start(self, name: str, write: Callable[..., object], *given: Any, **named: Any) -> None:
        if name not in self._jobs:
            self._jobs[name] = self._threads.submit(copy_context().run, write, *given, **named)


def write_inventory_outputs(
    inventory: Inventory, ranked: list[Ranked], inputs: list[Path], folder: Path
) -> None:
    """The folder of a project that skips the daily model."""
    write_inventory(inventory, folder)
    if inventory.project.output.report:
        write_inventory_report(inventory, ranked, folder / "report.html")
    write_record(inventory.project, checksums(inputs), [each.text for each in ranked], folder)
