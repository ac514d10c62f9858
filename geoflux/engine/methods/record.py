"""What a method is: its record, what it is given, and what it gives back."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from geoflux._common import GASES, KINDS, Bools, Floats, Gas, Ints, Kind, PathwayName
from geoflux.engine.arrays import row_dot
from geoflux.engine.data import Basis
from geoflux.engine.result import Estimate
from geoflux.engine.state.chemistry import Chemistry
from geoflux.engine.state.conditions import Conditions
from geoflux.engine.state.exchange import GasTerms
from geoflux.engine.timing.sampled import Sampled
from geoflux.physics._arrays import in_place
from geoflux.spatial.data import Joined
from geoflux.stats.spread import Spread, log_sd_of

if TYPE_CHECKING:
    from geoflux.engine.pathways import PathwayRates

STANDING: tuple[Kind, ...] = ("lake", "reservoir", "pond", "canal")


@dataclass(frozen=True)
class Rate:
    """Daily arrays for all the waters of a task, of which the method takes `waters`."""

    waters: Bools
    flux: Floats | None  # mol/m2/s; NaN if unknown, None if they have no such pathway
    area: Floats | None = None  # m2 that emit, if not the water's surface
    concentration: Floats | None = None  # mol/m3, for diffusion
    in_time: Floats | None = None  # see Emission
    by_k: bool = False  # whether the flux is k (C - Ceq)
    basis: Basis | None = None  # if not the method's


@dataclass(frozen=True)
class Task:
    """One gas in some waters. `waters` are those of the method's kinds that are still to be had."""

    day: Conditions
    chemistry: Chemistry
    gas: Gas
    terms: GasTerms
    waters: Bools
    earlier: Mapping[PathwayName, "PathwayRates"]

    def by_concentration(self, waters: Bools, concentration: Floats) -> Rate:
        flux = in_place(np.multiply, concentration - self.terms.equilibrium, self.terms.k)
        return Rate(waters, flux, concentration=concentration, by_k=True)

    def from_samples(self, sampled: Sampled, rate: Rate) -> Rate:
        """The rate, with how well the dates of the samples behind it stand for the period."""
        if not sampled.fitted or rate.flux is None:
            return rate
        day = self.day
        gross = self.terms.k * rate.concentration if rate.by_k else rate.flux  # type: ignore[operator]
        kg_per_flux = day.open * day.weight * day.to_kg(self.gas)[:, None]
        return replace(rate, in_time=sampled.in_time(rate.flux, gross, kg_per_flux))

    def by_flux(self, waters: Bools, flux: Floats) -> Rate:
        """Diffusion that is known as a flux, with the steady concentration that it implies."""
        k, days = self.terms.k, len(self.day.setup.days)
        implied = (flux.mean(axis=1) * days + row_dot(k, self.terms.equilibrium)) / k.sum(axis=1)
        return Rate(waters, flux, concentration=np.maximum(implied, 0)[:, None])


@dataclass(frozen=True)
class Use:
    """The waters for which one method gave one gas in a finished run."""

    joined: Joined
    estimate: Estimate
    gas: Gas
    waters: Ints
    net: Floats  # kg, for each of `waters`


@dataclass(frozen=True)
class Error:
    """Waters whose values err alike. The Monte Carlo adds the errors of k and of the area."""

    waters: Ints
    net: Floats  # kg
    value: Spread
    gross: Floats | None = None  # kg that scale with the value, if not all of `net`: k C
    terms: Floats | None = None  # waters x the shared terms of `value`, if it has several
    k_share: float = 0.0  # how much of the k model's error carries through
    in_time: Floats | None = None  # see Emission; errors.py adds it

    @property
    def scaled(self) -> Floats:
        return self.net if self.gross is None else self.gross

    def only(self, some: Bools) -> "Error":
        if some.all():
            return replace(self, gross=self.scaled)
        terms = None if self.terms is None else self.terms[some]
        in_time = None if self.in_time is None else self.in_time[some]
        net, gross = self.net[some], self.scaled[some]
        return replace(
            self, waters=self.waters[some], net=net, gross=gross, terms=terms, in_time=in_time
        )


@dataclass(frozen=True, kw_only=True)
class Method:
    pathway: PathwayName
    gases: tuple[Gas, ...] = GASES
    kinds: tuple[Kind, ...] = KINDS
    basis: Basis
    lacks: Callable[[Joined], str | None] = lambda _: None  # the setting or table that it needs
    weather: tuple[str, ...] = ()  # what it reads besides wind, air temperature and pressure
    compute: Callable[[Task], Iterable[Rate]]
    errors: Callable[[Use], Iterable[Error]]  # they must cover all of the emission
    by_area: bool = True  # whether an error in the area carries through
    references: tuple[str, ...]  # citations in outputs/report/references.csv
    sentence: str | Callable[[list[Use]], str]  # for the report; text may hold {count} and {gases}


def lognormal(
    source: str, shared_sd: float, own_sd: float, stream: str = ""
) -> Callable[[Use], list[Error]]:
    """The errors of a value that is right on average, from two SDs of its logarithm."""
    spread = Spread.lognormal(source, stream or source, shared_sd, own_sd)
    return lambda use: [Error(use.waters, use.net, spread)]


def measurement(joined: Joined, name: str) -> Spread:
    own_sd = log_sd_of(joined.inputs.project.uncertainty.measurement_error)
    return Spread.lognormal("measurement", f"measured {name}", 0.0, own_sd)


def as_measured(pathway: PathwayName) -> Callable[[Use], list[Error]]:
    """The errors of a flux that was measured itself."""
    return lambda use: [Error(use.waters, use.net, measurement(use.joined, f"{use.gas} {pathway}"))]


def through_k(use: Use, error: Error, scale: Floats | float = 1.0) -> Iterable[Error]:
    """The same for a concentration: it scales k C, and k errs only where it was modelled."""
    exchange = use.estimate.fluxes.exchange[use.gas]
    error = replace(error, gross=exchange.gross[error.waters] * scale)
    modelled = exchange.k_modelled[error.waters]
    return [error.only(modelled), replace(error.only(~modelled), k_share=0.0)]
