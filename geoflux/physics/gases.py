"""Properties of CH4, CO2 and N2O in water, and their share of the air."""

import math

import numpy as np
from numpy.typing import ArrayLike

from geoflux._common import ATMOSPHERE, ZERO_CELSIUS, Floats
from geoflux.physics._arrays import (
    at_most,
    choose,
    divide_into,
    exp_in_place,
    floats,
    in_place,
    is_zero,
    numbers,
    own,
    polynomial,
    read_table,
)

MOLAR_MASS = {"ch4": 0.016043, "co2": 0.044009, "n2o": 0.044013}  # kg/mol
CARBON_MOLAR_MASS = 0.012011  # kg/mol

SCHMIDT_RANGE = {row["fit"]: numbers(row, "low", "high") for row in read_table("schmidt")}
_SCHMIDT = {
    fit: {
        row["gas"]: numbers(row, "c0", "c1", "c2", "c3", "c4")
        for row in read_table("schmidt")
        if row["fit"] == fit
    }
    for fit in SCHMIDT_RANGE
}

SOLUBILITY_RANGE = {row["gas"]: numbers(row, "low", "high") for row in read_table("solubility")}
_SOLUBILITY = {
    row["gas"]: numbers(row, "a1", "a2", "a3", "litres_per_mol") for row in read_table("solubility")
}
_SALTING_OUT = {row["gas"]: numbers(row, "b1", "b2", "b3") for row in read_table("solubility")}


def _air_record(column: str, unit: float) -> tuple[list[int], list[float]]:
    rows = [row for row in read_table("air") if row[column]]
    return [int(row["year"]) for row in rows], [float(row[column]) * unit for row in rows]


_AIR = {
    "ch4": _air_record("ch4_ppb", 1e-9),
    "co2": _air_record("co2_ppm", 1e-6),
    "n2o": _air_record("n2o_ppb", 1e-9),
}
AIR_YEARS = {gas: (years[0], years[-1]) for gas, (years, _) in _AIR.items()}


def schmidt_number(gas: str, temperature: ArrayLike, *, fit: str = "wanninkhof_2014") -> Floats:
    """Schmidt number [-] of ch4, co2, n2o or o2 in fresh water at `temperature` t [degC].

        Sc = c0 + c1 t + c2 t^2 + c3 t^3 + c4 t^4

    It is the viscosity of the water over the diffusivity of the gas. The coefficients of each `fit`
    are in physics/tables/schmidt.csv.

    Range: -2 to 40 degC for wanninkhof_2014, 0 to 30 for wanninkhof_1992, and 4 to 35 for
    raymond_2012. Above its range a fit keeps its last value, as the cubics soon fall through zero.
    Source: Wanninkhof 2014, Wanninkhof 1992 and Raymond et al. 2012.
    """
    return _schmidt_over(1, gas, floats(temperature), fit)


def _schmidt_over(divisor: float, gas: str, temperature: Floats, fit: str) -> Floats:
    coefficients = choose(choose(_SCHMIDT, fit, "Schmidt fit"), gas, "gas")
    held = at_most(temperature, SCHMIDT_RANGE[fit][1])
    return polynomial(held, [each / divisor for each in coefficients])


def transfer_velocity(k600: ArrayLike, schmidt: ArrayLike, *, exponent: ArrayLike = 0.5) -> Floats:
    """Transfer velocity of a gas with the Schmidt number `schmidt` [-], in the unit of `k600`.

        k = k600 (schmidt / 600)^-exponent

    Range: the `exponent` is 1/2 for a wavy surface and 2/3 for a smooth one. Exchange through
    bubbles, as in breaking waves, does not scale so.
    Source: Jahne et al. 1987b.
    """
    return _from_k600(floats(k600), floats(schmidt) / 600, floats(exponent))


def _from_k600(k600: Floats, ratio: Floats, exponent: ArrayLike) -> Floats:
    """Overwrites `ratio`, the Schmidt number over 600. A power would be slower."""
    factor = exp_in_place(in_place(np.multiply, np.log(ratio, out=own(ratio)), exponent))
    return in_place(divide_into, factor, k600)


def solubility(
    gas: str, temperature: ArrayLike, *, salinity: ArrayLike = 0.0, method: str = "weiss"
) -> Floats:
    """Henry solubility K [mol/m3/Pa] of a gas at `temperature` [degC] and `salinity` S [g/kg].

        ln K = a1 + a2 / x + a3 ln x + S (b1 + b2 x + b3 x^2),  with x = kelvin / 100

    The coefficients of ch4, co2 and n2o are in physics/tables/solubility.csv, in their papers'
    units. The `method` wilhelm changes the fresh-water value of CH4 alone.

    Range: 0 to 40 degC (CH4: 0 to 30) and 0 to 40 g/kg.
    Source: Weiss 1974 for CO2, Weiss & Price 1980 for N2O, and for CH4 Wiesenburg & Guinasso 1979
    or, with wilhelm, Wilhelm et al. 1977.
    """
    return Water(temperature, salinity).solubility(gas, method)


