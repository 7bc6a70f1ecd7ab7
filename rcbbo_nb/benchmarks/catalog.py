"""Each benchmark's box, optimum and budget. docs/replication.md explains the choices."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from .._paths import DATA, damaged
from ..algorithms import _checks
from . import formulas
from ._paper import IN_TABLE_2
from .formulas import Formula

# name: title, formula, half-width of the box, each coordinate of the minimum, budget
_ANY_DIMENSION: dict[str, tuple[str, Formula, float, float, int]] = {
    "f01": ("Sphere", formulas.sphere, 100, 0, 150_000),
    "f02": ("Schwefel 2.22", formulas.schwefel_2_22, 10, 0, 200_000),
    "f03": ("Schwefel 1.2", formulas.schwefel_1_2, 100, 0, 500_000),
    "f04": ("Schwefel 2.21", formulas.schwefel_2_21, 100, 0, 500_000),
    "f05": ("Rosenbrock", formulas.rosenbrock, 30, 1, 500_000),
    "f06": ("Step", formulas.step, 100, 0, 150_000),
    "f07": ("Noisy quartic", formulas.quartic, 1.28, 0, 300_000),
    "f08": ("Schwefel 2.26", formulas.schwefel_2_26, 500, 420.96874636, 300_000),
    "f09": ("Rastrigin", formulas.rastrigin, 5.12, 0, 300_000),
    "f10": ("Ackley", formulas.ackley, 32, 0, 150_000),
    "f11": ("Griewank", formulas.griewank, 600, 0, 200_000),
    "f12": ("Penalized 1", formulas.penalized_1, 50, -1, 150_000),
    "f13": ("Penalized 2", formulas.penalized_2, 50, 1, 150_000),
}

# name: title, formula, bounds, budget
_LOW_DIMENSION: dict[str, tuple[str, Formula, list[Any], int]] = {
    "f14": ("Shekel's foxholes", formulas.foxholes, [(-65.536, 65.536)] * 2, 10_000),
    "f15": ("Kowalik", formulas.kowalik, [(-5, 5)] * 4, 100_000),
    "f16": ("Six-hump camel", formulas.six_hump_camel, [(-5, 5)] * 2, 10_000),
    "f17": ("Branin", formulas.branin, [(-5, 10), (0, 15)], 10_000),
    "f18": ("Goldstein-Price", formulas.goldstein_price, [(-2, 2)] * 2, 10_000),
    "f19": ("Hartmann 3", formulas.hartmann, [(0, 1)] * 3, 10_000),
    "f20": ("Hartmann 6", formulas.hartmann, [(0, 1)] * 6, 20_000),
    "f21": ("Shekel 5", partial(formulas.shekel, wells=5), [(0, 10)] * 4, 10_000),
    "f22": ("Shekel 7", partial(formulas.shekel, wells=7), [(0, 10)] * 4, 10_000),
    "f23": ("Shekel 10", partial(formulas.shekel, wells=10), [(0, 10)] * 4, 10_000),
}
# Nine decimals in x give the value at the minimum to machine precision.
_MINIMA: dict[str, list[float]] = {
    "f14": [-31.978334836, -31.978334837],
    "f15": [0.192833453, 0.190836239, 0.123117296, 0.135765990],
    "f16": [0.089842013, -0.712656403],
    "f17": [np.pi, 2.275],
    "f18": [0, -1],
    "f19": [0.114614339, 0.555648850, 0.852546954],
    "f20": [0.201707618, 0.146780946, 0.476744851, 0.275342391, 0.311651875, 0.657275164],
    "f21": [4.000037153, 4.000133277, 4.000037153, 4.000133277],
    "f22": [4.000572916, 4.000689366, 3.999489709, 3.999606159],
    "f23": [4.000746532, 4.000592934, 3.999663398, 3.999509801],
}

# name: base formula (which also names its data files), half-width of the box, bias
_ROTATED: dict[str, tuple[Formula, float, float]] = {
    "F03": (formulas.elliptic, 100, -450),
    "F07": (formulas.griewank, 600, -180),
    "F08": (formulas.ackley, 32, -140),
    "F10": (formulas.rastrigin, 5, -330),
}

NAMES = IN_TABLE_2  # released notebooks look each of these up in that table
_KNOWN = (*_ANY_DIMENSION, *_LOW_DIMENSION, *_ROTATED)


@dataclass(frozen=True, eq=False, repr=False)
class Benchmark:
    """A test function. Call it on one point for its cost, or on an array of shape (points, D).

    `bounds` has a (low, high) row for each of its `dimension` variables. Its lowest cost is
    `optimum`, at the point `x_optimum`. `max_nffes` is the paper's budget for it.
    """

    name: str
    title: str
    formula: Formula  # without noise
    bounds: np.ndarray  # shape (D, 2)
    x_optimum: np.ndarray
    max_nffes: int
    noisy: bool = False
    variant: str = "textbook"

    @property
    def dimension(self) -> int:
        """The number of variables, D."""
        return len(self.bounds)

    @property
    def optimum(self) -> float:
        """The lowest value, without noise."""
        return float(self.formula(self.x_optimum[None])[0])

    def __call__(self, x: Any, rng: np.random.Generator | int | None = None) -> Any:
        """`rng` seeds f07's noise; the other functions ignore it."""
        points = np.asarray(x, dtype=float, order="C")
        if points.ndim not in (1, 2) or points.shape[-1] != self.dimension:
            raise ValueError(
                f"{self.name} takes shape ({self.dimension},) or (points, {self.dimension}), "
                f"not {points.shape}."
            )
        values = self._values(np.atleast_2d(points), rng)
        return float(values[0]) if points.ndim == 1 else values

    def _values(self, points: np.ndarray, rng: np.random.Generator | int | None) -> np.ndarray:
        values = self.formula(points)
        return values + np.random.default_rng(rng).random(len(points)) if self.noisy else values

    def _for_run(self, dimension: int, rng: np.random.Generator) -> Callable[..., np.ndarray]:
        """What `minimize` calls in place of this object."""
        if dimension != self.dimension:
            raise ValueError(
                f"bounds has {dimension} variables but this {self.name} has {self.dimension}. "
                f"Use its .bounds, or benchmark({self.name!r}, dimension={dimension})."
            )
        return lambda points: self._values(points, rng)

    def __repr__(self) -> str:
        return f"<{self.name} {self.title}, D = {self.dimension}>"


