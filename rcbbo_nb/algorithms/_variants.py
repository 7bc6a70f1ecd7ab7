"""Operators that only a changed setting uses: blending, and the rules of the authors' program."""

from collections.abc import Iterable

import numpy as np

from .base import Generation
from .box import Box
from .mutation import set_sites


def blended(own: np.ndarray, migrated: np.ndarray, alpha: float) -> np.ndarray:
    """alpha of a variable's own value, and the rest from its source."""
    mixed = migrated + alpha * (own - migrated)
    return mixed.clip(np.minimum(own, migrated), np.maximum(own, migrated))  # against rounding


def step_or_redraw(
    points: np.ndarray, sites: np.ndarray, steps: np.ndarray, box: Box, rng: np.random.Generator
) -> np.ndarray:
    """As `step_sites`, but a variable that leaves the box is redrawn uniformly."""
    columns = sites % box.dimension
    moved = points.ravel()[sites] + steps
    return set_sites(points, sites, redraw_outside(moved, columns, box, rng))


def redraw_outside(
    values: np.ndarray, columns: np.ndarray, box: Box, rng: np.random.Generator
) -> np.ndarray:
    """Redraw, in place, the values that are out of bounds. `columns` has each one's variable."""
    outside = (~((box.low[columns] <= values) & (values <= box.high[columns]))).nonzero()
    if len(outside[0]):
        values[outside] = box.redraw(columns[outside], rng)
    return values


def replace_chosen(
    points: np.ndarray, costs: np.ndarray, previous: Generation, chosen: Iterable[int]
) -> tuple[np.ndarray, np.ndarray]:
    """Put the best of `previous` in the `chosen` rows, sparing any row that is better."""
    points, costs = points.copy(), costs.copy()
    for elite, row in enumerate(chosen):
        if previous.costs[elite] <= costs[row]:
            points[row], costs[row] = previous.points[elite], previous.costs[elite]
    return points, costs


class Ranking:
    """Sorts one run's populations, best first. Equal costs keep their order, or fall at random.

    The authors' program ranks habitats without moving them in memory. We do sort the rows, so
    where that matters, `places` remembers where each would be stored there.
    """

    def __init__(self, size: int, ties: str, spared: str, rng: np.random.Generator) -> None:
        self._luck = rng.random if ties == "random" else None
        self.places = np.arange(size) if spared == "first-stored" else None

    def sort(self, points: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        tiebreak = self._luck(len(costs)) if self._luck else self.places
        order = costs.argsort(kind="stable") if tiebreak is None else np.lexsort((tiebreak, costs))
        if self.places is not None:
            self.places = self.places[order]
        return points.take(order, axis=0), costs[order]
