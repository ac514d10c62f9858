"""The ways that effluent can take: pieces of reaches and whole lakes, in downstream order."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from geoflux._common import Bools, Floats, Ints
from geoflux.engine.plumes.loads import discharging
from geoflux.spatial.data import Joined
from geoflux.spatial.network import Network
from geoflux.spatial.network.graph import Graph, shares_in_groups


@dataclass(frozen=True)
class Paths(Graph):
    """All that lies below the outfalls. Edges are sorted by source, and lead to later nodes.

    Reaches are cut wherever something enters, so that load comes in only at a node's start.
    """

    share: Floats  # per edge, of what leaves the source
    water: Ints
    is_lake: Bools
    start: Floats  # m along the reach; 0 for a lake, as is its length
    length: Floats
    stretch: Ints  # row of Network.stretches; -1 for a lake and within one
    entry: Ints  # each outfall's node, or -1
    outlets: sparse.csr_array  # waterbodies x waters: the share of each discharge that drains it


def effluent_paths(joined: Joined, *, mix_lakes: bool) -> Paths:
    """Those of the project's discharging outfalls, traced once."""
    return joined.once(_through_mixed_lakes if mix_lakes else _along_lines)


def _through_mixed_lakes(joined: Joined) -> Paths:
    return trace_paths(joined, discharging(joined), mix_lakes=True)


def _along_lines(joined: Joined) -> Paths:
    return trace_paths(joined, discharging(joined), mix_lakes=False)


def touched_waters(joined: Joined) -> Bools:
    """All waters whose monthly state the plumes or the influenced lengths may look up."""
    touched = np.zeros(len(joined.waters), bool)
    if joined.outfalls.empty:
        return touched
    mixed, along = (effluent_paths(joined, mix_lakes=mix) for mix in (True, False))
    outlets = mixed.outlets[mixed.water[mixed.is_lake]].indices
    receivers = joined.outfalls["water"].to_numpy(int)
    # An outfall that enters no water looks up the first or the last one, and then ignores it.
    touched[np.r_[mixed.water, along.water, outlets, receivers, 0]] = True
    return touched


def trace_paths(joined: Joined, discharging: Bools, *, mix_lakes: bool) -> Paths:
    """The paths below the outfalls that are `discharging`.

    With `mix_lakes`, whatever flows into a lake leaves by its outlets. Without, it follows the
    lines through the lake where there are any.
    """
    lakes, network = len(joined.inputs.waterbodies), joined.network
    entry = np.where(discharging, joined.outfalls["water"].to_numpy(int), -1)
    nodes = pd.DataFrame({"water": np.arange(lakes), "start": 0.0, "length": 0.0, "stretch": -1})
    edges, share = Graph(lakes, np.empty(0, int), np.empty(0, int)), np.empty(0)
    outlets = sparse.csr_array((lakes, len(joined.waters)))
    if network is not None:
        on_reach = entry >= lakes
        along = joined.outfalls["along"].to_numpy(float)[on_reach]
        segment = np.r_[network.links.target, joined.outfalls["segment"][on_reach]]
        pieces, cuts = _cut(network.pieces, segment, np.r_[network.links.along, along])
        arrivals, entries = np.split(lakes + cuts, [len(network.links.target)])
        pieces["water"] = lakes + network.segments.reach[pieces["segment"]]
        nodes = pd.concat([nodes, pieces[nodes.columns]], ignore_index=True)
        lake_of = np.r_[np.full(lakes, -1), pieces["lake"]]
        mixed = np.where(lake_of >= 0, lake_of, np.arange(len(nodes)))
        entry[on_reach] = mixed[entries] if mix_lakes else entries
        on = pieces["segment"].to_numpy()
        edges, share, outlets = _connect(joined, network, on, mixed, arrivals, mix_lakes)
    return _below_outfalls(nodes, edges, share, entry, outlets)


def _cut(pieces: pd.DataFrame, segment: Ints, along: Floats) -> tuple[pd.DataFrame, Ints]:
    """The pieces cut at these positions, and the piece that starts at each position."""
    count = len(pieces)
    segment, start = np.r_[pieces["segment"], segment], np.r_[pieces["start"], along]
    order = np.lexsort((start, segment))
    segment, start = segment[order], start[order]
    is_new = (np.diff(segment, prepend=-1) != 0) | (np.diff(start, prepend=-1) != 0)
    piece = np.empty(len(order), int)
    piece[order] = np.cumsum(is_new) - 1
    parent = np.maximum.accumulate(np.where(order < count, order, 0))[is_new]
    segment, start = segment[is_new], start[is_new]
    continues = np.diff(parent, append=-1) == 0
    end = np.where(continues, np.roll(start, -1), pieces["end"].to_numpy()[parent])
    lake, stretch = pieces[["lake", "stretch"]].to_numpy()[parent].T
    length = np.maximum(end - start, 0) * ((lake >= 0) | (stretch >= 0))  # a pipe loses nothing
    columns = {"segment": segment, "start": start, "length": length}
    return pd.DataFrame(columns | {"lake": lake, "stretch": stretch}), piece[count:]


