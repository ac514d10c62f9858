"""What lakes, reservoirs and ponds hold and emit where nothing was measured.

Each of the four models is a level times a few factors, X = level exp(sum of slope x term).
fitting/standing_water.py fits them, and docs/methods/standing-defaults.md prints them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from geoflux._common import DAY, Floats, Gas
from geoflux.physics._arrays import at_most, exp_in_place, floats, in_place, read_table, read_values
from geoflux.physics.gases import MOLAR_MASS

Quantity = Gas | Literal["bubbles"]

# The table gives dissolved gas in umol/L, and bubbles in mg CH4/m2/d.
TO_SI = {"ch4": 1e-3, "co2": 1e-3, "n2o": 1e-3, "bubbles": 1e-6 / MOLAR_MASS["ch4"] / DAY}
# Inputs are held at the ends of these ranges, beyond which the surveys have few waters.
AREA_RANGE = (1e2, 1e9)  # m2
POND_RANGE = (1e3, 8e4)  # m2, up to the 8 ha at which the IPCC (2019) ends its ponds
LATITUDE_RANGE = (30.0, 50.0)  # degrees from the equator
CHLOROPHYLL_RANGE = (0.5e-6, 200e-6)  # kg/m3
WARMEST = 30.0  # degC
# These three scales are chosen, not fitted.
_LARGE = 1e6  # m2
_SHALLOW = 3.0  # m: the usual limit of the littoral zone
_YOUTH = 10.0  # years


@dataclass(frozen=True)
class Traits:
    """What the models know of a water. Chlorophyll and age are NaN where unknown."""

    area: ArrayLike  # m2
    depth: ArrayLike  # m, the mean
    latitude: ArrayLike  # degrees
    man_made: ArrayLike = False
    chlorophyll: ArrayLike = np.nan  # kg/m3
    age: ArrayLike = np.nan  # years since a reservoir was flooded

    def terms(self, typical_chlorophyll: float) -> dict[str, Floats]:
        area = np.clip(floats(self.area), *AREA_RANGE) / _LARGE
        pond = np.clip(floats(self.area), *POND_RANGE) / POND_RANGE[1]
        fertility = np.clip(floats(self.chlorophyll), *CHLOROPHYLL_RANGE) / typical_chlorophyll
        return {
            "area": np.log(area),
            "large": np.log1p(area),
            "dug": np.log(pond) * floats(self.man_made),
            "depth": np.log1p(floats(self.depth) / _SHALLOW),
            "latitude": np.clip(np.abs(floats(self.latitude)), *LATITUDE_RANGE) - 40,
            "chlorophyll": np.nan_to_num(np.log(fertility)),
            "youth": np.nan_to_num(np.exp(-np.maximum(floats(self.age), 0) / _YOUTH)),
        }


def temperature_terms(temperature: ArrayLike) -> dict[str, Floats]:
    """Degrees below 20 degC, as a negative number, and degrees above it."""
    warmth = floats(temperature) - 20
    return {"cold": np.minimum(warmth, 0), "warm": np.clip(warmth, 0, WARMEST - 20)}


@dataclass(frozen=True)
class Fit:
    level: float  # in SI
    slopes: Mapping[str, float]  # of the terms that the model has
    typical_chlorophyll: float  # kg/m3: knowing this value changes nothing
    shared_error: float  # SD of the logarithm between studies, where depth is known
    own_error: float  # and between the waters of one study

    def mean(self, traits: Traits, temperature: ArrayLike) -> Floats:
        """At the surface water's `temperature` [degC], in open water.

        For a gas it is the concentration above equilibrium with the air [mol/m3], and for
        "bubbles" the flux of CH4 [mol/m2/s]. It is the mean of waters with these traits: most
        single ones lie below it.
        """
        terms = traits.terms(self.typical_chlorophyll)
        used = (self.slopes[name] * term for name, term in terms.items() if name in self.slopes)
        ln_mean = sum(used, np.full(terms["area"].shape, np.log(self.level)))
        if "cold" not in self.slopes:
            return floats(np.exp(ln_mean))
        # The slope is steeper in cold water than in warm, so the lower of the two lines holds.
        warmth = at_most(floats(temperature), WARMEST) - 20
        cold = self.slopes["cold"] * warmth
        bent = in_place(np.minimum, cold, in_place(np.multiply, warmth, self.slopes["warm"]))
        return exp_in_place(in_place(np.add, bent, ln_mean))

    def errors(self, depth_error: ArrayLike = 0.0) -> tuple[Floats, Floats]:
        """The shared and the own SD of the logarithm, given the SD of ln depth.

        An error of depth is assumed to divide between the two as the model's own does.
        """
        added = self.slopes.get("depth", 0.0) * depth_leverage() * floats(depth_error)
        widening = np.sqrt(1 + added**2 / (self.shared_error**2 + self.own_error**2))
        return self.shared_error * widening, self.own_error * widening


@cache
def fit_of(quantity: Quantity) -> Fit:
    rows = (row for row in read_table("standing_water") if row["quantity"] == quantity)
    values = {row["name"]: float(row["value"]) for row in rows}
    return Fit(
        level=values.pop("level") * TO_SI[quantity],
        typical_chlorophyll=read_values("standing_inputs")["typical_chlorophyll"] * 1e-6,
        shared_error=values.pop("shared_error"),
        own_error=values.pop("own_error"),
        slopes=values,
    )


def depth_leverage() -> float:
    """How far the depth term moves with ln depth, on average over the surveyed waters."""
    return read_values("standing_inputs")["depth_leverage"]


def chlorophyll_from(total_phosphorus: ArrayLike) -> Floats:
    """Typical chlorophyll a [kg/m3] at this total phosphorus [kg/m3].

    A power law, fitted to the lakes compiled by DelSontro et al. 2018.
    """
    fit = read_values("standing_inputs")
    ug_l = fit["chlorophyll_at_1"] * (floats(total_phosphorus) / 1e-6) ** fit["per_ln_phosphorus"]
    return ug_l * 1e-6
