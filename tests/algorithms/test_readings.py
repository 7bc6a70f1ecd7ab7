"""Each rule of the authors' program, by hand, and all of them against a loop in plain Python."""

from itertools import islice, pairwise

import numpy as np
import pytest
from chances import assert_counts_fit, source_counts
from scipy import stats

from rcbbo_nb import ALGORITHMS, benchmark, minimize, repeat
from rcbbo_nb.algorithms import _curves, _variants, selection
from rcbbo_nb.algorithms.base import Generation
from rcbbo_nb.algorithms.box import as_box
from rcbbo_nb.algorithms.names import resolve

SPHERE = benchmark("f01", 3)


@pytest.mark.parametrize(
    ("settings", "lam", "mu"),
    [
        ({"fewest_species": 1}, [0, 1 / 4, 2 / 4, 3 / 4], [4, 3, 2, 1]),
        ({"stretch_immigration": True}, [0, 1 / 3, 2 / 3, 1], [3, 2, 1, 0]),
        ({"reading": "authors"}, [0, 1 / 3, 2 / 3, 1], [4, 3, 2, 1]),
        ({"reading": "authors", "max_immigration": 0.3}, [0, 1 / 3, 2 / 3, 1], [4, 3, 2, 1]),
    ],
)
def test_who_takes_and_who_gives(settings, lam, mu):
    chances = np.diag(1 - np.array(lam)) + np.outer(lam, mu) / sum(mu)
    assert_counts_fit(source_counts(resolve("BBO", pop_size=4, **settings)), chances)


def test_p_takes_eulers_steps_from_a_uniform_start():
    # k = 3, 2, 1. First step: P_3 = (1/3)(1/3), P_2 = (2/3 + 1)(1/3), P_1 = (2/3)(1/3).
    steps = _curves.evolving_probabilities(np.array([0, 1, 2]) / 3, np.array([3, 2, 1]) / 3)
    np.testing.assert_allclose(next(steps), np.array([1, 5, 2]) / 8)
    np.testing.assert_allclose(next(steps), np.array([5, 7, 10]) / 22)


def test_a_negative_p_becomes_zero():
    # The best: 1/2 (1 - 3) + 1/2 < 0. The worst: 1/2 (1 - 1) + 3/2.
    steps = _curves.evolving_probabilities(np.array([0.0, 1]), np.array([3.0, 0]))
    assert next(steps).tolist() == [0, 1]


def p_by_loops(n):
    p = {k: 1 / n for k in range(1, n + 1)}
    while True:
        p = {
            k: max(0, p.get(k - 1, 0) * (1 - (k - 1) / n) + p.get(k + 1, 0) * (k + 1) / n)
            for k in p
        }  # lambda + mu = 1, so all of P_k leaves
        total = sum(p.values())
        p = {k: share / total for k, share in p.items()}
        yield np.array([p[k] for k in range(n, 0, -1)])


@pytest.mark.parametrize(("n", "m_max"), [(2, 1), (5, 1), (6, 0.3), (31, 0.5)])
def test_every_generation_mutates_at_its_own_rates_however_late(n, m_max):
    d = 400
    checked = [0, 1, 2, 300, 301, 1100, 1101]
    method = resolve("BBO", reading="authors", pop_size=n, m_max=m_max)
    mutate = method._mutation(as_box([(1, 2)] * d), np.random.default_rng(1))
    for generation, p in enumerate(islice(p_by_loops(n), checked[-1] + 1)):
        counts = np.count_nonzero(mutate(np.zeros((n, d))), axis=1)
        if generation in checked:
            low, high = stats.binom.interval(1 - 1e-5, d, m_max * (1 - p / p.max()))
            assert ((low <= counts) & (counts <= high)).all(), generation