def _connect(
    joined: Joined, network: Network, on: Ints, mixed: Ints, arrivals: Ints, mix_lakes: bool
) -> tuple[Graph, Floats, sparse.csr_array]:
    """The edges, their shares, and the lakes' outlets.

    `on` is the segment of each piece, and `mixed` the lake or piece of each node.
    """
    lakes, size, links = len(joined.inputs.waterbodies), len(mixed), network.links
    water = np.r_[np.arange(lakes), lakes + network.segments.reach[on]]
    first = lakes + np.searchsorted(on, np.arange(links.size))
    last = np.r_[first[1:], size] - 1
    inner = lakes + np.flatnonzero(np.diff(on) == 0)
    lines = Graph(size, np.r_[inner, last[links.source]], np.r_[inner + 1, arrivals])
    line_share = np.r_[np.ones(len(inner)), links.share]

    # A river that ends or rises at a lake is joined to it, though no line runs through the lake.
    segment, is_head, lake = (
        network.shores[name].to_numpy() for name in ("segment", "is_head", "lake")
    )
    piece = np.where(is_head, first[segment], last[segment])
    source = np.r_[lines.source, np.where(is_head, lake, piece)]
    target = np.r_[lines.target, np.where(is_head, piece, lake)]
    share, gauge = np.r_[line_share, np.ones(len(lake))], water[np.r_[lines.source, piece]]

    rank = np.r_[np.zeros(lakes), links.ranks()[on]] * size + np.arange(size)
    merged = Graph(size, mixed[source], mixed[target])
    lake_rank = _lake_ranks(rank, mixed, source, target, lakes)
    kept = _without_returns(merged, lake_rank)
    drains = kept & (merged.source < lakes)
    outlets = sparse.csr_array(
        (share[drains], (merged.source[drains], gauge[drains])), (lakes, len(joined.waters))
    )
    flow = share * np.where(drains, joined.waters["discharge"].to_numpy(float)[gauge], 1)
    if mix_lakes:
        return merged.only(kept), shares_in_groups(merged.source[kept], flow[kept]), outlets
    unmixed = np.flatnonzero(source >= lakes)
    source = np.r_[source[unmixed], merged.source[drains]]
    plain = Graph(size, source, np.r_[target[unmixed], target[drains]])
    kept = _without_returns(plain, lake_rank)
    weight = np.r_[share[unmixed], flow[drains]]
    return plain.only(kept), shares_in_groups(source[kept], weight[kept]), outlets


def _lake_ranks(rank: Floats, mixed: Ints, source: Ints, target: Ints, lakes: int) -> Floats:
    """The ranks, with each lake just after the last piece that lies in it or flows into it."""
    ranked = rank.copy()
    np.maximum.at(ranked, mixed, rank)
    inflow = mixed[target] < lakes
    np.maximum.at(ranked, mixed[target[inflow]], rank[source[inflow]] + 0.5)
    return ranked


def _without_returns(graph: Graph, rank: Floats) -> Bools:
    """Which edges to keep so that no cycle is left.

    A coarse line weaves in and out of a narrow reservoir. Only its last exit is an outlet.
    """
    cycle = graph.cycles()
    return (cycle[graph.source] != cycle[graph.target]) | (rank[graph.source] < rank[graph.target])


def _below_outfalls(
    nodes: pd.DataFrame, edges: Graph, share: Floats, entry: Ints, outlets: sparse.csr_array
) -> Paths:
    reached = edges.below(entry[entry >= 0])
    order = np.empty(edges.size, int)
    order[edges.ranks()] = np.arange(edges.size)
    order = order[reached[order]]
    number = np.full(edges.size + 1, -1)  # the extra place keeps an entry of -1 as it is
    number[order] = np.arange(len(order))
    used = reached[edges.source]
    graph = Graph(len(order), number[edges.source[used]], number[edges.target[used]])
    summed = graph.matrix(share[used]).tocoo()  # sorted, and one edge for each pair of nodes
    flowing = summed.data > 0
    water, start, length, stretch = (nodes[name].to_numpy()[order] for name in nodes.columns)
    source, target = summed.row[flowing].astype(int), summed.col[flowing].astype(int)
    is_lake = water < outlets.shape[0]
    return Paths(
        len(order),
        source,
        target,
        summed.data[flowing],
        water,
        is_lake,
        start,
        length,
        stretch,
        number[entry],
        outlets,
    )
