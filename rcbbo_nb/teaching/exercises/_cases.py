"""The exercises that have one right result. This file gives their solutions away.

Each gets a small case that is easy to follow by hand, and then seeded random ones.
"""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
from numpy import array
from scipy.special import ndtr

from ... import plain
from ...algorithms.rates import mutation_rates
from ...benchmarks import benchmark
from ...experiments._rank_tests import holm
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


def _real(rng: Rng, low: float, high: float) -> float:
    return round(rng.uniform(low, high), 2)


def _table(rng: Rng, columns: int = 4) -> np.ndarray:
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
exercise(
    "expected_mutations", lambda n, d, m: d * mutation_rates(n, m).sum(),
    (4, 10, 0.1), lambda r: (whole(r, 2, 99), whole(r, 2, 40), _real(r, 0.01, 1)),
    {
        "That is for one variable; each habitat has D of them.":
            lambda n, d, m: mutation_rates(n, m).sum(),
        "Eq. 4 lowers the rate of most habitats below m_max.": lambda n, d, m: n * d * m,
    },
)


# 02
def _wheel(rng: Rng) -> tuple[Any, ...]:
    mu = np.append(rng.integers(0, 5, whole(rng, 2, 6)), 1.0) / 8
    return rng.permutation(mu), whole(rng, 0, 999) / 1000 + 0.00043  # never on an edge


exercise(
    "spin", lambda mu, u: np.searchsorted(np.cumsum(mu) / mu.sum(), u, "right"),
    (array([3.0, 2, 1, 0]), 0.6), _wheel,
    {
        "Scale the wheel: the rates do not sum to 1.":
            lambda mu, u: np.searchsorted(np.cumsum(mu), u, "right"),
        "The slices are not equal: their sizes follow mu.": lambda mu, u: int(u * len(mu)),
    },
)


_SQUARE_FIRST = "Square before you take the minimum: -3 is below 1, but costs more."


def _ranked_on_sphere(points: np.ndarray) -> np.ndarray:
    return plain.best_first(points, (points**2).sum(axis=1))[0]


exercise(
    "best_reachable", lambda x: (_ranked_on_sphere(x)[:-1] ** 2).min(axis=0).sum(),
    (array([[1.0, 3], [-3, 2], [0, 9]]),), lambda r: (_ranked_on_sphere(_table(r)),),
    {
        "The worst habitat never gives, so its values cannot be reached.":
            lambda x: (x**2).min(axis=0).sum(),
        "That is the best habitat; migration can combine variables of several.":
            lambda x: (x**2).sum(axis=1).min(),
        _SQUARE_FIRST: lambda x: (x[:-1].min(axis=0) ** 2).sum(),
        f"{_SQUARE_FIRST} And leave out the worst habitat, which never gives.":
            lambda x: (x.min(axis=0) ** 2).sum(),
        f"{_SQUARE_FIRST} Then add the columns up.": lambda x: x[:-1].min(axis=0) ** 2,
        f"{_SQUARE_FIRST} Then add the columns up, without the worst habitat, which never gives.":
            lambda x: x.min(axis=0) ** 2,
        "Those are the columns' costs; add them up.": lambda x: (x[:-1] ** 2).min(axis=0),
    },
)

# 03
exercise(
    "chance_of_improving", lambda d, sigma: ndtr(2 * d / sigma) - 0.5,
    (1.0, 2.0), lambda r: (_real(r, 0.05, 3), _real(r, 0.2, 5)),
    {
        "A step of up to twice the distance still ends nearer than it began.":
            lambda d, sigma: ndtr(d / sigma) - 0.5,
        "Only steps toward the optimum can help.": lambda d, sigma: 2 * ndtr(2 * d / sigma) - 1,
        "That is the chance of a step shorter than d. But the step starts at d, not at the "
        "optimum: to end between -d and d, it must lie between -2d and 0.":
            lambda d, sigma: 2 * ndtr(d / sigma) - 1,
        "That includes the steps away from the optimum, which are half of all.":
            lambda d, sigma: ndtr(2 * d / sigma),
    },
    1e-4,
)
exercise(
    "break_even_width", lambda sigma: sigma * np.sqrt(2 * np.pi),
    (1.0,), lambda r: (_real(r, 0.1, 20),),
    {
        "Use the density's height at 0, 1 / (sigma sqrt(2 pi)).": lambda sigma: sigma,
        "The width is proportional to sigma, not to its square.":
            lambda sigma: sigma**2 * np.sqrt(2 * np.pi),
        "That is the step's density at 0. A redraw's is 1 / width, so turn it over.":
            lambda sigma: 1 / (sigma * np.sqrt(2 * np.pi)),
        "A wider step has a lower density, and so matches a wider range: multiply by sigma.":
            lambda sigma: np.sqrt(2 * np.pi) / sigma,
        "That is half the width. A redraw's density is 1 / width, from one bound to the other.":
            lambda sigma: sigma * np.sqrt(np.pi / 2),
        "The interval that helps, 2d, is the same for both, so no factor of 2 is left.":
            lambda sigma: 2 * sigma * np.sqrt(2 * np.pi),
        "The density has the square root of 2 pi.": lambda sigma: sigma * 2 * np.pi,
        "Sigma stands outside the square root.": lambda sigma: np.sqrt(2 * np.pi * sigma),
    },
    1e-3,
)

