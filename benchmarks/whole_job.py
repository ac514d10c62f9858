"""The whole job, from files to files, against release e91f4bf and the bare formula in NumPy.

    python benchmarks/whole_job.py [--large] [--repeats N]

Aim: 0.7 of the release's time. The release is taken from the history of this repository. All inputs
are invented. Each job is a `geoflux run` in a process of its own, start-up included, with the
default outputs and uncertainty. Needs git, and Linux or macOS.
"""

import argparse
import compileall
import shutil
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from _jobs import ROOT, Cost, run, write_project

RELEASE = "e91f4bf"
LAKES, DAYS, GASES = 200_000, 365, 3


def bare_formula_seconds(lake_count: int) -> float:
    """Cole & Caraco's k600, a Schmidt number, a solubility and the flux, per lake, day and gas.

    On one core, in blocks that fit the cache, with nothing read, joined, summed or written.
    """
    rng, shape = np.random.default_rng(0), (100, DAYS)
    wind, celsius = 4 * rng.weibull(2, shape), rng.uniform(0, 30, shape)
    pressure, concentration = rng.normal(1, 0.01, shape), rng.lognormal(-10, 1, (shape[0], 1))
    start = time.perf_counter()
    for _ in range(GASES * lake_count // shape[0]):
        k600 = 2.07 + 0.215 * wind**1.7
        schmidt = 1911.1 + celsius * (-118.11 + celsius * (3.4527 - 0.04132 * celsius))
        k = k600 * (schmidt / 600) ** np.where(wind < 3.7, -2 / 3, -1 / 2)
        scaled = (celsius + 273.15) / 100
        solubility = np.exp(-58.0931 + 90.5069 / scaled + 22.294 * np.log(scaled))
        _flux = k * (concentration - solubility * pressure * 415e-6)
    return time.perf_counter() - start


def both_versions(folder: Path) -> dict[str, Path]:
    """A copy of each package, compiled as an installation would be."""
    archive, release, now = folder / "release.zip", folder / "release", folder / "now"
    subprocess.run(["git", "archive", "-o", archive, RELEASE, "geoflux"], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, release)
    shutil.copytree(ROOT / "geoflux", now / "geoflux")
    compileall.compile_dir(folder, quiet=1)
    return {f"release {RELEASE}": release, "now": now}


def against_the_release(folder: Path, repeats: int) -> Cost:
    """They take turns, and the best of each counts, because a shared machine's speed drifts."""
    versions, project = both_versions(folder), write_project(folder, LAKES, 1_000)
    costs: dict[str, list[Cost]] = {name: [] for name in versions}
    for _ in range(repeats):
        for name, source in versions.items():
            costs[name].append(run(project, source=source, watched=False))
            shutil.rmtree(folder / "out")
            print(f"{name}: {costs[name][-1].seconds:.1f} s", flush=True)
    before, now = (Cost(*np.min(each, axis=0)) for each in costs.values())
    wall, cpu = now.seconds / before.seconds, now.cpu_seconds / before.cpu_seconds
    print(f"{LAKES:,} lakes: {wall:.2f} of the release's time, {cpu:.2f} of its CPU time")
    print(f"  {now.seconds:.1f} s against {before.seconds:.1f} s; {run(project).gib:.2f} GiB")
    return now


def job(lake_count: int) -> Cost:
    with TemporaryDirectory() as scratch:
        cost = run(write_project(Path(scratch), lake_count, 5_000))
    print(f"{lake_count:,} lakes, 5,000 stations: {cost}")
    return cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="also run 1.4 million lakes")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        now = against_the_release(Path(scratch), options.repeats)
    bare = bare_formula_seconds(LAKES)
    print(f"  {now.seconds / bare:.1f} times the bare formula, which takes {bare:.1f} s")
    if options.large:
        tenth, whole = job(140_000), job(1_400_000)
        print(f"  {whole.seconds / tenth.seconds:.1f} times the time of a tenth of the lakes")


if __name__ == "__main__":
    main()
