"""The aggregate step, and everything that a run has worked out."""

from collections.abc import Callable
from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from geoflux._flags import Flags
from geoflux.analysis import totals
from geoflux.analysis.allocation import Allocation, allocate
from geoflux.analysis.inventory import Inventory, build_inventory
from geoflux.analysis.net import net_emissions
from geoflux.analysis.ranking import Ranked, rank
from geoflux.analysis.raster import Raster, build_raster
from geoflux.analysis.regressions import area_flux_regressions
from geoflux.analysis.streams import influenced_streams
from geoflux.analysis.uncertainty import Intervals, simulate
from geoflux.engine.counted import counted_flags
from geoflux.engine.estimate import Estimate
from geoflux.inputs.project import Project
from geoflux.spatial.data import Joined


@dataclass(frozen=True)
class Budget:
    joined: Joined
    estimate: Estimate
    allocation: Allocation
    raster: Raster
    intervals: Intervals | None
    inventory: Inventory
    flags: Flags
    waterbodies: gpd.GeoDataFrame
    stretches: gpd.GeoDataFrame
    tables: dict[str, pd.DataFrame]  # each is written as NAME.csv
    ranked: list[Ranked]

    @property
    def warnings(self) -> list[str]:
        return [each.text for each in self.ranked]

    @property
    def waterbodies_inside(self) -> gpd.GeoDataFrame:
        return _only_inside(self.waterbodies, self.joined)

    @property
    def project(self) -> Project:
        return self.joined.inputs.project


def aggregate(
    joined: Joined,
    estimate: Estimate,
    hand_over: Callable[[str, pd.DataFrame], None] | None = None,
) -> Budget:
    """The two long tables come first, and `hand_over` can begin to write them meanwhile."""
    project, emissions = joined.inputs.project, estimate.emissions
    fluxes, upscaling, plumes = estimate.fluxes, estimate.upscaling, estimate.plumes
    flags = _all_flags(joined, estimate)
    waterbodies = totals.waterbody_table(joined, fluxes, flags)
    by_water = totals.emission_table(joined, emissions)
    if hand_over:
        hand_over("emissions", by_water)
        hand_over("waterbodies", _only_inside(waterbodies, joined).drop(columns="geometry"))
    allocation = allocate(joined, plumes)
    intervals = simulate(joined, estimate, allocation)
    areas = fluxes.means.area * joined.counted_share
    raster = build_raster(allocation, emissions, project.project, areas)
    inventory = build_inventory(joined, estimate, allocation)
    streams = influenced_streams(joined, plumes)
    net = net_emissions(joined, emissions)
    tables = {
        "emissions": by_water,
        "regions": totals.region_table(joined, emissions, allocation),
        "totals": totals.total_table(joined, emissions, raster),
        "monthly": totals.month_table(joined, emissions),
        "regressions": area_flux_regressions(joined, fluxes),
        **streams.tables,
        "flags": flags.counts(),
        **upscaling.tables,
        **net.tables,
    }
    for name in ("regions", "totals"):
        tables[name] = totals.with_interval(tables[name], getattr(intervals, name, None))
    if intervals:
        tables |= intervals.tables
    if project.output.drivers:
        from geoflux.analysis.drivers.tables import driver_tables  # slow to import

        tables |= driver_tables(joined, estimate, tables["monthly"])
    tables = {name.removesuffix(".csv"): table for name, table in tables.items()}
    steps = (joined, estimate, allocation, inventory, net)
    warnings = rank((text for step in steps for text in step.warnings), joined, estimate)
    parts = (allocation, raster, intervals, inventory, flags, waterbodies, streams.stretches)
    return Budget(joined, estimate, *parts, tables, warnings)


def _only_inside(waterbodies: gpd.GeoDataFrame, joined: Joined) -> gpd.GeoDataFrame:
    """As users see them: without those beyond the study area, which only carry plumes."""
    inside = joined.is_inside
    return waterbodies if inside.all() else waterbodies[inside].reset_index(drop=True)


def _all_flags(joined: Joined, estimate: Estimate) -> Flags:
    flags = Flags(len(joined.waters))
    for step in (joined, estimate.fluxes, estimate.upscaling, estimate.plumes):
        if step is not None:
            flags.update(step.flags)
    return counted_flags(joined, flags)
