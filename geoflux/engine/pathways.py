"""Offer the waters to each pathway's methods in turn, and sum what these give."""

from dataclasses import replace

import numpy as np

from geoflux._common import DAY, Bools, Floats, Gas, PathwayName
from geoflux.engine.arrays import row_dot
from geoflux.engine.data import Basis, Emission, Exchange, method_names
from geoflux.engine.methods import method_of
from geoflux.engine.methods.record import Rate, Task
from geoflux.engine.state.chemistry import Chemistry
from geoflux.engine.state.conditions import Conditions
from geoflux.engine.state.exchange import GasTerms
from geoflux.engine.supply import within_supply
from geoflux.physics.gases import MOLAR_MASS


class PathwayRates:
    """One gas's daily rates by one pathway, each water's from the method that took it."""

    def __init__(self, day: Conditions, gas: Gas, *, everywhere: bool) -> None:
        size = len(day.waters)
        self.day, self.gas = day, gas
        self.method = np.full(size, -1, np.int8)
        self.basis = np.full(size, Basis.NONE if everywhere else Basis.ABSENT, np.int8)
        self.flux = np.full((size, 1), np.nan if everywhere else 0.0)
        self.concentration = np.full((size, 1), np.nan)
        self.by_k = np.zeros(size, bool)
        self.area: Floats | None = None
        self.in_time = np.empty((size, 0))

    def take(self, rate: Rate, waters: Bools, name: str, basis: Basis) -> None:
        def merged(mine: Floats, theirs: Floats) -> Floats:
            return theirs if waters.all() else np.where(waters[:, None], theirs, mine)

        self.method[waters], self.by_k[waters] = method_names().index(name), rate.by_k
        if rate.flux is not None:
            self.basis[waters], self.flux = basis, merged(self.flux, rate.flux)
        if rate.concentration is not None:
            self.concentration = merged(self.concentration, rate.concentration)
        if rate.in_time is not None:
            self.in_time = merged(self.in_time if self.in_time.size else np.zeros(1), rate.in_time)
        if rate.area is not None or self.area is not None:
            surface = self.day.surface.area
            self.area = merged(*(surface if a is None else a for a in (self.area, rate.area)))

    def daily_kg(self) -> Floats:
        area = self.day.surface.area if self.area is None else self.area
        kg = self.flux * area * (DAY * MOLAR_MASS[self.gas])
        return np.where((self.basis == Basis.ABSENT)[:, None], 0, kg)

    def emission(self) -> Emission:
        """Sum each day's flux times that day's area. One unknown day leaves the whole unknown."""
        day = self.day
        if self.area is None:
            area, to_kg = day.weight, day.to_kg(self.gas)[:, None]
        else:
            area, to_kg = self.area, np.array(DAY * MOLAR_MASS[self.gas])
        if area.shape[1] == 1:
            moles = day.setup.monthly_sum(self.flux) * area
        else:
            moles = day.setup.monthly_sum(self.flux * area)
        total, absent = moles.sum(axis=1), self.basis == Basis.ABSENT
        unknown = ~np.isfinite(total)
        absent |= unknown & (to_kg == 0).ravel()  # without a surface, nothing is left out
        monthly = moles * to_kg
        monthly[unknown], monthly[absent] = np.nan, 0
        basis = self.basis.copy()
        basis[unknown], basis[absent] = Basis.NONE, Basis.ABSENT
        flux = np.where(basis >= 0, total / day.open_weight, np.nan)
        return Emission(basis, monthly, flux, self.method, self.in_time)

    def exchange(self, terms: GasTerms, k_modelled: Bools) -> Exchange:
        day, setup = self.day, self.day.setup
        if day.weight.shape[1] == 1:
            gross = row_dot(terms.k, self.concentration) * day.weight[:, 0]
        else:
            gross = row_dot(terms.k * day.weight, self.concentration)
        return Exchange(
            concentration=day.open_mean(self.concentration),
            equilibrium=day.open_mean(terms.equilibrium),
            gross=np.where(self.by_k, gross * day.to_kg(self.gas), np.nan),
            k_modelled=k_modelled & self.by_k,
            monthly_k=setup.monthly_mean(terms.k, wanted=setup.for_plumes),
            monthly_concentration=setup.monthly_mean(self.concentration, wanted=setup.for_plumes),
        )


def find_rates(
    day: Conditions, chemistry: Chemistry, gas: Gas, terms: GasTerms
) -> dict[PathwayName, PathwayRates]:
    """Diffusion, which every water has, and each other pathway that one of these waters has."""
    found: dict[PathwayName, PathwayRates] = {}
    everyone = np.ones(len(day.waters), bool)
    for pathway, names in day.setup.methods.items():
        rates = offer(Task(day, chemistry, gas, terms, everyone, found), pathway, names)
        if (rates.basis != Basis.ABSENT).any():
            found[pathway] = rates
    meaning = f"no sample, background or default gives its {gas.upper()}"
    day.flags.add(f"no_{gas}", found["diffusion"].method < 0, meaning)
    return found


def offer(task: Task, pathway: PathwayName, names: tuple[str, ...]) -> PathwayRates:
    """Each of the task's waters takes the first of these methods that has a rate for it."""
    day, gas, is_sampled = task.day, task.gas, len(task.day.waters.samples.water) > 0
    rates = PathwayRates(day, gas, everywhere=pathway == "diffusion")
    for name in names:
        method = method_of(pathway, name)
        if gas not in method.gases or (method.basis == Basis.MEASURED and not is_sampled):
            continue
        if not (untaken := task.waters & (rates.method < 0)).any():
            break
        if not (waiting := untaken & day.waters.are(*method.kinds)).any():
            continue
        for rate in method.compute(replace(task, waters=waiting)):
            if (taken := rate.waters & waiting & (rates.method < 0)).any():
                if pathway == "diffusion" and day.running:
                    rate = within_supply(day, gas, task.terms, rate, taken, method.basis)
                rates.take(rate, taken, name, method.basis if rate.basis is None else rate.basis)
    return rates
