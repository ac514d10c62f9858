"""Of each water's emission, the part that the study area has.

The engine and the plumes work on whole waters, and on some that lie wholly outside.
"""

from dataclasses import replace

import numpy as np

from geoflux._common import Bools, Floats, Gas
from geoflux._flags import Flags
from geoflux.engine.by_month import ByMonth
from geoflux.engine.data import Basis, Emission, Fluxes
from geoflux.engine.plumes import Plumes
from geoflux.engine.timing.sampled import InTime
from geoflux.spatial.data import Joined
from geoflux.spatial.gridding.pieces import summing


def counted_fluxes(joined: Joined, fluxes: Fluxes) -> Fluxes:
    """Masses by each water's share. Areas, like all other properties, stay those of the whole."""
    share = joined.counted_share
    if (share == 1).all():
        return fluxes
    emissions = {
        key: _only_inside(
            _with_uptake(each, share), ByMonth.of(each.monthly).scaled(share), joined.is_inside
        )
        for key, each in fluxes.emissions.items()
    }
    exchange = {gas: replace(e, gross=e.gross * share) for gas, e in fluxes.exchange.items()}
    return replace(fluxes, emissions=emissions, exchange=exchange)


def counted_plumes(joined: Joined, plumes: Plumes | None) -> Plumes | None:
    """A plume fades along a reach, so on the border it is the pieces inside that count."""
    if plumes is None or (joined.counted_share == 1).all():
        return plumes
    emissions, shares = {}, {}
    for gas, whole in plumes.emissions.items():
        emissions[gas] = _only_inside(whole, _plume_inside(joined, plumes, gas), joined.is_inside)
        with np.errstate(invalid="ignore", divide="ignore"):
            shares[gas] = np.nan_to_num(emissions[gas].total / whole.total)
    plumes = replace(plumes, emissions=emissions, counted_shares=shares)
    inside = np.concatenate([plumes.emitted_by_outfall(gas) for gas in plumes.gases])
    known = plumes.table["emitted_kg"].notna()
    table = plumes.table.assign(emitted_inside_kg=np.where(known, inside, np.nan))
    return replace(plumes, table=table)


def counted_flags(joined: Joined, flags: Flags) -> Flags:
    if joined.is_inside.all():
        return flags
    counted = Flags(flags.size)
    for name, rows in flags.rows.items():
        counted.add(name, rows & joined.is_inside, flags.meanings[name])
    return counted


def _plume_inside(joined: Joined, plumes: Plumes, gas: Gas) -> ByMonth:
    share, whole = joined.counted_share, plumes.emissions[gas]
    unknown = np.where((whole.basis == Basis.NONE) & joined.is_inside, np.nan, 0)
    monthly = ByMonth(len(share), whole.monthly.shape[1], unknown)
    is_known = (whole.basis >= 0) & joined.is_inside
    for batch in plumes.gases[gas].batches:
        known = batch[is_known[batch]]
        monthly[known] = whole.monthly[known] * share[known, None]
    if joined.network is None or joined.border is None:
        return monthly
    pieces = joined.border.pieces
    stretches = joined.network.stretches.iloc[pieces["line"]]
    water = stretches["reach"].to_numpy() + len(joined.inputs.waterbodies)
    start, end = stretches["start"].to_numpy(), stretches["end"].to_numpy()
    ends = [start + (end - start) * pieces[name].to_numpy() for name in ("from_share", "to_share")]
    if (cut := ((share > 0) & (share < 1) & (whole.basis >= 0))[water]).any():
        emitted = plumes.emitted_between(gas, water[cut], ends[0][cut], ends[1][cut])
        rows, owner = np.unique(water[cut], return_inverse=True)
        monthly[rows] = summing(owner, len(rows)) @ emitted
    return monthly


def _with_uptake(emission: Emission, share: Floats) -> Emission:
    if not emission.in_time.size:
        return emission
    found = InTime.of(emission.in_time)
    return replace(emission, in_time=np.column_stack(found._replace(uptake=found.uptake * share)))


def _only_inside(emission: Emission, monthly: ByMonth, inside: Bools) -> Emission:
    basis = np.where(inside, emission.basis, Basis.ABSENT).astype(np.int8)
    method = np.where(inside, emission.method, -1).astype(np.int8)
    flux = np.where(inside, emission.flux, np.nan)
    return replace(emission, basis=basis, monthly=monthly, flux=flux, method=method)
