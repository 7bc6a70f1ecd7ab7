"""Make those of a study's runs that were not shipped."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from .._running.batch import check_size, run_jobs
from .._running.files import make_folder
from .._running.forecast import announce
from .._running.jobs import Job
from .._running.results import Run
from ..benchmarks import benchmark
from ._shipping import CHECKPOINTS
from .designs import Cell


def job_for(cell: Cell, seed: int) -> Job:
    """Return the job that makes an entry's runs."""
    function = benchmark(cell.function, variant=cell.function_variant)
    title = f"{cell.label!r} on {cell.function}"
    return Job(function, function.bounds, cell.algorithm, cell.max_nffes, seed, title=title)


def checkpoint_generations(cell: Cell) -> np.ndarray:
    """The entry of a run's history that each checkpoint reads."""
    populations = len(job_for(cell, 0).checkpoints)
    return np.maximum(np.rint(np.array([*CHECKPOINTS.values()]) * populations), 1).astype(int) - 1


def row_for(study: str, cell: Cell, number: int, history: np.ndarray) -> dict[str, Any]:
    """Return one run as a row of a study's frame, from its best value after each population."""
    errors = history - benchmark(cell.function).optimum
    row: dict[str, Any] = {"function": cell.function, "algorithm": cell.label, "run": number}
    row |= {"value": history[-1], "error": errors[-1]}
    if study == "figure1":
        kept = errors[checkpoint_generations(cell)]
        row |= {column: float(f"{e:.6g}") for column, e in zip(CHECKPOINTS, kept, strict=True)}
    return row


def compute_the_rest(
    cells: list[Cell],
    counts: list[int],
    runs: int,
    seed: int,
    workers: int | None,
    store: Path,
    progress: bool,
) -> list[list[Run]]:
    """For each entry, the runs that follow the first `counts`, which were read."""
    places = [place for place, count in enumerate(counts) if count < runs]
    jobs = [job_for(cells[place], seed) for place in places]
    first_runs = [counts[place] for place in places]
    computed = {}
    if jobs:
        check_size(jobs, runs)
        make_folder(store)
        if progress:
            announce(jobs, runs, workers, store, first_runs)
        resume = not all(job.is_ours for job in jobs)
        options: Any = dict(first_runs=first_runs, report_reuse=progress)
        finished = run_jobs(jobs, runs, workers, store, progress, resume, **options)
        computed = dict(zip(places, finished, strict=True))
        for doubt in filter(None, map(Job.doubt_about, jobs, finished)):
            warnings.warn(doubt, stacklevel=3)
    return [computed.get(place, []) for place in range(len(cells))]
