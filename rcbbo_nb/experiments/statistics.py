"""Significance marks, and the rule that gives each cell its verdict."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from .published import PAPER_RUNS


class Summary(NamedTuple):
    """What a table says about some runs: the mean, the standard deviation and their number."""

    mean: float
    std: float
    runs: int


class Verdict(NamedTuple):
    """How our mean error compares with a published one: a word, ours over theirs, and p."""

    word: str  # "agrees", "close", "differs (better)" or "differs (worse)"
    ratio: float
    p: float


def summarize(errors: np.ndarray) -> Summary:
    """Return the errors' Summary. One run has a standard deviation of NaN."""
    std = float(np.std(errors, ddof=1)) if len(errors) > 1 else np.nan
    return Summary(float(np.mean(errors)), std, len(errors))


def welch_p(first: Summary, second: Summary) -> float:
    """Welch's two-sided test. Where nothing varies, any difference is certain."""
    if first.std == second.std == 0:
        return float(first.mean == second.mean)
    return float(stats.ttest_ind_from_stats(*first, *second, equal_var=False).pvalue)


def paired_p(first: np.ndarray, second: np.ndarray) -> float:
    """The paired two-sided t-test; NaN for a single pair."""
    mean, std, count = summarize(first - second)
    if std == 0:
        return float(mean == 0)
    return float(2 * stats.t.sf(abs(mean) / std * np.sqrt(count), count - 1))


def mark(p: float, advantage: float) -> str:
    """The paper's footnote letters: at the 5% level, "a" for an advantage and "b" against."""
    if p < 0.05:
        return "a" if advantage > 0 else "b"
    return ""


def nearest_printable(ours: float, error: float, rounding: float) -> float:
    """Of all mean errors that would be printed as the published one, the nearest to ours."""
    return float(np.clip(ours, error - rounding, error + rounding))


def judge(ours: Summary, error: float, rounding: float, std: float) -> Verdict:
    """Compare our errors with a published mean error. The rule was fixed before any result."""
    theirs = nearest_printable(ours.mean, error, rounding)
    p = welch_p(ours, Summary(theirs, std, PAPER_RUNS))
    ratio = 1.0 if ours.mean == theirs else ours.mean / theirs if theirs > 0 else np.inf
    if p >= 0.01:
        return Verdict("agrees", ratio, p)
    if 0.5 <= ratio <= 2:
        return Verdict("close", ratio, p)
    return Verdict("differs (better)" if ratio < 1 else "differs (worse)", ratio, p)
