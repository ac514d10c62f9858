"""The same results on threads, on worker processes, and at any block size."""

import os
import signal
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import geoflux
from geoflux import InputError
from geoflux._tasks import results_of, tasks_on
from geoflux.physics.lake_k import cole_caraco

DEMO = Path(__file__).parents[2] / "layers"
SETTINGS = {"output.daily": True, "output.report": False}


@pytest.fixture(scope="module")
def alone():
    return geoflux.run(DEMO, settings=SETTINGS)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster) as client:
        yield client


def assert_same(result, expected):
    assert result.totals["low_kg"].notna().all()
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(result.tables[name], table, rtol=1e-12, atol=0, obj=name)
    assert result.waterbodies["flags"].tolist() == expected.waterbodies["flags"].tolist()
    xr.testing.assert_allclose(result.raster, expected.raster, rtol=1e-12, atol=0)
    xr.testing.assert_allclose(result.daily, expected.daily, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("size", [7, 64])
def test_the_block_size_changes_nothing(alone, size):
    assert_same(geoflux.run(DEMO, settings=SETTINGS | {"compute.block_size": size}), alone)


def test_a_cluster_gives_the_same(alone, client, tmp_path, monkeypatch):
    monkeypatch.setattr("geoflux.outputs.tables._CELLS_PER_TASK", 5000)
    settings = SETTINGS | {"compute.block_size": 25}
    result = geoflux.run(DEMO, tmp_path, settings=settings, scheduler=client.scheduler.address)
    assert_same(result, alone)
    sent = {name.strip("_") for name in client.cluster.scheduler.task_prefixes}
    assert sent >= {"compute_block", "routed", "judged", "summed", "drawn", "measured"}
    assert sent >= {"band_chunks", "geotiff", "content", "lines"}
    written = pd.read_csv(tmp_path / "emissions.csv", float_precision="round_trip")
    assert written["id"].tolist() == alone.emissions["id"].tolist()
    np.testing.assert_array_equal(written["emission_kg"], result.emissions["emission_kg"])
    layer = gpd.read_file(tmp_path / "results.gpkg", layer="reaches")
    assert layer["id"].tolist() == alone.waterbodies.query("length_km >= 0")["id"].tolist()
    assert "ch4_degassing" not in result.daily
    days = pd.read_csv(tmp_path / "daily.csv")["ch4_diffusion_kg_d"].sum()
    diffusion = alone.emissions.query("gas == 'ch4' and pathway == 'diffusion'")
    assert days == pytest.approx(diffusion["emission_kg"].sum(), rel=1e-9)


def test_workers_turn_an_hourly_grid_into_days(client, tmp_path):
    hours = pd.date_range("2021-06-01", periods=48, freq="h")
    wind = np.tile([4.0, 12.0], 24)[:, None, None] * np.ones((2, 2))
    fields = {"wind_speed": (wind, "m/s"), "air_temperature": (0 * wind + 15, "degC")}
    xr.Dataset(
        {name: (("time", "lat", "lon"), v, {"units": unit}) for name, (v, unit) in fields.items()},
        {"time": hours, "lat": [50.0, 51.0], "lon": [10.0, 11.0]},
    ).to_netcdf(tmp_path / "hours.nc")
    lake = {"id": ["a"], "kind": "lake", "lon": 10, "lat": 50, "area [km2]": 1}
    project = {
        "project": {"start": "2021-06-01", "end": "2021-06-02"},
        "waterbodies": pd.DataFrame(lake),
        "weather": {"path": tmp_path / "hours.nc"},
        "model": {"lake_k": "cole_caraco"},
    }
    found = geoflux.run(project, scheduler=client).waterbodies
    assert "as_days" in {name.strip("_") for name in client.cluster.scheduler.task_prefixes}
    cm_per_hour = 2.07 + 0.215 * (4**1.7 + 12**1.7) / 2  # Cole & Caraco, at each of the two winds
    assert found["k600_m_d"].item() == pytest.approx(0.24 * cm_per_hour, rel=1e-12)


@pytest.mark.skipif(os.name == "nt", reason="needs SIGKILL")
def test_a_worker_killed_during_the_run_changes_nothing(client, tmp_path):
    killed, own = tmp_path / "killed", os.getpid()

    def dies_once(tombstone, wind_speed):
        if os.getpid() != own:  # the client calls the model too, to place the samples
            with suppress(FileExistsError):
                tombstone.mkdir()
                os.kill(os.getpid(), signal.SIGKILL)
        return cole_caraco(wind_speed)

    settings = SETTINGS | {"compute.block_size": 25, "model.lake_k": partial(dies_once, killed)}
    result = geoflux.run(DEMO, settings=settings, scheduler=client)
    assert killed.exists()
    assert_same(result, geoflux.run(DEMO, settings=settings))


def test_pieces_on_disk_and_small_tasks_change_nothing(alone, monkeypatch, tmp_path):
    for name, value in {
        "engine.by_month.MOST_IN_MEMORY": 0,
        "engine.by_month.VALUES_PER_PIECE": 0,
        "engine.by_month.SHORTEST_PIECE": 5,
        "engine.plumes.basins.NODES_PER_TASK": 1,
        "analysis.uncertainty.intervals._VALUES_PER_TASK": 1,
        "analysis.raster._LARGEST_IN_MEMORY": 0,
    }.items():
        monkeypatch.setattr(f"geoflux.{name}", value)
    result = geoflux.run(DEMO, tmp_path, settings=SETTINGS | {"compute.block_size": 400})
    assert_same(result, alone)
    with xr.open_dataset(tmp_path / "emissions.nc") as written:
        for name in ("ch4", "co2_flux"):
            np.testing.assert_allclose(written[name], alone.raster[name], rtol=1e-12)


def test_losing_every_worker_gets_a_message(monkeypatch):
    monkeypatch.setattr("geoflux._tasks.PATIENCE", 0.3)
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "processes": False,
        "protocol": "tcp",
    }
    with LocalCluster(n_workers=1, **options) as cluster, Client(cluster) as own, tasks_on(own):
        assert list(results_of(abs, [-1, 2, -3])) == [1, 2, 3]
        cluster.scale(0)
        while own.nthreads():
            time.sleep(0.01)
        with pytest.raises(InputError, match="all Dask workers were lost"):
            list(results_of(abs, [-1]))


