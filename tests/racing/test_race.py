import json
import re
from itertools import permutations
from pathlib import Path

import ioh
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from scipy import optimize, stats

from rcbbo_nb import BENCHMARKS, Runs, benchmark, minimize, plain, race, repeat
from rcbbo_nb._racing.outcomes import TARGETS, share_of_targets
from rcbbo_nb._running.plan import plan
from rcbbo_nb.experiments._rank_tests import friedman, holm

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
    assert first.comparisons.equals(again.comparisons)
    assert again.comparisons["test"][0] == "Wilcoxon"
    jobs = plan(["RCBBO-G", "CEP"], "f05", 1, {"max_nffes": None}, {})
    assert {job.max_nffes for job in jobs.values()} == {500_000}


def friedman_by_counting(means):
    """The share of all orders of each row whose rank sums are at least as far apart."""
    first, *others = ranks = stats.rankdata(means, axis=1)
    sums = first[None]
    for row in others:
        sums = (sums[:, None] + np.array(list(permutations(row)))).reshape(-1, len(row))
    return np.mean((sums**2).sum(axis=1) >= (ranks.sum(axis=0) ** 2).sum())


@pytest.mark.parametrize(
    ("means", "p"),
    [
        ([[1, 2, 3], [1, 3, 2]], 3 / 6),  # the chi-square formula says 0.22
        ([[1, 2, 3]] * 4, 1 / 6**3),
        ([[1, 1, 3], [2, 1, 3], [2, 3, 1]], None),
    ],
)
def test_friedmans_p_is_exact_in_a_small_race(means, p):
    assert friedman(pd.DataFrame(means))[1] == pytest.approx(p or friedman_by_counting(means))


def test_the_statistics_are_scipys(result):
    for row in result.comparisons.query("contender != 'twin'").itertuples():
        ours, theirs = (result.runs[row.function, n].errors for n in (row.contender, "paper"))
        test = stats.wilcoxon if row.test == "Wilcoxon" else stats.mannwhitneyu
        assert row.p == pytest.approx(test(ours, theirs, method="exact").pvalue)
        assert pytest.approx(stats.mannwhitneyu(theirs, ours).statistic / 14**2) == row.A12
    means = result.summary["mean"].to_numpy().reshape(3, 5)
    assert result.friedman_p == pytest.approx(friedman_by_counting(means), rel=0.25)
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
    shares = share_of_targets([(runs, 7, TARGETS)], np.array([0.5, 1, 2, 3, 9]))
    np.testing.assert_allclose(51 * shares, [0, 5.5, 5.5, 31, 31])


def test_the_exports(result):
    names = result.save("out")
    assert sorted(names) == sorted(path.name for path in Path("out").iterdir())
    assert len(pd.read_csv("out/race.csv")) == 15
    assert len(pd.read_csv("out/race_runs.csv")) == 210
    latex = Path("out/race.tex").read_text()
    assert r"\label{tab:race}" in latex
    assert r"small\_NP" in latex
    assert not re.search(r"E-\d", latex)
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
    assert "For negative, nowhere it is the final value" in repr(result)
    assert result.save()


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
    assert set(result.summary["mean"]) == {1e-8}
    assert result.comparisons["outcome"][0] == "tie"


@pytest.mark.parametrize("unit", [1e-30, 1, -7e20])
@pytest.mark.parametrize(("gap", "outcome"), [(3e-14, "tie"), (1e-10, "loss")])
@pytest.mark.parametrize("known", [False, True])
def test_differences_of_mere_rounding_are_ties_in_any_units(unit, gap, outcome, known):
    def cup(x):
        return 0.542171 * unit + abs(unit) * gap * x[0]

    problem = dict(bounds=[(0, 1)], optimum=0.542171 * unit if known else None, runs=10)
    result = race({"DE": at(0.1), "L-BFGS-B": at(0.8)}, cup, **problem, **QUIET)
    assert result.comparisons["outcome"].tolist() == [outcome]
    assert (result.standings["mean_rank"].nunique() == 1) == (outcome == "tie")


def test_a_contender_that_stops_early_is_not_said_to_have_spent_its_budget(result):
    quitter = race({"blind": blind, "quitter": at(0.5)}, sum, bounds=[(0, 1)], runs=3, **QUIET)
    quitter.save("out")
    assert (
        quitter.summary["nfev"].tolist()
        == pd.read_csv("out/race.csv")["nfev"].tolist()
        == [1000, 1]
    )
    assert pd.read_csv("out/race_runs.csv")["nfev"].tolist() == [1000] * 3 + [1] * 3
    assert "STOPPED EARLY: quitter used as little as 0.1% of a budget." in repr(quitter)
    assert "STOPPED" not in repr(result)
    assert "Medians" not in repr(result)


