"""Following each outfall down the network, no further than it matters."""

import heapq
from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from geoflux._common import Bools, Floats, Ints
from geoflux.engine.plumes.routing import Router
from geoflux.spatial.network.graph import Graph, spans

_OUTFALLS_AT_ONCE, _VALUES_AT_ONCE = 4096, 20_000  # limit the memory

# Outfalls, nodes, and what each outfall brings to its node: rows (such as months) x pairs.
Pairs = tuple[Ints, Ints, Floats]


def follow(
    graph: Graph,
    entry: Ints,
    brought: Floats,
    *,
    onward: Callable[[Floats, Ints], Floats],
    matters: Callable[[Ints, Ints, Floats], Bools],
    join: np.ufunc = np.add,
) -> Iterator[Pairs]:
    """The pairs that matter, for some outfalls at a time. The edges must be sorted by source.

    `onward` gives what is left of some values beyond these edges, and `join` puts together what
    arrives by two branches. All outfalls step together, so the loop is as long as the longest way.
    """
    edges = np.searchsorted(graph.source, np.arange(graph.size + 1))
    placed, forks = np.flatnonzero(entry >= 0), (np.diff(edges) > 1).any()
    at_once = min(_OUTFALLS_AT_ONCE, _VALUES_AT_ONCE // len(brought) + 1)
    for some in np.array_split(placed, len(placed) // at_once + 1):
        outfall: Ints = some
        node, values = entry[outfall], brought[:, outfall]
        found: list[Pairs] = [(outfall[:0], node[:0], values[:, :0])]
        while (kept := matters(outfall, node, values)).any():
            outfall, node, values = outfall[kept], node[kept], values[:, kept]
            found.append((outfall, node, values))
            which, edge = spans(edges[node], edges[node + 1])
            step = outfall[which], graph.target[edge], onward(values[:, which], edge)
            outfall, node, values = _joined(step, graph.size, join) if forks else step
        outfall, node, values = (np.concatenate(part, axis=-1) for part in zip(*found, strict=True))
        yield (
            _joined((outfall, node, values), graph.size, join) if forks else (outfall, node, values)
        )


def _joined(pairs: Pairs, size: int, join: np.ufunc) -> Pairs:
    outfall, node, values = pairs
    keys = outfall * size + node
    order = np.argsort(keys, kind="stable")
    first = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return outfall[order[first]], node[order[first]], join.reduceat(values[:, order], first, axis=1)


def least_from(graph: Graph, values: Floats, cost: Floats | None = None) -> Floats:
    """Per node, the least value of itself or any node that leads to it, plus the `cost` of the
    edges between. An infinite value or NaN is none.
    """
    known = np.flatnonzero(np.isfinite(values))
    floor = values[known].min(initial=0.0)
    root = np.full(len(known), graph.size)
    rooted = Graph(graph.size + 1, np.r_[graph.source, root], np.r_[graph.target, known])
    cost = np.zeros(len(graph.source)) if cost is None else cost
    return rooted.distances(root[:1], np.r_[cost, values[known] - floor])[:-1] + floor


def least_below(graph: Graph, values: Floats, cost: Floats | None = None) -> Floats:
    return least_from(Graph(graph.size, graph.target, graph.source), values, cost)


def length_below(graph: Graph, length: Floats) -> Floats:
    """Per node, its own length and that of all nodes below it, each once."""
    edges = np.searchsorted(graph.source, np.arange(graph.size + 1))
    branches = np.diff(edges)
    following, own = np.full(graph.size, -1), length.copy()
    following[branches == 1] = graph.target[edges[:-1][branches == 1]]
    # A fork takes on the length of its branches, as far as the node where they have all met.
    for fork in np.flatnonzero(branches > 1):
        ahead = graph.target[edges[fork] : edges[fork + 1]].tolist()
        seen = set(ahead)
        heapq.heapify(ahead)
        while len(ahead) > 1:
            node = heapq.heappop(ahead)
            own[fork] += length[node]
            for below in set(graph.target[edges[node] : edges[node + 1]].tolist()) - seen:
                seen.add(below)
                heapq.heappush(ahead, below)
        following[fork] = ahead[0]
    source = np.flatnonzero(following >= 0)
    tree = Graph(graph.size, source, following[source])
    return Router(tree, np.ones(len(source))).upstream(own, np.ones(graph.size))


def first_above(graph: Graph, entry: Ints, order: Ints, count: int) -> tuple[Ints, Ints]:
    """Pairs of outfall and node: of the outfalls above each node, the first `count` in `order`."""
    ranks: list[tuple[int, ...]] = [()] * graph.size
    for rank, node in enumerate(entry[order].tolist()):
        if node >= 0 and len(ranks[node]) < count:
            ranks[node] += (rank,)
    for source, target in zip(graph.source.tolist(), graph.target.tolist(), strict=True):
        above, own = ranks[source], ranks[target]
        ranks[target] = tuple(sorted({*above, *own})[:count]) if own else above
    nodes = np.repeat(np.arange(graph.size), list(map(len, ranks)))
    return order[np.fromiter(chain.from_iterable(ranks), int, len(nodes))], nodes
