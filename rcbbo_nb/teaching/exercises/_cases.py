"""The exercises that have one right result. This file gives their solutions away.

Each gets a small case that is easy to follow by hand, and then seeded random ones.
"""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
from numpy import array

from ... import plain
from ...benchmarks import benchmark
from ._grading import Case

Formula = Callable[..., Any]
Rng = np.random.Generator
_RANDOM_CASES = 60

CASES: dict[str, list[Case]] = {}


def exercise(
    name: str,
    solution: Formula,
    first: tuple[Any, ...],
    draw: Callable[[Rng], tuple[Any, ...]],
    mistakes: dict[str, Formula],
    rtol: float = 1e-6,
    read: Formula = Case.read,
) -> None:
    """Add an exercise's cases.

    first: the arguments of the case to follow by hand; `draw` makes those of a random one.
    mistakes: {hint: a wrong solution that earns it}.
    read: puts a result in a form that can be compared.
    """
    if name in CASES:
        raise ValueError(f"There is already an exercise called {name!r}. Choose another name.")
    rng = np.random.default_rng(2010)
    drawn = [draw(rng) for _ in range(_RANDOM_CASES)]
    drawn.sort(key=lambda args: len(repr((args, solution(*args)))))  # a student sees the first
    CASES[name] = []
    for args in [first, *drawn]:
        right, wrong = solution(*args), {hint: read(f(*args)) for hint, f in mistakes.items()}
        shown = None if read is Case.read else right
        CASES[name].append(Case(args, read(right), wrong, rtol, read, shown))


def whole(rng: Rng, low: int, high: int) -> int:
    return int(rng.integers(low, high + 1))


def real(rng: Rng, low: float, high: float) -> float:
    return round(rng.uniform(low, high), 2)


def table(rng: Rng, columns: int = 4) -> np.ndarray:
    return rng.uniform(-5, 5, (whole(rng, 2, 6), whole(rng, 1, columns))).round(2)


def _at_a_point(rng: Rng, *names: str) -> tuple[Any, ...]:
    return benchmark(names[rng.integers(len(names))], 2), rng.uniform(-2, 2, 2).round(2)


# fmt: off
# 00
exercise(
    "generations_paid_for", lambda budget, n: budget // n - 1,
    (4000, 50), lambda r: (whole(r, 300, 9000), whole(r, 3, 300)),
    {
        "The first population costs NP evaluations too.": lambda b, n: b // n,
        "Only whole generations are run.": lambda b, n: b / n - 1,
        "Round down: a generation must be paid for in full.": lambda b, n: round(b / n) - 1,
    },
)
exercise(
    "error_of", lambda f, x: f(x) - f.optimum,
    (benchmark("f18"), array([0.0, 0])), lambda r: _at_a_point(r, "f01", "f08", "f16", "f18"),
    {
        "That is the value; subtract f.optimum.": lambda f, x: f(x),
        "Error is in value, not in distance.": lambda f, x: np.linalg.norm(x - f.x_optimum),
    },
)

# 01
SWAPPED = "Those are swapped: the best habitat has most species, so it takes least."
FROM_ONE = "Ranks start at 1, so the best habitat has NP - 1 species."
exercise(
    "rates", plain.rates, (4,), lambda r: (whole(r, 2, 200),),
    {
        SWAPPED: lambda n: plain.rates(n)[::-1],
        FROM_ONE: lambda n: (np.arange(n) / n, 1 - np.arange(n) / n),
        "Put the best habitat first.": lambda n: np.flip(plain.rates(n), axis=1),
    },
)


# 04
def _mirror(x: Any, low: Any, high: Any) -> Any:
    return np.where(x < low, 2 * low - x, np.where(x > high, 2 * high - x, x))


def strays(rng: Rng) -> tuple[Any, ...]:
    x = table(rng)
    low, width = rng.integers([[-9], [1]], 9, (2, x.shape[1])).astype(float)
    return (low + width * x * 10 ** rng.uniform(-1, 1.5)).round(2), low, low + width


