"""Wind, pressure and density of the air above the water."""

import numpy as np
from numpy.typing import ArrayLike

from geoflux._common import ATMOSPHERE, STANDARD_GRAVITY, ZERO_CELSIUS, Floats
from geoflux.physics._arrays import choose, exp_in_place, floats, in_place, own

LAPSE_RATE = 0.0065  # K/m, of the standard atmosphere
_GAS_CONSTANT = 287.053  # J/kg/K, dry air
_HYDROSTATIC = STANDARD_GRAVITY / _GAS_CONSTANT  # K/m


def wind_at_10m(speed: ArrayLike, height: ArrayLike) -> Floats:
    """Wind speed [m/s] at 10 m, from `speed` [m/s] measured at `height` [m] above the surface.

        U10 = speed (10 / height)^0.15

    Range: air that is neither stable nor unstable, over open water, at heights of a few metres.
    Source: the power law as in LakeMetabolizer (Winslow et al. 2016).
    """
    return floats(speed) * (10.0 / floats(height)) ** 0.15


def standard_pressure(elevation: ArrayLike) -> Floats:
    """Air pressure [Pa] of the standard atmosphere at `elevation` z [m].

        p = 101,325 (1 - 0.0065 z / 288.15)^5.256

    Range: up to 11 km. The weather moves the true pressure by a few per cent.
    Source: the standard atmosphere, ISO 2533:1975.
    """
    return ATMOSPHERE * (1 - LAPSE_RATE / 288.15 * floats(elevation)) ** (_HYDROSTATIC / LAPSE_RATE)


def pressure_at(
    pressure: ArrayLike, rise: ArrayLike, air_temperature: ArrayLike, *, method: str = "barometric"
) -> Floats:
    """Air pressure [Pa] at a place `rise` [m] above the one where it is `pressure` [Pa].

        barometric:  p = pressure exp(-g rise / (R (T + 0.0065 rise / 2)))
        linear:      p = pressure - 12.5 rise

    T is the `air_temperature` [degC] at the new place, in kelvin; g is 9.80665 m/s2 and R, the gas
    constant of dry air, 287.053 J/kg/K.

    Range: up to 11 km. The `linear` method is 2% low at 1,500 m and 17% low at 4,000 m.
    Source: the hypsometric equation, with the constants of the standard atmosphere, ISO 2533:1975.
    `linear` is the rule of thumb of 1 hPa per 8 m.
    """
    formula = choose({"barometric": _barometric, "linear": _linear}, method, "pressure method")
    return formula(floats(pressure), floats(rise), floats(air_temperature))


def _barometric(pressure: Floats, rise: Floats, air_temperature: Floats) -> Floats:
    layer_temperature = air_temperature + (ZERO_CELSIUS + LAPSE_RATE / 2 * rise)
    ln_ratio = np.divide(-_HYDROSTATIC * rise, layer_temperature, out=own(layer_temperature))
    return in_place(np.multiply, exp_in_place(ln_ratio), pressure)


def _linear(pressure: Floats, rise: Floats, air_temperature: Floats) -> Floats:
    return pressure - 12.5 * rise


def air_density(air_temperature: ArrayLike, pressure: ArrayLike) -> Floats:
    """Density [kg/m3] of dry air at `air_temperature` [degC] and `pressure` [Pa]: p / (R T)."""
    return floats(pressure) / (_GAS_CONSTANT * (floats(air_temperature) + ZERO_CELSIUS))
