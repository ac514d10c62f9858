"""Where each water's emission lies: in which regions, and in which cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from geoflux._common import Bools, Floats, Gas, Ints, PathwayName
from geoflux.engine.by_month import ByMonth
from geoflux.engine.data import Basis, Emission
from geoflux.engine.plumes import Plumes
from geoflux.spatial.data import Joined
from geoflux.spatial.gridding.cells import OUTSIDE, Grid
from geoflux.spatial.gridding.pieces import summing
from geoflux.spatial.gridding.weights import cell_shares, cut_lines_by_cells
from geoflux.spatial.regions import (
    cut_lines_by_regions,
    overlap_warnings,
    placed_geometries,
    region_shares,
)


@dataclass(frozen=True)
class Allocation:
    """Shares of the waters in regions and cells. A water's shares always sum to 1.

    Emission is even over a water, except for a plume in a reach, which lies where it is emitted.
    """

    region_names: list[str]
    grid: Grid
    cells: Ints  # the cells that hold water, ascending; then grid.size, for outside the grid
    warnings: list[str]
    in_regions: sparse.csr_array  # regions x waters
    in_cells: sparse.csr_array  # `cells` x waters
    plumes: Plumes | None
    # Reaches with a plume, cut at borders and at grid lines: water, start, end, and as `row` the
    # row in the matrices above.
    region_pieces: pd.DataFrame
    cell_pieces: pd.DataFrame

    def to_regions(self, gas: Gas, pathway: PathwayName) -> sparse.csr_array:
        """Regions x waters: the shares of each water's emission over the period."""
        if pathway != "effluent":
            return self.in_regions
        return self._plumes_in_regions.get(gas, self.in_regions)

    def plume_in_cells(self, gas: Gas, emission: Emission) -> tuple[sparse.csr_array, ByMonth]:
        """The effluent's kg, as far as known, in parts x months; and `cells` x their shares."""
        assert self.plumes is not None
        pieces, known = self.cell_pieces, np.flatnonzero(emission.basis >= 0)
        parts = ByMonth(len(pieces) + len(known), emission.monthly.shape[1])
        for batch, some, emitted in self._emitted(gas, pieces, emission.basis >= 0):
            water = np.searchsorted(batch, pieces["water"].to_numpy()[some])
            shares, is_shared = _shares_by_water(emitted, water, len(batch))
            monthly = emission.monthly[batch]
            parts[some] = shares * monthly[water]
            evenly = np.where(is_shared, 0, monthly)
            rest = evenly.any(axis=1)
            parts[len(pieces) + np.searchsorted(known, batch[rest])] = evenly[rest]
        along_reaches = summing(pieces["row"].to_numpy(int), len(self.cells))
        return sparse.hstack([along_reaches, self.in_cells[:, known]], format="csr"), parts

    @cached_property
    def _plumes_in_regions(self) -> dict[Gas, sparse.csr_array]:
        if self.plumes is None or self.region_pieces.empty:
            return {}
        water, row = self.region_pieces["water"].to_numpy(), self.region_pieces["row"].to_numpy()
        matrices = {}
        for gas, emission in self.plumes.emissions.items():
            emitted = np.zeros(len(water))
            for _, some, monthly in self._emitted(gas, self.region_pieces, emission.basis >= 0):
                emitted[some] = monthly.sum(axis=1)
            shares, is_shared = _shares_by_water(emitted, water, self.in_regions.shape[1])
            along_reaches = sparse.csr_array((shares, (row, water)), self.in_regions.shape)
            matrices[gas] = sparse.csr_array(along_reaches + self.in_regions * ~is_shared)
            matrices[gas].eliminate_zeros()
        return matrices

    def _emitted(
        self, gas: Gas, pieces: pd.DataFrame, wanted: Bools
    ) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Some of the `wanted` waters at a time, their pieces, and the kg of these by month."""
        assert self.plumes is not None
        water, start, end = (pieces[name].to_numpy() for name in ("water", "start", "end"))
        by_water = summing(water.astype(int), len(wanted))
        for batch in self.plumes.gases[gas].batches:
            some = by_water[batch := batch[wanted[batch]]].indices
            emitted = self.plumes.emitted_between(
                gas, water[some].astype(int), start[some], end[some]
            )
            yield batch, some, np.nan_to_num(emitted)


def allocate(joined: Joined, plumes: Plumes | None) -> Allocation:
    """Lay the waters over the regions and the grid."""
    grid, regions = joined.grid, joined.inputs.regions
    names, in_regions = region_shares(joined)
    shares = cell_shares(placed_geometries(joined.waters), grid)
    region_pieces = cell_pieces = pd.DataFrame({"water": [], "start": [], "end": [], "row": []})
    cells, row = np.unique(np.append(shares.indices, grid.size), return_inverse=True)
    if plumes is not None and joined.network is not None:
        stretches = _stretches_with_plumes(joined, plumes)
        lines = stretches.geometry.to_numpy()
        pieces = _inside(cut_lines_by_regions(lines, regions), stretches, joined)
        region_pieces = _along_reaches(pieces, stretches, pieces["region"].cat.codes.to_numpy())
        pieces = _inside(cut_lines_by_cells(lines, grid), stretches, joined)
        cell = pieces["cell"].replace(OUTSIDE, grid.size).to_numpy()
        cells = np.unique(np.r_[cells, cell], return_counts=True)[0]  # quicker than np.union1d
        row = np.searchsorted(cells, shares.indices)
        cell_pieces = _along_reaches(pieces, stretches, np.searchsorted(cells, cell))
    shape = (len(joined.waters), len(cells))
    in_cells = sparse.csr_array((shares.data, row[: shares.nnz], shares.indptr), shape).T.tocsr()
    warnings = overlap_warnings(regions) + _off_grid_warnings(in_cells)
    return Allocation(
        names, grid, cells, warnings, in_regions, in_cells, plumes, region_pieces, cell_pieces
    )


def _stretches_with_plumes(joined: Joined, plumes: Plumes) -> pd.DataFrame:
    assert joined.network is not None
    stretches = joined.network.stretches
    water = stretches["reach"].to_numpy() + len(joined.inputs.waterbodies)
    has_plume = np.zeros(len(joined.waters), bool)
    for emission in plumes.emissions.values():
        has_plume |= emission.basis != Basis.ABSENT
    return stretches.assign(water=water)[has_plume[water]]


def _inside(pieces: pd.DataFrame, stretches: pd.DataFrame, joined: Joined) -> pd.DataFrame:
    if joined.border is None:
        return pieces
    return joined.border.inside(pieces, stretches.index.to_numpy()[pieces["line"]])


def _along_reaches(pieces: pd.DataFrame, stretches: pd.DataFrame, row: Ints) -> pd.DataFrame:
    """Pieces of stretches as metres along their reaches."""
    line = pieces["line"].to_numpy()
    water, start, end = (stretches[name].to_numpy()[line] for name in ("water", "start", "end"))
    return pd.DataFrame(
        {
            "water": water,
            "start": start + (end - start) * pieces["from_share"].to_numpy(),
            "end": start + (end - start) * pieces["to_share"].to_numpy(),
            "row": row,
        }
    )


def _off_grid_warnings(in_cells: sparse.csr_array) -> list[str]:
    count = in_cells[[-1]].nnz
    if not count:
        return []
    return [
        f"{count:,} of {in_cells.shape[1]:,} waters lie wholly or partly outside the grid. What "
        "they emit there is in outside_grid_kg, not in the rasters. See crs and bounds in [grid]."
    ]


def _shares_by_water(emitted: Floats, water: Ints, count: int) -> tuple[Floats, Bools]:
    """Each piece's share of its water's emission, and for which waters there is any to share."""
    totals = summing(water, count) @ emitted
    is_shared = totals != 0
    return np.divide(
        emitted, totals[water], np.zeros_like(emitted), where=is_shared[water]
    ), is_shared