def test_medians_are_shown_where_the_means_contradict_a_mark():
    def mostly(func, bounds, max_nffes, rng):
        func([9000 if rng.bit_generator.seed_seq.spawn_key[1] < 2 else 0.001 * rng.random()])

    result = race({"steady": at(1.2), "mostly": mostly}, sum, bounds=[(0, 1e4)], **QUIET)
    steady, mostly = result.table().rows[0][3:]
    assert mostly.mark == "a"
    assert re.fullmatch(r"9\.0+E\+02 .*\nmedian \S+E-04", mostly.text)
    assert "median 1.2" in steady.text
    assert "Medians are added" in repr(result)


def test_ioh_problems_enter_as_they_are():
    problems = [ioh.get_problem(1, instance, 2) for instance in (1, 2)]

    def near(size):
        def search(func, bounds, max_nffes, rng):
            assert bounds.tolist() == [[-5, 5]] * 2
            func([problem.optimum.x + size for problem in problems])

        return search

    result = race({"a": near(1e-5), "b": near(0), "c": near(0.1)}, problems, runs=3, **QUIET)
    assert list(result.summary["function"].unique()) == ["Sphere i1 2D", "Sphere i2 2D"]
    np.testing.assert_allclose(result.summary["mean"], [1e-8, 1e-8, 0.02] * 2)
    mixed = race(["BBO", "CEP"], [problems[0], sum], bounds=[(0, 1)] * 3, runs=2, **QUIET)
    assert mixed.summary["D"].tolist() == [2, 2, 3, 3]
    assert mixed.save()


def test_an_ioh_problem_that_is_to_be_maximized_is_refused():
    problem = ioh.get_problem("OneMax", 1, 4, ioh.ProblemClass.PBO)
    for call in (
        lambda: race(["BBO", "CEP"], [problem]),
        lambda: minimize(problem, problem.bounds),
    ):
        with pytest.raises(ValueError, match="OneMax is to be maximized"):
            call()
    assert problem.state.evaluations == 0


@pytest.mark.parametrize(
    ("functions", "labels"),
    [
        ([(sum, [(0, 1)])], ["sum"]),
        ((sum, ((0, 1), (0, 1))), ["sum"]),
        (("f16", (sum, [(0, 1)])), ["f16", "sum"]),
        (((sum, [(0, 1)]), (max, [(0, 1)])), ["sum", "max"]),
        ([dict(func=sum, bounds=[(0, 1)]), "f16"], ["sum", "f16"]),
    ],
)
def test_a_problem_in_a_list_is_named_after_its_function(functions, labels):
    jobs = plan(["BBO", "CEP"], functions, 1, {"max_nffes": None}, {})
    assert [title for title, name in jobs if name == "BBO"] == labels


@pytest.fixture(scope="module")
def large():
    labels = ["$a_$", "[1] x", "=1+1", "*β", "_mine", "CMA-ES", "RCBBO-EP"]
    functions = {f"[{name}]": name for name in BENCHMARKS[:14]} | {"$b_$": "f16"}
    contenders = {label: {"pop_size": 10 + n} for n, label in enumerate(labels)}
    return race(contenders, functions, runs=2, store=None, seed=5, **QUIET | {"max_nffes": 50})


def test_a_label_stays_text_everywhere_and_a_large_race_gets_pages(large):
    large.save("out")
    labels = pd.read_csv("out/race.csv")["contender"][:4].tolist()
    assert labels == ["$a_$", "[1] x", "'=1+1", "*β"]
    assert "=1+1" in set(large.summary["contender"])
    latex = Path("out/race.tex").read_text(encoding="utf-8")
    assert latex.isascii()
    assert not re.search(r"^[\[*]", latex, re.M)
    assert r"\$a\_\$" in latex
    assert [len(columns) for columns in re.findall(r"tabular}{(l+)}", latex)] == [6, 4, 2]
    assert "$a_$" not in large.table()._repr_html_()
    assert large.convergence().save("c.pdf") == ["c.pdf"]
    for file in ("c.pdf", "out/race_convergence.pdf"):
        heights = re.findall(rb"/MediaBox \[ 0 0 \S+ (\S+)", Path(file).read_bytes())
        assert len(heights) == 2
        assert max(map(float, heights)) < 11 * 72


def test_no_two_contenders_look_alike(large):
    lines = large.ecdf().figure.axes[0].lines
    assert (
        len({line.get_marker() for line in lines})
        == len({to_rgb(line.get_color()) for line in lines})
        == 7
    )


