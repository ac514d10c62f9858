"""Taking the plumes out of the samples, so that only the background is upscaled.

Otherwise a sample from within a plume would raise the unsampled waters, to which the plume is then
added again. A load is what the effluent holds above the background, and the background is what the
samples hold below the plume, so the two are found in turn until they agree.
"""

from dataclasses import replace

import numpy as np

from geoflux._common import Floats, Gas, Ints
from geoflux.engine.by_month import ByMonth
from geoflux.engine.data import Basis, Fluxes
from geoflux.engine.execution.run import run_engine
from geoflux.engine.plumes.emissions import has_plumes, hydrology_below_outfalls
from geoflux.engine.plumes.paths import effluent_paths
from geoflux.engine.plumes.plume import Plume
from geoflux.engine.plumes.sampled import excess_in_samples, samples_on
from geoflux.engine.upscaling import upscale
from geoflux.spatial.data import Joined

_MOST_ROUNDS = 30  # each leaves about the effluent's share of the discharge of the difference
_SETTLED = 1e-4  # of a sampled concentration


def effluent_in_samples(joined: Joined, measured: Fluxes) -> dict[Gas, Floats]:
    """mol/m3 per water, for the gases that were sampled below an outfall.

    `measured` is the engine's result, without priors, for the sampled waters.
    """
    if not (len(joined.sampled) and has_plumes(joined)):
        return {}
    paths = effluent_paths(joined, mix_lakes=True)
    places = {gas: samples_on(joined, paths, gas) for gas in joined.inputs.project.project.gases}
    contained = {gas: np.zeros(len(joined.waters)) for gas, rows in places.items() if len(rows)}
    if not contained:
        return {}
    fluxes = run_engine(joined, upscale(joined, measured).priors)
    hydrology = hydrology_below_outfalls(joined, fluxes)
    receivers = np.unique(paths.water[paths.entry[paths.entry >= 0]])
    for _ in range(_MOST_ROUNDS):
        settled = True
        for gas, before in contained.items():
            plume = Plume(joined, fluxes, hydrology, gas, before)
            excess = excess_in_samples(joined, places[gas], plume)
            contained[gas] = _as_far_as_possible(excess, fluxes, gas)
            change = np.abs(contained[gas] - before)
            settled &= not (change > _SETTLED * fluxes.exchange[gas].concentration).any()
        if settled:
            break
        priors = upscale(joined, without_effluent(joined, measured, contained))
        _renew(fluxes, run_engine(joined, priors.priors, waters=receivers), receivers)
    return contained


def without_effluent(joined: Joined, measured: Fluxes, contained: dict[Gas, Floats]) -> Fluxes:
    """The result for the sampled waters, as it would be without the plumes."""
    emissions, exchanges = dict(measured.emissions), dict(measured.exchange)
    sampled, days = joined.sampled, joined.inputs.project.project.month_days
    for gas, everywhere in contained.items():
        excess, exchange = everywhere[sampled], exchanges[gas]
        emission, touched = emissions[gas, "diffusion"], everywhere[sampled] != 0
        with np.errstate(divide="ignore", invalid="ignore"):
            k = exchange.monthly_k[:, :] @ days / measured.means.open_days
            flux = emission.flux - np.where(touched, k * excess, 0)
            of_flux = np.where(touched & (emission.flux != 0), flux / emission.flux, 1)
            of_gas = np.where(touched, 1 - excess / exchange.concentration, 1)
        emissions[gas, "diffusion"] = replace(
            emission, flux=flux, monthly=ByMonth.of(emission.monthly).scaled(of_flux)
        )
        exchanges[gas] = replace(
            exchange, concentration=exchange.concentration - excess, gross=exchange.gross * of_gas
        )
    return replace(measured, emissions=emissions, exchange=exchanges)


def _as_far_as_possible(excess: Floats, fluxes: Fluxes, gas: Gas) -> Floats:
    """A plume is taken out of measured water alone, and no further than to equilibrium."""
    exchange = fluxes.exchange[gas]
    room = np.maximum(exchange.concentration - exchange.equilibrium, 0)
    measured = fluxes.emissions[gas, "diffusion"].basis == Basis.MEASURED
    return np.where(
        measured & (exchange.concentration > 0), np.nan_to_num(np.minimum(excess, room)), 0
    )


def _renew(fluxes: Fluxes, fresh: Fluxes, waters: Ints) -> None:
    """Take over what the loads depend on. `fresh` has a row for each of the `waters`."""
    for gas, exchange in fresh.exchange.items():
        fluxes.exchange[gas].concentration[waters] = exchange.concentration
        fluxes.exchange[gas].monthly_concentration[waters] = exchange.monthly_concentration[:, :]
        fluxes.emissions[gas, "diffusion"].basis[waters] = fresh.emissions[gas, "diffusion"].basis
