"""A method is what makes a run: one of our algorithms, or a user's optimizer function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from . import _checks
from .base import Algorithm
from .names import resolve


@dataclass(frozen=True)
class OwnOptimizer:
    """`function(func, bounds, max_nffes, rng, **settings)`; its lowest evaluation counts."""

    function: Callable[..., Any]
    settings: dict[str, Any]

    def __post_init__(self) -> None:
        if not _checks.accepts(self.function, None, None, None, None, **self.settings):
            form = ", ".join(["func", "bounds", "max_nffes", "rng", *self.settings])
            raise TypeError(f"The optimizer {self.name} must be a function of ({form}).")
        code = getattr(self.function, "__code__", None)
        if code and code.co_varnames[:1] == ("population",):
            raise TypeError(
                f"{self.name} takes a population, so it is one part, and not a whole optimizer. "
                f"Give it as a setting, such as {{'mine': {{'migrate': {self.name}}}}}."
            )

    @property
    def name(self) -> str:
        return _checks.name_of(self.function)


Method = Algorithm | OwnOptimizer


def choose_method(algorithm: Any, reading: str = "textbook", **settings: Any) -> Method:
    """Turn the `algorithm` argument and any further keywords into a method."""
    if isinstance(algorithm, OwnOptimizer):
        return algorithm
    if callable(algorithm) and not isinstance(algorithm, Algorithm):
        passed_on = {} if reading == "textbook" else {"reading": reading}
        return OwnOptimizer(algorithm, settings | passed_on)
    return resolve(algorithm, reading=reading, **settings)


def checkpoints(method: Method, max_nffes: Any, dimension: int) -> range:
    """The evaluation counts after which a run's best value is recorded."""
    if isinstance(method, Algorithm):
        size = method.pop_size
        return range(size, size * _checks.generations_within(max_nffes, size, dimension) + 1, size)
    budget = _checks.whole_number("max_nffes", max_nffes, 1, 100 * _checks.MAX_GENERATIONS)
    # An optimizer function has no generations: record it every 1% of the budget, or more often.
    stride = min(100, max(1, budget // 100))
    return range(budget % stride or stride, budget + 1, stride)