_KEEP_GOING = "A reflection can cross the other bound, many times. Keep going."
NOT_MIRRORED: dict[str, Formula] = {
    "That clips the value to the bound. Mirror it at the bound instead.": np.clip,
    "That wraps around; mirror instead.": lambda x, low, high: low + (x - low) % (high - low),
    _KEEP_GOING: _mirror,
    "Two passes are not always enough. Keep going until inside.":
        lambda x, low, high: _mirror(_mirror(x, low, high), low, high),
}
exercise(
    "reflect", plain.reflect, (array([[4.0], [12], [37]]), array([0.0]), array([10.0])), strays,
    NOT_MIRRORED,
)


# 05
def two_generations(rng: Rng) -> tuple[Any, ...]:
    children, parents = rng.integers(-9, 10, (2, n := whole(rng, 3, 7), 2)).astype(float)
    costs, parent_costs = np.sort(rng.choice(99, (2, n), replace=False)).astype(float)
    return children, costs, parents, parent_costs, whole(rng, 0, n - 1)


def _rows_with_costs(returned: Any) -> np.ndarray:
    """Each habitat with its cost after it, sorted, so that any order of the rows is accepted."""
    population, costs = returned
    return np.column_stack([population, costs])[np.argsort(costs, kind="stable")]


def _best_replaced(children: np.ndarray, costs: np.ndarray, *rest: Any) -> Any:
    return plain.elitism(children[::-1], costs[::-1], *rest)


def _counted_from_zero(*generations: Any) -> Any:
    children, costs, parents, parent_costs, elites = deepcopy(generations)
    rows = -np.arange(elites)
    children[rows], costs[rows] = parents[:elites], parent_costs[:elites]
    return children, costs


def _costs_left(mistake: Formula) -> Formula:
    return lambda *generations: (mistake(*generations)[0], generations[1])


def _elites_backwards(*generations: Any) -> Any:
    """As a loop that puts the best parent last leaves them."""
    population, costs = plain.elitism(*generations)
    kept = len(costs) - generations[-1]
    return np.vstack([population[:kept], population[kept:][::-1]]), costs


def _best_of_both(*generations: Any) -> Any:
    children, costs, parents, parent_costs, _ = generations
    both = plain.best_first(np.vstack([children, parents]), np.append(costs, parent_costs))
    return [part[: len(costs)] for part in both]


_OWN_COSTS = "The elites must bring their own costs along."
_MINUS_ZERO = "With i = 0, children[-i] is the first row, the best child. The last is [-1 - i]."
ONLY_ELITES = "That keeps the best of both generations; only the elites may return."
exercise(
    "elitism", plain.elitism,
    (array([[2.0], [3], [4]]), array([2.0, 3, 4]), array([[1.0], [5], [6]]), array([1.0, 5, 6]), 1),
    two_generations,
    {
        _OWN_COSTS: _costs_left(plain.elitism),
        f"{_OWN_COSTS} Change costs wherever you change a row.": _costs_left(_elites_backwards),
        _MINUS_ZERO: _counted_from_zero,
        f"{_MINUS_ZERO} {_OWN_COSTS}": _costs_left(_counted_from_zero),
        "That replaces the best children; the worst are at the end.": _best_replaced,
        "With no elites, [:-elites] is [:0], which keeps nothing.":
            lambda *args: plain.elitism(*args) if args[-1] else (args[0][:0], args[1][:0]),
        ONLY_ELITES: _best_of_both,
    },
    read=_rows_with_costs,
)


# 07
def _interaction(f: Formula, x: np.ndarray, h: float) -> Any:
    return f(x + h) - f(x + array([h, 0])) - f(x + array([0, h])) + f(x)


exercise(
    "interaction", _interaction,
    (benchmark("f03", 2), array([1.0, 2]), 0.5),
    lambda r: (*_at_a_point(r, "f01", "f03", "f10", "f16"), real(r, 0.1, 1)),
    {
        "Subtract the two single moves from the joint one; do not divide by h.":
            lambda f, x, h: _interaction(f, x, h) / h**2,
    },
)


