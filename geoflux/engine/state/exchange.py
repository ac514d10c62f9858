"""What drives each gas across the surface: the k and Ceq of F = k (C - Ceq)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from geoflux._common import Floats, Gas
from geoflux.engine.arrays import daily_mean, first_known
from geoflux.engine.state.chemistry import Chemistry
from geoflux.engine.state.conditions import Conditions
from geoflux.engine.state.transfer import Transfer, outside
from geoflux.engine.state.wind_spells import in_spells
from geoflux.physics import gases
from geoflux.physics._arrays import in_place, subtract_from
from geoflux.physics.enhancement import enhancement_factor

_SALTIEST = 40.0  # g/kg


@dataclass(frozen=True)
class GasTerms:
    """Daily arrays for one gas."""

    k: Floats  # m/s, enhancement included; 0 under ice
    equilibrium: Floats  # mol/m3
    solubility: Callable[[], Floats]  # mol/m3/Pa; few methods need it


def gas_terms(
    day: Conditions, transfer: Transfer, chemistry: Chemistry
) -> Callable[[Gas], GasTerms]:
    """What the gases share is worked out once, and each one's own terms when they are asked for."""
    model, temperature = day.setup.model, day.water_temperature
    if np.isnan(temperature).any():
        meaning = "no water or air temperature on some open days"
        day.flags.add("no_temperature", (np.isnan(temperature) & ~day.ice).any(axis=1), meaning)
        temperature = first_known(temperature, np.where(day.ice, 0, np.nan))
    water = gases.Water(temperature, chemistry.salinity)
    dry_pressure = day.pressure
    if model.moist_air:
        dry_pressure = in_place(subtract_from, water.vapour_pressure(), day.pressure)
    _flag_ranges(day, chemistry)
    spells, shares = in_spells(day, transfer)

    def terms_of(gas: Gas) -> GasTerms:
        henry = partial(water.solubility, gas, model.solubility)
        equilibrium = in_place(np.multiply, henry(), dry_pressure)
        equilibrium = in_place(np.multiply, equilibrium, day.setup.air[gas])
        k = _transfer_velocity(gas, day, water, spells, chemistry)
        k = k if shares is None else np.einsum("i...,i...->...", shares, k)
        return GasTerms(*_daily_terms(day, k, equilibrium), henry)

    return terms_of


def _transfer_velocity(
    gas: Gas, day: Conditions, water: gases.Water, transfer: Transfer, chemistry: Chemistry
) -> Floats:
    k = water.transfer_velocity(gas, transfer.k600, transfer.exponent, day.setup.model.schmidt)
    if gas != "co2" or not day.setup.model.enhancement or np.isnan(chemistry.ph).all():
        return k
    enhanced = k * enhancement_factor(chemistry.ph, k, water.temperature, salinity=water.salinity)
    return first_known(enhanced, k)


def _daily_terms(day: Conditions, k: Floats, equilibrium: Floats) -> tuple[Floats, Floats]:
    """Daily k and Ceq, such that k (C - Ceq) is the mean of the steps' fluxes."""
    daily_k = day.setup.spread(daily_mean(k))
    if k.ndim == 3 and equilibrium.ndim == 3:
        return daily_k, first_known(daily_mean(k * equilibrium) / daily_k, daily_mean(equilibrium))
    return daily_k, daily_mean(equilibrium)


def _flag_ranges(day: Conditions, chemistry: Chemistry) -> None:
    if isinstance(chemistry.salinity, np.ndarray):
        meaning = f"saltier than the {_SALTIEST:g} g/kg up to which the gas chemistry was fitted"
        day.flags.add("salinity_range", outside(day, chemistry.salinity, 0, _SALTIEST), meaning)
    ranges = [gases.SOLUBILITY_RANGE[gas] for gas in day.setup.scope.gases]
    lows, highs = zip(gases.SCHMIDT_RANGE[day.setup.model.schmidt], *ranges, strict=True)
    day.flags.add(
        "temperature_range",
        outside(day, day.water_temperature, max(lows), min(highs)),
        "the water temperature lies outside the Schmidt or solubility fit on some open days",
    )
