"""What only the notebooks of version 0.1 use."""

import pandas as pd

from .._paths import DATA
from .._running.files import read_shipped


def explanation_trials() -> pd.DataFrame:
    """What notebook 11 of version 0.1 shows. Nothing else uses it; see data/README.md."""
    columns = ["explanation", "function", "algorithm", "seed", "runs", "ratio", "verdict"]
    return read_shipped(DATA / "results" / "explanations.csv", columns)
