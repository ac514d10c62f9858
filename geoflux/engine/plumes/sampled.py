"""Which waters have samples that already contain a plume, and how much of it."""

from dataclasses import replace
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd

from geoflux._common import Bools, Floats, Gas, Ints
from geoflux.engine.data import Basis, Fluxes
from geoflux.engine.plumes.paths import Paths
from geoflux.spatial.data import Joined
from geoflux.spatial.network.graph import matches
from geoflux.spatial.snapping import snap_outfalls

if TYPE_CHECKING:
    from geoflux.engine.plumes.plume import Plume

_MEASURES = {
    "ch4": ["ch4", "ch4_flux", "ch4_total_flux"],
    "co2": ["co2", "co2_flux", "pco2", "ph", "dic"],
    "n2o": ["n2o", "n2o_flux"],
}


def samples_contain_plume(joined: Joined, fluxes: Fluxes, paths: Paths, gas: Gas) -> Bools:
    """The waters whose diffusion is measured, unless all their samples lie above the effluent."""
    measured = fluxes.emissions[gas, "diffusion"].basis == Basis.MEASURED
    plume_start = np.full(len(joined.waters), np.inf)  # m along each reach
    np.minimum.at(plume_start, paths.water, paths.start)
    samples = samples_on(joined, paths, gas)
    water = samples["water"].to_numpy(int)
    above = samples["along"].to_numpy() < plume_start[water]
    measured[np.setdiff1d(water, water[~above])] = False
    return np.asarray(measured)


def samples_on(joined: Joined, paths: Paths, gas: Gas) -> pd.DataFrame:
    """The samples of this gas from waters below an outfall.

    Columns: water, along (m from the head of a reach, else NaN) and month (of the period, else -1).
    """
    samples, inputs = joined.samples, joined.inputs
    samples = samples[
        samples[_MEASURES[gas]].notna().any(axis=1) & samples["water"].isin(paths.water)
    ]
    water, along = samples["water"].to_numpy(int), np.full(len(samples), np.nan)
    points = gpd.GeoDataFrame(geometry=samples["geometry"].array)
    if (placed := points.geometry.notna().to_numpy()).any():
        distance = inputs.project.model.snap_distance
        found = snap_outfalls(points[placed], inputs.waterbodies, joined.network, distance)
        along[placed] = np.where(found["water"] == water[placed], found["along"], np.nan)
    month = _month_of_period(samples["time"], inputs.project.project.months)
    return pd.DataFrame({"water": water, "along": along, "month": month})


def _month_of_period(times: pd.Series, months: pd.PeriodIndex) -> Ints:
    """A time outside the period takes its month of the nearest year inside; -1 if there is none."""
    month = 12 * (times.dt.year - months[0].year) + times.dt.month - months[0].month
    month, last = month.to_numpy(float), len(months) - 1
    month = np.where(month < 0, month % 12, np.minimum(month, last - (last - month) % 12))
    return np.where((month >= 0) & (month <= last), month, -1).astype(np.intp)


def excess_in_samples(joined: Joined, samples: pd.DataFrame, plume: "Plume") -> Floats:
    """mol/m3 per water: the mean of what the plumes add at the places and months of its samples.

    A sample without a position stands for its whole reach, and one without a month for the period.
    """
    paths, count = plume.paths, len(joined.waters)
    sample, node = matches(samples["water"].to_numpy(), paths.water)
    water, along, month = (samples[name].to_numpy()[sample] for name in samples.columns)
    curves, shares = plume.curves(node), plume.time_share[:, None]
    month = month[curves.node]
    in_month = (np.arange(len(shares))[:, None] == month) / shares
    curves = replace(curves, height=curves.height * np.where(month < 0, 1, in_month))

    length, offset = paths.length[node], along - paths.start[node]
    whole = np.fmax(joined.waters["length"].to_numpy(float)[water], 1e-9)
    spread_out = curves.mean(length) * np.where(paths.is_lake[node], 1, length / whole)
    # A sample at a cut belongs to the node that starts there.
    behind = pd.Series(np.where((offset >= 0) & (length > 0), offset, np.nan))
    here = (behind == behind.groupby(sample).transform("min")).to_numpy()
    at_place = curves.at(np.clip(np.nan_to_num(offset), 0, length)) * here
    total = np.bincount(water, np.where(np.isnan(along), spread_out, at_place), count)
    return np.asarray(total / np.maximum(np.bincount(samples["water"], minlength=count), 1))
