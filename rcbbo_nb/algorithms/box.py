"""The search box: drawing points in it (Eq. 11) and keeping them there (Eq. 12)."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from ._checks import MAX_POPULATION_VALUES

_LARGEST_BOUND = 1e300  # leaves room to compute twice the width
_FROM_CORNERS = " If you have (lower, upper), write bounds=list(zip(lower, upper))."


class Box(NamedTuple):
    """The search space: a lower and an upper bound for each variable."""

    low: np.ndarray
    high: np.ndarray

    @property
    def dimension(self) -> int:
        """The number of variables, D."""
        return len(self.low)

    def tiled(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The bounds in the shape of a population, which NumPy compares fastest."""
        return np.tile(self.low, (count, 1)), np.tile(self.high, (count, 1))

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Draw `count` points uniformly."""
        return self.low + rng.random((count, self.dimension)) * (self.high - self.low)  # Eq. 11

    def redraw(self, columns: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draw one uniform value for each of the variables numbered in `columns`."""
        low, high = self.low[columns], self.high[columns]
        return low + rng.random(len(columns)) * (high - low)  # Eq. 11


def reflect(x: np.ndarray, low: Any, high: Any) -> np.ndarray:
    """Mirror values at the bounds (Eq. 12), as many times as it takes to get inside."""
    [outside] = (~((low <= x) & (x <= high))).ravel().nonzero()
    if not len(outside):
        return x
    if np.shape(low) != x.shape:
        x, low, high = np.broadcast_arrays(x, low, high)
    reflected = x.astype(float, order="C")
    reflected.ravel()[outside] = _fold(x.take(outside), low.take(outside), high.take(outside))
    return reflected


@np.errstate(all="ignore")
def _fold(x: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Any number of reflections at once: the path between the walls is a triangle wave."""
    trip = 2 * (high - low)  # to the far wall and back
    trips = (x - low) / trip
    # fmin removes rounding past the wall, and the NaN of a fixed variable or an infinite step.
    return np.fmin(low + trip * np.abs(trips - np.rint(trips)), high)


def as_box(bounds: Any) -> Box:
    """Read (low, high) pairs, a (D, 2) array, or any object with `lb` and `ub`."""
    if isinstance(bounds, Box):
        return bounds
    wanted = "bounds must hold one (low, high) pair of numbers per variable, like [(-5, 5)] * 3"
    try:
        if corners := hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        pairs = np.asarray(bounds if hasattr(bounds, "__len__") else list(bounds))
        if pairs.dtype.kind not in "iufO":
            raise TypeError
        if pairs.size <= MAX_POPULATION_VALUES:
            pairs = pairs.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{wanted}; got {bounds!r:.80}.") from None
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        hint = _FROM_CORNERS if pairs.ndim == 2 and len(pairs) == 2 else ""
        raise ValueError(f"{wanted}; got shape {pairs.shape}.{hint}")
    if pairs.size > MAX_POPULATION_VALUES:
        raise ValueError(f"bounds may have at most {MAX_POPULATION_VALUES // 2:,} variables.")
    low, high = pairs.T.copy()
    # With two variables, a mistaken (lower, upper) has the same shape as two (low, high) pairs.
    may_be_corners = (
        not corners and len(pairs) == 2 and (pairs[0] < pairs[1]).all() and high[0] != low[1]
    )
    for faulty, rule in [
        (~(np.abs(pairs) <= _LARGEST_BOUND).all(axis=1), "be finite (within +-1e300)"),
        (low > high, "have low <= high"),
    ]:
        if faulty.any():
            j = faulty.argmax()
            hint = _FROM_CORNERS if may_be_corners else ""
            raise ValueError(
                f"bounds must {rule}, but bounds[{j}] is ({low[j]:g}, {high[j]:g}).{hint}"
            )
    if may_be_corners:
        _question_corners(bounds, pairs)
    return Box(low, high)


def _question_corners(bounds: Any, pairs: np.ndarray) -> None:
    """Refuse or question bounds that look like (lower, upper): a tuple of lists, or no room."""
    fixed = pairs[:, 0] == pairs[:, 1]
    first, second = (f"from {low:g} to {high:g}" for low, high in pairs)
    read = f"bounds is read as one (low, high) pair per variable: x[0] {first}, and x[1] {second}."
    in_a_tuple = isinstance(bounds, tuple)
    of_tuples = isinstance(bounds, list | tuple) and isinstance(bounds[0], tuple)
    if fixed.all() and in_a_tuple:
        raise ValueError(f"{read} That leaves nothing to search.{_FROM_CORNERS}")
    as_documented = of_tuples and not in_a_tuple
    if fixed.all() or (fixed.any() and not as_documented) or (in_a_tuple and not of_tuples):
        warnings.warn(
            f"{read}{_FROM_CORNERS} If you do mean this, pass scipy.optimize.Bounds(lower, upper).",
            stacklevel=4,
        )
