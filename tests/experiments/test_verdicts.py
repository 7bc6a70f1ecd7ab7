import numpy as np
import pytest
from scipy import stats

from rcbbo_nb import benchmark
from rcbbo_nb.experiments.budgets import paper_budget
from rcbbo_nb.experiments.published import half_last_digit, published
from rcbbo_nb.experiments.statistics import Summary, judge, mark, paired_p, summarize, welch_p


@pytest.mark.parametrize(
    ("printed", "half"),
    [
        ("8.86E-01", 5e-4),
        ("-12569.0", 0.05),
        ("3", 0.5),
        ("6.19E+05", 500),
        ("0", 0),
        ("0.00E+00", 0),
    ],
)
def test_half_the_last_printed_digit(printed, half):
    assert half_last_digit(printed) == pytest.approx(half)


def test_published_values_become_errors_and_na_stays_na():
    table2, table3 = published("table2"), published("table3")
    assert (len(table2), len(table3)) == (108, 92)
    assert table2.loc[("f18", "BBO"), "error"] == pytest.approx(0.007858)
    assert table2.loc[("F10", "BBO"), "error"] == 9.81
    assert table3.loc[("f03", "MSEP"), "printed"] == "NA"


def test_both_tests_match_scipy_on_raw_data():
    a, b = np.random.default_rng(1).normal([[0], [0.4]], [[1], [2]], (2, 50))
    assert paired_p(a, b) == pytest.approx(stats.ttest_rel(a, b).pvalue)
    assert welch_p(summarize(a), summarize(b)) == pytest.approx(
        stats.ttest_ind(a, b, equal_var=False).pvalue
    )
    assert (paired_p(a, a), paired_p(np.ones(5), np.zeros(5))) == (1, 0)
    assert [mark(0.049, 1), mark(0.049, -1), mark(0.05, 1), mark(np.nan, 1)] == ["a", "b", "", ""]


# With both deviations 0.5 the standard error is 0.1, and p = 0.01 lies at t = 2.627.
@pytest.mark.parametrize(
    ("ours", "std", "theirs", "rounding", "word", "ratio"),
    [
        (1.26, 0.5, 1, 0, "agrees", 1.26),
        (1.27, 0.5, 1, 0, "close", 1.27),
        (1.30, 0.5, 1, 0.05, "agrees", 1.3 / 1.05),
        (2.00, 0.5, 1, 0, "close", 2),
        (2.01, 0.5, 1, 0, "differs (worse)", 2.01),
        (0.50, 0.5, 1, 0, "close", 0.5),
        (0.49, 0.5, 1, 0, "differs (better)", 0.49),
        (0, 0, 0, 0, "agrees", 1),
        (1, 0, 0, 0, "differs (worse)", np.inf),
        (5e-5, 0, -0.013, 0.05, "agrees", 1),
    ],
)
def test_the_verdict_rule(ours, std, theirs, rounding, word, ratio):
    verdict = judge(Summary(ours, std, 50), theirs, rounding, std)
    assert (verdict.word, verdict.ratio) == (word, pytest.approx(ratio))


@pytest.mark.parametrize(
    ("function", "algorithm", "budget"),
    [
        ("f11", "BBO", 200_000),
        ("f15", "RCBBO-G", 100_000),
        ("f15", "rcbbo-ep", 400_000),
        ("f05", "RCBBO-EP", 500_000),
        ("f05", "CEP", 2_000_000),
        ("f08", "FEP", 900_000),
    ],
)
def test_budgets(function, algorithm, budget):
    assert paper_budget(benchmark(function), algorithm) == budget