def test_a_block_carries_only_its_own_stations():
    from geoflux.engine.execution.split import split
    from geoflux.engine.waters import Setup
    from geoflux.inputs.project import load_project
    from geoflux.prepare import read_and_join

    places = {"id": list("abc"), "lon": [0.0, 50.0, 100.0], "lat": 10.0}
    project = load_project(
        {
            "project": {"start": "2021-01-01", "end": "2021-01-31"},
            "waterbodies": pd.DataFrame(places | {"kind": "lake"}),
            "stations": pd.DataFrame(places),
            "weather": pd.DataFrame({"station": list("abc"), "wind_speed [m/s]": [1.0, 2.0, 3.0]}),
            "compute": {"block_size": 1},
        }
    )
    setup = Setup(project.project, project.model, {}, {}, {}, for_plumes=False)
    blocks = split(read_and_join(project), setup, {}, np.arange(3))
    stations = [blocks.block(number).weather.stations["id"].tolist() for number in range(3)]
    assert stations == [["a"], ["b"], ["c"]]


def test_workers_read_their_own_cells_of_a_weather_grid(data, client):
    lakes = {
        "id": list("abc"),
        "kind": "lake",
        "lon": [13.2, 13.4, 13.6],
        "lat": [52.4, 52.5, 52.6],
    }
    project = {
        "project": {"start": "2017-03-01", "end": "2017-04-30"},
        "waterbodies": pd.DataFrame(lakes | {"area [km2]": 1.0}),
        "weather": data / "exports/era5/berlin_2017_ERA5_example_data.nc",
        "compute": {"block_size": 1},
    }
    on_cluster = geoflux.run(project, settings=SETTINGS, scheduler=client)
    assert_same(on_cluster, geoflux.run(project, settings=SETTINGS | {"compute.block_size": 3}))
