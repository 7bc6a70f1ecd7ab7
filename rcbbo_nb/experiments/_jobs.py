"""A job is one experiment. Compute its runs, or find them in a store."""

import warnings
import zlib
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from ..algorithms import REVISION, _checks
from ..algorithms._objective import Objective
from ..algorithms._own_optimizer import Method, checkpoints
from ..algorithms.base import Algorithm
from ..algorithms.box import Box
from ..algorithms.names import ALGORITHMS
from ..algorithms.optimize import _objective_for, _search
from ..benchmarks import NAMES, Benchmark, benchmark
from ._store import Run, Shelf
from ._workers import Workers

_MAX_CURVE_VALUES = 200_000_000  # 1.6 GB
_PROBE_GENERATIONS = 10
# Any other setting enters a key only when it is changed, so that older saved runs are found.
_ALWAYS_IN_KEY = {
    "pop_size", "m_max", "max_immigration", "max_emigration", "mutation", "step_scale",
    "levy_alpha", "migration_rule", "mutation_rule", "elites", "duplicates", "opponents",
    "initial_step", "step_floor", "step_cap", "migration", "redraw_rate", "learning_rate",
}  # fmt: skip


@dataclass(frozen=True)
class Job:
    """Everything that decides a run, except its number."""

    func: Callable[..., Any]
    bounds: np.ndarray
    algorithm: Method
    max_nffes: int
    seed: int
    args: Any = ()
    vectorized: bool = False

    @property
    def box(self) -> Box:
        return Box(*self.bounds.T.copy())

    @property
    def checkpoints(self) -> range:
        return checkpoints(self.algorithm, self.max_nffes, len(self.bounds))

    def generator(self, number: int) -> np.random.Generator:
        # The algorithm is not in the seed, so all algorithms start run k from the same points.
        name = self.func.name if isinstance(self.func, Benchmark) else ""
        seed = np.random.SeedSequence(self.seed, spawn_key=(zlib.crc32(name.encode()), number))
        return np.random.Generator(np.random.SFC64(seed))  # NumPy's fastest generator

    def objective(self, rng: np.random.Generator) -> Objective:
        return _objective_for(self.func, self.args, self.vectorized, self.box, rng)

    def run(self, number: int, callback: Callable[..., Any] | None = None) -> Run:
        rng = self.generator(number)
        objective = self.objective(rng)
        result = _search(objective, self.box, self.algorithm, self.max_nffes, rng, callback)
        return Run(result.x, result.history, objective.start)

    def start(self, number: int, run: Run) -> int | None:
        """A checksum of a run's first population. A saved run lacks it, so it is drawn again."""
        if run.start is None and isinstance(self.algorithm, Algorithm) and is_ours(self.algorithm):
            return replace(self, max_nffes=self.algorithm.pop_size).run(number).start
        return run.start

    def key(self) -> dict[str, Any]:
        """What must be equal for a saved run to stand in for a new one."""
        assert isinstance(self.func, Benchmark) and isinstance(self.algorithm, Algorithm)
        # A short real run notices most edits to the package, and changes to NumPy's generator.
        totals: list[float] = []
        probe = replace(self, max_nffes=_PROBE_GENERATIONS * self.algorithm.pop_size)
        probe.run(0, lambda state: totals.append(state.population_costs.sum()))
        settings = {
            field.name: getattr(self.algorithm, field.name)
            for field in fields(self.algorithm)
            if field.name in _ALWAYS_IN_KEY or getattr(self.algorithm, field.name) != field.default
        }
        variant = {} if self.func.variant == "textbook" else {"variant": self.func.variant}
        return variant | {
            "function": self.func.name,
            "bounds": self.bounds.tolist(),
            "algorithm": type(self.algorithm).__name__,
            "settings": settings,
            "max_nffes": self.max_nffes,
            "seed": self.seed,
            "revision": REVISION,
            "probe": [f"{total:.6e}" for total in totals],
        }


def can_be_saved(func: object) -> bool:
    """Only the package's own benchmarks: nothing can prove that other code is unchanged."""
    with suppress(ValueError):
        if isinstance(func, Benchmark) and func.name in NAMES:
            return func is benchmark(func.name, func.dimension, variant=func.variant)
    return False


def is_ours(method: Method) -> bool:
    """Whether an algorithm holds none of the user's code, not even through a subclass."""
    known = {type(algorithm) for algorithm in ALGORITHMS.values()}
    return type(method) in known and not any(map(callable, vars(method).values()))


def run_jobs(
    jobs: Sequence[Job], runs: int, workers: int | None, store: Path | None, progress: bool
) -> list[list[Run]]:
    """Return runs 0..runs-1 of each job. Only this process touches the store."""
    runs = _checks.whole_number("runs", runs, 1, 100_000)
    pool = Workers(workers)
    _check_size(jobs, runs)
    shelves = {
        index: Shelf(store, job.key())
        for index, job in enumerate(jobs)
        if store and can_be_saved(job.func) and is_ours(job.algorithm)
    }
    done = {
        (index, number): saved
        for index, shelf in shelves.items()
        for number in range(runs)
        if (saved := shelf.load(number))
    }
    missing = [(i, number) for i in range(len(jobs)) for number in range(runs)]
    missing = [place for place in missing if place not in done]
    if missing:
        bar = tqdm(
            total=len(jobs) * runs, initial=len(done), unit="run", disable=not progress,
            ascii=True, ncols=80, mininterval=1, smoothing=0.02,
        )  # fmt: skip
        with bar, closing(pool.run(_labelled_run, jobs, missing)) as finished:
            for index, number, result in finished:
                bar.update((index, number) not in done)  # a run may be withdrawn and made again
                done[index, number] = result
                try:
                    if index in shelves:
                        shelves[index].save(number, result)
                except OSError as error:
                    shelves.clear()
                    warnings.warn(
                        f"Cannot save runs in {store} ({error.strerror}). They go on, but an "
                        "interruption would lose them. Choose another output_dir or store.",
                        stacklevel=3,
                    )
    return [[done[index, number] for number in range(runs)] for index in range(len(jobs))]


def _labelled_run(job: Job, index: int, number: int) -> tuple[int, int, Run]:
    return index, number, job.run(number)


def _check_size(jobs: Sequence[Job], runs: int) -> None:
    values = runs * sum(len(job.checkpoints) + len(job.bounds) for job in jobs)
    if values > _MAX_CURVE_VALUES:
        raise ValueError(
            f"runs={runs:,} would keep {values:,} values of history, above the limit of "
            f"{_MAX_CURVE_VALUES:,}. Lower runs or the budget, or split the study."
        )
