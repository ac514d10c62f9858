"""The routing of one gas through some whole basins, which is one task for a worker."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoflux._common import Bools, Floats, Ints
from geoflux.engine.plumes.lanes import Lanes
from geoflux.engine.plumes.losses import Channel, Losses, losses_in_turn
from geoflux.engine.plumes.paths import Paths
from geoflux.engine.plumes.routing import Router, at_outfalls
from geoflux.engine.plumes.transport import Transport
from geoflux.spatial.gridding.pieces import members_of, summing

FATES = ("emitted", "oxidised", "exported", "untraced", "in_samples")
NODES_PER_TASK, VALUES_PER_TASK = 20_000, 600_000  # the values are nodes x months


class Group(NamedTuple):
    """Basins that are routed together. No load passes from one group to another."""

    places: Ints  # nodes of all paths
    nodes: Ints  # of all lanes
    outfalls: Ints
    paths: Paths  # these two of the group alone, numbered anew
    lanes: Lanes


class Routed(NamedTuple):
    """Per node of the lanes, and from `fates` on per outfall. Months come last."""

    emitted: Floats  # kg in each month
    untraced: Bools
    rate: Floats  # these two and the pace are means over the period
    passed: Floats
    fates: Floats  # kg, x FATES
    pace: Floats  # s/m
    flow: Floats  # m3/s
    excess: Floats  # mol/m3 in each month
    dilution: Floats  # in each month


def groups_of(paths: Paths, lanes: Lanes, basin_of_water: Ints, months: int) -> list[Group]:
    """Small basins are packed together. Outfalls that reach no water go with the first."""
    # In the order of the engine's blocks, so that a group's months are read from few of them.
    order = np.argsort(basin_of_water[paths.water], kind="stable")
    basin = np.empty(paths.size, int)
    basin[order] = pd.factorize(paths.components()[order])[0] if paths.size else 0
    sizes = np.bincount(basin[lanes.node], minlength=basin.max(initial=-1) + 1)
    most = max(min(NODES_PER_TASK, VALUES_PER_TASK // months), 1)
    before = np.where(sizes > 0, np.cumsum(sizes) - sizes, 0)
    numbers, group = np.unique(before // most, return_inverse=True)
    group = group[basin]
    of_node = group[lanes.node]
    labels = (
        group,
        of_node,
        np.append(group, 0)[paths.entry],
        group[paths.source],
        of_node[lanes.source],
    )
    members = [members_of(label, max(len(numbers), 1)) for label in labels]
    return [_group(paths, lanes, *each) for each in zip(*members, strict=True)]


def _group(
    paths: Paths, lanes: Lanes, places: Ints, nodes: Ints, outfalls: Ints, edges: Ints, links: Ints
) -> Group:
    """`edges` are those of the paths, and `links` those of the lanes."""

    def among(own: Ints, some: Ints) -> Ints:
        return np.where(some < 0, -1, np.searchsorted(own, some))

    by_place = ("water", "is_lake", "start", "length", "stretch")
    own_paths = replace(
        paths,
        size=len(places),
        source=among(places, paths.source[edges]),
        target=among(places, paths.target[edges]),
        share=paths.share[edges],
        entry=among(places, paths.entry[outfalls]),
        outlets=paths.outlets[:0],
        **{name: getattr(paths, name)[places] for name in by_place},
    )
    own_lanes = Lanes(
        len(nodes),
        among(nodes, lanes.source[links]),
        among(nodes, lanes.target[links]),
        lanes.share[links],
        among(places, lanes.node[nodes]),
        lanes.decay_length[nodes],
        among(nodes, lanes.entry[outfalls]),
    )
    return Group(places, nodes, outfalls, own_paths, own_lanes)


@dataclass(frozen=True)
class Basins:
    """One gas in a group."""

    paths: Paths
    lanes: Lanes
    channel: Channel  # at the nodes of the lanes
    load: Floats  # mol/s, months x outfalls
    to_kg: Floats  # per month, from mol/s
    time_share: Floats
    is_sampled: Bools  # per node

    def routed(self) -> Routed:
        lanes, router = self.lanes, Router(self.lanes, self.lanes.share)
        emitted, untraced = np.empty(self.channel.k.shape), np.zeros(lanes.size, bool)
        rate, passed, pace = np.zeros((3, lanes.size))
        fates = np.zeros((len(lanes.entry), len(FATES)))
        excess, dilution = np.empty((2, *self.load.T.shape))
        side_by_side = summing(lanes.node, self.paths.size)
        for months, losses in losses_in_turn(self.channel):
            load, to_kg = self.load[months], self.to_kg[months, None]
            entering = router.downstream(lanes.entry, load, losses.passed)
            emitted[months] = entering * losses.emitted * to_kg
            fates += (self._fates(router, losses) * (load * to_kg).T[..., None]).sum(axis=1)
            untraced |= losses.untraced.any(axis=0)
            for mean, monthly in (
                (rate, losses.rate),
                (passed, losses.passed),
                (pace, losses.pace),
            ):
                mean += self.time_share[months] @ monthly
            in_all_lanes = side_by_side @ (entering * losses.dilution).T
            excess[:, months] = at_outfalls(in_all_lanes, self.paths.entry)
            dilution[:, months] = at_outfalls(losses.dilution.T, lanes.entry)
        pace, flow = (
            at_outfalls(x, lanes.entry) for x in (pace, self.time_share @ self.channel.flow)
        )
        return Routed(emitted.T, untraced, rate, passed, fates, pace, flow, excess, dilution)

    def transport(
        self,
        k_factor: Floats | None = None,
        oxidation: float | None = None,
        load_factor: Floats | float = 1.0,
    ) -> Transport:
        """The loads on their way. k is scaled per node of the paths, and the load per outfall."""
        channel, load = self.channel, self.load * load_factor
        if k_factor is not None:
            channel = replace(channel, k=channel.k * k_factor[self.lanes.node])
        if oxidation is not None:
            channel = replace(channel, oxidation=oxidation)
        router, shape = Router(self.lanes, self.lanes.share), channel.k.shape
        (entering, passed, rate, dilution), untraced = np.empty((4, *shape)), np.empty(shape, bool)
        for months, losses in losses_in_turn(channel):
            entering[months] = router.downstream(self.lanes.entry, load[months], losses.passed)
            passed[months], rate[months] = losses.passed, losses.rate
            dilution[months], untraced[months] = losses.dilution, losses.untraced
        arrays = (load, entering, passed, rate, dilution, untraced)
        return Transport(self.paths, self.lanes, *arrays, self.time_share)

    def weighted(self, weights: Floats) -> Floats:
        """By outfall: the kg emitted, each node's part times its weight."""
        router, total = Router(self.lanes, self.lanes.share), np.zeros(len(self.lanes.entry))
        for months, losses in losses_in_turn(self.channel):
            share = router.upstream(losses.emitted * weights, losses.passed)
            load = np.nan_to_num(self.load[months]) * self.to_kg[months, None]
            total += (at_outfalls(share.T, self.lanes.entry, 0.0) * load.T).sum(axis=1)
        return total

    def _fates(self, router: Router, losses: Losses) -> Floats:
        """Outfalls x months x FATES: the shares of a load."""
        exported, sampled = losses.passed * router.leaving, losses.emitted * self.is_sampled
        taken = np.stack([losses.emitted, losses.oxidised, exported, losses.untraced, sampled], -1)
        occurs = taken.any(axis=(0, 1))  # most projects have only two of the fates
        if occurs.any():
            taken[..., occurs] = router.upstream(taken[..., occurs], losses.passed)
        shares = at_outfalls(taken.swapaxes(0, 1), self.lanes.entry, 0.0)
        shares[self.lanes.entry < 0, :, FATES.index("exported")] = 1
        return shares