def test_save_records_the_seed_the_settings_and_the_versions(result):
    result.save("out")
    record = json.loads(Path("out/race.json").read_text())
    assert (record["seed"], record["runs"], record["baseline"]) == (2010, 14, "paper")
    contenders = record["contenders"]
    assert contenders["small_NP"]["m_max"] == 0.1
    assert contenders["twin"]["mutation"] == "gaussian"
    assert record["functions"]["f16"]["bounds"] == [[-5, 5]] * 2
    assert record["versions"]["numpy"] == np.__version__
    assert "rcbbo_nb" in record["versions"]


def test_contenders_that_share_only_a_first_point_are_not_paired():
    def from_the_centre(func, bounds, max_nffes, rng):
        func(bounds.mean(axis=1))
        blind(func, bounds, max_nffes, rng)

    both = {"one": from_the_centre, "other": from_the_centre}
    assert race(both, "f16", runs=3, **QUIET).comparisons["test"][0] == "Mann-Whitney"


@pytest.mark.parametrize("baseline", ["paper", "fixed"])
def test_a_contender_that_repeats_one_run_is_named_with_the_cure(baseline):
    def de(func, bounds, max_nffes, rng):
        optimize.differential_evolution(func, bounds, rng=rng, polish=False, tol=0)

    def direct(func, bounds, max_nffes, rng):
        optimize.direct(func, list(map(tuple, bounds)))

    field = {"paper": {}, "fixed": lambda *args: de(*args[:3], 1), "free": de, "direct": direct}
    table = race(field, "f16", runs=10, baseline=baseline, **QUIET).table()
    assert re.search(r"REPEATED: fixed, direct made the same run 10 times.*rng=rng", table.caption)
    marks = [entry.mark for entry in table.rows[0][3:]]
    assert marks == ["", "a?", "a", "a?"] if baseline == "paper" else marks[0] == "b?"
    assert "$^?$" in table.latex()


@pytest.fixture(scope="module")
def costly():
    """A cost near 6,000 whose runs all end more than 100 above its minimum."""

    def cost(x):
        return 6000 + 3000 * np.abs(x).sum(axis=-1)

    problems = {
        "values": (cost, [(-5, 5)] * 6),
        "errors": dict(func=cost, bounds=[(-5, 5)] * 7, optimum=6000),
    }
    return cost, race(["RCBBO-G", "BBO"], problems, runs=6, vectorized=True, **QUIET)


def test_the_export_has_each_runs_best_point_and_each_entrys_best_and_worst_run(costly):
    cost, result = costly
    result.save("out")
    runs = pd.read_csv("out/race_runs.csv")
    cells = pd.read_csv("out/race.csv")
    assert list(runs)[:7] == ["function", "contender", "run", "value", "error", "nfev", "x0"]
    assert list(cells)[12:] == ["outcome", "nfev", "best", "best_run", "worst", "worst_run"]
    np.testing.assert_allclose(cost(runs.filter(like="x").fillna(0).to_numpy()), runs["value"])
    values = runs.groupby(["function", "contender"], sort=False)["value"]
    assert list(runs["run"][values.idxmin()]) == list(cells["best_run"])
    assert list(runs["run"][values.idxmax()]) == list(cells["worst_run"])
    np.testing.assert_allclose(cells["best"] + [0, 0, 6000, 6000], values.min())


def test_the_curves_end_between_ticks_at_the_tables_medians(costly):
    _, result = costly
    ends = []
    for ax in result.convergence().figure.axes:
        low, high = ax.get_ylim()
        ticks = [tick for tick in ax.get_yticks() if low * 0.999 <= tick <= high]
        ends += [line.get_ydata()[-1] for line in ax.lines]
        assert len(ticks) >= 3
        assert ticks[0] <= min(ends[-2:])
    np.testing.assert_allclose(ends, result.summary["median"])


def test_the_targets_of_an_own_function_do_not_depend_on_its_unit(costly):
    cost, _ = costly
    shares = []
    for unit in (1, 2**-30):
        problem = dict(
            func=lambda x, u=unit: u * cost(x), bounds=[(-5, 5)] * 6, optimum=6000 * unit
        )
        result = race(["RCBBO-G", "BBO"], {"f": problem}, runs=6, vectorized=True, **QUIET)
        shares.append(result.ecdf().figure.axes[0].lines[0].get_ydata())
    np.testing.assert_allclose(*shares, atol=0.01)
    assert shares[0][-1] - shares[0][0] > 0.5