def benchmark(name: str, dimension: int | None = None, *, variant: str = "textbook") -> Benchmark:
    """Return one of the paper's test functions, as a `Benchmark`.

    >>> from rcbbo_nb import benchmark
    >>> f = benchmark("f01", dimension=2)
    >>> f([3, 4]), f.optimum, f.bounds.tolist()
    (25.0, 0.0, [[-100.0, 100.0], [-100.0, 100.0]])

    name: one of BENCHMARKS, such as "f09". Letter case matters: f03 and F03 are not the same.
    dimension: the number of variables; by default the paper's. f14 to f23 have only that one.
    variant: "authors" gives the function as the authors' program has it. Only f13 differs.
    """
    _checks.one_of("The benchmark's name (letter case matters)", name, _KNOWN)
    _checks.one_of("variant", variant, ["textbook", "authors"])
    if name in _ANY_DIMENSION:
        size = _checks.whole_number("dimension", 30 if dimension is None else dimension, 1, 1e6)
        return _authors_f13(size) if (name, variant) == ("f13", "authors") else _build(name, size)
    allowed = (10, 2, 30, 50) if name in _ROTATED else (len(_MINIMA[name]),)
    if dimension is not None and dimension not in allowed:
        choices = " or ".join(map(str, sorted(allowed)))
        raise ValueError(f"dimension must be {choices} for {name}, not {dimension!r}.")
    return _build(name, int(dimension or allowed[0]))


@cache
def _build(name: str, dimension: int) -> Benchmark:
    x_optimum: Any
    if name in _ANY_DIMENSION:
        title, formula, half, coordinate, budget = _ANY_DIMENSION[name]
        bounds = [(-half, half)] * dimension
        x_optimum = [coordinate] * dimension
    elif name in _LOW_DIMENSION:
        title, formula, bounds, budget = _LOW_DIMENSION[name]
        x_optimum = _MINIMA[name]
    else:
        base, half, bias = _ROTATED[name]
        x_optimum = _cec_data(f"{base.__name__}_shift")[:dimension]
        if name == "F08":
            x_optimum[::2] = -32  # CEC 2005 puts this minimum on the edge of the box
        matrix = _cec_data(f"{base.__name__}_matrix{dimension}")
        formula = partial(
            formulas.shifted_rotated, base=base, shift=x_optimum, matrix=matrix, bias=bias
        )
        title = f"Rotated {base.__name__.capitalize()}"
        budget = 100_000
        bounds = [(-half, half)] * dimension
    return Benchmark(
        name, title, formula, _frozen(bounds), _frozen(x_optimum), budget, noisy=name == "f07"
    )


@cache
def _authors_f13(dimension: int) -> Benchmark:
    formula = partial(formulas.penalized_2, depth=10)
    title = "Penalized 2 (authors')"
    return replace(_build("f13", dimension), title=title, formula=formula, variant="authors")


def _cec_data(stem: str) -> np.ndarray:
    path = DATA / "cec2005" / f"{stem}.csv"
    try:
        return np.loadtxt(path, delimiter=",", encoding="utf-8-sig")
    except (ValueError, OSError) as error:
        raise damaged(path, error) from None


def _frozen(values: Any) -> np.ndarray:
    array = np.array(values, dtype=float)
    array.flags.writeable = False  # every caller shares one Benchmark
    return array