@pytest.mark.parametrize("settings", [{"boundary": "redraw"}, {"reading": "authors"}])
def test_a_step_that_leaves_the_box_is_redrawn(settings):
    def ones(rng, size):
        return np.ones(size)

    method = resolve("RCBBO-G", pop_size=4, m_max=1, mutation=ones, **settings)
    mutate = method._mutation(as_box([(0, 10)] * 2000), np.random.default_rng(1))
    assert set(mutate(np.full((4, 2000), 9.0)).flat) == {9, 10}
    moved = mutate(np.full((4, 2000), 9.5))
    assert stats.kstest(moved[moved != 9.5], stats.uniform(0, 10).cdf).pvalue > 1e-3


def test_the_elite_replaces_a_random_habitat_unless_that_one_is_better():
    method = resolve("BBO", reading="authors", pop_size=4)
    rng = np.random.default_rng(1)
    old = Generation(np.full((4, 1), -1.0), np.array([2.0, 7, 8, 9]), {})
    children, costs = np.arange(4.0)[:, None], np.array([1.0, 2, 3, 4])
    landed = np.zeros(5, int)
    restore = method._elitism(_variants.Ranking(len(costs), "random", "first-stored", rng), rng)
    for _ in range(2000):
        points, new_costs = restore(children, costs, old)
        [rows] = (points[:, 0] == -1).nonzero()
        assert new_costs.tolist() == [2 if i in rows else costs[i] for i in range(4)]
        landed[rows[0] if len(rows) else 4] += 1
    assert_counts_fit(landed, [0, 1, 1, 1, 1])  # row 0 is better, so a quarter land nowhere


@pytest.mark.parametrize(("ties", "chances"), [("stable", [1, 0, 0, 0]), ("random", [1, 1, 1, 0])])
def test_equal_costs(ties, chances):
    first = np.zeros(4, int)
    box = as_box([(0, 1)])
    for seed in range(300):
        drawn = box.sample(4, np.random.default_rng(seed))
        run = resolve("BBO", pop_size=4, ties=ties).generations(
            lambda x: np.array([1.0, 1, 1, 2]), box, np.random.default_rng(seed)
        )
        first += drawn[:, 0] == next(run).points[0, 0]
    assert_counts_fit(first, chances)


def test_the_duplicate_that_is_stored_first_is_spared():
    points = np.array([[1.0], [2], [1], [1], [2]])
    assert selection.find_duplicates(points).tolist() == [2, 3, 4]
    assert selection.find_duplicates(points, np.array([4, 0, 3, 1, 2])).tolist() == [0, 2, 4]


def test_a_habitat_keeps_its_place_in_storage_from_generation_to_generation(monkeypatch):
    places = []
    real = selection.find_duplicates
    monkeypatch.setattr(selection, "find_duplicates", lambda x, p: places.append(p) or real(x, p))
    method = resolve("BBO", reading="authors", pop_size=3, elites=0)
    costs = iter([[3.0, 1, 2], [5.0, 6, 4], [0.0, 0, 0]])
    run = method.generations(
        lambda x: np.array(next(costs)), as_box([(0, 1)]), np.random.default_rng(1)
    )
    list(islice(run, 3))
    assert [p.tolist() for p in places] == [[1, 2, 0], [0, 1, 2]]


@pytest.mark.parametrize(("ties", "impostors"), [("stable", False), ("random", True)])
def test_only_an_unstable_sort_lets_a_cleared_duplicate_come_first(ties, impostors):
    states = []
    minimize(
        SPHERE, SPHERE.bounds, reading="authors", ties=ties, pop_size=10, max_nffes=500, rng=1,
        callback=states.append,
    )  # fmt: skip
    assert any(SPHERE(s.population[0]) != s.population_costs[0] for s in states) == impostors


