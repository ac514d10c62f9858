"""The GeoTIFF's tiles and overviews, as GDAL reads them."""

import numpy as np
import pytest
import rasterio
from pyproj import CRS
from rasterio.enums import Resampling

from geoflux.outputs.geotiff import Image, geotiff
from geoflux.spatial.gridding.cells import Grid
from geoflux.spatial.gridding.projection import Projection


def written(values, folder):
    grid = Grid(Projection.of(CRS(4326), 0), -10.0, 60.0, 0.01, *values.shape)
    cells = np.flatnonzero(values)
    image = Image(grid, cells, values.ravel()[cells], "<a> & b", "kg", {"title": "Mjøsa"})
    (folder / "map.tif").write_bytes(geotiff(image))
    return folder / "map.tif"


def invented(shape):
    """Scattered cells with data and without, and an empty eastern half."""
    rng = np.random.default_rng(0)
    values = rng.normal(3, 2, shape) * (rng.random(shape) < 0.1)
    values[rng.random(shape) < 0.02] = np.nan
    values[:, shape[1] // 2 + 1 :] = 0
    return values


@pytest.mark.parametrize("shape", [(1, 1), (512, 512), (513, 1025), (1, 3000), (2100, 3)])
def test_every_cell_is_read_back_from_a_valid_file(shape, tmp_path):
    values = invented(shape)
    path = written(values, tmp_path)
    with rasterio.open(path) as image:
        np.testing.assert_array_equal(image.read(1), values)
        assert (image.descriptions, image.tags()["title"]) == (("<a> & b",), "Mjøsa")
        assert image.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
    cogeo = pytest.importorskip("rio_cogeo.cogeo")
    assert cogeo.cog_validate(path, strict=True) == (True, [], [])


@pytest.mark.parametrize("shape", [(600, 1200), (601, 1203)])
@pytest.mark.parametrize("level", [0, 1])
def test_an_overview_holds_the_mean_of_the_cells_with_data(shape, level, tmp_path):
    values = invented(shape)
    values[:9, :9] = np.nan
    path = written(values, tmp_path)
    with rasterio.open(path, overview_level=level) as overview:
        found = overview.read(1)
    with rasterio.open(path, overview_level="none") as image:
        by_gdal = image.read(1, out_shape=found.shape, resampling=Resampling.average)
    assert found.shape[1] == pytest.approx(shape[1] / 2 ** (level + 1), abs=1)
    assert np.isnan(found[0, 0]) and np.isnan(found).mean() < 0.001
    np.testing.assert_allclose(found, by_gdal, atol=1e-9)
