"""What the trials of random results share: whether counts fit chances, and draws come from rng."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy  # it loads scipy.stats only when a trial runs, which spares lesson 0 the wait

from ...algorithms._checks import describe
from ._calling import WrongError, call

Answer = Callable[..., Any]
UNLUCKY = 1e-6  # how rarely a right answer may fail one comparison


def require(condition: Any, otherwise: str) -> None:
    if not condition:
        raise WrongError(otherwise)


def try_out(answer: Answer, *args: Any, **keywords: Any) -> Any:
    return call(answer, answer.__name__, *args, **keywords)


def array_of(returned: Any, shape: tuple[int, ...]) -> np.ndarray:
    is_numbers = isinstance(returned, np.ndarray) and returned.dtype.kind in "iuf"
    if not is_numbers or returned.shape != shape:
        raise WrongError(f"Return a NumPy array of shape {shape}, not {describe(returned)}.")
    return np.asarray(returned)


def fits(counts: np.ndarray, chances: np.ndarray) -> bool:
    """Whether each row's counts could come from its chances."""
    low, high = scipy.stats.binom.interval(
        1 - UNLUCKY, counts.sum(-1, keepdims=True), chances.clip(0, 1)
    )
    return bool(((low <= counts) & (counts <= high)).all())


def independent(first: np.ndarray, second: np.ndarray) -> bool:
    table = scipy.stats.contingency.crosstab(first, second).count
    return bool(min(table.shape) < 2 or scipy.stats.chi2_contingency(table).pvalue > UNLUCKY / 100)


OWN_GENERATOR = (
    "Draw only from the rng that you are given. A generator made inside the function gives the "
    "same numbers in every generation, or numbers that no seed can repeat."
)


def require_only_rng(outcome: Callable[[np.random.Generator], Any]) -> tuple[Any, Any]:
    """Equal generators must give equal outcomes, and others not. Return two of the latter."""
    first, again, other = (outcome(np.random.default_rng(seed)) for seed in (11, 11, 12))
    require(np.array_equal(first, again) and not np.array_equal(first, other), OWN_GENERATOR)
    return first, other
