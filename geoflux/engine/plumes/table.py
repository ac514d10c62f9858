"""The table of outfalls."""

import numpy as np
import pandas as pd

from geoflux._common import Bools, Floats
from geoflux._flags import Flags
from geoflux.engine.data import Basis
from geoflux.engine.plumes.basins import FATES
from geoflux.engine.plumes.loads import discharging, effluent_flows
from geoflux.engine.plumes.plume import Plume
from geoflux.engine.plumes.rate_errors import Z_95, k_sds
from geoflux.engine.plumes.routing import at_outfalls
from geoflux.spatial.data import Joined

OUTFALL_COLUMNS = [
    "id",
    "gas",
    "receiver",
    "snap_m",
    "decay_length_km",
    "load_kg",
    "emitted_kg",
    "oxidised_kg",
    "exported_kg",
    "flags",
    "receiver_kind",
    "basis",
    "in_samples_kg",
    "untraced_kg",
    "flux_ratio",
    "name",
    "lon",
    "lat",
    "flow_m3_s",
    "dilution_factor",
    "decay_length_low_km",
    "decay_length_high_km",
]
_NEGLIGIBLE = 1e-10  # of a load


def outfall_table(joined: Joined, plume: Plume) -> tuple[pd.DataFrame, Flags]:
    """One gas's rows, and their flags."""
    outfalls = joined.outfalls
    receiver = joined.waters[["id", "kind"]].reindex(outfalls["water"])
    load = plume.to_kg @ plume.loads.excess
    fates = pd.DataFrame(plume.fates, columns=[f"{fate}_kg" for fate in FATES])
    untraced = np.abs(fates["untraced_kg"].to_numpy()) > _NEGLIGIBLE * np.abs(load)
    fates.loc[untraced, ["emitted_kg", "oxidised_kg", "exported_kg"]] = np.nan
    length, low, high = _decay_lengths(joined, plume) / 1e3
    flow = effluent_flows(joined)
    above, below = plume.fluxes_at_outfalls
    flags = _flags(joined, plume, untraced)
    table = fates.assign(
        id=outfalls["id"].to_numpy(),
        gas=plume.gas,
        receiver=receiver["id"].to_numpy(),
        receiver_kind=receiver["kind"].to_numpy(),
        snap_m=outfalls["snap_distance"].to_numpy(),
        name=outfalls["name"].to_numpy(),
        lon=outfalls.geometry.x.to_numpy(),
        lat=outfalls.geometry.y.to_numpy(),
        flow_m3_s=flow,
        dilution_factor=np.where(plume.flow > 0, plume.flow, np.nan)
        / np.where(flow > 0, flow, np.nan),
        decay_length_km=length,
        decay_length_low_km=low,
        decay_length_high_km=high,
        load_kg=load,
        basis=pd.Series(plume.loads.basis).map({b: b.name.lower() for b in Basis if b >= 0}),
        flux_ratio=below / np.where(above > 0, above, np.nan),
        flags=np.asarray(flags.as_text()),
    )
    return table[OUTFALL_COLUMNS], flags


def _decay_lengths(joined: Joined, plume: Plume) -> Floats:
    """m per outfall: in the receiving reach, and at the short and the long end of its range."""
    water = joined.outfalls["water"].to_numpy(int)
    rate = at_outfalls(plume.mean_rate, plume.lanes.entry)
    rate = np.where((water >= len(joined.inputs.waterbodies)) & (rate > 0), rate, np.nan)
    oxidised = plume.oxidation * plume.pace
    to_air, factor = rate - oxidised, np.exp(Z_95 * np.hypot(*k_sds(joined, water)))
    fast = to_air * factor + plume.greatest_oxidation * plume.pace
    rates = np.array([rate, fast, to_air / factor + oxidised])
    return 1 / np.where(np.isnan(plume.given_length), rates, rate)


def _flags(joined: Joined, plume: Plume, untraced: Bools) -> Flags:
    flags, paths = Flags(len(joined.outfalls)), plume.paths
    flags.update(plume.loads.flags)
    flags.update(joined.outfall_flags)
    flags.add("no_effluent", ~discharging(joined), "the flow or the population is zero")
    meaning = (
        "the plume reaches water whose gas exchange is unknown, so its fate is left empty. "
        "Give that water's discharge and weather"
    )
    flags.add("untraced", untraced, meaning)
    meaning = "part of the emission is in sampled water, and is counted there as diffusion"
    flags.add("in_samples", np.abs(plume.fates[:, FATES.index("in_samples")]) > 0, meaning)
    placed = np.flatnonzero(paths.entry >= 0)
    node = paths.entry[placed]
    least = plume.hydrology.monthly.discharge[paths.water[node]].min(axis=1)
    dominant = placed[(plume.hydrology.effluent[node] > least) & ~paths.is_lake[node]]
    meaning = "in some month there is more effluent than discharge: the effluent is the flow"
    flags.add("effluent_exceeds_flow", dominant, meaning)
    return flags
