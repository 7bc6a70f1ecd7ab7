"""`repeat`: many independent runs of one algorithm on one function."""

import os
import warnings
from collections.abc import Callable
from typing import Any

from .._running.batch import run_jobs
from .._running.jobs import make_job
from .._running.results import Runs as Runs
from .._running.store import DEFAULT_STORE
from ..algorithms._methods import choose_method
from ..algorithms.base import Algorithm
from ..benchmarks import Benchmark, benchmark
from .budgets import paper_budget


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
    store: str | os.PathLike[str] | None = DEFAULT_STORE,
    resume: bool = False,
    progress: bool = True,
    reading: str = "textbook",
    **settings: Any,
) -> Runs:
    """Run `minimize` several times. Run k does not depend on `runs` or `workers`.

    >>> from rcbbo_nb import repeat
    >>> repeat("f16", "RCBBO-C", runs=3, progress=False).values.round(2)
    array([-1.03, -1.03, -1.03])
    >>> mine = repeat(lambda x: x @ x, bounds=[(-5, 5)] * 2, runs=4, max_nffes=1000, progress=False)
    >>> mine.x.shape, mine.curves.shape
    ((4, 2), (4, 10))

    func: a benchmark, its name, or your own function (then give `bounds`).
    algorithm, args, vectorized, reading, settings: as for `minimize`.
    seed: decides all the runs. Each gets a generator of its own, made from it.
    optimum: your function's lowest value, if you know it and want `.errors`.
    max_nffes: each run's budget; by default the paper's for a benchmark, and otherwise 150,000.
    workers: how many processes, or -1 for one on each core. By default, our algorithms on our
        benchmarks use every core, and anything with code of yours runs in this process.
    store: the folder where runs on benchmarks are saved and looked up; None for neither.
        Runs that involve your own code are saved only with `resume`.
    resume: save runs of your own code too, and reuse them after a crash or an interruption.
        Run 0 is always made again; if it, your code or its variables differ, so are the rest.
    progress: whether to show a bar.

    The result has a row for each run in `x` (the best point), `values`, `errors` and `curves`
    (the best value so far, after each of the evaluation counts in `nfev`).
    """
    function = benchmark(func) if isinstance(func, str) else func
    method = choose_method(algorithm, reading, **settings)
    if max_nffes is None and isinstance(function, Benchmark):
        max_nffes = paper_budget(function, algorithm if isinstance(algorithm, str) else "")
    job = make_job(function, method, seed, bounds, optimum, args, vectorized, max_nffes)
    [finished] = run_jobs([job], runs, workers, store, progress, resume)
    if doubt := job.doubt_about(finished):
        warnings.warn(doubt, stacklevel=2)
    return job.gather(finished)
