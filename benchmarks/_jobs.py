"""Invented projects of any size, from a fixed seed, and what a `geoflux run` of one costs."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import shapely
from pyarrow import csv

ROOT = Path(__file__).parents[1]
SAMPLED, LAST_YEAR = 300, 2021
STEM, OUTFALLS = 500, 50  # in each basin
STEP = 0.02  # degrees
RIVERS = '\n[rivers]\npath = "rivers.gpkg"\n\n[outfalls]\npath = "outfalls.csv"\n'
PROJECT = """
[project]
name = "Invented lakes"
start = {first}-01-01
end = {last}-12-31
gases = ["ch4", "co2", "n2o"]

[[waterbodies]]
path = "lakes.csv"
values = {{ kind = "lake" }}

[samples]
path = "samples.csv"

[stations]
path = "stations.csv"

[weather]
path = "weather.csv"

[grid]
crs = "EPSG:4326"
resolution = "0.1 degree"
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    gib: float  # peak resident memory, with that of its worker processes added

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.cpu_seconds:.1f} s of CPU, {self.gib:.2f} GiB"


def places(rng: np.random.Generator, count: int, prefix: str) -> pd.DataFrame:
    """Anywhere from 55 S to 75 N, which makes the grid as large and as scattered as can be."""
    return pd.DataFrame(
        {
            "id": [f"{prefix}{number}" for number in range(count)],
            "lon": rng.uniform(-180, 180, count).round(5),
            "lat": rng.uniform(-55, 75, count).round(5),
            "elevation [m]": rng.exponential(400, count).round(),
        }
    )


def write_project(folder: Path, lake_count: int, station_count: int, years: int = 1) -> Path:
    rng, first = np.random.default_rng(0), LAST_YEAR - years + 1
    lakes, stations = places(rng, lake_count, "L"), places(rng, station_count, "S")
    lakes["area [km2]"] = (0.1 + rng.lognormal(-1.5, 1.5, lake_count)).round(3)
    area = lakes["area [km2]"][:SAMPLED]
    samples = {
        "id": lakes["id"][:SAMPLED],
        "ch4 [umol/L]": 0.3 * area**-0.3 * rng.lognormal(0, 1, SAMPLED),
        "co2 [umol/L]": 50 * area**-0.1 * rng.lognormal(0, 0.5, SAMPLED),
        "n2o [nmol/L]": 16 * rng.lognormal(0, 0.3, SAMPLED),
    }
    for name, table in {"lakes": lakes, "stations": stations, "samples": samples}.items():
        write_table(table, folder / f"{name}.csv")
    for year in range(first, LAST_YEAR + 1):
        write_table(weather_of(rng, stations, year), folder / "weather.csv", append=year > first)
    (folder / "project.toml").write_text(PROJECT.format(first=first, last=LAST_YEAR))
    return folder / "project.toml"


def add_rivers(project: Path, basins: int) -> None:
    """Each basin has a main river that runs east, with a tributary at every reach."""
    rng, count, plants = np.random.default_rng(1), basins * STEM, basins * OUTFALLS
    basin, place = np.divmod(np.arange(count), STEM)
    nodes = np.column_stack([-150 + 30 * (basin % 10) + STEP * place, -40 + 10.0 * (basin // 10)])
    heads = np.concatenate([nodes, nodes + STEP * np.array([-0.3, 0.4])])
    tails = np.concatenate([nodes + np.array([STEP, 0]), nodes])
    ids = np.arange(1, 2 * count + 1)
    rivers = {
        "id": ids,
        "next_id": np.r_[np.where(place < STEM - 1, ids[:count] + 1, 0), ids[:count]],
        "discharge [m3/s]": np.r_[1.0 + place, rng.uniform(0.05, 1, count)],
        "slope [m/m]": 0.001,
        "geometry": shapely.linestrings(np.stack([heads, tails], axis=1)),
    }
    gpd.GeoDataFrame(rivers, crs=4326).to_file(project.with_name("rivers.gpkg"))
    lon, lat = ((heads + tails) / 2)[rng.choice(len(ids), plants, replace=False)].T
    flow = rng.lognormal(-4, 1, plants)
    outfalls = {"id": np.arange(plants), "lon": lon, "lat": lat, "flow [m3/s]": flow}
    write_table(outfalls, project.with_name("outfalls.csv"))
    project.write_text(project.read_text() + RIVERS)


def weather_of(rng: np.random.Generator, stations: pd.DataFrame, year: int) -> dict:
    days = np.arange(f"{year}-01-01", f"{year + 1}-01-01", dtype="datetime64[D]")
    shape = (len(stations), len(days))
    lat, height = (stations[name].to_numpy()[:, None] for name in ("lat", "elevation [m]"))
    season = -0.25 * lat * np.cos(2 * np.pi * (np.arange(len(days)) - 15) / 365)
    air = 27 - 0.006 * lat**2 - 0.0065 * height + season + rng.normal(0, 3, shape)
    return {
        "station": stations["id"].repeat(len(days)),
        "time": np.tile(days, len(stations)),
        "wind_speed [m/s]": (4 * rng.weibull(2, shape)).round(1).ravel(),
        "air_temperature [degC]": air.round(1).ravel(),
        "sea_level_pressure [hPa]": rng.normal(1013, 8, shape).round(1).ravel(),
    }


def write_table(columns: pd.DataFrame | dict, path: Path, *, append: bool = False) -> None:
    table = pa.table({name: pa.array(values) for name, values in columns.items()})
    with path.open("ab" if append else "wb") as file:
        if not append:
            file.write(",".join(table.column_names).encode() + b"\n")
        csv.write_csv(table, file, csv.WriteOptions(include_header=False, quoting_style="none"))


def run(project: Path, *options: str, source: Path = ROOT, watched: bool = True) -> Cost:
    """In a process of its own, start-up included, with the package that is in `source`.

    The memory of its workers counts only if it is `watched`, which takes a little of their time.
    """
    command = [sys.executable, "-m", "geoflux", "run", project, "--out", project.parent / "out"]
    start = time.perf_counter()
    process = subprocess.Popen([*command, *options], cwd=source, stdout=subprocess.DEVNULL)
    with ThreadPoolExecutor(1) as watcher:
        job = psutil.Process(process.pid)
        together = watcher.submit(lambda: peak_with_workers(job) if watched else 0)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        sys.exit("the job failed")
    gib = usage.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, max(gib, together.result() / 2**30))


def peak_with_workers(job: psutil.Process) -> int:
    """The most bytes that the job and its own processes held at once, until it ends."""
    peak = 0
    while job.is_running():
        with suppress(psutil.Error):
            of_workers = sum(each.memory_full_info().uss for each in job.children())
            peak = max(peak, job.memory_info().rss + of_workers)
        time.sleep(0.5)
    return peak
