"""Count what a random operator does, and compare with its chances."""

import numpy as np
from scipy import stats

from rcbbo_nb.algorithms.box import as_box


def assert_counts_fit(observed, chances):
    observed = np.ravel(observed)
    chances = np.ravel(chances)
    possible = chances > 1e-12
    assert not observed[~possible].any()
    if possible.sum() > 1:
        expected = observed.sum() * chances[possible] / chances.sum()
        assert stats.chisquare(observed[possible], expected).pvalue > 1e-3


def source_counts(method, draws=40_000):
    """Entry (i, s): how many variables of rank i hold a value of rank s after one migration."""
    n = method.pop_size
    migrate = method._migration(as_box([(0, n)] * draws), np.random.default_rng(2010))
    migrated = migrate(np.tile(np.arange(n, dtype=float)[:, None], draws))
    return np.array([np.bincount(row, minlength=n) for row in migrated.astype(int)])
