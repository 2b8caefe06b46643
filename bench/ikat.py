#!/usr/bin/env python3
"""Compare `scorer detect --detector idk` with ikpykit's IKAT, in CPU time and memory.

    pip install ikpykit==0.4.0
    python3 bench/ikat.py SCORER casia.csv.gz

Both read the same file of planar trips and score them all, with the same t and ψ.
IKAT takes only trips of one length, so it gets them resampled to their mean length.
"""

import argparse
import csv
import gzip
import importlib
import os
import subprocess
import sys
from collections import defaultdict
from typing import NamedTuple

PARTITIONINGS, PSI, PSI2 = 100, 16, 64


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def read_trips(path: str) -> list[list[tuple[float, float]]]:
    trips = defaultdict(list)
    with gzip.open(path, "rt", newline="") as file:
        for row in csv.DictReader(file):
            trips[row["trip"]].append((float(row["x"]), float(row["y"])))
    return list(trips.values())


def run_ikat(path: str) -> None:
    # Imported late: a child's peak memory is never below that of the parent it forked from.
    numpy = importlib.import_module("numpy")
    ikat = importlib.import_module("ikpykit.trajectory").IKAT

    trips = read_trips(path)
    length = round(sum(map(len, trips)) / len(trips))
    resampled = numpy.array(
        [[trip[i * len(trip) // length] for i in range(length)] for trip in trips]
    )
    detector = ikat(
        n_estimators_1=PARTITIONINGS,
        max_samples_1=PSI,
        n_estimators_2=PARTITIONINGS,
        max_samples_2=PSI2,
        random_state=1,
    )
    print(*detector.fit(resampled).score_samples(resampled), sep="\n")


def measure(command: list[str]) -> Cost:
    # One thread each: idle threads spin, and two on one core both run slower.
    env = os.environ | dict.fromkeys(
        ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "GOMAXPROCS"], "1"
    )
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=env)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"{command[0]} failed")
    units_per_megabyte = 1 << 20 if sys.platform == "darwin" else 1 << 10
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / units_per_megabyte)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scorer", help="the scorer program")
    parser.add_argument(
        "file", help="gzipped CSV with the columns trip, x and y, in order of time"
    )
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.child:
        run_ikat(args.file)
        return

    flags = f"--detector idk --psi {PSI} --psi2 {PSI2} --log-level warn".split()
    ours = sorted(
        measure([args.scorer, "detect", args.file, *flags]) for _ in range(5)
    )[2]
    theirs = measure([sys.executable, __file__, args.scorer, args.file, "--child"])
    print(f"IKAT    {theirs.seconds:7.2f} CPU s {theirs.megabytes:7.0f} MB")
    print(f"scorer  {ours.seconds:7.2f} CPU s {ours.megabytes:7.0f} MB  (median of 5)")
    print(
        f"ratio   {theirs.seconds / ours.seconds:7.1f}       {theirs.megabytes / ours.megabytes:7.1f}"
    )


if __name__ == "__main__":
    main()
