"""The plumes of one gas, routed month by month."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from geoflux._common import Bools, Floats, Gas, Ints
from geoflux._tasks import Outcome, outcomes_of
from geoflux.engine.by_month import ByMonth
from geoflux.engine.data import Basis, Fluxes
from geoflux.engine.plumes.basins import FATES, Basins, Group, Routed, groups_of
from geoflux.engine.plumes.lanes import lay_lanes
from geoflux.engine.plumes.loads import estimate_loads
from geoflux.engine.plumes.losses import Channel, Hydrology, by_node, free_share, losses_in_turn
from geoflux.engine.plumes.rate_errors import FAST_OXIDATION
from geoflux.engine.plumes.routing import Router, at_outfalls
from geoflux.engine.plumes.sampled import samples_contain_plume
from geoflux.engine.plumes.transport import ExcessCurves
from geoflux.physics.gases import MOLAR_MASS
from geoflux.spatial.data import Joined
from geoflux.spatial.gridding.pieces import summing
from geoflux.spatial.network.graph import spans


class Plume:
    """One gas from all outfalls. Arrays are per node of the lanes unless they say otherwise."""

    def __init__(
        self,
        joined: Joined,
        fluxes: Fluxes,
        hydrology: Hydrology,
        gas: Gas,
        contained: Floats | None = None,
    ) -> None:
        """`contained` is the part of each water's sampled concentration that is effluent."""
        project, outfalls = joined.inputs.project, joined.outfalls
        self.gas, self.hydrology, self.paths = gas, hydrology, hydrology.paths
        self.exchange = fluxes.exchange[gas]
        self.contained = np.zeros(len(joined.waters)) if contained is None else contained
        self.background = self.exchange.concentration - self.contained  # mol/m3, per water
        self.loads = estimate_loads(joined, fluxes, gas, self.contained)
        self.given_length = (
            outfalls[f"{gas}_decay_length"].fillna(outfalls["decay_length"]).to_numpy(float)
        )
        self.lanes = lay_lanes(self.paths, self.given_length, project.streams.decay_lengths)
        self.water = self.paths.water[self.lanes.node]
        self.oxidation = project.model.ch4_oxidation if gas == "ch4" else 0.0
        self.greatest_oxidation = self.oxidation or FAST_OXIDATION * (gas == "ch4")
        self.to_kg = hydrology.seconds * MOLAR_MASS[gas]  # per month, from mol/s
        self.time_share = hydrology.seconds / hydrology.seconds.sum()
        self.is_sampled = samples_contain_plume(joined, fluxes, self.paths, gas)  # per water
        self._free_share = partial(free_share, gas, joined, fluxes)
        basins = pd.factorize(joined.waters["basin"])[0]
        self.groups = groups_of(self.paths, self.lanes, basins, len(self.to_kg))
        self._route()

    def by_basin(
        self,
        work: Callable[..., Outcome],
        more: Callable[[Group], tuple[Any, ...]] = lambda _: (),
        groups: list[Group] | None = None,
    ) -> Iterator[tuple[Group, Outcome]]:
        """Hand each group to a worker, which calls `work` with its `Basins` and with `more`.

        No array of months x nodes is ever held for more than a few groups.
        """
        groups = self.groups if groups is None else groups
        tasks = (partial(work, self._basins(group), *more(group)) for group in groups)
        return zip(groups, outcomes_of(tasks, apart=len(groups) > 1), strict=True)

    def curves(self, nodes: Ints) -> ExcessCurves:
        """Of all loads together, along these nodes of the paths."""

        def asked(group: Group) -> Ints:
            return np.flatnonzero(np.isin(nodes, group.places))

        def own(group: Group) -> tuple[Ints]:
            return (np.searchsorted(group.places, nodes[asked(group)]),)

        groups = [group for group in self.groups if len(asked(group))] or self.groups[:1]
        parts = list(self.by_basin(_curves, own, groups))
        return ExcessCurves(
            len(nodes),
            np.concatenate([asked(group)[curves.node] for group, curves in parts]),
            np.hstack([curves.height for _, curves in parts]),
            np.hstack([curves.rate for _, curves in parts]),
        )

    @cached_property
    def batches(self) -> list[Ints]:
        """The waters that have a node, each once, in batches whose months can be held."""
        left, batches = np.ones(len(self.background), bool), []
        for group in self.groups:
            waters = np.unique(self.water[group.nodes])
            batches.append(waters[left[waters]])
            left[waters] = False
        return batches

    def monthly_background(self, water: Ints) -> Floats:
        """mol/m3, months x these waters, without any effluent."""
        monthly = by_node(self.exchange.monthly_concentration, water)
        return np.asarray(np.maximum(monthly - self.contained[water], 0))

    def _route(self) -> None:
        nodes, outfalls = self.lanes.size, len(self.lanes.entry)
        self.emitted = ByMonth(nodes, len(self.to_kg))  # kg
        self.untraced, (rate, self.mean_passed) = np.empty(nodes, bool), np.empty((2, nodes))
        self.fates = np.empty((outfalls, len(FATES)))  # kg
        self.pace, self.flow = np.empty((2, outfalls))  # s/m, and m3/s just below each outfall
        self.fluxes_at_outfalls = np.empty((2, outfalls))
        for group, found in self.by_basin(Basins.routed):
            at, own = group.nodes, group.outfalls
            self.emitted[at], self.untraced[at] = found.emitted, found.untraced
            rate[at], self.mean_passed[at] = found.rate, found.passed
            self.fates[own], self.pace[own], self.flow[own] = found.fates, found.pace, found.flow
            self.fluxes_at_outfalls[:, own] = self.time_share @ self._fluxes_around(group, found)
        given = self.lanes.decay_length
        self.mean_rate = np.where(np.isnan(given), rate, 1 / given)

    def _fluxes_around(self, group: Group, found: Routed) -> Floats:
        """mol/m2/s by month at each outfall: without its own load, and with it."""
        water = at_outfalls(group.paths.water, group.paths.entry, 0).astype(int)
        below = self.monthly_background(water) - self.exchange.equilibrium[water] + found.excess.T
        dilution = np.where(found.dilution > 0, found.dilution, np.nan).T
        own = self.loads.excess[:, group.outfalls] * dilution
        k = by_node(self.exchange.monthly_k, water)
        return np.where(k == 0, 0, k * np.array([below - own, below]))

    def _basins(self, group: Group) -> Basins:
        channel, load = self._channel(group.nodes), self.loads.excess[:, group.outfalls]
        is_sampled = self.is_sampled[self.water[group.nodes]]
        return Basins(
            group.paths, group.lanes, channel, load, self.to_kg, self.time_share, is_sampled
        )

    def _channel(self, nodes: Ints) -> Channel:
        node, water = self.lanes.node[nodes], self.water[nodes]
        return Channel(
            self.paths.is_lake[node],
            self.paths.length[node],
            self.lanes.decay_length[nodes],
            self.oxidation,
            *self.hydrology.at(node),
            by_node(self.exchange.monthly_k, water),
            self._free_share(water),
        )

    def reached(self) -> tuple[Bools, Bools]:
        """The nodes that a traced load reaches, and those that an unknown one does."""
        lanes, known = self.lanes, self.loads.basis != Basis.NONE
        placed = lanes.entry >= 0
        traced = lanes.only(~self.untraced[lanes.source]).below(lanes.entry[placed & known])
        unknown = np.r_[lanes.entry[placed & ~known], np.flatnonzero(traced & self.untraced)]
        return traced & ~self.untraced, lanes.below(unknown)

    def main_basis(self, waters: int) -> Ints:
        """Per water, the basis of the outfalls that bring most of its load."""
        bases = np.unique(self.loads.basis[self.loads.basis != Basis.NONE])[::-1]
        if len(bases) < 2:
            return np.full(waters, bases.max(initial=Basis.NONE))
        load, brought = np.abs(self.loads.excess).mean(axis=0), []
        router = Router(self.lanes, self.lanes.share)
        for basis in bases:
            part = load * (self.loads.basis == basis)
            entering = router.downstream(self.lanes.entry, part, self.mean_passed)
            brought.append(np.bincount(self.water, entering, waters))
        return bases[np.argmax(brought, axis=0)]

    def emitted_by_outfall(self, weights: Floats) -> Floats:
        """kg per outfall, each water's part of it weighted; 0 where the load is unknown."""
        kg = np.empty(len(self.lanes.entry))
        found = self.by_basin(Basins.weighted, lambda group: (weights[self.water[group.nodes]],))
        for group, own in found:
            kg[group.outfalls] = own
        return kg

    def emitted_between(self, water: Ints, start: Floats, end: Floats) -> Floats:
        """kg, pieces x months, on these pieces of reaches."""
        order, heads, tails = self._along_waters
        first = np.searchsorted(tails, water + 1j * start, "right")
        piece, at = spans(first, np.searchsorted(heads, water + 1j * end))
        node, place = order[at], self.lanes.node[order[at]]
        node_start, length = self.paths.start[place], self.paths.length[place]
        near, far = (np.clip(x[piece] - node_start, 0, length) for x in (start, end))
        emitted = self.emitted[node]
        # Most pieces are whole nodes, for which it does not matter how the load fades.
        cut = np.flatnonzero((near > 0) | (far < length) | (length == 0))
        near, far, length = near[cut], far[cut], length[cut]
        for months, losses in losses_in_turn(self._channel(node[cut])):
            rate = np.fmax(losses.rate, 1e-200)
            whole = np.minimum(np.expm1(-rate * length), -1e-300)
            share = np.exp(-rate * near) * np.expm1(-rate * (far - near)) / whole
            emitted[cut, months] *= share.T
        return np.asarray(summing(piece, len(water)) @ emitted)

    @cached_property
    def _along_waters(self) -> tuple[Ints, np.ndarray, np.ndarray]:
        """The nodes by water and position, and where each starts and ends in that order."""
        start, length = self.paths.start[self.lanes.node], self.paths.length[self.lanes.node]
        # Complex numbers sort by their real part, then their imaginary.
        order = np.lexsort((length, start, self.water))
        heads = (self.water + 1j * start)[order]
        return order, heads, np.maximum.accumulate(heads + 1j * length[order])


def _curves(basins: Basins, nodes: Ints) -> ExcessCurves:
    return basins.transport().curves(nodes)
