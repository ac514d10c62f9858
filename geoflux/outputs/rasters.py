"""The GeoTIFFs with their styles, and emissions.nc."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import h5py
import netCDF4
import numpy as np

from geoflux._common import Floats, Gas, Ints
from geoflux._tasks import results_of
from geoflux.analysis import raster_cf
from geoflux.analysis.raster import MonthlyMasses, Raster
from geoflux.outputs.deflate import deflated, deflated_zeros
from geoflux.outputs.geotiff import Image, geotiff
from geoflux.outputs.styles import mass_style, water_style
from geoflux.spatial.gridding.cells import Grid
from geoflux.spatial.gridding.pieces import members_of

NETCDF = "emissions.nc"
_WATER = "water_area"
_CHUNK = (256, 512)  # rows and columns
_TILES_PER_TASK = 8


def raster_names(gases: Iterable[Gas]) -> list[str]:
    images = product([*gases, _WATER], ["qml", "tif"])
    return sorted([*map(".".join, images), NETCDF])


class _Tile(NamedTuple):
    """One chunk of a map."""

    corner: tuple[int, int]  # its first row and column
    members: Ints  # which of the raster's `cells` it holds
    places: Ints  # and where


class _Band(NamedTuple):
    """Some tiles of one gas in some months: one task."""

    first: int  # of the months
    chunk: tuple[int, int]
    tiles: list[tuple[tuple[int, int], Ints, MonthlyMasses]]  # corner, places, and what they hold


def write_geotiffs(raster: Raster, folder: Path, *, title: str) -> None:
    """Each gas's kg per cell over the period, and the area of water, with a style beside each."""
    start, end = raster.scope.start, raster.scope.end

    def image(values: Floats, subject: str, unit: str) -> Image:
        description = f"{subject} per cell, {start} to {end}"
        tags = {"title": title, "start": start, "end": end, "units": f"{unit} per cell"}
        return Image(raster.grid, raster.cells, values, description, unit, tags)

    images = {str(gas): image(kg, f"{gas.upper()} emitted", "kg") for gas, kg in raster.kg.items()}
    styles = {str(gas): mass_style(kg) for gas, kg in raster.kg.items()}
    if raster.water_area is not None:
        images[_WATER] = image(raster.water_area, "Mean area of water", "m2")
        styles[_WATER] = water_style()
    for name, content in zip(images, results_of(geotiff, images.values()), strict=True):
        (folder / f"{name}.tif").write_bytes(content)
        (folder / f"{name}.qml").write_text(styles[name], encoding="utf-8")


def write_netcdf(
    raster: Raster, path: Path, *, title: str, advance: Callable[[float], None] | None = None
) -> None:
    """Monthly masses and fluxes, a piece of time after another, without holding a whole map.

    netCDF4 lays out the file. The chunks are then deflated in tasks, and h5py puts them in place.
    """
    chunk = min(_CHUNK[0], raster.grid.rows), min(_CHUNK[1], raster.grid.columns)
    try:
        _lay_out(raster, path, title, chunk)
        _fill(raster, path, chunk, advance)
    except RuntimeError as error:  # how both libraries report a failed write
        raise OSError(f"{path.name} could not be written. Is the disk full? ({error})") from error


def _fill(
    raster: Raster, path: Path, chunk: tuple[int, int], advance: Callable[[float], None] | None
) -> None:
    grid = raster.grid
    tiles = list(_tiles(raster.cells, grid, chunk))
    with h5py.File(path, "r+") as file:
        for (name, (at, _)), (corner, _, _) in product(raster_cf.fixed_maps(grid).items(), tiles):
            row, column = np.indices(chunk, sparse=True)
            row = np.minimum(row + corner[0], grid.rows - 1)
            file[name].id.write_direct_chunk(corner, deflated(at(row, column + corner[1])))
        for (name, values, _), (corner, members, places) in product(raster.fixed_fields(), tiles):
            (packed,) = _monthly_chunks(values[members, None], places, chunk)
            file[name].id.write_direct_chunk(corner, packed)
        variables = {name: file[name].id for name in raster.field_attributes()}
        for chunks in results_of(_band_chunks, _bands(raster, tiles, chunk, advance)):
            for name, position, packed in chunks:
                variables[name].write_direct_chunk(position, packed)


