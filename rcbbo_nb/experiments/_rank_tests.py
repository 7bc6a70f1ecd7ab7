"""Tests that go by ranks, for errors that are far from normal; and Holm's correction."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy  # it loads scipy.stats only when a test runs, which spares lesson 0 the wait

if TYPE_CHECKING:
    import pandas as pd

SOLVED = 1e-8  # smaller errors count as equal
_MANY_VALUES = 50
_MOST_COUNTED = 120  # with more values, counting every case takes too long
_MOST_PAIRS_COUNTED = 480
_DIGITS = 1e-12  # numbers that are closer than this share of their size differ only by rounding


def mann_whitney_p(first: np.ndarray, second: np.ndarray) -> float:
    """Mann and Whitney's two-sided test."""
    values = np.concatenate([first, second])
    distinct = len(np.unique(values))
    # SciPy uses an approximation, which is poor with many ties or with small samples.
    has_few_values = distinct < _MANY_VALUES
    is_small_without_ties = distinct == len(values) and len(values) <= _MOST_COUNTED
    if has_few_values or is_small_without_ties:
        return permutation_p(first, second)
    return float(scipy.stats.mannwhitneyu(first, second).pvalue)


def permutation_p(first: np.ndarray, second: np.ndarray) -> float:
    """The same test, from all the ways to divide the values into two samples of these sizes."""
    group, sizes, scores = _doubled_ranks(np.concatenate([first, second]))
    rank_sum = scores[group[: len(first)]].sum()
    if len(group) <= _MOST_COUNTED:
        every_score = tuple(scores.repeat(sizes).tolist())
        return _two_sided(_chances_of_sums(every_score, len(first)), rank_sum)
    # There are too many ways to count, so sample them. The real one is in the sample too.
    picked = np.random.default_rng(0).multivariate_hypergeometric(sizes, len(first), 99_999)
    sums = np.append(rank_sum, picked @ scores)
    _, places = np.unique(sums, return_inverse=True)  # each sum's place among the different sums
    return _two_sided(np.bincount(places) / len(places), places[0])


def _doubled_ranks(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each value's group of equals; each group's size; and its mean rank, as a whole number."""
    _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return group, sizes, 2 * np.cumsum(sizes) - sizes + 1


def _two_sided(chances: np.ndarray, seen: int) -> float:
    """Twice the chance of the smaller tail. `chances[k]` is the chance of the outcome k."""
    lower_tail = chances[: seen + 1].sum()
    upper_tail = chances[seen:].sum()
    return min(1.0, 2 * float(min(lower_tail, upper_tail)))


@lru_cache(maxsize=256)
def _chances_of_sums(scores: tuple[int, ...], count: int) -> np.ndarray:
    """The chance of each total, when `count` of the scores are picked at random."""
    ways = np.zeros((count + 1, sum(scores) + 1))  # by the number picked, and by their total
    ways[0, 0] = 1
    for score in scores:
        ways[1:, score:] += ways[:-1, :-score]
    return np.asarray(ways[count] / ways[count].sum())


def direction_of_change(new: np.ndarray, old: np.ndarray) -> int:
    """-1 if the new errors are clearly lower (p < 0.01), 1 if clearly higher, and otherwise 0."""
    new, old = np.maximum(new, SOLVED), np.maximum(old, SOLVED)
    if mann_whitney_p(new, old) >= 0.01:
        return 0
    return -1 if a12(new, old) > 0.5 else 1


def directions_after_holm(pairs: Sequence[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """The same for many (new, old) pairs, with a chance of at most 5% that any is a false alarm."""
    floored = [(np.maximum(new, SOLVED), np.maximum(old, SOLVED)) for new, old in pairs]
    clear = holm(np.array([permutation_p(*pair) for pair in floored])) < 0.05
    return np.where(clear, [-1 if a12(*pair) > 0.5 else 1 for pair in floored], 0)


def paired_gaps(first: np.ndarray, second: np.ndarray, optimum: float = 0) -> np.ndarray:
    """The differences that are not 0, with equal sizes where only rounding separates them.

    Without that, 0.3 - 0.2 and 0.2 - 0.1 would get different ranks. If the numbers are errors,
    their rounding comes from the values, so give the `optimum` that was subtracted.
    """
    differ = first != second  # so that inf - inf is a tie
    gaps = first[differ] - second[differ]
    sizes = np.maximum(np.abs(first[differ]), np.abs(second[differ])) + abs(optimum)
    return np.sign(gaps) * without_rounding(np.abs(gaps), sizes)


def wilcoxon_p(first: np.ndarray, second: np.ndarray, optimum: float = 0) -> float:
    """Wilcoxon's two-sided test of paired runs. Equal pairs count for neither side."""
    gaps = paired_gaps(first, second, optimum)
    group, sizes, scores = _doubled_ranks(np.abs(gaps))
    has_no_ties = len(gaps) > 0 and sizes.max() == 1
    if has_no_ties or len(gaps) > _MOST_PAIRS_COUNTED:
        return float(scipy.stats.wilcoxon(gaps).pvalue)
    # Some gaps are equally large, so count the ways to give them signs.
    chances = np.ones(1)  # of each sum of the positive gaps' scores
    for score in scores[group]:  # each gap adds nothing, or its score, with equal chance
        chances = (np.pad(chances, (0, score)) + np.pad(chances, (score, 0))) / 2
    return _two_sided(chances, scores[group[gaps > 0]].sum())


def a12(first: np.ndarray, second: np.ndarray) -> float:
    """The chance that a value of `first` is below one of `second`. A tie counts as half."""
    ordered = np.sort(first)
    below = ordered.searchsorted(second, "left").sum(dtype=float)
    below_or_equal = ordered.searchsorted(second, "right").sum(dtype=float)
    return float((below + below_or_equal) / (2 * len(first) * len(second)))


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's adjusted p-values."""
    order = np.argsort(p, kind="stable")
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def friedman(means: "pd.DataFrame") -> "tuple[pd.Series, float]":
    """Each column's mean rank over the rows, and Friedman's p where that is defined.

    The usual chi-square formula needs more rows than most races have. So the ranks are shuffled
    within the rows: in every possible way if there are few enough, and otherwise at random.
    """
    ranks = means.rank(axis=1)
    if len(means) < 2 or means.shape[1] < 3 or not ranks.std(axis=1).any():
        return ranks.mean(), np.nan

    def spread(*columns: np.ndarray, axis: int) -> Any:
        return sum(column.sum(axis=axis) ** 2 for column in columns)

    options: Any = dict(permutation_type="samples", alternative="greater", n_resamples=19_999)
    test = scipy.stats.permutation_test(
        list(ranks.to_numpy().T), spread, rng=0, batch=200, **options
    )
    return ranks.mean(), float(test.pvalue)


def without_rounding(values: np.ndarray, sizes: np.ndarray | None = None) -> np.ndarray:
    """Make values equal if they agree to 12 digits, so that no test ranks rounding errors.

    sizes: for values that were computed from larger numbers, the size of those.
    """
    order = np.argsort(values, axis=None, kind="stable")
    slack = _DIGITS * np.abs(values if sizes is None else sizes).ravel()[order]
    ordered = values.ravel()[order]
    for i in np.flatnonzero(np.isfinite(ordered))[1:]:
        allowed = max(slack[i], slack[i - 1])
        if np.isfinite(allowed) and ordered[i] - ordered[i - 1] <= allowed:
            ordered[i] = ordered[i - 1]
    return ordered[np.argsort(order)].reshape(values.shape)
