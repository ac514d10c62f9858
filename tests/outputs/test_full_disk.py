"""Every writer raises when its file cannot grow, so that a cut file never replaces a whole one."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from raster_cases import raster_of

from geoflux.outputs.geopackage import begin_layers
from geoflux.outputs.rasters import write_geotiffs, write_netcdf
from geoflux.outputs.tables import write_csv

resource = pytest.importorskip("resource", reason="limits the size of files the POSIX way")


@pytest.fixture(scope="module")
def writers():
    values = np.random.default_rng(0).random((3000, 3))
    lakes = gpd.GeoDataFrame({"kg": values[:, 2]}, geometry=shapely.points(values[:, :2]), crs=4326)
    raster = raster_of(lakes.geometry, {"resolution": "0.01 degree"}, diffusion=lakes["kg"])

    def as_geotiff(path):
        write_geotiffs(raster, path.parent, title="lakes")
        (path.parent / "ch4.tif").rename(path)

    return {
        "nc": lambda path: write_netcdf(raster, path, title="lakes"),
        "tif": as_geotiff,
        "gpkg": lambda path: begin_layers({"lakes": lakes}, path)(),
        "csv": lambda path: write_csv(lakes[["kg"]], path),
    }


@pytest.mark.parametrize("suffix", ["nc", "tif", "gpkg", "csv"])
@pytest.mark.parametrize("share", [0.05, 0.5, 0.99])
def test_a_file_that_cannot_be_finished_is_an_error(writers, tmp_path, suffix, share):
    whole = tmp_path / f"whole.{suffix}"
    writers[suffix](whole)
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(OSError, match="too large|disk full"):
        try:
            resource.setrlimit(
                resource.RLIMIT_FSIZE, (int(share * whole.stat().st_size), before[1])
            )
            writers[suffix](tmp_path / f"short.{suffix}")
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)
