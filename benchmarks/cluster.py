"""The client's share of the CPU time, for 200,000 lakes and 100,000 reaches on a cluster.

    python benchmarks/cluster.py [YEARS ...]

Aim: under 25%. It starts `dask scheduler` and two `dask worker` on this machine, and counts their
CPU time during the run alone. Inputs are invented: 100 basins, with 5,000 outfalls among them.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from _jobs import ROOT, add_rivers, run, write_project
from distributed import Client

LAKES, BASINS = 200_000, 100


@contextmanager
def cluster(file: Path) -> Iterator[tuple[str, list[psutil.Popen]]]:
    """Its address, and the processes of the scheduler and the workers."""
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", "--no-nanny", "--nthreads", "1"]
    processes = [
        psutil.Popen(
            [sys.executable, "-m", "dask", *command, *common, "--scheduler-file", file],
            cwd=ROOT,
            stderr=subprocess.DEVNULL,
        )
        for command in (["scheduler", "--port", "0"], worker, worker)
    ]
    try:
        with Client(scheduler_file=str(file), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            client.run(exec, "import geoflux.pipeline")
            address = client.scheduler.address
        yield address, processes
    finally:
        for process in reversed(processes):
            process.terminate()
            process.wait()


def cpu_seconds(processes: list[psutil.Popen]) -> np.ndarray:
    return np.array([sum(process.cpu_times()[:2]) for process in processes])


def measure(years: int) -> None:
    with TemporaryDirectory() as scratch:
        project = write_project(Path(scratch), LAKES, 1_000, years)
        add_rivers(project, BASINS)
        with cluster(Path(scratch, "scheduler.json")) as (address, processes):
            before = cpu_seconds(processes)
            client = run(project, "--scheduler", address)
            scheduler, *workers = cpu_seconds(processes) - before
    share = client.cpu_seconds / (client.cpu_seconds + scheduler + sum(workers))
    print(f"{years} years: client {client}")
    print(f"  CPU of the scheduler {scheduler:.1f} s, of the workers {sum(workers):.1f} s")
    print(f"  the client's share is {share:.0%}", flush=True)


if __name__ == "__main__":
    for years in sys.argv[1:] or (1, 3, 10):
        measure(int(years))
