"""One run, from checked arguments to its result. `minimize` and `repeat` both come here."""

from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from ._methods import Method, OwnOptimizer, checkpoints
from ._objective import Objective
from ._referee import Referee, about_a_worse_answer
from .base import Generation
from .box import Box

Callback = Callable[[OptimizeResult], Any]


def search(
    objective: Objective,
    box: Box,
    method: Method,
    max_nffes: float,
    rng: np.random.Generator,
    callback: Callback | None = None,
) -> OptimizeResult:
    counts = checkpoints(method, max_nffes, box.dimension)
    objective.budget = counts[-1]
    history = array("d")
    referee = None

    def outcome(message: str) -> OptimizeResult:
        curve = np.array(history) if referee is None else referee.history(counts)
        result = _result(objective, max(len(history) - 1, 0))
        result["history"] = curve
        result["history_nfev"] = counts.start + counts.step * np.arange(len(curve))
        result["success"] = bool(np.isfinite(objective.best_value))
        result["message"] = message
        return result

    try:
        if isinstance(method, OwnOptimizer):
            referee = Referee(method, objective, box, counts[-1])
            referee.run(rng)
            ending = f"{method.name} returned, or spent its budget."
            if objective.worse_answer is not None:
                values = objective.worse_answer, objective.best_value
                ending = about_a_worse_answer(method.name, *values)
            return outcome(_message(objective, ending))
        generations = method.generations(objective, box, rng)
        for _ in counts:
            generation = _advance(generations)
            history.append(objective.best_value)
            if callback is not None:
                state = _result(objective, len(history) - 1)
                state["population"] = generation.points.copy()
                state["population_costs"] = generation.costs.copy()
                if _asks_to_stop(callback, state):
                    return outcome(_message(objective, "The callback stopped the run."))
    except KeyboardInterrupt as interrupt:
        counts = counts[: bisect_right(counts, objective.nfev)]
        so_far = outcome("Interrupted.")
        so_far["success"] = False
        interrupt.result = so_far  # type: ignore[attr-defined]
        interrupt.add_note(
            f"The best value after {so_far.nfev:,} evaluations is {so_far.fun:.6g}. The result so "
            "far is this exception's .result; in a notebook: import sys; sys.last_value.result"
        )
        raise
    spent = "The budget pays for no further generation. A better point may exist."
    return outcome(_message(objective, spent))


def _advance(generations: Iterator[Generation]) -> Generation:
    try:
        return next(generations)
    except RuntimeError as error:
        # Python wraps a StopIteration that func raised inside the generator.
        if error.args == ("generator raised StopIteration",) and error.__cause__:
            raise error.__cause__ from None
        raise


def _result(objective: Objective, nit: int) -> OptimizeResult:
    result = OptimizeResult()
    result.update(x=objective.best_x.copy(), fun=objective.best_value, nfev=objective.nfev, nit=nit)
    return result


def _message(objective: Objective, reason: str) -> str:
    if objective.best_value == np.inf:
        return f"No finite value: func returned NaN or +inf at all {objective.nfev:,} points."
    if objective.best_value == -np.inf:
        return "func returned -inf at x, so it has no finite minimum within the bounds."
    return reason


def _asks_to_stop(callback: Callback, state: OptimizeResult) -> bool:
    try:
        return bool(callback(state))
    except StopIteration:
        return True
