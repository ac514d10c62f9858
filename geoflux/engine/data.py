"""What the estimate step takes in for unsampled waters, and what it hands on.

Arrays have one row per water, in the order of `Joined.waters`.
"""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from geoflux._common import PATHWAYS, Bools, Floats, Gas, Ints, PathwayName
from geoflux._flags import Flags
from geoflux.engine.by_month import WaterMonths


class Basis(IntEnum):
    """Where a number came from."""

    ABSENT = -2  # the pathway does not exist for this water: no row in the tables
    NONE = -1  # it exists but could not be estimated: an empty row
    MEASURED = 0
    REGRESSION = 1
    BACKGROUND = 2
    DEFAULT = 3


def method_names() -> list[str]:
    return list(dict.fromkeys(name for names in PATHWAYS.values() for name in names))


@dataclass(frozen=True)
class Prior:
    """What the sampled waters say of one gas and pathway in the others; NaN where nothing.

    The first three are the regression's, and a water has at most one of them.
    """

    concentration: Floats  # mol/m3
    saturation: Floats  # C / Ceq
    flux: Floats  # mol/m2/s, mean over open water
    weight: Floats  # of the regression, 0 to 1; the rest is the default times `factor`
    factor: Floats
    basis: Floats  # REGRESSION where the samples outweigh the default, else DEFAULT


Priors = dict[tuple[Gas, PathwayName], Prior]


@dataclass(frozen=True)
class Emission:
    """One gas by one pathway."""

    basis: Ints
    monthly: WaterMonths  # kg, waters x months; NaN if not estimated, 0 if absent
    flux: Floats  # mol/m2/s, mean over open water; known also where the area is not
    method: Ints  # position in method_names(); -1 if none applies
    # Waters x the fields of timing.sampled.InTime; no columns without dated samples.
    in_time: Floats = field(default_factory=lambda: np.empty((0, 0)))

    def made_by(self, name: str) -> Bools:
        return self.method == method_names().index(name)

    @cached_property
    def total(self) -> Floats:
        """kg over the period."""
        return self.monthly.sum(axis=1)


@dataclass(frozen=True)
class Exchange:
    """The terms of one gas's diffusion, F = k (C - Ceq), as means over the open days."""

    concentration: Floats  # mol/m3; where only the flux is known, what that flux implies
    equilibrium: Floats  # mol/m3
    gross: Floats  # kg, the k C term alone: scaling C by f adds (f - 1) x gross; NaN without k
    k_modelled: Bools  # False where k600 was given, or the flux was not computed from k
    # Waters x months, kept only where plumes need them; no columns in a project without outfalls.
    monthly_k: WaterMonths  # m/s, enhancement included, mean over all days with ice as 0
    monthly_concentration: WaterMonths  # mol/m3


@dataclass(frozen=True)
class Means:
    """Over the period, in SI."""

    area: Floats
    pressure: Floats
    wind_speed: Floats
    air_temperature: Floats
    water_temperature: Floats  # these four over the open days
    k600: Floats
    alkalinity: Floats
    chlorophyll: Floats
    retention_time: Floats
    open_days: Floats
    weather_filled: Floats  # share of the days
    far_from_sample: Floats  # share of the open days


@dataclass(frozen=True)
class Monthly:
    """Waters x months. All but the area are kept as `Exchange.monthly_k` is."""

    area: WaterMonths
    water_temperature: WaterMonths
    discharge: WaterMonths
    velocity: WaterMonths
    depth: WaterMonths


Emissions = dict[tuple[Gas, PathwayName], Emission]


@dataclass(frozen=True)
class Fluxes:
    """The engine's result for a block of waters, or for all of them."""

    emissions: Emissions
    exchange: dict[Gas, Exchange]
    means: Means
    monthly: Monthly
    flags: Flags
