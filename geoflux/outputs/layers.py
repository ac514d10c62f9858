"""The layers of results.gpkg: geometry with its results, one column per gas."""

from collections.abc import Callable, Mapping
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoflux._common import Floats
from geoflux.analysis.budget import Budget
from geoflux.analysis.gwp import gwp
from geoflux.engine.data import Basis
from geoflux.outputs.geopackage import begin_layers
from geoflux.outputs.qml import store_styles
from geoflux.outputs.styles import layer_styles
from geoflux.spatial import sphere


def begin_for_gis(layers: Mapping[str, gpd.GeoDataFrame], path: Path) -> Callable[[], None]:
    """Begin to write the layers that have rows, with their styles. The result ends it."""
    layers = {name: layer for name, layer in layers.items() if len(layer)}
    if "waterbodies" in layers:
        layers |= _by_shape(layers["waterbodies"])
    end_layers, styles = begin_layers(layers, path), layer_styles(layers)

    def end() -> None:
        end_layers()
        store_styles(styles, path)

    return end


def _by_shape(waterbodies: gpd.GeoDataFrame) -> dict[str, gpd.GeoDataFrame]:
    """Points and polygons once more, apart, if there are both. Not every GIS shows a mix."""
    is_point = shapely.get_dimensions(waterbodies.geometry.array) == 0
    if is_point.all() or not is_point.any():
        return {}
    return {"waterbody_polygons": waterbodies[~is_point], "waterbody_points": waterbodies[is_point]}


def result_layers(budget: Budget) -> dict[str, gpd.GeoDataFrame]:
    inside = budget.joined.is_inside
    waters = budget.waterbodies.assign(**_water_columns(budget))
    waters = waters if inside.all() else waters[inside]
    standing = inside[: len(budget.joined.inputs.waterbodies)].sum()
    return {
        "waterbodies": waters.iloc[:standing].drop(columns="length_km"),
        "reaches": waters.iloc[standing:].drop(columns="retention_days"),
        "influenced_stretches": budget.stretches,
        "outfalls": _outfalls(budget),
        "regions": _regions(budget),
    }


def _water_columns(budget: Budget) -> dict[str, np.ndarray]:
    masses, days = _masses(budget), len(budget.project.project.days)
    co2e, area = _co2e(masses, budget), budget.waterbodies["area_km2"].to_numpy(float)
    km2_days = np.where(area > 0, area * days, np.nan)  # kg/km2 is mg/m2
    missing = np.zeros(len(area), np.int16)
    for emission in budget.estimate.emissions.values():
        missing += np.isnan(emission.total)
    return {
        **{f"{gas}_kg": kg for gas, kg in masses.items()},
        "co2e_kg": co2e,
        **{f"{gas}_mg_m2_d": kg / km2_days for gas, kg in masses.items()},
        "co2e_g_m2_d": co2e / km2_days / 1e3,
        "pathways_not_estimated": missing,
    }


def _masses(budget: Budget) -> dict[str, Floats]:
    """Per gas, the sum of the pathways that were estimated; empty if none was."""
    masses: dict[str, Floats] = {}
    for (gas, _), emission in budget.estimate.emissions.items():
        total = np.where(emission.basis == Basis.ABSENT, np.nan, emission.total)
        masses[gas] = _sum_of_known(masses.get(gas, np.nan), total)
    return masses


def _co2e(masses: Mapping[str, Floats], budget: Budget) -> Floats:
    """kg, of the gases that were estimated; empty if none was."""
    total = np.array(np.nan)
    for gas, kg in masses.items():
        total = _sum_of_known(total, kg * gwp(budget.project.model.gwp, gas))
    return total


def _sum_of_known(first: Floats | float, second: Floats) -> Floats:
    return np.where(np.isnan(first), second, first + np.nan_to_num(second))


def _outfalls(budget: Budget) -> gpd.GeoDataFrame:
    layer, table = budget.joined.outfalls[["id", "name", "geometry"]], budget.tables["outfalls"]
    shared = ["receiver", "snap_m", "flow_m3_s", "dilution_factor"]
    if len(table):
        layer = layer.merge(table[["id", *shared]].drop_duplicates("id"), on="id", how="left")
    for gas, rows in table.drop(columns=[*shared, "name", "lon", "lat"]).groupby("gas"):
        own = rows.drop(columns="gas").set_index("id").add_prefix(f"{gas}_")
        layer = layer.join(own, on="id")
    return layer


def _regions(budget: Budget) -> gpd.GeoDataFrame:
    layer = budget.joined.inputs.regions[["id", "geometry"]]
    by_gas = budget.tables["regions"].groupby(["gas", "region"])["emission_kg"].sum(min_count=1)
    gases = pd.unique(by_gas.index.get_level_values("gas"))
    for gas in gases:
        layer = layer.assign(**{f"{gas}_kg": layer["id"].map(by_gas[gas])})
        if budget.intervals is not None:
            ends = budget.intervals.region_totals.query("gas == @gas").set_index("region")
            layer = layer.join(ends[["low_kg", "high_kg"]].add_prefix(f"{gas}_"), on="id")
    co2e = _co2e({gas: layer[f"{gas}_kg"].to_numpy(float) for gas in gases}, budget)
    area = sphere.areas(layer.geometry.to_numpy()) / 1e6
    return layer.assign(co2e_kg=co2e, co2e_kg_km2=co2e / area)
