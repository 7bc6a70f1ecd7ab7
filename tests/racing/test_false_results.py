"""A race says when its scores may mislead, and its verdicts do not depend on the unit."""

import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from rcbbo_nb import minimize, plain, race, repeat
from rcbbo_nb.experiments._rank_tests import a12, friedman, mann_whitney_p

BOX = [(-5, 5)] * 2
QUIET = dict(progress=False, store=None)


def bowl(x):
    return x @ x


def slsqp(func, bounds, max_nffes, rng, constrained=True, form=lambda result: result):
    rules = [optimize.LinearConstraint([1, 1], lb=2)] * constrained
    start = rng.uniform(-1, 0, 2)
    return form(optimize.minimize(func, start, bounds=bounds, method="SLSQP", constraints=rules))


@pytest.mark.parametrize(
    "form",
    [
        lambda r: r,
        lambda r: r.x,
        lambda r: tuple(r.x),
        lambda r: r.x.tolist(),
        lambda r: (r.x, r.fun),
        lambda r: [r.x, r.fun],
    ],
)
def test_an_answer_that_is_worse_than_its_score_is_reported(form):
    field = {"RCBBO-G": {"pop_size": 4}, "SLSQP": {"algorithm": slsqp, "form": form}}
    said = repr(race(field, bowl, bounds=BOX, runs=8, max_nffes=100, **QUIET))
    assert "In 8 of 8 runs, the score is not the answer" in said
    assert "returned an answer that costs 2," in said  # at (1, 1)
    assert "Put constraints into the objective function" in said


def test_minimize_repeat_and_resumed_runs_say_so_too():
    assert "costs 2," in minimize(bowl, BOX, slsqp, rng=1).message
    for _ in range(2):
        with pytest.warns(UserWarning, match="In 3 of 3 runs"):
            repeat(bowl, slsqp, bounds=BOX, runs=3, resume=True, progress=False)


@pytest.mark.parametrize("func", [bowl, optimize.rosen, lambda x: 1e6 + bowl(x)])
def test_a_gradient_method_without_constraints_is_not_doubted(func):
    field = {"RCBBO-G": "RCBBO-G", "SLSQP": {"algorithm": slsqp, "constrained": False}}
    assert "DOUBT" not in repr(race(field, {"f": func}, bounds=BOX, max_nffes=1000, **QUIET))


VESSEL = dict(bounds=[(0.1, 6)] * 2 + [(10, 200)] * 2, optimum=5885.33, vectorized=True)


def vessel(x):
    """A pressure vessel's cost, and its summed violations."""
    shell, head, radius, length = x.T
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    cost += 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
    volume = np.pi * radius**2 * (length + 4 / 3 * radius)
    g = [0.0193 * radius - shell, 0.00954 * radius - head, 1 - volume / 1_296_000]
    return cost, np.maximum(g, 0).sum(axis=0)


def vessel_race(penalized):
    field = {"slow": {"m_max": 0}, "fast": {"m_max": 0.1, "step_scale": [0.03, 0.03, 1, 1]}}
    return race(
        field, {"vessel": lambda x: penalized(*vessel(x))}, max_nffes=4000, **VESSEL, **QUIET
    )


def test_runs_below_the_stated_optimum_put_the_marks_in_doubt():
    result = vessel_race(lambda cost, violation: cost + 100 * violation**2)
    assert "40 of 40 runs ended below the stated optimum, 5885.33" in repr(result)
    assert "penalty that is too weak" in repr(result)
    assert result.table().rows[0][-1].mark == "a?"


def test_a_huge_penalty_does_not_hide_runs_below_the_optimum():
    def fenced(x):
        return bowl(x) + 1e15 * (x[0] > -4.5) - 25

    size = dict(pop_size=10, m_max=0.3, runs=8, max_nffes=2000)
    result = race(["RCBBO-G", "BBO"], fenced, bounds=BOX, optimum=0, **size, **QUIET)
    assert "ended below the stated optimum" in repr(result)


def test_a_setting_that_is_bound_with_partial_is_the_contenders_own():
    field = {
        "bound": partial(plain.rcbbo, m_max=0.5),
        "named": {"algorithm": plain.rcbbo, "m_max": 0.5},
        "shared": plain.rcbbo,
    }
    result = race(field, bowl, bounds=BOX, runs=3, max_nffes=500, m_max=0, **QUIET)
    bound, named, shared = (runs.values.tolist() for runs in result.runs.values())
    assert bound == named != shared


def test_lesson_10s_advice_ends_with_feasible_designs():
    result = vessel_race(lambda cost, violation: np.where(violation > 0, 1e7 + violation, cost))
    assert not any(vessel(runs.x)[1].any() for runs in result.runs.values())
    assert "DOUBT" not in repr(result)


@pytest.mark.parametrize("optimum", [None, 0, 1e4])
def test_no_statistic_depends_on_the_unit(optimum):
    def statistics(scale):
        def steps(x):
            return (np.floor(np.abs(x).sum(axis=1)) + (optimum or 0)) * scale

        result = race(
            ["RCBBO-G", "BBO", "RCBBO-C"], {"a": steps, "b": lambda x: steps(x / 4)},
            bounds=[(-5, 5)] * 10, optimum=None if optimum is None else optimum * scale,
            vectorized=True, max_nffes=300, pop_size=10, m_max=0.05, seed=1, **QUIET,
        )  # fmt: skip
        return result.comparisons.to_dict(), result.standings.to_csv(), result.friedman_p

    in_whole_numbers = statistics(1)
    for scale in (0.1, 0.01, 7e-30, np.pi * 1e9):
        assert statistics(scale) == in_whole_numbers


@pytest.mark.parametrize("runs", [9, 20, 50])
def test_mann_whitney_is_exact_without_ties(runs):
    first, second = np.random.default_rng(runs).normal([[0], [1]], size=(2, runs))
    exact = stats.mannwhitneyu(first, second, method="exact").pvalue
    assert mann_whitney_p(first, second) == pytest.approx(exact, rel=1e-9)


def test_the_statistics_of_a_large_race_need_little_memory():
    rng = np.random.default_rng(1)
    first, second = rng.random((2, 100_000))
    tracemalloc.start()
    try:
        effect = a12(first, second)
        friedman(pd.DataFrame(rng.random((270, 10))))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 100e6
    assert effect == pytest.approx(stats.mannwhitneyu(second, first).statistic / 1e10)
