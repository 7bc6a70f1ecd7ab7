"""A job is one experiment: a method on a problem, with a budget and a seed."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..algorithms import REVISION, _checks
from ..algorithms._methods import Method, checkpoints
from ..algorithms._objective import is_ioh, objective_for
from ..algorithms._referee import about_a_worse_answer
from ..algorithms._search import Callback, search
from ..algorithms.base import Algorithm
from ..algorithms.box import Box, as_box
from ..algorithms.names import ALGORITHMS
from ..benchmarks import Benchmark, benchmark
from .results import Run, Runs

_PROBE_GENERATIONS = 10  # frozen: it is in the key of every saved run
# Frozen. Any other setting enters a key only when it is changed, so older saved runs are found.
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
    optimum: float | None = None
    title: str = ""  # in a race, who runs on what

    @property
    def has_our_function(self) -> bool:
        """Whether `func` is one of the 27 benchmarks itself, and no lookalike."""
        with suppress(ValueError):
            if isinstance(f := self.func, Benchmark):
                return f is benchmark(f.name, f.dimension, variant=f.variant)
        return False

    @property
    def has_our_algorithm(self) -> bool:
        """Whether the algorithm holds none of the user's code, not even through a subclass."""
        known = type(self.algorithm) in map(type, ALGORITHMS.values())
        return known and not any(map(callable, vars(self.algorithm).values()))

    @property
    def is_ours(self) -> bool:
        return self.has_our_function and self.has_our_algorithm

    @property
    def names_of_user_code(self) -> str:
        """The names of the user's functions, for a message."""
        parts = [self.func, *vars(self.algorithm).values()]
        own = [part for part in parts if callable(part) and not isinstance(part, Benchmark)]
        return " or ".join(map(_checks.name_of, own)) or "the experiment"

    @property
    def checkpoints(self) -> range:
        return checkpoints(self.algorithm, self.max_nffes, len(self.bounds))

    def _spawn_key(self, number: int) -> tuple[int, int]:
        # The algorithm is not in the seed, so all algorithms start run k from the same points.
        name = self.func.name if isinstance(self.func, Benchmark) else ""
        return zlib.crc32(name.encode()), number

    def generator(self, number: int) -> np.random.Generator:
        seed = np.random.SeedSequence(self.seed, spawn_key=self._spawn_key(number))
        return np.random.Generator(np.random.SFC64(seed))  # frozen: it decides what a seed gives

    def how_to_repeat(self, number: int) -> str:
        name = self.title or self.names_of_user_code
        return (
            f"This happened in run {number} (counting from 0) of {name}. "
            "To repeat that run alone, call minimize with the same function, bounds, algorithm "
            f"and settings, and with\n  max_nffes={self.max_nffes}, rng=np.random.Generator("
            f"np.random.SFC64(np.random.SeedSequence({self.seed}, "
            f"spawn_key={self._spawn_key(number)})))"
        )

    def run(self, number: int, callback: Callback | None = None, keep_total: bool = False) -> Run:
        rng = self.generator(number)
        box = Box(*self.bounds.T.copy())
        objective = objective_for(self.func, self.args, self.vectorized, box, rng)
        objective.keeps_total = keep_total
        result = search(objective, box, self.algorithm, self.max_nffes, rng, callback)
        records = objective.start, result.nfev, objective.total, objective.worse_answer
        return Run(result.x, result.history, *records)

    def doubt_about(self, runs: list[Run]) -> str:
        """A warning if the optimizer's own answers are worse than its scores; otherwise empty."""
        pairs = [
            (run.worse_answer, run.history[-1]) for run in runs if run.worse_answer is not None
        ]
        if not pairs:
            return ""
        example = about_a_worse_answer(self.title or self.names_of_user_code, *pairs[0])
        return (
            f"In {len(pairs)} of {len(runs)} runs, the score is not the answer. In one, {example}"
        )

    def gather(self, runs: list[Run]) -> Runs:
        points = np.array([run.x for run in runs])
        curves = np.array([run.history for run in runs])
        # Our algorithms always spend their budget, so their saved runs do not say.
        spent = np.array([run.spent or self.checkpoints[-1] for run in runs])
        return Runs(points, curves, np.array(self.checkpoints), self.optimum, spent)

    def starts(self, runs: list[Run]) -> list[int | None]:
        """A checksum of each run's first population. An older saved run lacks it; draw it again."""
        if self.is_ours and any(run.start is None for run in runs):
            return self.draw_starts(len(runs))
        return [run.start for run in runs]

    def draw_starts(self, count: int) -> list[int | None]:
        """The same checksums, for one of our algorithms, without making the runs."""
        only_the_first = replace(self, max_nffes=self.checkpoints[0])
        return [only_the_first.run(number).start for number in range(count)]

    def key(self) -> dict[str, Any]:
        """What must be equal for a saved run to stand in for a new one."""
        assert isinstance(self.func, Benchmark)
        assert isinstance(self.algorithm, Algorithm)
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


def make_job(
    func: Any,
    method: Method,
    seed: int,
    bounds: Any = None,
    optimum: float | None = None,
    args: Any = (),
    vectorized: bool = False,
    max_nffes: float | None = None,
) -> Job:
    """Check a problem's description, and return its job."""
    if not callable(func):
        raise TypeError(f"func must be a function or a benchmark's name, not {func!r:.60}.")
    bounds = getattr(func, "bounds", None) if bounds is None else bounds
    if bounds is None:
        raise TypeError("Your own function needs bounds, such as bounds=[(-5, 5)] * 3.")
    budget = 150_000
    if isinstance(func, Benchmark):
        optimum = func.optimum if optimum is None else optimum
        budget = func.max_nffes
    if is_ioh(func) and optimum is None and np.isfinite(func.optimum.y):
        optimum = func.optimum.y
    if optimum is not None:
        optimum = _checks.number_within("optimum", optimum, -1e308, 1e308)
    return Job(
        func,
        np.column_stack(as_box(bounds)),
        method,
        _checks.whole_number("max_nffes", budget if max_nffes is None else max_nffes, 1),
        _checks.whole_number("seed", seed, 0),
        args,
        vectorized,
        optimum,
    )
