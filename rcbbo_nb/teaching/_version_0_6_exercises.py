"""The exercises that only notebooks up to version 0.6 have. `check` must still know them."""

from typing import Any

import numpy as np
from numpy import array
from scipy.special import ndtr

from .. import plain
from ..algorithms.rates import mutation_rates
from ..benchmarks import benchmark
from ..experiments._rank_tests import holm
from .exercises._cases import Rng, exercise, real, table, whole

_SQUARE_FIRST = "Square before you take the minimum: -3 is below 1, but costs more."


def _wheel(rng: Rng) -> tuple[Any, ...]:
    mu = np.append(rng.integers(0, 5, whole(rng, 2, 6)), 1.0) / 8
    return rng.permutation(mu), whole(rng, 0, 999) / 1000 + 0.00043  # never on an edge


def _ranked_on_sphere(points: np.ndarray) -> np.ndarray:
    return plain.best_first(points, (points**2).sum(axis=1))[0]


def _slope(lengths: np.ndarray, near: float, far: float) -> Any:
    return np.log((lengths > far).sum() / (lengths > near).sum()) / np.log(far / near)


def _rastrigin(x: np.ndarray) -> np.ndarray:
    return np.asarray(benchmark("f09", x.shape[1])(x))


def _passes(p: np.ndarray, level: float) -> np.ndarray:
    return p <= level / (len(p) - p.argsort().argsort())


def _around(text: str, digits: float) -> np.ndarray:
    return float(text) + array([-digits, digits]) * 10.0 ** -len(text.partition(".")[2])


# fmt: off
exercise(
    "expected_mutations", lambda n, d, m: d * mutation_rates(n, m).sum(),
    (4, 10, 0.1), lambda r: (whole(r, 2, 99), whole(r, 2, 40), real(r, 0.01, 1)),
    {
        "That is for one variable; each habitat has D of them.":
            lambda n, d, m: mutation_rates(n, m).sum(),
        "Eq. 4 lowers the rate of most habitats below m_max.": lambda n, d, m: n * d * m,
    },
)
exercise(
    "spin", lambda mu, u: np.searchsorted(np.cumsum(mu) / mu.sum(), u, "right"),
    (array([3.0, 2, 1, 0]), 0.6), _wheel,
    {
        "Scale the wheel: the rates do not sum to 1.":
            lambda mu, u: np.searchsorted(np.cumsum(mu), u, "right"),
        "The slices are not equal: their sizes follow mu.": lambda mu, u: int(u * len(mu)),
    },
)
exercise(
    "best_reachable", lambda x: (_ranked_on_sphere(x)[:-1] ** 2).min(axis=0).sum(),
    (array([[1.0, 3], [-3, 2], [0, 9]]),), lambda r: (_ranked_on_sphere(table(r)),),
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
exercise(
    "chance_of_improving", lambda d, sigma: ndtr(2 * d / sigma) - 0.5,
    (1.0, 2.0), lambda r: (real(r, 0.05, 3), real(r, 0.2, 5)),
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
    (1.0,), lambda r: (real(r, 0.1, 20),),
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
exercise(
    "cauchy_tail", lambda x, t: 2 / np.pi * np.arctan(t / x),
    (1.0, 1.0), lambda r: (real(r, 0.1, 30), real(r, 0.1, 5)),
    {
        "Count both tails: a step can be long in either direction.":
            lambda x, t: np.arctan(t / x) / np.pi,
        "That is the chance of a shorter step.": lambda x, t: 2 / np.pi * np.arctan(x / t),
    },
    1e-4,
)
exercise(
    "scale_of_sum", lambda n, alpha: n ** (1 / alpha),
    (16, 2.0), lambda r: (whole(r, 2, 99), real(r, 0.5, 2)),
    {
        "The exponent is 1 / alpha.": lambda n, alpha: n**alpha,
        "That is gamma; take its alpha-th root.": lambda n, alpha: n,
        "The square root is right only at alpha = 2.": lambda n, alpha: n**0.5,
    },
)
exercise(
    "tail_exponent", lambda steps, near, far: -_slope(np.abs(steps), near, far),
    (array([2.0, -3, 5, 20, -0.5]), 1.0, 10.0),
    lambda r: (np.append(r.standard_cauchy(99), 50), real(r, 1, 3), real(r, 5, 20)),
    {
        "That is the slope; alpha is its negative.": lambda s, a, b: _slope(np.abs(s), a, b),
        "Count steps in either direction.": lambda s, a, b: -_slope(s, a, b),
    },
    1e-4,
)
exercise(
    "my_rastrigin", _rastrigin, (array([[0.0, 0], [1, 2], [0.5, 0]]),), lambda r: (table(r),),
    {
        "Add 10 for every variable, not once.": lambda x: _rastrigin(x) - 10 * (x.shape[1] - 1),
        "Sum along axis=1, to get one value a row.": lambda x: _rastrigin(x).sum(),
    },
)
exercise(
    "holm", lambda p, level: holm(p) <= level,
    (array([0.04, 0.01, 0.02]), 0.05),
    lambda r: (r.uniform(0, 0.06, whole(r, 2, 6)), real(r, 0.03, 0.1)),
    {
        "That is Bonferroni; Holm's divisor falls by one at each step.":
            lambda p, level: p <= level / len(p),
        "Stop at the first p-value that fails.": _passes,
        "Return the answers in the order of the input.": lambda p, level: holm(np.sort(p)) <= level,
    },
)
exercise(
    "expected_wins", lambda rank, n, q: q * (n - rank + 1) / n,
    (1, 20, 10), lambda r: (whole(r, 1, 8), whole(r, 8, 99), whole(r, 1, 20)),
    {"Meeting yourself is a tie, and a tie counts as a win.": lambda k, n, q: q * (n - k) / n},
)
exercise(
    "printed_interval", lambda text: _around(text, 0.5),
    ("-1.03",), lambda r: (f"{real(r, -9, 9):.{whole(r, 1, 4)}f}",),
    {
        "Rounding moves a number by at most half a digit.": lambda text: _around(text, 1),
        "A trailing zero is a digit; count in the text.": lambda t: _around(str(float(t)), 0.5),
    },
    1e-9,
)
