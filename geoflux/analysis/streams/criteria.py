"""Four ways to say where a stream is influenced by wastewater."""

from dataclasses import dataclass

import numpy as np

from geoflux._common import Bools, Floats, Ints
from geoflux.engine.plumes.paths import Paths
from geoflux.engine.plumes.routing import Router
from geoflux.engine.plumes.transport import ExcessCurves, Transport

CRITERIA = ("decay_length", "excess", "dilution", "any")
PRECISION = 1e-3  # m


@dataclass(frozen=True)
class Verdict:
    """One criterion on the paths: the influenced part of each node, in m from its start."""

    paths: Paths
    start: Floats
    end: Floats
    doubtful: Bools  # the rest of the node may be influenced too, for all that is known


def below_an_outfall(paths: Paths) -> Verdict:
    reached = paths.below(paths.entry[paths.entry >= 0])
    return Verdict(paths, np.zeros(paths.size), paths.length * reached, np.zeros(paths.size, bool))


def by_dilution(paths: Paths, flows: Floats, limit: Floats) -> Verdict:
    """Where the `flows` of all outfalls above add up to more than each node's `limit` [m3/s]."""
    effluent = Router(paths, paths.share).downstream(paths.entry, flows)
    doubtful = paths.below(paths.entry[(paths.entry >= 0) & np.isnan(flows)]) | np.isnan(limit)
    return Verdict(paths, np.zeros(paths.size), paths.length * (effluent > limit), doubtful)


def by_decay_length(transport: Transport, lengths: float) -> Verdict:
    """Until each plume has fallen to exp(-lengths) of its load, at the mean rates."""
    paths, lanes = transport.paths, transport.lanes
    fall = decay_in_nodes(transport)[lanes.source]
    left = lengths - lanes.distances(lanes.entry[lanes.entry >= 0], fall)
    end = np.zeros(paths.size)
    np.maximum.at(end, lanes.node, metres_until_spent(transport, left))
    doubtful = paths.below(lanes.node[(left > 0) & transport.untraced.any(axis=0)])
    return Verdict(paths, np.zeros(paths.size), end, doubtful)


def decay_in_nodes(transport: Transport) -> Floats:
    """How many decay lengths each node of the lanes is worth; a plume ends where it is untraced."""
    paths, node = transport.paths, transport.lanes.node
    with np.errstate(divide="ignore", invalid="ignore"):
        in_lake = -np.log(transport.time_share @ transport.passed)
        fall = np.where(paths.is_lake[node], in_lake, transport.mean_rate * paths.length[node])
    return np.where(transport.untraced.any(axis=0), np.inf, np.where(np.isnan(fall), 0, fall))


def metres_until_spent(
    transport: Transport, left: Floats, nodes: Ints | slice = slice(None)
) -> Floats:
    """How far into these nodes of the lanes a plume gets that has `left` decay lengths to go."""
    length = transport.paths.length[transport.lanes.node[nodes]]
    with np.errstate(divide="ignore", invalid="ignore"):
        metres = np.fmin(left / transport.mean_rate[nodes], length)
    return np.where((left > 0) & ~transport.untraced[:, nodes].any(axis=0), metres, 0)


def by_excess(transport: Transport, limit: Floats, unknown: Bools) -> Verdict:
    """Where the plumes together add more than each node's `limit` [mol/m3]."""
    paths = transport.paths
    start, end = above_limit(transport.curves(np.arange(paths.size)), limit, paths.length)
    return Verdict(paths, start, end, unknown)


def above_limit(curves: ExcessCurves, limit: Floats, length: Floats) -> tuple[Floats, Floats]:
    """Where each curve starts and ends to lie above its limit, in m from 0 to its `length`."""
    at_start, at_end = curves.at(np.zeros(curves.size)) > limit, curves.at(length) > limit
    crosses = at_start != at_end
    curves, low, high = curves.only(crosses), np.zeros(crosses.sum()), length[crosses]
    while (unsettled := high - low > PRECISION).any():  # each its own, whatever is beside it
        middle = (low + high) / 2
        beyond = (curves.at(middle) > limit[crosses]) == at_start[crosses]
        low = np.where(unsettled & beyond, middle, low)
        high = np.where(unsettled & ~beyond, middle, high)
    crossing = np.zeros(len(length))
    crossing[crosses] = (low + high) / 2
    return np.where(at_start, 0, crossing), np.where(at_end, length, crossing)
