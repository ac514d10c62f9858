"""What is beyond a limit gets a message, and gets it before the work."""

import errno
from pathlib import Path

import netCDF4
import pandas as pd
import pytest
import river_cases as rivers
from shapely import box

import geoflux
from geoflux import InputError, pipeline
from geoflux.analysis import limits, raster
from geoflux.engine import needs
from geoflux.engine.execution import cluster
from geoflux.outputs import rasters


def project(**sections):
    return {
        "project": {"start": "2023-07-01", "end": "2023-07-02", "gases": ["ch4"]},
        "waterbodies": outlines(a=box(15, 60, 15.1, 60.1)).assign(kind="lake"),
        "weather": {"values": {"wind_speed": "3 m/s", "air_temperature": "17 degC"}},
        "output": {"report": False},
    } | sections


def outlines(**shapes):
    return pd.DataFrame({"id": list(shapes), "wkt": [shape.wkt for shape in shapes.values()]})


def test_the_id_for_the_rest_is_refused_as_a_regions_own():
    regions = outlines(**{"west": box(0, 50, 15, 70), "(outside)": box(15, 50, 30, 70)})
    with pytest.raises(InputError, match=r"row 2: the id '\(outside\)' is kept"):
        geoflux.check(project(regions=regions))


def test_plumes_are_limited_by_the_largest_basin_alone(monkeypatch):
    """Two rivers with an outfall each, above three reaches and above two, for two months."""
    reaches = [
        rivers.reach(f"{north} {east}", (east, north), (east + 1, north))
        for north, count in ((0, 3), (20, 2))
        for east in range(count)
    ]
    outfalls = [rivers.outfall(str(north), 0.5, north, flow=0.1) for north in (0, 20)]
    joined = rivers.joined(reaches, outfalls)
    monkeypatch.setattr(needs, "MOST_IN_MEMORY", 0)
    monkeypatch.setattr(needs, "MAX_PLUME_MONTHS", 6)
    needs.check_size(joined)
    monkeypatch.setattr(needs, "MAX_PLUME_MONTHS", 5)
    with pytest.raises(InputError, match="3 waters below the outfalls of one basin over 2 months"):
        needs.check_size(joined)


def test_too_many_draws_for_the_regions_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_REGION_DRAWS", 1500)
    regions = outlines(west=box(0, 50, 15, 70), east=box(15, 50, 30, 70))
    with pytest.raises(InputError, match="uncertainty.draws = 750 or fewer"):
        geoflux.check(project(regions=regions))


@pytest.mark.parametrize("most", [1_000_000, 4_001_000])
def test_too_many_wet_cells_are_refused_by_check(monkeypatch, most):
    """The lake fills 2000 x 2000 cells, and its shore reaches into one more row and column."""
    monkeypatch.setattr(raster, "MAX_VALUES", most)
    lake = outlines(a=box(15.00002, 60.00002, 15.10002, 60.10002)).assign(kind="lake")
    grid = {"resolution": "0.00005 degree", "bounds": (14.99, 59.99, 15.11, 60.11)}
    with pytest.raises(InputError, match=r"water in about (3,9|4,0)\d\d,\d+ cells"):
        geoflux.check(project(waterbodies=lake, grid=grid))


def test_a_large_grid_with_little_water_is_accepted(monkeypatch):
    monkeypatch.setattr(raster, "MAX_VALUES", 200)
    geoflux.check(project(grid={"resolution": "0.01 degree", "bounds": (10, 55, 20, 65)}))


@pytest.mark.parametrize(("draws", "said"), [(1, "none is given"), (50, "largely chance")])
def test_too_few_draws_are_warned_of(draws, said):
    result = geoflux.run(project(uncertainty={"draws": draws}))
    assert any(said in warning for warning in result.warnings)
    bounds = result.totals.filter(like="low")
    assert bounds.notna().any(axis=None) == (draws == 50)


def test_a_cluster_without_workers_gets_a_message(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "PATIENCE", 0.5)
    with (
        distributed.LocalCluster(n_workers=0, processes=False, dashboard_address=None) as empty,
        distributed.Client(empty) as client,
        pytest.raises(InputError, match="has had no worker"),
    ):
        geoflux.run(project(), scheduler=client)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("name", ["inventory.xlsx", "totals.csv"])
def test_a_full_disk_is_named_and_leaves_nothing(tmp_path, monkeypatch, name):
    def on_a_full_disk(folder, inputs, writer=pipeline.Writer):
        (folder / name).symlink_to("/dev/full")
        return writer(folder, inputs)

    monkeypatch.setattr(pipeline, "Writer", on_a_full_disk)
    with pytest.raises(OSError, match="Is the disk full") as caught:
        geoflux.run(project(), tmp_path / "out")
    assert (caught.value.errno, caught.value.filename) == (errno.ENOSPC, str(tmp_path / "out"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("scratch", ["plain", "Jørgen"])
def test_netcdf4_is_given_no_path_beyond_ascii(tmp_path, monkeypatch, scratch):
    def as_on_windows(path, *arguments, opened=netCDF4.Dataset, **options):
        assert str(path).isascii()
        return opened(path, *arguments, **options)

    (tmp_path / scratch).mkdir()
    with monkeypatch.context() as patch:
        patch.setattr("tempfile.tempdir", str(tmp_path / scratch))
        patch.setattr(rasters.netCDF4, "Dataset", as_on_windows)
        result = geoflux.run(project(), tmp_path / "Mjøsa")
    content = (tmp_path / "Mjøsa/emissions.nc").read_bytes()
    with netCDF4.Dataset("copy", memory=content) as file:
        assert file["ch4"][:].sum() == pytest.approx(result.totals["gridded_kg"].sum())
