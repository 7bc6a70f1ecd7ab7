"""Trials of whole runs: of the student's loop, and of each of their parts inside ours."""

from contextlib import suppress
from functools import partial
from types import FunctionType
from typing import Any
from unittest.mock import patch

import numpy as np

from ... import plain
from ._calling import Answer, WrongError, attempt, call
from ._chances import Events, RandomCase, RandomExercise, try_random_cases
from ._grading import short

PARTS = ("rates", "migrate", "mutate", "reflect", "elitism", "clear_duplicates")  # of lessons 1-6
_RANKS = ("best", "second best", "third best", "fourth best", "fifth best")


def _sphere(x: np.ndarray) -> Any:
    return (x**2).sum(axis=-1)


def _case(
    box: list[tuple[int, int]],
    copies: int,
    size: int,
    budget: int,
    m_max: float,
    worsening: bool = False,
) -> RandomCase:
    """One call's result is all the points that it evaluated: [generation, habitat, variable].

    With `worsening`, each generation costs more than the last, so the first elites stay elites.
    """
    func_name = "a_func_that_gets_worse_in_each_generation" if worsening else "sphere"
    label = (
        f"rcbbo({func_name}, {box} * {copies}, max_nffes={budget}, rng, "
        f"pop_size={size}, m_max={m_max})"
    )
    bounds = np.array(box * copies, dtype=float)
    generations = budget // size
    should_spend = f"but should evaluate {generations * size}: {generations} populations of {size}."

    def one_run(answer: Answer, rng: np.random.Generator) -> np.ndarray:
        points: list[np.ndarray] = []
        costs: list[float] = []

        def func(x: np.ndarray) -> Any:
            for point in np.reshape(x, (-1, len(bounds))):
                costs.append(_sphere(point) + worsening * 1e4 * (len(points) // size))
                points.append(point.copy())
            if len(points) > 10 * budget:  # at once, or an endless loop would go on
                raise WrongError(f"{label} evaluated over {10 * budget} points, {should_spend}")
            return costs[-1] if np.ndim(x) == 1 else np.array(costs[-len(x) :])

        returned = call(answer, label, func, bounds.copy(), budget, rng, pop_size=size, m_max=m_max)
        if not generations * size <= len(points) <= budget:
            raise WrongError(f"{label} evaluated {len(points)} points, {should_spend}")
        _require_the_best(label, returned, (points[costs.index(min(costs))], min(costs)))
        return np.reshape(points[: generations * size], (generations, size, len(bounds)))

    events = partial(_origins, bounds=bounds)
    return RandomCase(label, one_run, events, calls=150, shows_a_result=False)


def _require_the_best(label: str, returned: Any, best: tuple[np.ndarray, float]) -> None:
    detail = ""
    with suppress(TypeError, ValueError):
        x, cost = returned
        if np.shape(x) == best[0].shape and np.shape(cost) == ():
            differs = ~np.isclose(x, best[0])
            if differs.any():  # a long point is shown shortened, which may hide the place
                j = int(differs.argmax())
                detail = f" Variable {j} is {x[j]:.6g}, but should be {best[0][j]:.6g}."
            elif np.isclose(cost, best[1]):
                return
    raise WrongError(
        f"{label} gave {short(returned)}, but should give the best point that it "
        f"evaluated, and its cost: {short(best)}.{detail}"
    )


def _origins(runs: np.ndarray, bounds: np.ndarray) -> Events:
    """Where the values of later generations come from."""
    low, high = bounds.T
    order = _sphere(runs[:, 0]).argsort(axis=1)
    first = np.take_along_axis(runs[:, 0], order[:, :, None], axis=1)
    events = {
        "a value is outside the bounds": ~((runs >= low) & (runs <= high)),
        "a value is exactly on a bound": (runs == low) | (runs == high),
    }
    for generation in range(1, runs.shape[1]):
        gaps = np.abs(runs[:, generation, :, None] - first[:, None])  # to each first point
        nearest = gaps.min(axis=2)
        value = f"a value of generation {generation}"
        events[f"{value} is not from the first population"] = nearest > 0
        for place, rank in enumerate(_RANKS[: first.shape[1]]):
            events[f"{value} is from the first population's {rank}"] = gaps[:, :, place] == 0
        for far in (0.3, 3):  # these show the size of the steps
            events[f"{value} is over {far} from all the first population's values"] = nearest > far
    return events


def _with_globals(function: Any, changes: dict[str, Any]) -> Answer:
    """A copy of the function that finds these under their names."""
    names = function.__globals__ | changes
    return FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)


def _without(part: str) -> Answer:
    return _with_globals(plain.rcbbo, {part: lambda population, *_: population})


def _elitism_that_undoes_sorting(*generations: Any) -> Any:
    population, _ = plain.elitism(*generations)
    return population, np.arange(len(population))  # these costs are in order already


# One budget ends exactly with a generation, one just after, and one just before.
LOOP = RandomExercise(
    plain.rcbbo,
    [
        _case([(0, 10)], 1, size=4, budget=15, m_max=0),
        _case([(1, 3), (0, 100)], 10, size=4, budget=8, m_max=0.5),
        _case([(0, 10)], 50, size=5, budget=31, m_max=0, worsening=True),
    ],
    {
        "has no migration": _without("migrate"),
        "has no mutation, or does not keep what mutate returns": _without("mutate"),
        "does not reflect, or does not keep what reflect returns": _without("reflect"),
        "has no duplicate clearing, or does not keep its result": _without("clear_duplicates"),
        "keeps no elites": partial(plain.rcbbo, elites=0),
        "keeps one elite, and not two": partial(plain.rcbbo, elites=1),
        "does not sort at the start of a generation": _with_globals(
            plain.rcbbo, {"elitism": _elitism_that_undoes_sorting}
        ),
    },
)


def try_the_loop(answer: Answer) -> str:
    """Judge the loop with our parts: a right part in another form can hide a fault of the loop."""
    ours = {name: getattr(plain, name) for name in PARTS}
    with patch.dict(getattr(answer, "__globals__", {}), ours):  # the loop's helpers get them too
        return try_random_cases(answer, LOOP)


def try_in_the_loop(answer: Answer) -> None:
    """Put a part into `plain.rcbbo`: right numbers in the wrong form would fail only there."""
    name = answer.__name__.removeprefix("fast_")

    def part(*args: Any) -> Any:
        returned = call(answer, f"In lesson 6's loop, {answer.__name__}", *args)
        for array in returned if name in ("rates", "elitism") else [returned]:
            if not isinstance(array, np.ndarray):
                raise WrongError(
                    f"The numbers are right, but lesson 6 needs NumPy arrays, and {name} gave a "
                    f"{type(array).__name__}. Convert with np.array(...)."
                )
            if name == "rates" and array.min() < 0:
                raise WrongError(
                    f"rates({args[0]}) gave the value {array.min():.2g}, but no rate may be below "
                    "0. That is a rounding error. Compute each rate with one division by NP."
                )
        return returned

    loop = _with_globals(plain.rcbbo, {name: part})
    for size in (10, 50, 100):
        args = _sphere, [(-1, 29)] * 6, 6 * size, np.random.default_rng(size), size
        best, cost = attempt(answer, f"With your {name}, lesson 6's loop", partial(loop, *args))
        if _sphere(best) != cost:
            raise WrongError(
                f"With your {name}, lesson 6's loop remembered a best point with the cost "
                f"{cost:.4g}, and later that point cost {_sphere(best):.4g}. So {name} overwrites "
                "a row that the loop still needs. Use a copy."
            )