# 04
exercise(
    "cauchy_tail", lambda x, t: 2 / np.pi * np.arctan(t / x),
    (1.0, 1.0), lambda r: (_real(r, 0.1, 30), _real(r, 0.1, 5)),
    {
        "Count both tails: a step can be long in either direction.":
            lambda x, t: np.arctan(t / x) / np.pi,
        "That is the chance of a shorter step.": lambda x, t: 2 / np.pi * np.arctan(x / t),
    },
    1e-4,
)


def _mirror(x: Any, low: Any, high: Any) -> Any:
    return np.where(x < low, 2 * low - x, np.where(x > high, 2 * high - x, x))


def strays(rng: Rng) -> tuple[Any, ...]:
    x = _table(rng)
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
exercise(
    "scale_of_sum", lambda n, alpha: n ** (1 / alpha),
    (16, 2.0), lambda r: (whole(r, 2, 99), _real(r, 0.5, 2)),
    {
        "The exponent is 1 / alpha.": lambda n, alpha: n**alpha,
        "That is gamma; take its alpha-th root.": lambda n, alpha: n,
        "The square root is right only at alpha = 2.": lambda n, alpha: n**0.5,
    },
)


def _slope(lengths: np.ndarray, near: float, far: float) -> Any:
    return np.log((lengths > far).sum() / (lengths > near).sum()) / np.log(far / near)


exercise(
    "tail_exponent", lambda steps, near, far: -_slope(np.abs(steps), near, far),
    (array([2.0, -3, 5, 20, -0.5]), 1.0, 10.0),
    lambda r: (np.append(r.standard_cauchy(99), 50), _real(r, 1, 3), _real(r, 5, 20)),
    {
        "That is the slope; alpha is its negative.": lambda s, a, b: _slope(np.abs(s), a, b),
        "Count steps in either direction.": lambda s, a, b: -_slope(s, a, b),
    },
    1e-4,
)


# 07
def _rastrigin(x: np.ndarray) -> np.ndarray:
    return np.asarray(benchmark("f09", x.shape[1])(x))


def _interaction(f: Formula, x: np.ndarray, h: float) -> Any:
    return f(x + h) - f(x + array([h, 0])) - f(x + array([0, h])) + f(x)


exercise(
    "my_rastrigin", _rastrigin, (array([[0.0, 0], [1, 2], [0.5, 0]]),), lambda r: (_table(r),),
    {
        "Add 10 for every variable, not once.": lambda x: _rastrigin(x) - 10 * (x.shape[1] - 1),
        "Sum along axis=1, to get one value a row.": lambda x: _rastrigin(x).sum(),
    },
)
exercise(
    "interaction", _interaction,
    (benchmark("f03", 2), array([1.0, 2]), 0.5),
    lambda r: (*_at_a_point(r, "f01", "f03", "f10", "f16"), _real(r, 0.1, 1)),
    {
        "Subtract the two single moves from the joint one; do not divide by h.":
            lambda f, x, h: _interaction(f, x, h) / h**2,
    },
)


# 08
def _t(gaps: np.ndarray, ddof: int = 1) -> Any:
    return gaps.mean() / gaps.std(ddof=ddof) * np.sqrt(len(gaps))


def _passes(p: np.ndarray, level: float) -> np.ndarray:
    return p <= level / (len(p) - p.argsort().argsort())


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
exercise(
    "holm", lambda p, level: holm(p) <= level,
    (array([0.04, 0.01, 0.02]), 0.05),
    lambda r: (r.uniform(0, 0.06, whole(r, 2, 6)), _real(r, 0.03, 0.1)),
    {
        "That is Bonferroni; Holm's divisor falls by one at each step.":
            lambda p, level: p <= level / len(p),
        "Stop at the first p-value that fails.": _passes,
        "Return the answers in the order of the input.": lambda p, level: holm(np.sort(p)) <= level,
    },
)

# 09
exercise(
    "expected_wins", lambda rank, n, q: q * (n - rank + 1) / n,
    (1, 20, 10), lambda r: (whole(r, 1, 8), whole(r, 8, 99), whole(r, 1, 20)),
    {"Meeting yourself is a tie, and a tie counts as a win.": lambda k, n, q: q * (n - k) / n},
)
exercise(
    "floor_for", lambda error, d: np.sqrt(error / d),
    (3e-5, 30), lambda r: (10.0 ** -whole(r, 0, 8), whole(r, 2, 50)),
    {"The error goes with the floor squared.": lambda error, d: error / d},
)

# 10
exercise(
    "penalized", lambda value, g, w: value + w * (np.maximum(g, 0) ** 2).sum(),
    (2.0, array([0.5, -3]), 100.0), lambda r: (_real(r, -9, 9), _table(r)[:, 0], _real(r, 1, 99)),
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
    lambda r: ([(x, x + _real(r, 1, 99)) for x in _table(r)[:, 0].tolist()], _real(r, 0.01, 0.5)),
    {"Use the width, high - low.": lambda bounds, share: share * array(bounds)[:, 1]},
)


# 11
def _around(text: str, digits: float) -> np.ndarray:
    return float(text) + array([-digits, digits]) * 10.0 ** -len(text.partition(".")[2])


exercise(
    "printed_interval", lambda text: _around(text, 0.5),
    ("-1.03",), lambda r: (f"{_real(r, -9, 9):.{whole(r, 1, 4)}f}",),
    {
        "Rounding moves a number by at most half a digit.": lambda text: _around(text, 1),
        "A trailing zero is a digit; count in the text.": lambda t: _around(str(float(t)), 0.5),
    },
    1e-9,
)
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
    (10.0, 30), lambda r: (_real(r, 1, 300), whole(r, 2, 50)),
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
