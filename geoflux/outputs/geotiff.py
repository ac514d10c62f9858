"""A value for each of some cells as a cloud-optimised GeoTIFF, without holding the whole map.

GDAL lays out a file that has every tag but no tiles. These are then compressed one by one, and
appended as GDAL's COG driver would: https://gdal.org/drivers/raster/cog.html#file-format-details
"""

import struct
from collections.abc import Iterator, Mapping
from math import ceil, log2
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import rasterio
import rasterio.shutil
from scipy import sparse

from geoflux._common import Floats, Ints
from geoflux.outputs.deflate import deflated, deflated_zeros
from geoflux.spatial.gridding.cells import Grid

_TILE = 512
_WIDTH, _HEIGHT, _TILE_OFFSETS, _TILE_SIZES = 256, 257, 324, 325  # tags of TIFF 6.0
_INTEGERS = {3: "<u2", 4: "<u4"}  # its types SHORT and LONG


class Image(NamedTuple):
    """All other cells are 0. NaN is no data."""

    grid: Grid
    cells: Ints  # ascending
    values: Floats
    description: str
    unit: str
    tags: Mapping[str, object]


class _Level(NamedTuple):
    """The image or one of its overviews. The last two are views into the file's header."""

    shape: tuple[int, int]
    offsets: Ints
    sizes: Ints


def geotiff(image: Image) -> bytes:
    """The content of the file. Its overviews are means of the cells that have data."""
    grid, header = image.grid, _header(image)
    row_starts = np.searchsorted(image.cells, np.arange(grid.rows + 1) * grid.columns)
    whole = sparse.csr_array((image.values, image.cells % grid.columns, row_starts), grid.shape)
    parts: list[bytes | bytearray] = [header]
    size = len(header)
    for level in reversed(list(_levels(header))):
        values = whole if level.shape == grid.shape else _overview(whole, level.shape)
        for number, tile in enumerate(_tiles(values)):
            parts += [struct.pack("<I", len(tile)), tile, tile[-4:]]
            level.offsets[number], level.sizes[number] = size + 4, len(tile)
            size += len(tile) + 8
    return b"".join(parts)


def _header(image: Image) -> bytearray:
    """From a virtual raster without a source, which is all no data and so leaves no tiles."""
    grid = image.grid
    root = Element("VRTDataset", rasterXSize=str(grid.columns), rasterYSize=str(grid.rows))
    SubElement(root, "VRTRasterBand", dataType="Float64", band="1")
    if halvings := range(1, ceil(log2(max(grid.shape) / _TILE)) + 1):
        SubElement(root, "OverviewList").text = " ".join(str(2**step) for step in halvings)
    options = {"compress": "deflate", "blocksize": _TILE, "sparse_ok": True, "bigtiff": False}
    with rasterio.MemoryFile() as file:
        SubElement(root, "GeoTransform").text = ",".join(map(str, grid.transform.to_gdal()))
        with rasterio.open(tostring(root, "unicode"), "r+") as empty:
            empty.crs, empty.nodata = grid.crs.to_wkt(), np.nan
            empty.units, empty.descriptions = [image.unit], [image.description]
            empty.update_tags(**image.tags)
            rasterio.shutil.copy(empty, file.name, driver="COG", **options)
        return bytearray(file.getbuffer())


def _levels(header: bytearray) -> Iterator[_Level]:
    """Walk the chain of TIFF directories, from the full image to the smallest overview."""
    mark, directory = struct.unpack_from("<4sI", header)
    if mark != b"II*\0":
        raise RuntimeError("GDAL did not lay out a little-endian TIFF")
    while directory:
        (count,), tags = struct.unpack_from("<H", header, directory), {}
        end = directory + 2 + 12 * count
        for entry in range(directory + 2, end, 12):
            tag, kind, length, elsewhere = struct.unpack_from("<HHII", header, entry)
            if kind in _INTEGERS:
                fits = length * np.dtype(_INTEGERS[kind]).itemsize <= 4
                place = entry + 8 if fits else elsewhere
                tags[tag] = np.frombuffer(header, _INTEGERS[kind], length, place)
        shape = int(tags[_HEIGHT][0]), int(tags[_WIDTH][0])
        yield _Level(shape, tags[_TILE_OFFSETS], tags[_TILE_SIZES])
        (directory,) = struct.unpack_from("<I", header, end)


def _overview(whole: sparse.csr_array, shape: tuple[int, int]) -> sparse.csr_array:
    down, across = map(_overlaps, shape, whole.shape)

    def summed(values: Floats) -> sparse.csr_array:
        cells = sparse.csr_array((values, whole.indices, whole.indptr), whole.shape)
        return sparse.csr_array(down @ cells @ across.T)

    is_unknown, size = np.isnan(whole.data), whole.shape[0] * whole.shape[1]
    means = summed(np.where(is_unknown, 0, whole.data)) / size
    if not is_unknown.any():
        return means
    stretch = summed(is_unknown.astype(float))  # the means of the known part are this much larger
    stretch.data /= np.where(stretch.data < size, size - stretch.data, np.nan)
    return sparse.csr_array(means + means * stretch + 0 * stretch)


def _overlaps(coarse: int, fine: int) -> sparse.csr_array:
    """Coarse x fine cells along one axis: the length that they share, of `fine` in a coarse one."""
    edges = np.union1d(np.arange(coarse + 1) * fine, np.arange(fine + 1) * coarse)
    starts = edges[:-1]
    return sparse.csr_array((np.diff(edges).astype(float), (starts // fine, starts // coarse)))


def _tiles(values: sparse.csr_array) -> Iterator[bytes]:
    tile = np.zeros((_TILE, _TILE))
    for top in range(0, values.shape[0], _TILE):
        band = values[top : top + _TILE].tocsc()
        for left in range(0, values.shape[1], _TILE):
            part = band[:, left : left + _TILE].tocoo()
            tile[part.coords] = part.data
            yield deflated(tile) if part.nnz else deflated_zeros(tile.size)
            tile[part.coords] = 0
