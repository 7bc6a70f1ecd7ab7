"""Stands between an algorithm and the user's function: counts, checks, remembers the best."""

import math
import numbers
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ._checks import accepts, describe, real_array
from .box import Box

_VECTORIZED = (
    "With vectorized=True, func gets an array of shape (points, D), one point per row "
    "(the transpose of scipy's layout), and must return one real number per row"
)


def _one_number(value: Any) -> float:
    if isinstance(value, float | numbers.Real):
        return float(value)
    array = real_array(value)
    if array is None or array.size != 1:
        error = TypeError if array is None else ValueError
        raise error(f"func must return one real number, but it returned {describe(value)}.")
    return float(array.item())


class Objective:
    def __init__(
        self,
        func: Callable[..., Any],
        args: tuple[Any, ...],
        vectorized: bool,
        dimension: int,
        rng: np.random.Generator | None = None,
    ) -> None:
        if not accepts(func, None, *args) and accepts(func, None, *args, rng=None):
            func = partial(func, rng=rng or np.random.default_rng(0))  # noise that asks for one
        self._func = func
        self._args = args
        self._vectorized = vectorized
        self.nfev = 0
        self.budget = math.inf  # `search` sets it
        self.best_x, self.best_value = np.full(dimension, np.nan), np.inf
        self.start: int | None = None  # a checksum of the first population, if there is one
        self.worse_answer: float | None = None  # what an optimizer returned, if not the best value
        # The sum of all values tells two runs apart even where their best values are equal.
        self.keeps_total = False
        self.total = 0.0

    def __call__(self, points: np.ndarray) -> np.ndarray:
        if self.nfev == 0 and len(points) > 1:
            self.start = zlib.crc32(points.tobytes())
        if self._vectorized:
            return self._record(points, self._values(points.copy()))
        values: list[float] = []
        try:
            for x in points.copy():
                values.append(_one_number(self._func(x, *self._args)))
        finally:  # Ctrl-C may come in the middle of a slow population
            costs = self._record(points, np.array(values))
        return costs

    def _record(self, points: np.ndarray, values: np.ndarray) -> np.ndarray:
        costs = np.fmin(values, np.inf)  # NaN becomes inf, and ranks last
        self.nfev += len(costs)
        if self.keeps_total:
            self.total += sum(filter(math.isfinite, costs.tolist()))
        if len(costs) and costs[best := costs.argmin()] < self.best_value:
            self.best_x, self.best_value = points[best].copy(), float(costs[best])
        return costs

    def _values(self, points: np.ndarray) -> np.ndarray:
        if self.nfev == 0 and len(points) == points.shape[1] > 1:
            # With as many points as variables, a sum down the wrong axis has the right shape.
            # Splitting the first batch exposes that.
            return np.array([*self._batch(points[:-1]), *self._batch(points[-1:])])
        return self._batch(points)

    def _batch(self, points: np.ndarray) -> np.ndarray:
        count = len(points)
        returned = self._func(points, *self._args)
        if type(returned) is np.ndarray and (returned.shape, returned.dtype) == ((count,), float):
            return returned
        values = real_array(returned)
        if values is None or values.shape not in ((count,), (count, 1)):
            error = TypeError if values is None else ValueError
            raise error(f"{_VECTORIZED}. For {count} points it returned {describe(returned)}.")
        return values.reshape(count)


def is_ioh(func: Any) -> bool:
    """Whether this is a problem from the ioh package. One that is to be maximized is refused."""
    kind = getattr(getattr(func, "meta_data", None), "optimization_type", None)
    if getattr(kind, "name", "") == "MAX":
        raise ValueError(
            f"ioh's {func.meta_data.name} is to be maximized, and these methods only minimize. "
            "Pass lambda x: -problem(x), with bounds=problem.bounds."
        )
    return kind is not None


def objective_for(
    func: Any, args: Any, vectorized: bool, box: Box, rng: np.random.Generator
) -> Objective:
    """Wrap a function or a benchmark for one run."""
    args = tuple(args) if isinstance(args, tuple | list) else (args,)
    if is_ioh(func) and func.meta_data.n_variables != box.dimension:  # it would return NaN
        raise ValueError(f"bounds has {box.dimension} variables, unlike {func}. Use its .bounds.")
    if hasattr(func, "_for_run"):  # a benchmark: vectorised, with noise from this run's generator
        if args:
            raise TypeError("A benchmark takes no args; leave them out.")
        func = func._for_run(box.dimension, rng)
        vectorized = True
    return Objective(func, args, vectorized, box.dimension, rng)
