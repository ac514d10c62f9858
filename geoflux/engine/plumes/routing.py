"""Carrying loads down a graph, and tracing their fate back up it, each in one pass."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from geoflux._common import Bools, Floats, Ints
from geoflux.spatial.gridding.pieces import summing
from geoflux.spatial.network.graph import Graph


class Router:
    """A graph whose edges all lead to later nodes, so that its mass balance is triangular.

    In both methods, `passed` is the share of what enters each node that leaves it again. It
    may have a row for each of several months, and then the other arrays have those rows too.
    """

    def __init__(self, graph: Graph, share: Floats) -> None:
        self._size = graph.size
        matrix = (sparse.eye_array(graph.size, format="csr") - graph.matrix(share)).tocsr()
        self._values, self._column = matrix.data, matrix.indices.astype(np.int32)
        self._rows = matrix.indptr.astype(np.int32)
        self._count = np.diff(matrix.indptr)
        # The share of each node's outflow for which there is no node.
        self.leaving = 1 - np.bincount(graph.source, share, graph.size).round(14)

    def downstream(self, entry: Ints, load: Floats, passed: Floats | None = None) -> Floats:
        """What enters each node, from loads at the nodes `entry`; -1 and NaN add nothing."""
        placed = entry >= 0
        added = (summing(entry[placed], self._size) @ np.nan_to_num(load[..., placed]).T).T
        passed = np.ones(self._size) if passed is None else passed
        return self._solve(passed, added, transposed=True)

    def upstream(self, taken: Floats, passed: Floats) -> Floats:
        """The share of a load at each node that is taken there or anywhere below.

        `taken` is the share of its own inflow that each node takes; one column for each fate.
        """
        return self._solve(passed, taken, transposed=False)

    def _solve(self, passed: Floats, right: Floats, *, transposed: bool) -> Floats:
        if not self._size:
            return right
        # Each month is a block of one matrix, because a solution costs as much as 5,000 nodes.
        values = self._values * np.repeat(np.atleast_2d(passed), self._count, axis=1)
        values[:, self._rows[:-1]] = 1
        month = np.arange(len(values), dtype=np.int32)[:, None]
        columns, rows = self._column + month * self._size, self._rows[:-1] + month * values.shape[1]
        parts = values.ravel(), columns.ravel(), np.append(rows, np.int32(values.size))
        matrix = sparse.csr_array(parts, (passed.size, passed.size))
        system, flat = matrix.T if transposed else matrix, right.reshape(passed.size, -1)
        solved = spsolve_triangular(system, flat, lower=transposed, unit_diagonal=True)
        return np.reshape(solved, right.shape)


def at_outfalls(values: Floats | Ints | Bools, entry: Ints, otherwise: float = np.nan) -> Floats:
    """The value of each outfall's node; `otherwise` where it has none."""
    picked = np.full((len(entry), *values.shape[1:]), otherwise, float)
    picked[entry >= 0] = values[entry[entry >= 0]]
    return picked
