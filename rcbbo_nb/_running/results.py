"""What one run leaves behind, and what many do."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Run(NamedTuple):
    x: np.ndarray
    history: np.ndarray
    start: int | None = None  # a checksum of the first population; not saved
    total: float = np.nan  # the sum of all finite values seen, where runs are compared; not saved


@dataclass(frozen=True, eq=False, repr=False)
class Runs:
    """The outcome of `repeat`. Row k of each array belongs to run k."""

    x: np.ndarray  # the best point
    curves: np.ndarray  # the best value so far, after each of the counts in `nfev`
    nfev: np.ndarray
    optimum: float | None

    @property
    def values(self) -> np.ndarray:
        return self.curves[:, -1]

    @property
    def error_curves(self) -> np.ndarray:
        if self.optimum is None:
            raise ValueError(
                "Errors need the function's true minimum: pass optimum= to repeat(), "
                "or use .values and .curves."
            )
        return self.curves - self.optimum

    @property
    def errors(self) -> np.ndarray:
        return self.error_curves[:, -1]

    def __repr__(self) -> str:
        return (
            f"<{len(self.values)} runs of {self.nfev[-1]:,} evaluations: "
            f"best value {self.values.min():.4g}, median {np.median(self.values):.4g}>"
        )