def test_the_authors_f13_has_a_factor_of_ten_inside_the_sum():
    # At (0, 1/6): 0.1 [0 + 1 (1 + c) + (25/36)(1 + 3/4)], with c = 1 or 10.
    x = [0, 1 / 6]
    rest = 25 / 36 * 1.75
    assert benchmark("f13", 2)(x) == pytest.approx(0.1 * (2 + rest))
    assert benchmark("f13", 2, variant="authors")(x) == pytest.approx(0.1 * (11 + rest))
    assert benchmark("f12", variant="authors") is benchmark("f12")
    with pytest.raises(ValueError, match="variant must be"):
        benchmark("f13", variant="author")


def authors_by_loops(n, m_max, count, rng):
    """RCBBO-G with the program's rules, on habitats that never move in storage."""
    low, high = SPHERE.bounds[0]
    d = SPHERE.dimension
    xs = rng.uniform(low, high, (n, d)).tolist()
    costs = [sum(v * v for v in x) for x in xs]
    wheel = np.cumsum(range(n, 0, -1)) / (n * (n + 1) / 2)
    for p in islice(p_by_loops(n), count):
        order = sorted(range(n), key=lambda i: (costs[i], rng.random()))
        old = [list(xs[i]) for i in order]
        elite_cost = costs[order[0]]
        for rank, i in enumerate(order):
            for j in range(d):
                if rng.random() < rank / (n - 1):
                    xs[i][j] = old[wheel.searchsorted(rng.random())][j]
                if rng.random() < m_max * (1 - p[rank] / p.max()):
                    xs[i][j] += rng.normal()
                    if not low <= xs[i][j] <= high:
                        xs[i][j] = rng.uniform(low, high)
            costs[i] = sum(v * v for v in xs[i])
        if elite_cost <= costs[victim := rng.integers(n)]:
            xs[victim], costs[victim] = list(old[0]), elite_cost
        for i in range(n):
            if xs[i] in xs[:i]:
                xs[i][rng.integers(d)] = rng.uniform(low, high)
    return min(costs)


@pytest.mark.parametrize(("n", "m_max"), [(7, 0.4), (12, 0.1)])
def test_results_are_distributed_like_those_of_plain_loops(n, m_max):
    plain = [authors_by_loops(n, m_max, 59, np.random.default_rng(s)) for s in range(100)]
    size = dict(runs=100, pop_size=n, m_max=m_max, max_nffes=60 * n, workers=1, progress=False)
    ours = repeat(SPHERE, reading="authors", store=None, **size)
    assert stats.mannwhitneyu(plain, ours.values).pvalue > 0.01


@pytest.mark.parametrize("name", ["BBO", "RCBBO-G", "RCBBO-C", "RCBBO-L"])
def test_a_longer_run_begins_as_a_shorter_one_and_the_lowest_cost_never_rises(name):
    states = []
    options = dict(reading="authors", pop_size=9, m_max=0.5, rng=1)
    long = minimize(SPHERE, SPHERE.bounds, name, max_nffes=5000, callback=states.append, **options)
    short = minimize(SPHERE, SPHERE.bounds, name, max_nffes=100, **options)
    assert np.array_equal(short.history, long.history[:11])
    assert all(b.population_costs[0] <= a.population_costs[0] for a, b in pairwise(states))


def test_the_reading_is_a_preset_that_settings_override():
    assert resolve("BBO", reading="textbook") == ALGORITHMS["BBO"]
    mixed = resolve("BBO", reading="authors", ties="stable")
    assert (mixed.ties, mixed.elites) == ("stable", 1)
    with pytest.raises(ValueError, match="does not contain RCBBO-EP"):
        resolve("RCBBO-EP", reading="authors")
    with pytest.raises(ValueError, match="reading must be one of"):
        resolve("BBO", reading="author")


def test_i_scales_the_chance_to_immigrate_on_any_curve():
    lam, mu = 0.5 * (np.arange(1, 5) / 4) ** 2, np.array([9, 4, 1, 0])
    counts = source_counts(resolve("BBO", pop_size=4, rates="quadratic", max_immigration=0.5))
    assert_counts_fit(counts, np.diag(1 - lam) + np.outer(lam, mu) / mu.sum())
