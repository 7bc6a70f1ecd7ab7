"""What every algorithm is: frozen settings, and a generator of generations."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import _checks
from .box import Box

Evaluate = Callable[[np.ndarray], np.ndarray]  # (points, D) -> (points,)

_SETTINGS_OF_0_4 = {  # frozen: never add to this
    "pop_size", "m_max", "max_immigration", "max_emigration", "mutation", "step_scale",
    "levy_alpha", "migration_rule", "mutation_rule", "rates", "blend", "fewest_species",
    "stretch_immigration", "probabilities", "boundary", "elites", "duplicates", "elite_replaces",
    "ties", "spared_duplicate", "opponents", "initial_step", "step_floor", "step_cap", "migration",
    "redraw_rate", "learning_rate",
}  # fmt: skip


class Generation(NamedTuple):
    """A population sorted best first, and the named arrays that led to it."""

    points: np.ndarray
    costs: np.ndarray
    details: Mapping[str, np.ndarray]


@dataclass(frozen=True, kw_only=True)
class Algorithm(ABC):
    """An algorithm's settings. A subclass adds its own, and says how to make the generations."""

    pop_size: int = 100  # NP

    def __post_init__(self) -> None:
        self._check("pop_size", _checks.whole_number, 2, _checks.MAX_POPULATION_VALUES)

    def __getstate__(self) -> dict[str, Any]:
        """The settings that are pickled, and that name a user's resumed runs.

        One that was added after version 0.4 is left out while it has its default value. So
        runs that were saved before it existed are still found.
        """
        ours = [
            kind for kind in type(self).__mro__ if kind.__module__.startswith(f"{__package__}.")
        ]
        defaults = {name: value for kind in ours[::-1] for name, value in vars(kind).items()}
        return {
            name: value
            for name, value in vars(self).items()
            if name in _SETTINGS_OF_0_4 or name not in defaults or value != defaults[name]
        }

    def _check(self, name: str, check: Callable[..., Any], *allowed: Any) -> None:
        # Stored in canonical form, so that pop_size=1e2 and pop_size=100 are equal settings.
        object.__setattr__(self, name, check(name, getattr(self, name), *allowed))

    def _first_population(self, box: Box, rng: np.random.Generator) -> np.ndarray:
        return box.sample(self.pop_size, rng)

    @abstractmethod
    def generations(
        self, evaluate: Evaluate, box: Box, rng: np.random.Generator
    ) -> Iterator[Generation]:
        """Yield the first population, then each later one, at NP evaluations apiece."""


def best_first(points: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sort a population by cost."""
    order = costs.argsort(kind="stable")  # ties fall the same way on every CPU
    return points.take(order, axis=0), costs[order]
