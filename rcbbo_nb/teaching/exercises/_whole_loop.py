"""Trials of whole runs: of the student's loop, and of each of their parts inside ours."""

from functools import partial
from types import FunctionType
from typing import Any

import numpy as np

from ... import plain
from ._calling import Answer, WrongError, attempt, call
from ._chances import Events, RandomCase, RandomExercise, try_random_cases
from ._grading import short

PARTS = ("rates", "migrate", "mutate", "reflect", "elitism", "clear_duplicates")  # of lessons 1-6
_NP = 4
_RANKS = ("best", "second best", "third best", "worst")


def _sphere(x: np.ndarray) -> Any:
    return (x**2).sum(axis=-1)


def _case(variables: int, budget: int, m_max: float, worsening: bool = False) -> RandomCase:
    """One call's result is all the points that it evaluated: [generation, habitat, variable].

    With `worsening`, each generation costs more than the last, so the first elites stay elites.
    """
    func_name = "a_func_that_gets_worse_in_each_generation" if worsening else "sphere"
    label = (
        f"rcbbo({func_name}, [(0, 10)] * {variables}, max_nffes={budget}, rng, "
        f"pop_size={_NP}, m_max={m_max})"
    )
    generations = budget // _NP
    should_spend = f"but should evaluate {generations * _NP}: {generations} populations of {_NP}."

    def one_run(answer: Answer, rng: np.random.Generator) -> np.ndarray:
        points: list[np.ndarray] = []
        costs: list[float] = []

        def func(x: np.ndarray) -> Any:
            for point in np.reshape(x, (-1, variables)):
                costs.append(_sphere(point) + worsening * 1e4 * (len(points) // _NP))
                points.append(point.copy())
            if len(points) > 10 * budget:  # at once, or an endless loop would go on
                raise WrongError(f"{label} evaluated over {10 * budget} points, {should_spend}")
            return costs[-1] if np.ndim(x) == 1 else np.array(costs[-len(x) :])

        bounds = np.array([(0.0, 10.0)] * variables)
        returned = call(answer, label, func, bounds, budget, rng, pop_size=_NP, m_max=m_max)
        if not generations * _NP <= len(points) <= budget:
            raise WrongError(f"{label} evaluated {len(points)} points, {should_spend}")
        best = points[costs.index(min(costs))], min(costs)
        if not _is_same_pair(returned, best):
            raise WrongError(
                f"{label} gave {short(returned)}, but should give the best point that it "
                f"evaluated, and its cost: {short(best)}."
            )
        return np.reshape(points[: generations * _NP], (generations, _NP, variables))

    return RandomCase(label, one_run, _origins, calls=150, shows_a_result=False)


def _is_same_pair(returned: Any, best: tuple[np.ndarray, float]) -> bool:
    try:
        pairs: Any = list(zip(returned, best, strict=True))
        return all(np.shape(a) == np.shape(b) and np.allclose(a, b) for a, b in pairs)
    except (TypeError, ValueError):
        return False


def _origins(runs: np.ndarray) -> Events:
    """Where the values of later generations come from."""
    order = _sphere(runs[:, 0]).argsort(axis=1)
    first = np.take_along_axis(runs[:, 0], order[:, :, None], axis=1)
    events = {
        "a value is outside the bounds": ~((runs >= 0) & (runs <= 10)),
        "a value is exactly on a bound": (runs == 0) | (runs == 10),
    }
    for generation in range(1, runs.shape[1]):
        gaps = np.abs(runs[:, generation, :, None] - first[:, None])  # to each first point
        value = f"a value of generation {generation}"
        events[f"{value} is not from the first population"] = gaps.min(axis=2) > 0
        for place, rank in enumerate(_RANKS):
            events[f"{value} is from the first population's {rank}"] = gaps[:, :, place] == 0
    return events


def _with_globals(function: Answer, changes: dict[str, Any]) -> Answer:
    """A copy of the function that finds these under their names."""
    if not isinstance(function, FunctionType):
        return function
    names = function.__globals__ | changes
    return FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)


def _without(part: str) -> Answer:
    return _with_globals(plain.rcbbo, {part: lambda population, *_: population})


def _elitism_that_undoes_sorting(*generations: Any) -> Any:
    return plain.elitism(*generations)[0], np.arange(_NP)  # these costs are in order already


# One budget ends exactly with a generation, one just after, and one just before.
LOOP = RandomExercise(
    plain.rcbbo,
    [_case(1, 15, m_max=0), _case(20, 8, m_max=0.5), _case(50, 25, m_max=0, worsening=True)],
    {
        "has no migration": _without("migrate"),
        "has no mutation": _without("mutate"),
        "does not reflect at the bounds": _without("reflect"),
        "has no duplicate clearing": _without("clear_duplicates"),
        "keeps no elites": partial(plain.rcbbo, elites=0),
        "keeps one elite, and not two": partial(plain.rcbbo, elites=1),
        "does not sort at the start of a generation": _with_globals(
            plain.rcbbo, {"elitism": _elitism_that_undoes_sorting}
        ),
    },
)


def try_the_loop(answer: Answer) -> str:
    try:  # the many runs judge the loop alone, so our parts stand in for any slow ones
        ours = {name: getattr(plain, name) for name in PARTS}
        return try_random_cases(_with_globals(answer, ours), LOOP)
    except WrongError:  # but the loop may count on a habit of the student's parts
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
