"""Recompute the runs that lesson 16 ships, with that lesson's own code: 50 a cell, at two seeds.

It writes data/results/why_*.csv, in about half an hour on two cores. Name some parts to run
only those.
"""

import argparse
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measuring.lesson_code import from_lesson

from rcbbo_nb import BENCHMARKS, benchmark, repeat
from rcbbo_nb._paths import DATA
from rcbbo_nb.benchmarks._paper import numbered
from rcbbo_nb.experiments.designs import TABLE2_ALGORITHMS

RUNS = 50
SEEDS = (2010, 2011)
Cells = Iterator[tuple[str, Any]]  # a contender's name, and a row for each of its runs


def race(name: str, seed: int) -> Cells:
    [climbers] = from_lesson(16, "climbers")
    yield "RCBBO-G", repeat(name, seed=seed, workers=1, store=None, progress=False).errors
    yield from climbers(benchmark(name), seed).items()


def rates(name: str, seed: int) -> Cells:
    watch, stripped = from_lesson(16, "watch", "stripped")
    for label, settings in stripped.items():
        logs = (watch(benchmark(name), rng, **settings) for rng in generators(seed))
        yield label, [log["error"].min() for log in logs]


def diversity(name: str, seed: int) -> Cells:
    [measure] = from_lesson(16, "diversity")
    for label in TABLE2_ALGORITHMS:
        yield label, [measure(benchmark(name), label, rng) for rng in generators(seed)]


def generators(seed: int) -> list[np.random.Generator]:
    return [np.random.default_rng([seed, run]) for run in range(RUNS)]


PARTS: dict[str, Any] = {  # what runs, on which functions, and the columns that it fills
    "race": (race, BENCHMARKS, ["error"]),
    "rates": (rates, ["f01", "f10", "F10"], ["error"]),
    "diversity": (diversity, numbered(8, 13), ["spread", "variety", "ground"]),
}


def rows(part: Any, name: str, seed: int) -> list[tuple[Any, ...]]:
    return [
        (name, label, seed, run, *np.atleast_1d(values))
        for label, runs in part(name, seed)
        for run, values in enumerate(runs)
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    for title in parser.parse_args().parts or PARTS:
        part, names, columns = PARTS[title]
        cells = Parallel(-1)(delayed(rows)(part, *job) for job in product(names, SEEDS))
        frame = pd.DataFrame(
            [row for cell in cells for row in cell],
            columns=["function", "algorithm", "seed", "run", *columns],
        )
        path = DATA / "results" / f"why_{title}.csv"
        frame.to_csv(path, index=False, float_format="%.6g", lineterminator="\n")
        print(f"{path.name}: {len(frame):,} runs", flush=True)
