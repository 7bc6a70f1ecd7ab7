"""Random numbers are drawn many generations ahead, since each NumPy call has a fixed cost.

How far ahead we draw sets the order of the draws, and so **it decides what a seed gives**. The
numbers here, and the `rows` of every `Supply`, are frozen. See CONTRIBUTING.md.
"""

from collections.abc import Callable

import numpy as np


def generations_ahead(values_each: int) -> int:
    """How many generations to draw for at once. Changing these numbers changes every run."""
    return min(max(48_000 // values_each, 1), 64)


class Supply:
    """Hands out the rows of `draw(rows)` a few at a time, and draws again when short."""

    def __init__(self, draw: Callable[[int], np.ndarray], rows: int) -> None:
        self._draw = draw
        self._rows = rows
        self._stock = draw(0)

    def take(self, count: int) -> np.ndarray:
        """Return the next `count` rows. If too few are left, drop those, and draw a new stock."""
        if count > len(self._stock):
            self._stock = self._draw(max(count, self._rows))
        taken, self._stock = self._stock[:count], self._stock[count:]
        return taken
