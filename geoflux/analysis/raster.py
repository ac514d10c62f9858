"""Emissions in the cells that hold water: over the period, and month by month on request."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, cast
from uuid import uuid4

import numpy as np
from scipy import sparse

from geoflux._common import DAY, Bools, Floats, Gas, Ints, PathwayName
from geoflux._errors import InputError
from geoflux.analysis import raster_cf
from geoflux.analysis.allocation import Allocation
from geoflux.engine.by_month import ByMonth, WaterMonths, pieces
from geoflux.engine.data import Basis, Emission
from geoflux.inputs.settings import Scope
from geoflux.spatial.gridding.cells import Grid

if TYPE_CHECKING:
    import xarray as xr

MAX_VALUES = 20_000_000_000  # cells with water x months x gases; emissions.nc takes 20 bytes each
_LARGEST_IN_MEMORY = 30_000_000  # values in all of a dataset's maps


@dataclass(frozen=True)
class _Masses:
    """One gas by cell and month, worked out for the months that are asked for."""

    in_cells: sparse.csr_array
    even: list[tuple[WaterMonths, Bools]]  # each pathway but effluent, and its unknown waters
    plume: tuple[sparse.csr_array, ByMonth] | None  # see Allocation.plume_in_cells
    is_unknown: Bools  # per cell

    def during(self, months: range) -> Floats:
        """kg, cells x months, with outside the grid last."""
        piece = slice(months.start, months.stop)
        kg = np.zeros((self.in_cells.shape[1], len(months)))
        for monthly, unknown in self.even:
            np.add(
                kg, monthly[:, piece], out=kg, where=~unknown[:, None] if unknown.any() else True
            )
        masses = self.in_cells @ kg
        if self.plume is not None:
            masses += self.plume[0] @ self.plume[1][:, piece]
        masses[self.is_unknown] = np.nan
        return masses


class MonthlyMasses(NamedTuple):
    """One gas in some cells and months."""

    gas: Gas
    kg: Floats  # cells x months
    cell_areas: Floats
    seconds: Floats  # of each month

    def of(self, cells: Ints) -> "MonthlyMasses":
        return self._replace(kg=self.kg.take(cells, axis=0), cell_areas=self.cell_areas[cells])

    def fields(self) -> dict[str, Floats]:
        """The gas's two monthly variables."""
        flux = self.kg / self.cell_areas[:, None]
        flux /= self.seconds
        return {self.gas: self.kg, f"{self.gas}_flux": flux}


@dataclass(frozen=True)
class Raster:
    """A cell without water is 0. A cell in which no water could be estimated is NaN."""

    grid: Grid
    scope: Scope
    cells: Ints  # those that hold water, ascending
    kg: dict[Gas, Floats]  # in `cells`, over the period
    masses: dict[Gas, _Masses]
    gridded_kg: dict[Gas, float]  # these two leave out what could not be estimated
    outside_kg: dict[Gas, float]
    water_area: Floats | None = None  # m2 in `cells`; NaN where no water's area is known

    def period(self, gas: Gas) -> Floats:
        """kg per cell over the period: rows, from the north, x columns."""
        return self.as_map(self.kg[gas])

    def as_map(self, values: Floats) -> Floats:
        """Rows x columns, from a value for each of `cells`."""
        return spread(values, self.cells, self.grid.shape)

    def fixed_fields(self) -> Iterator[tuple[str, Floats, raster_cf.Attributes]]:
        """The variables without time: name, values in `cells`, attributes."""
        if self.water_area is not None:
            attributes = raster_cf.WATER_AREA | raster_cf.placement(self.grid)
            yield "water_area", self.water_area, attributes

    def pieces(self) -> Iterator[slice]:
        """The months, as many at a time as are handy for `monthly`."""
        rows = max((max(each.in_cells.shape) for each in self.masses.values()), default=1)
        return pieces(rows, len(self.scope.months))

    def field_attributes(self) -> dict[str, raster_cf.Attributes]:
        """The monthly variables of emissions.nc."""
        placed, found = raster_cf.placement(self.grid), {}
        for gas in self.kg:
            found[str(gas)] = raster_cf.mass_attributes(gas) | placed
            found[f"{gas}_flux"] = raster_cf.flux_attributes(gas) | placed
        return found

    def monthly(self, gas: Gas, months: slice) -> MonthlyMasses:
        """In `cells`."""
        kg = self.masses[gas].during(range(len(self.scope.months))[months])[:-1]
        return MonthlyMasses(gas, kg, self._cell_areas, self.scope.month_days[months] * DAY)

    @cached_property
    def _cell_areas(self) -> Floats:
        return self.grid.cell_areas(*np.divmod(self.cells, self.grid.columns))

    def to_dataset(self) -> "xr.Dataset":
        """What emissions.nc holds. Large maps are Dask arrays, filled in as they are used."""
        import xarray as xr

        variables = raster_cf.axes(self.grid, self.scope)
        maps = raster_cf.map_dimensions(self.grid)
        for name, (at, attributes) in raster_cf.fixed_maps(self.grid).items():
            variables[name] = (maps, at(*np.indices(self.grid.shape, sparse=True)), attributes)
        for name, values, attributes in self.fixed_fields():
            variables[name] = (maps, self.as_map(values), attributes)
        for name, attributes in self.field_attributes().items():
            gas = cast(Gas, name.removesuffix("_flux"))
            variables[name] = (("time", *maps), self._maps(gas, name), attributes)
        attributes = raster_cf.global_attributes(self.scope.name)
        return xr.decode_cf(xr.Dataset(variables, attrs=attributes))

    def _maps(self, gas: Gas, name: str) -> Any:
        """Months x rows x columns."""
        shape, months = self.grid.shape, len(self.scope.months)
        if 2 * len(self.kg) * months * self.grid.size <= _LARGEST_IN_MEMORY:
            return spread(self.monthly(gas, slice(None)).fields()[name].T, self.cells, shape)
        import dask.array as da

        def in_piece(numbers: Ints) -> Floats:
            return self.monthly(gas, slice(numbers[0], numbers[-1] + 1)).fields()[name].T

        lengths = tuple(piece.stop - piece.start for piece in self.pieces())
        values = da.arange(months, chunks=(lengths,)).map_blocks(
            in_piece,
            name=f"{name}-{uuid4()}",  # or Dask would read everything to make one
            new_axis=1,
            chunks=(lengths, len(self.cells)),
            meta=np.empty((0, 0)),
        )
        return values.rechunk((1, -1)).map_blocks(
            spread, self.cells, shape, new_axis=2, chunks=(1, *shape), meta=np.empty((0, 0, 0))
        )


