"""The curves of Fig. 1, the paper's and ours, for both their comparison and their pictures."""

from typing import Any

import numpy as np
import pandas as pd

from .._paths import DATA
from .._running.files import read_shipped
from ..benchmarks import benchmark
from .designs import Cell
from .study import CHECKPOINTS, Study, checkpoint_generations, job_for

PLOTTED_AS_VALUES = ("f18", "f21")
BAND = (5, 95)  # percentiles of single runs


def paper_curves() -> dict[Any, pd.DataFrame]:
    """Fig. 1's points, by function and algorithm.

    `y` is as plotted: a value on f18 and f21, and otherwise an error.
    """
    rows = read_shipped(DATA / "published" / "figure1.csv", ["function", "algorithm", "nffes", "y"])
    offset = [benchmark(f).optimum if f in PLOTTED_AS_VALUES else 0 for f in rows["function"]]
    return dict(list(rows.assign(error=rows["y"] - offset).groupby(["function", "algorithm"])))


def our_curves(study: Study, cell: Cell) -> tuple[np.ndarray, np.ndarray]:
    """The evaluations at each checkpoint, and each run's error there."""
    rows = (study.frame["function"] == cell.function) & (study.frame["algorithm"] == cell.label)
    nfev = np.array(job_for(cell, study.seed).checkpoints)[checkpoint_generations(cell)]
    return nfev, study.frame.loc[rows, list(CHECKPOINTS)].to_numpy()
