"""Lakes cut from a large file by `project.within`, against a file of those lakes alone.

    python benchmarks/study_area.py [gpkg] [shp] [parquet]

All inputs are invented, from a fixed seed. Each job is a `geoflux run` of one year and three gases
in a process of its own, with the default outputs. Needs Linux or macOS, for the memory.
"""

import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from _jobs import Cost, run

ALL, INSIDE, VERTICES, REPEATS = 500_000, 50_000, 24, 2
PROJECT = """
[project]
start = 2021-01-01
end = 2021-12-31
{within}

[[waterbodies]]
path = "{lakes}"
values = {{ kind = "lake", elevation = "100 m" }}

[weather]
values = {{ wind_speed = "3 m/s", air_temperature = "12 degC" }}
"""


def rings(lon: np.ndarray, lat: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """Polygons from their middles, and a radius in degrees for each vertex."""
    angle = np.linspace(0, 2 * np.pi, radius.shape[1], endpoint=False)
    x, y = lon[:, None] + radius * np.cos(angle), lat[:, None] + radius * np.sin(angle)
    return shapely.polygons(np.stack([x, y], axis=-1))


def invent() -> tuple[gpd.GeoDataFrame, np.ndarray, shapely.Geometry]:
    """The lakes in no order, which of them lie in the country, and its winding outline.

    No lake lies on the border, so that the two jobs have the same total.
    """
    rng = np.random.default_rng(0)
    angle = np.linspace(0, 2 * np.pi, 20_000, endpoint=False)
    radius = 7.5 + np.sin(5 * angle) + 0.2 * np.sin(97 * angle)
    country = rings(np.array([20.0]), np.array([45.0]), radius[None])[0]
    lon, lat = (axis.ravel() for axis in np.mgrid[-10:50:0.05, 30:60:0.05])
    lakes = rings(
        lon,
        lat,
        rng.uniform(0.001, 0.01, (len(lon), 1)) * rng.uniform(0.8, 1, (len(lon), VERTICES)),
    )
    shapely.prepare(country)
    inside = rng.choice(np.flatnonzero(shapely.contains_properly(country, lakes)), INSIDE, False)
    outside = rng.choice(np.flatnonzero(shapely.disjoint(country, lakes)), ALL - INSIDE, False)
    rows = rng.permutation(np.r_[inside, outside])
    return (
        gpd.GeoDataFrame({"id": rows}, geometry=lakes[rows], crs=4326),
        np.isin(rows, inside),
        country,
    )


def write_inputs(folder: Path, suffixes: list[str]) -> None:
    lakes, inside, country = invent()
    gpd.GeoDataFrame(geometry=[country], crs=4326).to_file(folder / "country.gpkg")
    for suffix in suffixes:
        for name, table in (("all", lakes), ("alone", lakes[inside].reset_index(drop=True))):
            path = folder / f"{name}.{suffix}"
            table.to_parquet(path) if suffix == "parquet" else table.to_file(path)
            within = 'within = "country.gpkg"' * (name == "all")
            text = PROJECT.format(within=within, lakes=path.name)
            (folder / f"{name}_{suffix}.toml").write_text(text)


def job(project: Path) -> Cost:
    """Its output folder is then named after it."""
    cost = run(project)
    shutil.rmtree(project.with_suffix(""), ignore_errors=True)
    project.with_name("out").rename(project.with_suffix(""))
    return cost


def compare(folder: Path, suffix: str) -> None:
    projects = [folder / f"{name}_{suffix}.toml" for name in ("all", "alone")]
    cut, alone = np.min([[job(project) for project in projects] for _ in range(REPEATS)], axis=0)
    totals = [pd.read_csv(p.with_suffix("") / "totals.csv")["emission_kg"] for p in projects]
    gap = (totals[0] / totals[1] - 1).abs().max()
    print(f"{suffix}: {INSIDE:,} of {ALL:,} lakes; the totals differ by {gap:.0e} of their size")
    for what, one, other in zip(
        ("clock [s]", "processor [s]", "memory [GiB]"), cut, alone, strict=True
    ):
        print(f"  {what:<14}{one:8.2f} against {other:8.2f} alone: {one / other:.2f} times")


def main() -> None:
    suffixes = sys.argv[1:] or ["gpkg"]
    with TemporaryDirectory() as folder:
        with ProcessPoolExecutor(1) as apart:  # a job would inherit this process's peak memory
            apart.submit(write_inputs, Path(folder), suffixes).result()
        for suffix in suffixes:
            compare(Path(folder), suffix)


if __name__ == "__main__":
    main()
