"""Pieces of features in zones, which are cells or regions, and the shares that they make."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy import sparse

from geoflux._common import Floats, Ints
from geoflux._tasks import results_of
from geoflux.spatial.gridding.paths import changes
from geoflux.spatial.sphere import segment_lengths

# Feature, zone (a cell or a region), and how much of the feature lies there.
Pieces: TypeAlias = tuple[Ints, Ints, Floats]

_BLOCK_VERTICES = 50_000  # few enough to stay in the processor's cache


def join_steps(lon: Floats, lat: Floats, line: Ints, zone: Ints) -> Pieces:
    """Line, zone and true length of each run of edges that lie in one zone.

    `zone` has a value for each step from a vertex to the next. A line of no length is one piece.
    """
    places = np.array([lon, lat])
    start = places[:, :-1]
    lengths = segment_lengths(start.T, np.where(line[:-1] == line[1:], places[:, 1:], start).T)
    first = np.flatnonzero(changes(line[:-1]) | changes(zone))
    line, zone, lengths = line[first], zone[first], np.add.reduceat(lengths, first)
    lengths[changes(line) & (np.bincount(line, lengths)[line] == 0)] = np.finfo(float).tiny
    return line[lengths > 0], zone[lengths > 0], lengths[lengths > 0]


def as_shares(line: Ints, zone: Ints, lengths: Floats) -> pd.DataFrame:
    """Pieces in drawing order as line, zone, from_share and to_share of the line's length."""
    reached = pd.Series(lengths).groupby(line).cumsum()
    to_share = (reached / reached.groupby(line).transform("last")).to_numpy()
    from_share = np.where(changes(line), 0.0, np.roll(to_share, 1))
    return pd.DataFrame(
        {"line": line, "zone": zone, "from_share": from_share, "to_share": to_share}
    )


def concatenated(found: Iterable[Pieces]) -> Pieces:
    nothing = (np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))
    feature, zone, amount = (np.concatenate(part) for part in zip(nothing, *found, strict=True))
    return feature, zone, amount


def blocks(geometries: NDArray[Any]) -> Sequence[Ints]:
    """The positions of consecutive geometries that together have a handy number of vertices."""
    block = np.cumsum(shapely.get_num_coordinates(geometries)) // _BLOCK_VERTICES
    return np.split(np.arange(len(geometries)), np.flatnonzero(changes(block)))[1:]


def in_blocks(measure: Callable[[NDArray[Any]], Pieces], geometries: NDArray[Any]) -> Pieces:
    """The pieces of all geometries, measured a block at a time."""
    work = blocks(geometries)
    found = results_of(partial(_measured, measure), (_Shapes(geometries[block]) for block in work))
    return concatenated(
        (block[feature], zone, amount)
        for block, (feature, zone, amount) in zip(work, found, strict=True)
    )


@dataclass(frozen=True)
class _Shapes:
    """They travel to a worker all at once, which is far quicker than one by one."""

    geometries: NDArray[Any]

    def __reduce__(self) -> tuple[Callable[..., "_Shapes"], tuple[NDArray[Any]]]:
        return _from_wkb, (shapely.to_wkb(self.geometries),)


def _from_wkb(encoded: NDArray[Any]) -> _Shapes:
    return _Shapes(shapely.from_wkb(encoded))


def _measured(measure: Callable[[NDArray[Any]], Pieces], shapes: _Shapes) -> Pieces:
    return measure(shapes.geometries)


def shares_by_dimension(
    geometries: NDArray[Any], measures: Sequence[Callable[[NDArray[Any]], Pieces]], zones: int
) -> sparse.csr_array:
    """Features x zones with rows that sum to 1, from measures of polygons, lines and points.

    A feature counts by its area; if it has none by its length; if none by its vertices. One without
    vertices goes to the last zone, which a zone of -1 also means.
    """
    dimension = shapely.get_dimensions(geometries)
    is_placed = np.zeros(len(geometries), bool)
    found = []
    for least, measure in zip((2, 1, 0), measures, strict=True):
        chosen = np.flatnonzero((dimension >= least) & ~is_placed)
        feature, zone, amount = measure(geometries[chosen])
        found.append((chosen[feature[amount > 0]], zone[amount > 0], amount[amount > 0]))
        is_placed[found[-1][0]] = True
    nowhere = np.flatnonzero(~is_placed)
    found.append((nowhere, np.full(len(nowhere), -1), np.ones(len(nowhere))))
    feature, zone, amount = concatenated(found)
    shares = sparse.csr_array((amount, (feature, zone % zones)), (len(geometries), zones))
    shares.data /= np.repeat(shares.sum(axis=1), np.diff(shares.indptr))
    return shares


def members_of(group: Ints, count: int) -> list[Ints]:
    """The rows of each group, ascending."""
    order = np.argsort(group, kind="stable")
    return np.split(order, np.searchsorted(group[order], range(1, count)))


def summing(group: Ints, count: int) -> sparse.csr_array:
    """The matrix that adds up the rows of each group."""
    rows = np.arange(len(group))
    return sparse.csr_array((np.ones(len(group)), (group, rows)), (count, len(group)))
