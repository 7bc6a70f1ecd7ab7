"""`race`: compare any contenders fairly. It plans the runs, compares them, and reports."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from .._running.batch import run_jobs
from .._running.plan import PROBLEM_KEYS, plan
from .._running.store import DEFAULT_STORE
from ..algorithms import _checks
from .report import Race


def race(
    contenders: Mapping[str, Any] | Sequence[Any],
    functions: Any,
    *,
    runs: int = 20,
    max_nffes: float | None = None,
    baseline: str | None = None,
    seed: int = 2010,
    bounds: Any = None,
    optimum: float | None = None,
    args: Any = (),
    vectorized: bool = False,
    workers: int | None = None,
    store: str | os.PathLike[str] | None = DEFAULT_STORE,
    resume: bool = False,
    progress: bool = True,
    **settings: Any,
) -> Race:
    """Run every contender on every function, with equal budgets, and test the differences.

    >>> from rcbbo_nb import benchmark, race
    >>> contenders = {"paper": "RCBBO-G", "frozen": {"m_max": 0, "duplicates": "keep"}}
    >>> result = race(contenders, [benchmark("f01", 5)], runs=10, max_nffes=5000, progress=False)
    >>> result.comparisons[["function", "contender", "outcome"]]
      function contender outcome
    0      f01    frozen    loss

    contenders: {label: an algorithm's name, a dict of settings, or an optimizer function of
        (func, bounds, max_nffes, rng)}. A dict changes RCBBO-G, unless it names an "algorithm".
    functions: a list, or a dict with labels, of benchmarks, their names, ioh problems, pairs of
        (func, bounds), or dicts of func, bounds, optimum, args, vectorized and max_nffes.
    runs, max_nffes: how many runs each contender gets on each function, and each run's budget.
    baseline: the label that the others are tested against; by default the first.
    resume: save the runs of your own code as they finish, and reuse them in the next call.
    settings: changes for every contender, such as pop_size=50. The rest is as in `repeat`.

    Print the result, or show it in a notebook, for its table and pictures. `.summary`,
    `.comparisons` and `.standings` are data frames, and `.save(folder)` exports it.
    """
    runs = _checks.whole_number("runs", runs, 2)
    problem = dict(zip(PROBLEM_KEYS, (bounds, optimum, args, vectorized, max_nffes), strict=True))
    jobs = plan(contenders, functions, seed, problem, settings)
    names = list(dict.fromkeys(name for _, name in jobs))
    baseline = _checks.one_of("baseline", names[0] if baseline is None else baseline, names)
    finished = run_jobs(list(jobs.values()), runs, workers, store, progress, resume)
    return Race(jobs, dict(zip(jobs, finished, strict=True)), baseline)
