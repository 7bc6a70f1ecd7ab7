"""Say about how long some jobs will take, before they start."""

import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..algorithms._methods import OwnOptimizer
from .jobs import Job
from .store import RunFolder
from .workers import Workers

_LONG_EVALUATIONS = 30_000_000  # our own code is through fewer in some seconds
_LONG_SECONDS = 20
_TIMED_JOBS = 16
_TIMED_EVALUATIONS = (1000, 20_000)  # a student's loops may be too slow for the second
_ENOUGH_SECONDS = 0.05


def announce(
    jobs: Sequence[Job], runs: int, workers: int | None, store: Path, first_runs: Sequence[int] = ()
) -> None:
    """If much is left to do, time a sample of it. The arguments are those of `run_jobs`."""
    ours = [job for job in jobs if job.is_ours]
    if len(ours) == len(jobs) and runs * sum(job.max_nffes for job in jobs) < _LONG_EVALUATIONS:
        return
    missing = [
        RunFolder(store, job.key()).count_missing(range(first, runs)) if job.is_ours else runs
        for job, first in zip(jobs, first_runs or [0] * len(jobs), strict=True)
    ]
    pool = Workers(workers, jobs)
    seconds = 0.0
    for is_ours in (True, False):
        counts = np.array(missing) * [job.is_ours == is_ours for job in jobs]
        if is_ours or pool.would_help:
            seconds += _seconds_for(jobs, counts) / (pool.count if is_ours else 1)
        else:  # run 0 of a user's code is made here, and then once more in a worker
            seconds += _seconds_for(jobs, counts) * (1 / pool.count + (pool.count > 1) / runs)
    if seconds > _LONG_SECONDS:
        wait = _in_words(seconds)
        work = f"{sum(missing):,} runs are left to compute, which will take {wait}"
        if len(ours) < len(jobs):  # a user's saved runs can be counted only after run 0
            work = f"{sum(missing):,} runs will take {wait}, or less if some are saved already"
        # In a browser's Python, the stop button cannot interrupt a cell.
        how = ", with Kernel ▸ Restart Kernel" if sys.platform == "emscripten" else ""
        print(
            f"{work}. You can stop at any time{how}: finished runs are saved.",
            file=sys.stderr,  # beside the progress bar
            flush=True,
        )


def _seconds_for(jobs: Sequence[Job], runs: np.ndarray) -> float:
    work = np.cumsum(runs * [job.max_nffes for job in jobs])
    if not work[-1]:
        return 0.0
    # Even steps through all the evaluations, so that a large job counts more often.
    sample = np.searchsorted(work, (np.arange(_TIMED_JOBS) + 0.5) / _TIMED_JOBS * work[-1])
    pace = {place: seconds_per_evaluation(jobs[place]) for place in set(sample)}
    return float(work[-1] * np.mean([pace[place] for place in sample]))


def seconds_per_evaluation(job: Job) -> float:
    """Time the beginning of a job's first run."""
    if isinstance(own := job.algorithm, OwnOptimizer):
        whole_budget = job.max_nffes

        def cut_short(func: Any, bounds: Any, _: int, rng: Any) -> None:
            own.function(func, bounds, whole_budget, rng, **own.settings)

        job = replace(job, algorithm=OwnOptimizer(cut_short, {}))
    for size in _TIMED_EVALUATIONS:
        budget = min(job.max_nffes, max(size, 10 * job.checkpoints[0]))
        start = time.perf_counter()
        with suppress(Exception):  # the real run will raise it again, and say where
            replace(job, max_nffes=budget).run(0)
        if (seconds := time.perf_counter() - start) > _ENOUGH_SECONDS:
            break
    return seconds / budget


def _in_words(seconds: float) -> str:
    if seconds < 90:
        return "less than a minute" if seconds < 45 else "about a minute"
    minutes = round(seconds / 60)
    return f"about {minutes} minutes" if minutes < 120 else f"about {minutes / 60:.0f} hours"
