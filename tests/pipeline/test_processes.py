"""The worker processes of the command, which forks them only in a fresh process."""

import os
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import geoflux

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere it keeps to threads")

DEMO = Path(__file__).parents[2] / "layers"
TWO_CORES = os.environ | {"DASK_NUM_WORKERS": "2"}
WITH_PROCESSES = """
import os, signal, sys, multiprocessing
from geoflux._processes import own_processes
from geoflux._tasks import results_of
with own_processes():
    {}
"""


def python(*arguments):
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=TWO_CORES, capture_output=True, text=True, timeout=120)


def test_the_command_writes_what_python_returns(tmp_path):
    small_blocks = ("--set", "compute.block_size=100", "--set", "output.daily=true")
    ended = python("-m", "geoflux", "run", DEMO, "--out", tmp_path, *small_blocks)
    assert (ended.returncode, ended.stderr) == (0, "")
    expected = geoflux.run(DEMO)
    for name, column in (("emissions", "emission_kg"), ("totals", "high_kg")):
        found = pd.read_csv(tmp_path / f"{name}.csv")[column]
        pd.testing.assert_series_equal(found, expected.tables[name][column], rtol=1e-12, atol=0)
    layers = [gpd.read_file(tmp_path / "results.gpkg", layer=n) for n in ("waterbodies", "reaches")]
    ch4 = expected.totals.set_index("gas").at["ch4", "emission_kg"]
    assert sum(layer["ch4_kg"].sum() for layer in layers) == pytest.approx(ch4, rel=1e-12)


def test_faults_of_the_weather_and_of_the_map_are_reported_together(tmp_path):
    (tmp_path / "lakes.csv").write_text("id,kind,lon,lat\na,puddle,10,50\n")
    (tmp_path / "weather.csv").write_text("time,wind_speed [m/s]\n2021-01-01,3\n2021-01-02,much\n")
    (tmp_path / "project.toml").write_text(
        "[project]\nstart = 2021-01-01\nend = 2021-01-02\n"
        '[[waterbodies]]\npath = "lakes.csv"\n[weather]\npath = "weather.csv"\n'
    )
    ended = python("-m", "geoflux", "run", tmp_path, "--out", tmp_path / "out")
    assert ended.returncode == 2
    assert "lakes.csv, row 2" in ended.stderr and "weather.csv, row 3" in ended.stderr


def test_a_worker_that_dies_gets_a_message():
    ended = python("-c", WITH_PROCESSES.format("list(results_of(os._exit, [1], apart=True))"))
    assert "InputError: a worker process died" in ended.stderr


def test_no_worker_outlives_a_command_that_is_killed():
    show = "print(*(each.pid for each in multiprocessing.active_children()), flush=True)"
    ended = python("-c", WITH_PROCESSES.format(f"{show}; os.kill(os.getpid(), signal.SIGKILL)"))
    # The output ends only when the last process that shares it does. Else `python` times out.
    assert (ended.returncode, len(ended.stdout.split())) == (-9, 2)
