"""What one run leaves behind, and what many do."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Run(NamedTuple):
    """One run's best point, and its best value after each checkpoint."""

    x: np.ndarray
    history: np.ndarray
    start: int | None = None  # a checksum of the first population
    spent: int | None = None  # evaluations
    total: float = np.nan  # the sum of all finite values seen, where runs are compared; not saved
    worse_answer: float | None = None  # the cost of what an optimizer returned, if not the best


@dataclass(frozen=True, eq=False, repr=False)
class Runs:
    """The outcome of `repeat`. Row k of each array belongs to run k."""

    x: np.ndarray  # the best point
    curves: np.ndarray  # the best value so far, after each of the counts in `nfev`
    nfev: np.ndarray
    optimum: float | None
    spent: np.ndarray | None = None  # the evaluations really used; an optimizer may stop early

    @property
    def values(self) -> np.ndarray:
        """Each run's lowest cost."""
        return self.curves[:, -1]

    @property
    def error_curves(self) -> np.ndarray:
        """`curves` as errors, with a row for each run."""
        if self.optimum is None:
            raise ValueError(
                "Errors need the function's true minimum: pass optimum= to repeat(), "
                "or use .values and .curves."
            )
        return self.curves - self.optimum

    @property
    def errors(self) -> np.ndarray:
        """Each run's final error: its lowest cost, minus the optimum."""
        return self.error_curves[:, -1]

    def __repr__(self) -> str:
        spent = self.nfev[-1] if self.spent is None else round(self.spent.mean())
        return (
            f"<{len(self.values)} runs of {spent:,} evaluations: "
            f"best value {self.values.min():.4g}, median {np.median(self.values):.4g}>"
        )
