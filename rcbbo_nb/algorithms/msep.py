"""Mixed-strategy EP (Dong, He, Huang and Hou, 2007), reconstructed.

The paper's abstract names the four operators. We could not read its body, so every rule and
constant marked "assumed" is ours, and none was fitted to the published results.
"""

from dataclasses import dataclass

import numpy as np

from . import _checks
from .base import Evaluate
from .box import Box, reflect
from .ep import Breeder, StepSizeEP, StepSizes, supply_of_moves

OPERATORS = ("gaussian", "cauchy", "levy", "single-point")
_SHRINK = np.exp(-1.01)  # assumed: the single-point step shrinks by this each generation,
_SMALLEST = 1e-4  # and starts again from half the box once it is below this
_PURE = np.eye(len(OPERATORS))  # row i: the mix that always picks operator i
_FORFEIT = (1 - _PURE) / (len(OPERATORS) - 1) - _PURE  # row i: take 1 from i, and share it out


def shift_mix(mix: np.ndarray, used: np.ndarray, won: np.ndarray, rate: float) -> np.ndarray:
    """Move each row of probabilities toward the operator it used if that won, else away.

    Assumed: a winner gains `rate` of what it lacks; a loser gives `rate` of what it has to
    the other operators in equal parts.
    """
    played = _PURE.take(used, axis=0)
    share = mix[np.arange(len(mix)), used, None]
    return mix + rate * np.where(won[:, None], played - mix, share * _FORFEIT.take(used, axis=0))


@dataclass(frozen=True, kw_only=True)
class MixedStrategyEP(StepSizeEP):
    """Each individual draws its operator from its own probabilities. Steps are as in CEP."""

    learning_rate: float = 1 / 3  # assumed

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("learning_rate", _checks.number_within, 0, 1)

    def _breeder(self, box: Box, rng: np.random.Generator, evaluate: Evaluate) -> Breeder:
        return _MixedStrategy(self, box, rng)


class _MixedStrategy:
    def __init__(self, settings: MixedStrategyEP, box: Box, rng: np.random.Generator) -> None:
        n = settings.pop_size
        self._rate = settings.learning_rate
        self._bounds = box.tiled(n)
        self._rng = rng
        self._moves = [supply_of_moves(kind, n, box.dimension, rng) for kind in OPERATORS[:-1]]
        self._steps = StepSizes(settings, box, rng)
        self._mix = np.full((n, len(OPERATORS)), 1 / len(OPERATORS))
        self._half_box = self._single_step = (box.high - box.low) / 2

    def breed(self, parents: np.ndarray) -> np.ndarray:
        rng = self._rng
        count, dimension = parents.shape
        # A roulette wheel for each individual: count the slices that its draw passes.
        self._used = (rng.random(count) >= self._mix.T[:-1].cumsum(axis=0)).sum(axis=0)
        moves = np.zeros(parents.shape)
        for number, supply in enumerate(self._moves):
            [rows] = (self._used == number).nonzero()
            moves[rows] = supply.take(len(rows))
        moves *= self._steps.parents

        [rows] = (self._used == OPERATORS.index("single-point")).nonzero()
        columns = (rng.random(len(rows)) * dimension).astype(np.intp)
        moves[rows, columns] = self._single_step[columns] * rng.standard_normal(len(rows))
        shrunk = self._single_step * _SHRINK
        self._single_step = np.where(shrunk < _SMALLEST, self._half_box, shrunk)
        return reflect(parents + moves, *self._bounds)

    def select(self, survivors: np.ndarray) -> dict[str, np.ndarray]:
        is_child, family = np.divmod(survivors, len(self._mix))
        self._mix = shift_mix(
            self._mix.take(family, axis=0), self._used[family], is_child == 1, self._rate
        )
        return {"steps": self._steps.select(survivors), "mix": self._mix}
