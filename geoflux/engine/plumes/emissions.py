"""From outfalls to the emission of each water."""

import numpy as np
import pandas as pd

from geoflux._common import DAY, Bools, Floats, Gas
from geoflux._flags import Caution, Flags, named
from geoflux.engine.by_month import ByMonth
from geoflux.engine.data import Basis, Emission, Fluxes, method_names
from geoflux.engine.plumes.loads import effluent_flows
from geoflux.engine.plumes.losses import Hydrology, describe_water
from geoflux.engine.plumes.paths import effluent_paths
from geoflux.engine.plumes.plume import Plume
from geoflux.engine.plumes.result import Plumes
from geoflux.engine.plumes.routing import Router
from geoflux.engine.plumes.table import outfall_table
from geoflux.physics.gases import MOLAR_MASS
from geoflux.spatial.data import Joined
from geoflux.spatial.gridding.pieces import summing

_WARN_OF = (
    "flow_unknown",
    "default_flow",
    "default_load",
    "no_load",
    "below_background",
    "below_default",
    "untraced",
)


def has_plumes(joined: Joined) -> bool:
    return not joined.outfalls.empty and joined.inputs.project.project.includes("effluent")


def hydrology_below_outfalls(joined: Joined, fluxes: Fluxes) -> Hydrology:
    paths = effluent_paths(joined, mix_lakes=True)
    effluent = Router(paths, paths.share).downstream(paths.entry, effluent_flows(joined))
    return describe_water(joined, fluxes, paths, effluent)


def route_plumes(
    joined: Joined, fluxes: Fluxes, contained: dict[Gas, Floats] | None = None
) -> Plumes | None:
    """Route every gas. None if there are no outfalls, or the project leaves effluent out.

    `contained` is the part of each water's sampled concentration that is effluent.
    """
    if not has_plumes(joined):
        return None
    scope, contained = joined.inputs.project.project, contained or {}
    hydrology = hydrology_below_outfalls(joined, fluxes)
    flags = Flags(len(joined.waters))
    meaning = (
        "receives effluent but has no outlet and no outflow: none is exported, except under ice"
    )
    flags.add("closed_lake", hydrology.closed_lakes(), meaning)
    gases = {gas: Plume(joined, fluxes, hydrology, gas, contained.get(gas)) for gas in scope.gases}
    emissions, meanings, tables, warnings = {}, {}, [], []
    for gas, plume in gases.items():
        emissions[gas] = _emission(plume, fluxes, flags)
        table, outfall_flags = outfall_table(joined, plume)
        tables.append(table)
        meanings.update(outfall_flags.meanings)
        warnings += _warnings(table["id"], outfall_flags, gas) + _overfull(joined, plume, flags)
    table = pd.concat(tables, ignore_index=True)
    return Plumes(emissions, table, flags, meanings, warnings, gases, joined)


def _emission(plume: Plume, fluxes: Fluxes, flags: Flags) -> Emission:
    waters, gas = flags.size, plume.gas

    def any_node(nodes: Bools) -> Bools:
        return np.bincount(plume.water[nodes], minlength=waters) > 0

    traced, unknown = map(any_node, plume.reached())
    in_samples = (traced | unknown) & plume.is_sampled
    basis = np.where(traced, plume.main_basis(waters), np.where(unknown, Basis.NONE, Basis.ABSENT))
    basis[in_samples] = Basis.ABSENT
    monthly = ByMonth(waters, len(plume.to_kg), np.where(basis == Basis.NONE, np.nan, 0))
    by_water = summing(plume.water, waters)
    for batch in plume.batches:
        own = by_water[known := batch[basis[batch] >= 0]]
        monthly[known] = own[:, own.indices] @ plume.emitted[own.indices]
    exposure = fluxes.means.area * fluxes.means.open_days * DAY
    flux = monthly.sum(axis=1) / MOLAR_MASS[gas] / np.where(exposure > 0, exposure, np.nan)

    name = gas.upper()
    meaning = f"the samples already contain the effluent's {name}, which is not added again"
    flags.add(f"{gas}_plume_in_samples", in_samples, meaning)
    meaning = f"effluent {name} not estimated: a load, or the gas exchange on its way, is unknown"
    flags.add(f"no_{gas}_plume", basis == Basis.NONE, meaning)
    meaning = f"the effluent {name} leaves out an outfall whose load here is unknown"
    flags.add(f"{gas}_plume_incomplete", unknown & (basis >= 0), meaning)
    if plume.oxidation:
        lakes = plume.paths.water[plume.paths.is_lake]
        meaning = "the depth is unknown, so no effluent CH4 is oxidised here"
        flags.add("oxidation_left_out", lakes[np.isnan(plume.hydrology.lake_depth[lakes])], meaning)
    method = np.where(basis == Basis.ABSENT, -1, method_names().index("plume")).astype(np.int8)
    return Emission(basis.astype(np.int8), monthly, flux, method)


def _warnings(ids: pd.Series, flags: Flags, gas: Gas) -> list[str]:
    return [
        Caution(
            f"Outfalls, {gas.upper()}, {named(ids, rows)}: {flags.meanings[flag]}.",
            outfalls=ids[rows],
            gas=gas,
            pathway="effluent",
        )
        for flag in _WARN_OF
        if (rows := flags.rows.get(flag)) is not None
    ]


def _overfull(joined: Joined, plume: Plume, flags: Flags) -> list[str]:
    """Samples that the plume alone would exceed show that a load is too high."""
    spent = (plume.contained > 0) & (plume.background <= plume.exchange.equilibrium * (1 + 1e-9))
    if not spent.any():
        return []
    meaning = (
        f"its samples hold less {plume.gas.upper()} than the plume alone would bring, so its "
        "background is taken to be in equilibrium with the air. Check the loads above it"
    )
    flags.add(f"{plume.gas}_plume_exceeds_samples", spent, meaning)
    text = f"Waters, {named(joined.waters['id'], spent)}: {meaning}."
    return [Caution(text, gas=plume.gas, pathway="effluent")]
