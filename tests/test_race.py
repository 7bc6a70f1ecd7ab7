import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rcbbo_nb import Runs, benchmark, plain, race, repeat
from rcbbo_nb._racing.comparisons import share_of_targets
from rcbbo_nb._racing.plan import plan
from rcbbo_nb.experiments._rank_tests import holm

QUIET = dict(max_nffes=1000, workers=1, progress=False)
FUNCTIONS = [benchmark("f01", 5), benchmark("f09", 5), "f16"]


def blind(func, bounds, max_nffes, rng):
    while True:
        func(rng.uniform(*bounds.T))


def same_start(func, bounds, max_nffes, rng):
    while True:
        func(rng.uniform(*bounds.T, size=(100, len(bounds))))


@pytest.fixture(scope="module")
def result():
    contenders = {
        "paper": "RCBBO-G",
        "small_NP": {"pop_size": 20, "m_max": 0.1},
        "twin": {"mutation": plain.gaussian},
        "blind": blind,
        "same start": same_start,
    }
    return race(contenders, FUNCTIONS, runs=14, store=None, **QUIET)


def test_each_cell_is_what_repeat_gives_at_an_equal_budget(result):
    alone = repeat("f16", pop_size=20, m_max=0.1, runs=14, store=None, **QUIET)
    assert np.array_equal(result.runs["f16", "small_NP"].curves, alone.curves)
    assert {runs.nfev[-1] for runs in result.runs.values()} == {1000}


def test_only_contenders_that_share_their_first_population_are_paired(result):
    assert result.comparisons.groupby("contender")["test"].agg(set).to_dict() == {
        "small_NP": {"Mann-Whitney"},
        "twin": {"Wilcoxon"},
        "blind": {"Mann-Whitney"},
        "same start": {"Wilcoxon"},
    }


def test_saved_runs_are_paired_too_and_cep_gets_no_extra_budget():
    first, again = (race(["RCBBO-G", "CEP"], "f16", runs=3, **QUIET) for _ in range(2))
    assert len(list(Path().rglob("*.npz"))) == 6
    assert (
        first.comparisons.equals(again.comparisons) and again.comparisons["test"][0] == "Wilcoxon"
    )
    jobs = plan(["RCBBO-G", "CEP"], "f05", 1, {"max_nffes": None}, {})
    assert {job.max_nffes for job in jobs.values()} == {500_000}


def test_the_statistics_are_scipys(result):
    for row in result.comparisons.query("contender != 'twin'").itertuples():
        ours, theirs = (result.runs[row.function, n].errors for n in (row.contender, "paper"))
        test = stats.wilcoxon if row.test == "Wilcoxon" else stats.mannwhitneyu
        assert row.p == pytest.approx(test(ours, theirs).pvalue)
        assert pytest.approx(stats.mannwhitneyu(theirs, ours).statistic / 14**2) == row.A12
    means = result.summary["mean"].to_numpy().reshape(3, 5)
    assert result.friedman_p == pytest.approx(stats.friedmanchisquare(*means.T).pvalue)
    np.testing.assert_allclose(result.standings["mean_rank"], stats.rankdata(means, axis=1).mean(0))
    assert result.standings.loc["twin"].tolist()[:4] == [0, 3, 0, 0.5]
    assert {"win", "loss", "tie"} == set(result.comparisons["outcome"])


def at(place):
    def stay(func, bounds, max_nffes, rng):
        func([place + 0.1 * rng.random()])

    return stay


@pytest.mark.parametrize(("rivals", "outcome"), [(1, "win"), (2, "tie")])
def test_holms_correction_decides_a_mark(rivals, outcome):
    # Four runs, all below the baseline's four: p = 2 / C(8, 4) = 0.029, and 0.057 among two tests.
    contenders = {"high": at(0.8), **{f"low {n}": at(0.1) for n in range(rivals)}}
    tests = race(contenders, lambda x: x[0], bounds=[(0, 1)], runs=4, **QUIET).comparisons
    np.testing.assert_allclose(tests[["p", "p_holm"]], [[2 / 70, rivals * 2 / 70]] * rivals)
    assert set(tests["outcome"]) == {outcome}


