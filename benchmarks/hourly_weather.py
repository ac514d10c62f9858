"""50,000 lake polygons under hourly ERA5-like weather, against the same weather as daily means.

    python benchmarks/hourly_weather.py [--lakes N] [--years N]

All inputs are invented, from a fixed seed. The grid has 41 x 61 cells of 0.25 degrees, and is
compressed in chunks as the Climate Data Store delivers it, one file a year. Each job is a
`geoflux run` in a process of its own, with the default outputs. Needs Linux or macOS.
"""

import argparse
from multiprocessing import Process
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from _jobs import Cost, run

LON, LAT = np.linspace(10, 25, 61), np.linspace(60, 50, 41)
FIRST_YEAR, SAMPLED = 1991, 300
STEPS = ("hourly", "daily")
UNITS = {"u10": "m s**-1", "v10": "m s**-1", "si10": "m s**-1", "t2m": "K", "sp": "Pa"}
PROJECT = """
waterbodies = {{ path = "lakes.gpkg", values = {{ kind = "lake" }} }}
samples = "samples.csv"
weather = "{step}_*.nc"

[project]
start = {first}-01-01
end = {last}-12-31
gases = ["ch4", "co2", "n2o"]
"""


def write_lakes(folder: Path, count: int, rng: np.random.Generator) -> None:
    centres = shapely.points(rng.uniform(10, 25, count), rng.uniform(50, 60, count))
    shores = shapely.buffer(centres, 0.003 * rng.lognormal(0, 0.5, count), quad_segs=4)
    ids = [f"L{number}" for number in range(count)]
    lakes = {"id": ids, "elevation [m]": rng.exponential(150, count).round()}
    gpd.GeoDataFrame(lakes, geometry=shores, crs=4326).to_file(folder / "lakes.gpkg")
    samples = {
        "id": ids[:SAMPLED],
        "time": rng.choice(pd.date_range(f"{FIRST_YEAR}-06-01", periods=90), SAMPLED),
        "ch4 [umol/L]": 0.3 * rng.lognormal(0, 1, SAMPLED),
        "co2 [umol/L]": 50 * rng.lognormal(0, 0.5, SAMPLED),
        "n2o [nmol/L]": 16 * rng.lognormal(0, 0.3, SAMPLED),
    }
    pd.DataFrame(samples).to_csv(folder / "samples.csv", index=False)


def write_weather(folder: Path, year: int, rng: np.random.Generator) -> None:
    hours = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h")
    places = {"latitude": LAT, "longitude": LON}

    def weather(mean: float | np.ndarray, spread: float) -> xr.DataArray:
        """Three waves that cross the grid, each swelling and fading over hours to days."""
        swells = pd.DataFrame(rng.normal(size=(len(hours), 3))).ewm(halflife=8).mean().to_numpy()
        waves = np.sin(
            rng.normal(0, 0.4, (3, 1, 1)) * LON + rng.normal(0, 0.4, (3, 1, 1)) * LAT[:, None]
        )
        values = np.tensordot(4 * spread * swells, waves, 1) + np.reshape(mean, (-1, 1, 1))
        step = 2.0 ** np.ceil(np.log2(np.ptp(values) / 2**16))  # ERA5 is archived in 16 bits
        return xr.DataArray(
            (np.round(values / step) * step).astype("f4"), {"valid_time": hours} | places
        )

    season = -11 * np.cos(2 * np.pi * (hours.day_of_year - 15) / 365) - 3 * np.cos(
        hours.hour / 3.82
    )
    hourly = xr.Dataset({"u10": weather(1.5, 3), "v10": weather(0.5, 3)})
    hourly["t2m"], hourly["sp"] = weather(280 + season.to_numpy(), 3), weather(99_500, 800)
    speed = hourly[["t2m", "sp"]].assign(si10=np.hypot(hourly["u10"], hourly["v10"]))
    for step, grid in {
        "hourly": hourly,
        "daily": speed.coarsen(valid_time=24, coord_func="min").mean(),
    }.items():
        for name, variable in grid.data_vars.items():
            variable.attrs["units"] = UNITS[name]
            chunks = tuple(-(-size // 3) for size in variable.shape)
            variable.encoding = {"zlib": True, "complevel": 1, "chunksizes": chunks}
        grid.to_netcdf(folder / f"{step}_{year}.nc")


def write_inputs(folder: Path, lakes: int, years: int) -> None:
    rng, last = np.random.default_rng(0), FIRST_YEAR + years - 1
    write_lakes(folder, lakes, rng)
    for year in range(FIRST_YEAR, last + 1):
        write_weather(folder, year, rng)
    for step in STEPS:
        (folder / f"{step}.toml").write_text(PROJECT.format(step=step, first=FIRST_YEAR, last=last))


def best_of_turns(folder: Path) -> list[Cost]:
    """Hourly and daily. They take turns, because a shared machine's speed drifts."""
    costs = [[run(folder / f"{step}.toml") for step in STEPS] for _ in range(3)]
    return [Cost(*least) for least in np.min(costs, axis=0)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lakes", type=int, default=50_000)
    parser.add_argument("--years", type=int, default=1)
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # In a process of its own, or its memory would count towards that of the jobs.
        writer = Process(target=write_inputs, args=(folder, options.lakes, options.years))
        writer.start()
        writer.join()
        hourly, daily = best_of_turns(folder)
    print(f"hourly: {hourly}\ndaily: {daily}")
    clock, cpu, _ = np.divide(hourly, daily)
    print(f"hourly over daily: {clock:.2f} times the time, {cpu:.2f} times the CPU time")


if __name__ == "__main__":
    main()