def vapour_pressure(temperature: ArrayLike, *, salinity: ArrayLike = 0.0) -> Floats:
    """Saturation vapour pressure [Pa] over water at `temperature` [degC] and `salinity` S [g/kg].

        ln (p / 1 atm) = 24.4543 - 67.4509 / x - 4.8489 ln x - 0.000544 S,  with x = kelvin / 100

    Range: fitted from 0 to 40 degC; within 1% for supercooled water down to -20 degC.
    Source: Weiss & Price 1980.
    """
    return Water(temperature, salinity).vapour_pressure()


class Water:
    """The formulas above, for several gases in one water: they share 1 / T and ln T."""

    def __init__(self, temperature: ArrayLike, salinity: ArrayLike) -> None:
        self.temperature, self.salinity = floats(temperature), salinity
        kelvin = self.kelvin
        self.inverse, self.logarithm = 1 / kelvin, np.log(kelvin, out=own(kelvin))

    @property
    def kelvin(self) -> Floats:
        return self.temperature + ZERO_CELSIUS

    def transfer_velocity(self, gas: str, k600: Floats, exponent: ArrayLike, fit: str) -> Floats:
        return _from_k600(k600, _schmidt_over(600, gas, self.temperature, fit), exponent)

    def solubility(self, gas: str, method: str) -> Floats:
        formula = choose(
            {"weiss": self._ln_weiss, "wilhelm": self._ln_wilhelm}, method, "solubility"
        )
        ln_solubility = formula(gas)
        if not is_zero(self.salinity):
            salting_out = polynomial(self.kelvin / 100, _SALTING_OUT[gas])
            ln_solubility = ln_solubility + floats(self.salinity) * salting_out
        return exp_in_place(ln_solubility)

    def vapour_pressure(self) -> Floats:
        ln_pressure = self._weiss_form(24.4543 + math.log(ATMOSPHERE), -67.4509, -4.8489)
        if not is_zero(self.salinity):
            ln_pressure = ln_pressure - 0.000544 * floats(self.salinity)
        return exp_in_place(ln_pressure)

    def _ln_weiss(self, gas: str) -> Floats:
        a1, a2, a3, litres_per_mol = choose(_SOLUBILITY, gas, "gas")
        return self._weiss_form(a1 + math.log(1000 / litres_per_mol / ATMOSPHERE), a2, a3)

    def _ln_wilhelm(self, gas: str) -> Floats:
        if gas != "ch4":
            return self._ln_weiss(gas)
        enthalpy = polynomial(self.kelvin, (-18106.7, 49.7554, -0.000285033))  # cal/mol
        return math.log(1.37e-5) - enthalpy / 1.987 * (self.inverse - 1 / 298.15)

    def _weiss_form(self, a1: float, a2: float, a3: float) -> Floats:
        """a1 + a2 / x + a3 ln x with x = T / 100, in one temporary array."""
        total = self.inverse * (100 * a2 / a3)
        total += self.logarithm
        total *= a3
        total += a1 - a3 * math.log(100)
        return total


def equilibrium_concentration(
    gas: str,
    temperature: ArrayLike,
    pressure: ArrayLike,
    mole_fraction: ArrayLike,
    *,
    salinity: ArrayLike = 0.0,
    method: str = "weiss",
    moist_air: bool = True,
) -> Floats:
    """Concentration [mol/m3] of a gas in water that is at equilibrium with the air.

        Ceq = K mole_fraction (pressure - pw)

    K is the `solubility` by `method` and pw the `vapour_pressure`, both at the water's
    `temperature` [degC] and `salinity` [g/kg]. `pressure` [Pa] is the local one, and
    `mole_fraction` [mol/mol] that in dry air. Without `moist_air`, pw is left out.

    Range: 0 to 40 degC (CH4: 0 to 30) and 0 to 40 g/kg.
    Source: Henry's law, for moist air as in Weiss & Price 1980.
    """
    water, dry_pressure = Water(temperature, salinity), floats(pressure)
    if moist_air:
        dry_pressure = dry_pressure - water.vapour_pressure()
    return water.solubility(gas, method) * dry_pressure * floats(mole_fraction)


def mole_fraction_in_air(gas: str, year: ArrayLike) -> Floats:
    """Global annual mean mole fraction [mol/mol] of a gas in dry air, in a calendar `year`.

    The value for ch4, co2 or n2o is looked up in physics/tables/air.csv.

    Range: 2000 to 2024 (N2O from 2001). Any other year gets the value of the nearest of these.
    Source: the means of NOAA's Global Monitoring Laboratory, up to 2024.
    """
    years, fractions = choose(_AIR, gas, "gas")
    return np.interp(np.floor(floats(year)), years, fractions)
