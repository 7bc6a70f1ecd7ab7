"""`minimize`: run any of the algorithms on a function, in scipy's style."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from . import _checks
from ._methods import Method, choose_method
from ._objective import objective_for
from ._search import Callback, search
from .base import Algorithm
from .box import as_box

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
    """Search within the bounds for the lowest value of `func(x, *args)`.

    >>> from rcbbo_nb import minimize
    >>> def bowl(x):
    ...     return (x[0] - 1) ** 2 + (x[1] + 2) ** 2
    >>> result = minimize(bowl, [(-5, 5), (-5, 5)], m_max=0.4 / 2, max_nffes=20_000, rng=1)
    >>> result.x.round(1)
    array([ 1., -2.])

    func: takes one point, an array of D numbers, and returns its cost. If it has a required
        parameter `rng`, it gets this run's generator, for its noise.
    bounds: a (low, high) pair per variable, or any object with `lb` and `ub`.
    algorithm: a name from ALGORITHMS, such as "BBO" or "RCBBO-C"; one of its settings objects;
        or your own optimizer, a function of (func, bounds, max_nffes, rng).
    args: further arguments for func.
    max_nffes: the most evaluations to spend. Only whole generations are run.
    rng: a seed or a numpy Generator. `seed` is another name for it.
    vectorized: whether func takes (points, D) and returns (points,).
    callback: gets the result so far after every population, the first included, with
        `population` and `population_costs`. Return True or raise StopIteration to stop.
    reading: "textbook", or "authors" for the rules of the authors' own program.
    settings: further keywords change the algorithm. These are the usual ones, with their
        defaults. docs/api.md has all the others.
        pop_size=100: NP, the number of points in the population.
        m_max=0.005: the highest chance that a variable mutates in one generation. This is the
            paper's value, and too low for a few variables. With D variables, start with 0.4 / D.
        step_scale=1: the size of a mutation's step, as one number or one for each variable.
            1/200 of the variable's range is a good start.
        mutation: "uniform", "gaussian", "cauchy", "levy", or your own function of (rng, size).
            The algorithm's name sets the default, which is "gaussian" for RCBBO-G.
        migrate: your own function of (population, lam, mu, rng), as in lesson 2.
        mutate: your own function of (population, m, step, rng), as in lesson 3. Both may also
            have the parameters `low`, `high` and `progress`, the share of the budget that is spent.
        init: one or more points to start from, or a function of (low, high, pop_size, rng).
        elites=2: how many of the best parents survive each generation.
        duplicates="stale": copies get one variable redrawn. "keep" leaves them alone.

    The result has `x` and `fun`, the best point really evaluated and its value; `nfev`;
    `nit`, the generations after the first population; `success` and `message`; and `history`,
    the best value so far after each of the evaluation counts in `history_nfev`.
    After Ctrl-C, the KeyboardInterrupt carries the result so far as `.result`.
    """
    if not callable(func):
        raise TypeError(f"func must be a function, such as benchmark('f01'), not {func!r:.60}.")
    method = choose_method(algorithm, reading, **settings)
    watch = _as_callback(callback, method)
    box = as_box(bounds)
    generator = _generator(rng, seed)
    objective = objective_for(func, args, vectorized, box, generator)
    return search(objective, box, method, max_nffes, generator, watch)


def _as_callback(callback: Any, method: Method) -> Callback | None:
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