def test_holm_by_hand():
    adjusted = holm(np.array([0.04, 0.001, 0.03, 0.9]))
    np.testing.assert_allclose(adjusted, [0.09, 0.004, 0.09, 0.9])


def test_the_share_of_targets_by_hand():
    # Five targets to a decade, from 100: an error of 0.9 reaches 11, and 0 reaches all 51.
    runs = Runs(np.zeros((2, 10)), np.array([[500, 0.9], [0.9, 0]]) + 7, np.array([10, 30]), 7)
    shares = share_of_targets([(runs, 7)], np.array([0.5, 1, 2, 3, 9]))
    np.testing.assert_allclose(51 * shares, [0, 5.5, 5.5, 31, 31])


def test_the_exports(result):
    names = result.save("out")
    assert sorted(names) == sorted(path.name for path in Path("out").iterdir())
    assert len(pd.read_csv("out/race.csv")) == 15 and len(pd.read_csv("out/race_runs.csv")) == 210
    latex = Path("out/race.tex").read_text()
    assert r"\label{tab:race}" in latex and r"small\_NP" in latex and not re.search(r"E-\d", latex)
    assert b"/Type3" not in Path("out/race_ecdf.pdf").read_bytes()


@pytest.mark.filterwarnings("error")
def test_own_problems_with_no_optimum_or_no_finite_value():
    problems = {
        "negative": (lambda x: -1 - x @ x, [(-1, 1)] * 2),
        "nowhere": dict(func=lambda x: np.nan, bounds=[(0, 1)]),
        "tiny": dict(func=lambda x: 1e-20 * x @ x, bounds=[(-1, 1)] * 5, optimum=0),
    }
    result = race(["BBO", blind], problems, runs=10, baseline="blind", **QUIET)
    outcomes = result.comparisons.set_index("function")["outcome"]
    assert (outcomes["nowhere"], outcomes["tiny"]) == ("tie", "win")
    assert "For negative, nowhere it is the final value" in repr(result) and result.save()


def test_a_race_too_small_to_decide_says_so(result):
    assert "TOO FEW RUNS" in repr(race(["BBO", "RCBBO-G"], "f16", runs=5, **QUIET))
    assert "TOO FEW RUNS" not in repr(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"contenders": ["BBO"]}, "at least two"),
        ({"contenders": ["BBO", "BBO"]}, "different name"),
        ({"contenders": {"a": {}, "b": {"max_nffes": 5}}}, "same max_nffes"),
        ({"functions": []}, "functions must be"),
        ({"functions": lambda x: 0}, "needs bounds"),
        ({"functions": {"mine": {"bounds": [(0, 1)]}}}, "has func"),
        ({"baseline": "CEP"}, "baseline must be one of"),
        ({"runs": 1}, "runs must be"),
        ({"rng": 1}, "Use seed"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        race(**{"contenders": ["BBO", "RCBBO-G"], "functions": "f16"} | QUIET | options)


def test_the_table_marks_a_win_a_and_a_loss_b_and_the_lowest_mean_bold():
    contenders = {"middle": at(0.4), "low": at(0.1), "high": at(0.8)}
    result = race(contenders, lambda x: x[0], bounds=[(0, 1)], runs=6, **QUIET)
    entries = result.table().rows[0][3:]
    assert [(e.mark, e.bold) for e in entries] == [("", False), ("a", True), ("b", False)]


def test_too_few_runs_depends_on_the_number_of_tests():
    # Six paired runs give p = 2 / 64 at best: enough for one test, but not for two.
    said = [repr(race(["BBO", "CEP"], fs, runs=6, **QUIET)) for fs in (["f16"], ["f16", "f17"])]
    assert ["TOO FEW RUNS" in text for text in said] == [False, True]


def test_errors_below_1e_8_are_equal_on_a_benchmark():
    def near(size):
        return lambda func, bounds, max_nffes, rng: func([size * rng.uniform(1, 2)])

    result = race({"a": near(1e-6), "b": near(1e-9)}, [benchmark("f01", 1)], runs=8, **QUIET)
    assert set(result.summary["mean"]) == {1e-8} and result.comparisons["outcome"][0] == "tie"