# 08
def _t(gaps: np.ndarray, ddof: int = 1) -> Any:
    return gaps.mean() / gaps.std(ddof=ddof) * np.sqrt(len(gaps))


exercise(
    "paired_t", lambda a, b: _t(a - b),
    (array([3.0, 5, 10]), array([2.0, 3, 7])),
    lambda r: tuple(r.uniform(0, 9, (2, whole(r, 3, 9))).round(2)),
    {
        "Use the sample standard deviation, ddof=1.": lambda a, b: _t(a - b, 0),
        "Divide the standard deviation by sqrt(n) to get the standard error.":
            lambda a, b: _t(a - b) / np.sqrt(len(a)),
    },
    1e-5,
)

# 09
exercise(
    "floor_for", lambda error, d: np.sqrt(error / d),
    (3e-5, 30), lambda r: (10.0 ** -whole(r, 0, 8), whole(r, 2, 50)),
    {"The error goes with the floor squared.": lambda error, d: error / d},
)

# 10
exercise(
    "penalized", lambda value, g, w: value + w * (np.maximum(g, 0) ** 2).sum(),
    (2.0, array([0.5, -3]), 100.0), lambda r: (real(r, -9, 9), table(r)[:, 0], real(r, 1, 99)),
    {
        "A negative g is satisfied, and costs nothing.": lambda v, g, w: v + w * (g**2).sum(),
        "Square each violation.": lambda v, g, w: v + w * np.maximum(g, 0).sum(),
        "Square the violations before adding them.":
            lambda v, g, w: v + w * np.maximum(g, 0).sum() ** 2,
    },
)
exercise(
    "steps_for", lambda bounds, share: share * np.ptp(bounds, axis=1),
    ([(0, 0.001), (-5e5, 5e5)], 0.01),
    lambda r: ([(x, x + real(r, 1, 99)) for x in table(r)[:, 0].tolist()], real(r, 0.01, 0.5)),
    {"Use the width, high - low.": lambda bounds, share: share * array(bounds)[:, 1]},
)

# 11
exercise(
    "literal_share", lambda copies, d: 1 - (1 - 1 / d) ** copies,
    (30, 30), lambda r: (whole(r, 1, 60), whole(r, 2, 40)),
    {
        "Two copies may land on the same variable.": lambda copies, d: copies / d,
        "That is the share left untouched.": lambda copies, d: (1 - 1 / d) ** copies,
    },
    1e-5,
)

# 15
exercise(
    "a12", lambda a, b: (np.sign(b - a[:, None]).mean() + 1) / 2,
    (array([1.0, 3]), array([2.0, 3, 4])),
    lambda r: tuple(r.integers(0, 6, whole(r, 2, 7)).astype(float) for _ in range(2)),
    {
        "A tie counts as half.": lambda a, b: (a[:, None] < b).mean(),
        "Lower is better.": lambda a, b: (np.sign(a[:, None] - b).mean() + 1) / 2,
    },
)

# 16
exercise(
    "sphere_error", lambda density, d: d / (2 * density**2),
    (10.0, 30), lambda r: (real(r, 1, 300), whole(r, 2, 50)),
    {
        "That is one variable's part; the sphere adds D of them.": lambda rho, d: 1 / (2 * rho**2),
        "That squares the mean miss. The mean of the square is twice as large.":
            lambda rho, d: d / (2 * rho) ** 2,
        "The mean miss is 1 / (2 * density), as offers come on both sides.":
            lambda rho, d: 2 * d / rho**2,
        "That uses density / 2 as the mean miss. It is 1 / (2 * density), with brackets.":
            lambda rho, d: d * rho**2 / 2,
        "The mean a is the mean miss, 1 / (2 * density).": lambda rho, d: 2 * d * rho**2,
        "The sphere adds the squares of the misses.": lambda rho, d: d / (2 * rho),
    },
)
