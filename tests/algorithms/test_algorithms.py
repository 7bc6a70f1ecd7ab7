from itertools import islice, pairwise

import numpy as np
import pytest
from scipy import stats

from rcbbo_nb import ALGORITHMS, benchmark, minimize
from rcbbo_nb.algorithms.box import as_box
from rcbbo_nb.algorithms.ep import EP
from rcbbo_nb.algorithms.names import resolve

SPHERE = benchmark("f01", 3)


def generations(name, count=40, **settings):
    method = resolve(name, **{"pop_size": 20, **settings})
    run = method.generations(SPHERE, as_box(SPHERE.bounds), np.random.default_rng(1))
    return list(islice(run, count))


def plain_rcbbo_g(f, n, m_max, count, rng):
    """The algorithm in plain loops, sharing no code with the package."""
    low, high = f.bounds[0]
    d = f.dimension
    k = np.arange(n - 1, -1, -1)
    p = stats.binom.pmf(k, n, 0.5)
    m = m_max * (1 - p / p.max())
    wheel = np.cumsum(k) / k.sum()
    population = [(f(x), list(x)) for x in rng.uniform(low, high, (n, d))]
    best = min(population)[0]
    for _ in range(count):
        population.sort(key=lambda pair: pair[0])
        children = []
        for i in range(n):
            x = list(population[i][1])
            for j in range(d):
                if rng.random() < 1 - k[i] / n:
                    x[j] = population[wheel.searchsorted(rng.random())][1][j]
                if rng.random() < m[i]:
                    x[j] += rng.normal()
                    x[j] = 2 * low - x[j] if x[j] < low else min(x[j], 2 * high - x[j])
            children.append((sum(v * v for v in x), x))
        children.sort(key=lambda pair: pair[0])
        best = min(best, children[0][0])
        population = children[:-2] + [(cost, list(x)) for cost, x in population[:2]]
        for i, (_, x) in enumerate(population):
            if x in [earlier for _, earlier in population[:i]]:
                x[rng.integers(d)] = rng.uniform(low, high)
    return best


def test_results_are_distributed_like_those_of_plain_loops():
    seeds = range(60)
    plain = [plain_rcbbo_g(SPHERE, 12, 0.1, 49, np.random.default_rng(seed)) for seed in seeds]
    ours = [
        minimize(SPHERE, SPHERE.bounds, pop_size=12, m_max=0.1, max_nffes=600, rng=s).fun
        for s in seeds
    ]
    assert stats.mannwhitneyu(plain, ours).pvalue > 0.01


@pytest.mark.parametrize(
    ("duplicates", "stale"), [("stale", True), ("fresh", False), ("keep", False)]
)
def test_only_the_stale_reading_leaves_wrong_costs(duplicates, stale):
    run = generations("RCBBO-G", duplicates=duplicates)
    assert any((g.costs != SPHERE(g.points)).any() for g in run) == stale


@pytest.mark.parametrize(("elites", "rises"), [(0, True), (1, False)])
def test_elites_keep_the_lowest_cost(elites, rises):
    run = generations("BBO", elites=elites, m_max=0.5)
    assert any(new.costs[0] > old.costs[0] for old, new in pairwise(run)) == rises


def test_migration_alone_makes_no_new_value():
    run = generations("BBO", m_max=0, duplicates="keep")
    assert all(set(run[-1].points[:, j]) <= set(run[0].points[:, j]) for j in range(3))


@pytest.mark.parametrize(
    ("name", "settings", "law"),
    [
        ("RCBBO-G", {}, stats.norm(scale=1e-4)),
        ("RCBBO-C", {}, stats.cauchy(scale=1e-4)),
        ("RCBBO-L", {"levy_alpha": 2}, stats.norm(scale=1e-4 * 2**0.5)),
    ],
)
def test_each_name_takes_its_kind_of_step_at_the_given_scale(name, settings, law):
    run = generations(name, m_max=1, step_scale=[1e-4, 0, 1e-4], **settings)[1:]
    steps = np.array([g.details["mutated"] - g.details["migrated"] for g in run])
    assert not steps[:, :, 1].any()
    assert stats.kstest(steps[steps != 0], law.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    "name", [name for name, each in ALGORITHMS.items() if isinstance(each, EP)]
)
def test_ep_keeps_true_costs_sorted_and_never_loses_the_best(name):
    for old, new in pairwise(generations(name)):
        assert np.array_equal(new.costs, np.sort(SPHERE(new.points)))
        assert new.costs[0] <= old.costs[0]


def test_steps_reach_their_floor_and_cap_but_never_pass_them():
    run = generations("RCBBO-EP-SA", 150, step_floor=0.01, step_cap=0.02)
    steps = np.array([g.details["steps"] for g in run[1:]])
    assert (steps.min(), steps.max()) == (0.01, 4)


@pytest.mark.parametrize(
    "name", [name for name, each in ALGORITHMS.items() if isinstance(each, EP)]
)
def test_an_ep_population_drifts_on_a_plateau(name):
    states = []
    minimize(lambda x: 0, [(0, 1)], name, callback=states.append, max_nffes=500, rng=1)
    assert set(states[-1].population.flat) - set(states[0].population.flat)


def test_msep_learns_a_mix_that_stays_a_distribution():
    mix = generations("MSEP")[-1].details["mix"]
    np.testing.assert_allclose(mix.sum(axis=1), 1)
    assert mix.min() >= 0
    assert mix.std() > 0.02


@pytest.mark.parametrize("name", ALGORITHMS)
def test_every_algorithm_beats_random_search(name):
    f = benchmark("f01", 5)
    blind = f(np.random.default_rng(1).uniform(-100, 100, (6000, 5))).min()
    assert minimize(f, f.bounds, name, pop_size=30, max_nffes=6000, rng=1).fun < blind / 5
