"""Run a user's optimizer function under the same budget and records as the package's own."""

import os
import threading
from collections import deque
from contextlib import suppress
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from . import _checks
from ._methods import OwnOptimizer
from ._objective import Objective
from .box import Box


class _BudgetSpent(BaseException):
    """Not an Exception, so that an optimizer's own `except Exception` lets it through."""


class _BudgetSpentInThread(_BudgetSpent, Exception):
    """Some thread pools hang unless what a task raises is an Exception."""


def _refuse(name: str, _: Any) -> None:
    raise RuntimeError(
        f"The optimizer {name} called func in another process, where evaluations cannot be "
        "counted. Turn its own parallelism off (in SciPy, workers=1), and give workers=-1 to "
        "repeat or race instead."
    )


def about_a_worse_answer(name: str, returned: float, credited: float) -> str:
    return (
        f"{name} returned an answer that costs {returned:.6g}, but is credited with the lowest "
        f"value that it evaluated, {credited:.6g}. If it keeps constraints of its own, that point "
        "may break them. Put constraints into the objective function, as a penalty."
    )


class Referee:
    """The `func` that an optimizer gets: it counts, keeps the curve, and ends the run."""

    def __init__(
        self, optimizer: OwnOptimizer, objective: Objective, box: Box, budget: int
    ) -> None:
        self._optimizer = optimizer
        self._objective = objective
        self._box = box
        self._budget = budget
        self._counts, self._bests = [0], [np.inf]  # when the best value improved, and to what
        self._process = os.getpid()
        self._thread = threading.get_ident()
        self._one_at_a_time = threading.RLock()
        self._latest: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=200)  # points and costs

    def __deepcopy__(self, _: Any = None) -> "Referee":
        return self  # some libraries copy their problem, and a copy would keep its own count

    __copy__ = __deepcopy__

    def __reduce__(self) -> Any:
        return partial, (_refuse, self._optimizer.name)  # what another process gets in its place

    def run(self, rng: np.random.Generator) -> None:
        function = self._optimizer.function
        settings = self._optimizer.settings
        with suppress(_BudgetSpent):
            returned = function(self, np.column_stack(self._box), self._budget, rng, **settings)
            self._compare_with_the_best(returned)
        if not self._objective.nfev:
            raise ValueError(
                f"The optimizer {self._optimizer.name} returned without calling func. "
                "Only points that it passes to func count."
            )

    def _compare_with_the_best(self, returned: Any) -> None:
        """An optimizer with constraints of its own may reject the lowest point that it saw."""
        is_two = isinstance(returned, tuple | list) and len(returned) == 2
        is_pair = is_two and not isinstance(returned[0], Real)  # two numbers are a point
        x, cost = returned if is_pair else (getattr(returned, "x", returned), None)
        cost = getattr(returned, "fun", cost)
        x = _checks.real_array(list(x) if isinstance(x, tuple) else x)
        if x is not None and x.shape == (self._box.dimension,):
            for points, costs in self._latest:  # our own record counts before the optimizer's word
                cost = next(iter(costs[(points == x).all(axis=1)]), cost)
        if isinstance(cost, Real) and len(self._bests) > 1:
            # The last steps of a gradient method differ by less than this.
            slack = max(1e-3 * abs(self._bests[-1]), 1e-9 * abs(self._bests[1]))
            if float(cost) > self._bests[-1] + slack:
                self._objective.worse_answer = float(cost)

    def history(self, counts: range) -> np.ndarray:
        """The best value after each of these numbers of evaluations."""
        asked = np.arange(counts.start, counts.stop, counts.step)
        return np.array(self._bests)[np.searchsorted(self._counts, asked, "right") - 1]

    def __call__(self, x: Any) -> Any:
        if os.getpid() != self._process:  # a forked process has a copy without pickling
            _refuse(self._optimizer.name, x)
        with self._one_at_a_time:
            return self._evaluate(x)

    def _evaluate(self, x: Any) -> Any:
        spent = self._objective.nfev
        stop = _BudgetSpent if threading.get_ident() == self._thread else _BudgetSpentInThread
        if spent == self._budget:
            raise stop
        asked = self._checked(x)
        points = np.atleast_2d(asked)
        costs = self._objective(points[: self._budget - spent]) if len(points) else np.empty(0)
        if self._objective.best_value < self._bests[-1]:
            for count, cost in enumerate(costs.tolist(), spent + 1):
                if cost < self._bests[-1]:
                    self._counts.append(count)
                    self._bests.append(cost)
        if len(costs) < len(points):
            raise stop
        self._latest.append((points.copy(), costs.copy()))
        return float(costs[0]) if asked.ndim == 1 else costs

    def _checked(self, x: Any) -> np.ndarray:
        low, high = self._box
        d = self._box.dimension
        points = _checks.real_array(list(x) if isinstance(x, tuple) else x)
        if points is None or points.ndim not in (1, 2) or points.shape[-1] != d:
            raise ValueError(
                f"The optimizer {self._optimizer.name} called func with "
                f"{_checks.describe(x if points is None else points)}. "
                f"It takes one point of shape ({d},), or an array of shape (points, {d})."
            )
        if ((low <= points) & (points <= high)).all():
            return points
        inside = points.clip(low, high)
        strays = ~(np.abs(points - inside) <= 1e-12 * (np.abs(low) + np.abs(high)))
        if strays.any():  # by more than rounding; a function may be lower out there
            j = int(strays.argmax())
            raise ValueError(
                f"The optimizer {self._optimizer.name} called func with x[{j % d}] = "
                f"{points.flat[j]:g}, outside its bounds ({low[j % d]:g}, {high[j % d]:g}). "
                "Clip or reflect each point first."
            )
        return inside
