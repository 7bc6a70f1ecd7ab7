"""`repeat`: many independent runs of one algorithm on one function."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..algorithms import _checks
from ..algorithms._own_optimizer import Method, choose_method
from ..algorithms.base import Algorithm
from ..algorithms.box import as_box
from ..benchmarks import Benchmark, benchmark
from ._jobs import Job, can_be_saved, is_ours, run_jobs
from ._store import Run
from .budgets import paper_budget

_DEFAULT_STORE = Path("rcbbo-output", "runs")


@dataclass(frozen=True, eq=False, repr=False)
class Runs:
    """The outcome of `repeat`. Row k of each array belongs to run k."""

    x: np.ndarray  # the best point
    curves: np.ndarray  # the best value so far, after each of the counts in `nfev`
    nfev: np.ndarray
    optimum: float | None

    @property
    def values(self) -> np.ndarray:
        return self.curves[:, -1]

    @property
    def error_curves(self) -> np.ndarray:
        if self.optimum is None:
            raise ValueError(
                "Errors need the function's true minimum: pass optimum= to repeat(), "
                "or use .values and .curves."
            )
        return self.curves - self.optimum

    @property
    def errors(self) -> np.ndarray:
        return self.error_curves[:, -1]

    def __repr__(self) -> str:
        return (
            f"<{len(self.values)} runs of {self.nfev[-1]:,} evaluations: "
            f"best value {self.values.min():.4g}, median {np.median(self.values):.4g}>"
        )


def repeat(
    func: str | Callable[..., Any],
    algorithm: str | Algorithm | Callable[..., Any] = "RCBBO-G",
    *,
    runs: int = 50,
    seed: int = 2010,
    bounds: Any = None,
    optimum: float | None = None,
    args: Any = (),
    vectorized: bool = False,
    max_nffes: float | None = None,
    workers: int | None = None,
    store: str | os.PathLike[str] | None = _DEFAULT_STORE,
    progress: bool = True,
    reading: str = "textbook",
    **settings: Any,
) -> Runs:
    """Run `minimize` several times. Run k does not depend on `runs` or `workers`.

    func: a benchmark, its name, or your own function (then give `bounds`).
    algorithm: as for `minimize`, so it may be your own function of (func, bounds, max_nffes, rng).
    optimum: your function's lowest value, if you know it and want `.errors`.
    max_nffes: by default the paper's budget for a benchmark, and otherwise 150,000.
    workers: how many processes; by default one for each core.
    store: the folder where runs on benchmarks are saved and looked up; None for neither.
        Runs that involve your own code are never saved, so an edit cannot bring old results back.
    """
    function = benchmark(func) if isinstance(func, str) else func
    method = choose_method(algorithm, reading, **settings)
    if max_nffes is None and isinstance(function, Benchmark):
        max_nffes = paper_budget(function, algorithm if isinstance(algorithm, str) else "")
    job, optimum = _job(function, method, seed, bounds, optimum, args, vectorized, max_nffes)
    if store is not None and store is not _DEFAULT_STORE:
        if not can_be_saved(function):
            raise ValueError(
                "store is for the 27 benchmarks only, since an edit to your own function could "
                "go unnoticed. Leave it out, and keep the result with numpy.savez."
            )
        if not is_ours(method):
            warnings.warn("Runs that involve your own code are not saved in store.", stacklevel=2)
    [finished] = run_jobs([job], runs, workers, _folder(store), progress)
    return _collect(job, finished, optimum)


def _job(
    func: Any,
    method: Method,
    seed: int,
    bounds: Any = None,
    optimum: float | None = None,
    args: Any = (),
    vectorized: bool = False,
    max_nffes: float | None = None,
) -> tuple[Job, float | None]:
    """Check a problem's description, and return its job and its optimum."""
    if not callable(func):
        raise TypeError(f"func must be a function or a benchmark's name, not {func!r:.60}.")
    bounds = getattr(func, "bounds", None) if bounds is None else bounds
    if bounds is None:
        raise TypeError("Your own function needs bounds, such as bounds=[(-5, 5)] * 3.")
    budget = 150_000
    if isinstance(func, Benchmark):
        optimum, budget = func.optimum if optimum is None else optimum, func.max_nffes
    if optimum is not None:
        optimum = _checks.number_within("optimum", optimum, -1e308, 1e308)
    job = Job(
        func,
        np.column_stack(as_box(bounds)),
        method,
        _checks.whole_number("max_nffes", budget if max_nffes is None else max_nffes, 1),
        _checks.whole_number("seed", seed, 0),
        args,
        vectorized,
    )
    return job, optimum


def _folder(store: str | os.PathLike[str] | None) -> Path | None:
    return None if store is None else Path(store).expanduser()


def _collect(job: Job, finished: list[Run], optimum: float | None) -> Runs:
    curves = np.array([run.history for run in finished])
    return Runs(np.array([run.x for run in finished]), curves, np.array(job.checkpoints), optimum)