def build_raster(
    allocation: Allocation,
    emissions: Mapping[tuple[Gas, PathwayName], Emission],
    scope: Scope,
    areas: Floats | None = None,
) -> Raster:
    """Add up the pathways of each gas in the cells, and the `areas` [m2] of the waters."""
    wet, months, gases = len(allocation.cells) - 1, len(scope.months), len(scope.gases)
    if wet * months * gases > MAX_VALUES:
        raise InputError(
            f"[grid] has water in {wet:,} cells, which makes {wet * months * gases:,} values over "
            f"all months and gases; the limit is {MAX_VALUES:,}. Choose a coarser resolution or a "
            "shorter period."
        )
    kg, masses, gridded, outside = {}, {}, {}, {}
    for gas in scope.gases:
        pathways = {pathway: one for (name, pathway), one in emissions.items() if name == gas}
        known, masses[gas] = _gas_in_cells(allocation, gas, pathways)
        gridded[gas], outside[gas] = float(known[:-1].sum()), float(known[-1])
        kg[gas] = np.where(masses[gas].is_unknown, np.nan, known)[:-1]
    water = None if areas is None else _water_in_cells(allocation, areas)[:-1]
    cells = allocation.cells[:-1]
    return Raster(allocation.grid, scope, cells, kg, masses, gridded, outside, water)


def _water_in_cells(allocation: Allocation, areas: Floats) -> Floats:
    known = allocation.in_cells @ np.nan_to_num(areas)
    return np.where((known == 0) & (allocation.in_cells @ np.isnan(areas) > 0), np.nan, known)


def _gas_in_cells(
    allocation: Allocation, gas: Gas, pathways: dict[PathwayName, Emission]
) -> tuple[Floats, _Masses]:
    """The known kg over the period in `allocation.cells`, and the way to each month's."""
    in_cells = allocation.in_cells
    estimated, missing = np.zeros((2, in_cells.shape[1]), bool)
    total, even, plume = np.zeros(in_cells.shape[1]), [], None
    for pathway, emission in pathways.items():
        # One unknown month makes a water's total unknown, and the raster must match the totals.
        unknown = np.isnan(emission.total)
        missing |= unknown
        estimated |= ~unknown & (emission.basis != Basis.ABSENT)
        if pathway == "effluent":
            plume = allocation.plume_in_cells(gas, emission)
        else:
            total += np.where(unknown, 0, emission.total)
            even.append((emission.monthly, unknown))
    kg = in_cells @ total + (0 if plume is None else plume[0] @ plume[1].sum(axis=1))
    is_unknown = (in_cells @ missing > 0) & (in_cells @ estimated == 0) & (kg == 0)
    return kg, _Masses(in_cells, even, plume, is_unknown)


def spread(values: Floats, cells: Ints, shape: tuple[int, int]) -> Floats:
    """Values of some cells, on the last axis, as whole maps."""
    maps = np.zeros((*values.shape[:-1], shape[0] * shape[1]))
    maps[..., cells] = values
    return maps.reshape(*values.shape[:-1], *shape)
