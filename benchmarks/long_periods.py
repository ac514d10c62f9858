"""What a long period costs: 30 years against 3, or every lake on Earth for 20 years.

    python benchmarks/long_periods.py [--large]

Aims: at most 11 times the time and 1.5 times the memory; with --large, under 6 GiB. That run takes
about a quarter of an hour, and 35 GB in the folder for temporary files. Inputs are invented.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from _jobs import Cost, add_rivers, run, write_project


def job(lakes: int, stations: int, years: int, basins: int = 0) -> Cost:
    with TemporaryDirectory() as scratch:
        project = write_project(Path(scratch), lakes, stations, years)
        if basins:
            add_rivers(project, basins)
        cost = run(project)
        written = sum(file.stat().st_size for file in Path(scratch, "out").iterdir()) / 1e9
    print(f"{lakes:,} lakes, {basins} basins, {years} years: {cost}; {written:.1f} GB written")
    return cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="1.4 million lakes for 20 years")
    if parser.parse_args().large:
        job(1_400_000, 1_000, 20)
        return
    for lakes, basins in ((20_000, 0), (1_000, 40)):
        short, long = (job(lakes, 100, years, basins) for years in (3, 30))
        time, cpu, memory = (ours / theirs for ours, theirs in zip(long, short, strict=True))
        print(f"  {time:.1f} times the time, {cpu:.1f} the CPU time, {memory:.2f} the memory")


if __name__ == "__main__":
    main()
