"""The rank tests, against counts of all permutations and against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rcbbo_nb import race
from rcbbo_nb.experiments._rank_tests import mann_whitney_p, permutation_p, wilcoxon_p

SAMPLES = st.lists(st.integers(0, 4), min_size=2, max_size=6).map(np.array)
EVERY = stats.PermutationMethod(n_resamples=np.inf)


@given(SAMPLES, SAMPLES)
def test_the_unpaired_tests_are_scipys_count_of_all_permutations(first, second):
    expected = pytest.approx(stats.mannwhitneyu(first, second, method=EVERY).pvalue)
    assert permutation_p(first, second) == expected
    assert mann_whitney_p(first, second) == expected


@pytest.mark.parametrize("runs", [20, 200, 2000])
def test_a_few_unsolved_runs_give_fishers_exact_test(runs):
    solved = np.zeros(runs)
    four_unsolved = np.append(np.zeros(runs - 4), [1, 2, 3, 4])
    expected = stats.fisher_exact([[0, runs], [4, runs - 4]]).pvalue
    assert mann_whitney_p(solved, four_unsolved) == pytest.approx(expected, rel=0.04)


@given(st.lists(st.integers(-3, 3).filter(bool), min_size=2, max_size=7).map(np.array))
def test_the_paired_test_is_scipys_count_of_all_signs(gaps):
    expected = stats.wilcoxon(gaps, method=EVERY).pvalue
    assert wilcoxon_p(np.append(gaps, 5), np.append(0 * gaps, 5)) == pytest.approx(expected)


def test_equally_large_gaps_give_the_sign_test():
    gaps = np.repeat([1, -1], [11, 3])
    assert wilcoxon_p(gaps, 0 * gaps) == pytest.approx(stats.binomtest(11, 14).pvalue)


def test_a_race_finds_no_loss_in_4_unsolved_runs_of_20():
    def search(func, bounds, max_nffes, rng, unsolved):
        func([float(rng.bit_generator.seed_seq.spawn_key[1] < unsolved)])

    field = {str(count): {"algorithm": search, "unsolved": count} for count in (0, 4)}
    [row] = race(field, sum, bounds=[(0, 1)], progress=False).comparisons.itertuples()
    assert (row.test, round(row.p, 3), row.outcome) == ("Mann-Whitney", 0.106, "tie")
