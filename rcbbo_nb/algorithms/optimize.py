"""`minimize`: run any of the algorithms on a function, in scipy's style."""

import inspect
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from . import _checks
from ._objective import Objective
from ._own_optimizer import Method, OwnOptimizer, Referee, checkpoints, choose_method
from .base import Algorithm, Generation
from .box import Box, as_box

_Callback = Callable[[OptimizeResult], Any]
Seed = int | np.random.Generator | np.random.SeedSequence | None


def minimize(
    func: Callable[..., Any],
    bounds: Any,
    algorithm: str | Method | Callable[..., Any] = "RCBBO-G",
    *,
    args: Any = (),
    max_nffes: float = 150_000,
    rng: Seed = None,
    seed: Seed = None,
    vectorized: bool = False,
    callback: Callable[..., Any] | None = None,
    reading: str = "textbook",
    **settings: Any,
) -> OptimizeResult:
    """Search a box for the lowest value of `func(x, *args)`.

    func: if it has a required parameter `rng`, it gets this run's generator, for its noise.
    bounds: a (low, high) pair per variable, or any object with `lb` and `ub`.
    algorithm: a name from ALGORITHMS, in any letter case, a settings object, or your own
        optimizer, a function of (func, bounds, max_nffes, rng).
    max_nffes: the most evaluations to spend. Only whole generations are run.
    rng: a seed or a numpy Generator. `seed` is another name for it.
    vectorized: whether func takes (points, D) and returns (points,).
    callback: gets the result so far after every population, the first included, with
        `population` and `population_costs`. Return True or raise StopIteration to stop.
    reading: "textbook", or "authors" for the rules of the authors' own program.
    settings: changes to the algorithm, such as pop_size=50, rates="sinusoidal" or
        mutation=my_step.

    The result has `x` and `fun`, the best point really evaluated and its value; `nfev`;
    `nit`, the generations after the first population; `success` and `message`; and `history`,
    the best value so far after each of the evaluation counts in `history_nfev`.
    After Ctrl-C, the KeyboardInterrupt carries the result so far as `.result`.
    """
    if not callable(func):
        raise TypeError(f"func must be a function, such as benchmark('f01'), not {func!r:.60}.")
    method = choose_method(algorithm, reading, **settings)
    watch = _as_callback(callback, method)
    box, generator = as_box(bounds), _generator(rng, seed)
    objective = _objective_for(func, args, vectorized, box, generator)
    return _search(objective, box, method, max_nffes, generator, watch)


def _objective_for(
    func: Callable[..., Any], args: Any, vectorized: bool, box: Box, rng: np.random.Generator
) -> Objective:
    args = tuple(args) if isinstance(args, tuple | list) else (args,)
    if hasattr(func, "_for_run"):  # a benchmark: vectorised, with noise from this run's generator
        if args:
            raise TypeError("A benchmark takes no args; leave them out.")
        func, vectorized = func._for_run(box.dimension, rng), True
    return Objective(func, args, vectorized, box.dimension, rng)


def _search(
    objective: Objective,
    box: Box,
    method: Method,
    max_nffes: float,
    rng: np.random.Generator,
    callback: _Callback | None = None,
) -> OptimizeResult:
    counts = checkpoints(method, max_nffes, box.dimension)
    history, referee = array("d"), None

    def outcome(message: str) -> OptimizeResult:
        curve = np.array(history) if referee is None else referee.history(counts)
        result = _result(objective, max(len(history) - 1, 0))
        result["history"] = curve
        result["history_nfev"] = counts.start + counts.step * np.arange(len(curve))
        result["success"], result["message"] = bool(np.isfinite(objective.best_value)), message
        return result

    try:
        if isinstance(method, OwnOptimizer):
            referee = Referee(method, objective, box, counts[-1])
            referee.run(rng)
            return outcome(_message(objective, f"{method.name} returned, or spent its budget."))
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


def _asks_to_stop(callback: _Callback, state: OptimizeResult) -> bool:
    try:
        return bool(callback(state))
    except StopIteration:
        return True


def _as_callback(callback: Any, method: Method) -> _Callback | None:
    if callback is None:
        return None
    if not isinstance(method, Algorithm):
        raise TypeError(f"callback needs generations, and {method.name} does not show its own.")
    if not _checks.accepts(callback, None):
        raise TypeError(
            "callback must be a function of one argument, the result so far: "
            "callback(intermediate_result). Its best point is intermediate_result.x."
        )
    with suppress(ValueError):  # some built-ins have no signature
        first, *others = inspect.signature(callback).parameters
        if first == "xk" or ("convergence" in others and first != "intermediate_result"):
            return lambda state: callback(state.x)  # SciPy's older form takes the point
    return callback


def _generator(rng: Seed, seed: Seed) -> np.random.Generator:
    if rng is not None and seed is not None:
        raise TypeError("rng and seed are two names for one argument; give only one.")
    name, given = ("rng", rng) if seed is None else ("seed", seed)
    try:
        return np.random.default_rng(given)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"{name} must be an integer of at least 0, a numpy Generator or None, not {given!r}."
        ) from None
