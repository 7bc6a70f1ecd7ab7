"""Tests that go by ranks, for errors that are far from normal; and Holm's correction."""

import numpy as np
import pandas as pd
from scipy import stats


def mann_whitney_p(first: np.ndarray, second: np.ndarray) -> float:
    """Mann and Whitney's two-sided test. Where all values are equal, there is no difference."""
    same = len({*first, *second}) == 1
    return 1.0 if same else float(stats.mannwhitneyu(first, second).pvalue)


def wilcoxon_p(first: np.ndarray, second: np.ndarray) -> float:
    """Wilcoxon's two-sided test of paired runs. Equal pairs count for neither side."""
    differ = first != second  # so that inf - inf is a tie
    return float(stats.wilcoxon(first[differ] - second[differ]).pvalue) if differ.any() else 1.0


def a12(first: np.ndarray, second: np.ndarray) -> float:
    """The chance that a value of `first` is below one of `second`. A tie counts as half."""
    return float((first[:, None] < second).mean() + (first[:, None] == second).mean() / 2)


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's adjusted p-values."""
    order, adjusted = np.argsort(p, kind="stable"), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def friedman(means: pd.DataFrame) -> tuple[pd.Series, float]:
    """Each column's mean rank over the rows, and Friedman's p where that is defined."""
    ranks = means.rank(axis=1)
    testable = len(means) > 1 and means.shape[1] > 2 and ranks.std(axis=1).any()
    p = float(stats.friedmanchisquare(*ranks.to_numpy().T).pvalue) if testable else np.nan
    return ranks.mean(), p