def _bands(
    raster: Raster,
    tiles: list[_Tile],
    chunk: tuple[int, int],
    advance: Callable[[float], None] | None,
) -> Iterator[_Band]:
    for months in raster.pieces():
        for gas in raster.kg:
            masses = raster.monthly(gas, months)
            for start in range(0, len(tiles), _TILES_PER_TASK):
                some = tiles[start : start + _TILES_PER_TASK]
                parts = [(tile.corner, tile.places, masses.of(tile.members)) for tile in some]
                yield _Band(months.start, chunk, parts)
        if advance:
            advance(months.stop / len(raster.scope.months))


def _band_chunks(band: _Band) -> list[tuple[str, tuple[int, ...], bytes]]:
    """Each one's variable, position and content."""
    return [
        (name, (month, *corner), packed)
        for corner, places, masses in band.tiles
        for name, values in masses.fields().items()
        for month, packed in enumerate(_monthly_chunks(values, places, band.chunk), band.first)
    ]


def _lay_out(raster: Raster, path: Path, title: str, chunk: tuple[int, int]) -> None:
    """Write the axes, and declare the maps."""
    maps = raster_cf.map_dimensions(raster.grid)
    packed: dict[str, Any] = {"compression": "zlib", "complevel": 1, "shuffle": False}
    with _new_netcdf(path) as file:
        file.setncatts(raster_cf.global_attributes(title))
        for name, (dimensions, values, attributes) in raster_cf.axes(
            raster.grid, raster.scope
        ).items():
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            variable = file.createVariable(name, values.dtype, dimensions)
            variable.setncatts(attributes)
            variable[...] = values
        for name, (_, attributes) in raster_cf.fixed_maps(raster.grid).items():
            variable = file.createVariable(name, "f8", maps, chunksizes=chunk, **packed)
            variable.setncatts(attributes)
        for name, _, attributes in raster.fixed_fields():
            variable = file.createVariable(
                name, "f8", maps, chunksizes=chunk, fill_value=np.nan, **packed
            )
            variable.setncatts(attributes)
        for name, attributes in raster.field_attributes().items():
            variable = file.createVariable(
                name, "f8", ("time", *maps), chunksizes=(1, *chunk), fill_value=np.nan, **packed
            )
            variable.setncatts(attributes)


@contextmanager
def _new_netcdf(path: Path) -> Iterator[netCDF4.Dataset]:
    """On Windows netCDF4 cannot open a path beyond ASCII (Unidata/netcdf4-python#1482).

    A file that it makes in memory can be read, but not edited in place, so that comes last.
    """
    with TemporaryDirectory() as scratch:
        plain = next((p for p in (path, Path(scratch, NETCDF)) if str(p).isascii()), None)
        file = netCDF4.Dataset(plain, "w") if plain else netCDF4.Dataset(NETCDF, "w", memory=0)
        try:
            yield file
        finally:
            content = file.close()
        if plain != path:
            path.write_bytes(plain.read_bytes() if plain else content)


def _tiles(cells: Ints, grid: Grid, chunk: tuple[int, int]) -> Iterator[_Tile]:
    tops, lefts = range(0, grid.rows, chunk[0]), range(0, grid.columns, chunk[1])
    row, column = np.divmod(cells, grid.columns)
    tile = row // chunk[0] * len(lefts) + column // chunk[1]
    place = row % chunk[0] * chunk[1] + column % chunk[1]
    groups = members_of(tile, len(tops) * len(lefts))
    for corner, members in zip(product(tops, lefts), groups, strict=True):
        yield _Tile(corner, members, place[members])


def _monthly_chunks(values: Floats, places: Ints, chunk: tuple[int, int]) -> Iterator[bytes]:
    tile = np.zeros(chunk[0] * chunk[1] if len(places) else 0)
    for month in np.ascontiguousarray(values.T):
        tile[places] = month
        yield deflated(tile) if month.any() else deflated_zeros(chunk[0] * chunk[1])
