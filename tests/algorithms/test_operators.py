from itertools import islice

import numpy as np
import pytest
from chances import assert_counts_fit
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import linalg, stats

from rcbbo_nb import minimize
from rcbbo_nb.algorithms import migration, mutation, rates, selection
from rcbbo_nb.algorithms.box import as_box, reflect
from rcbbo_nb.algorithms.ep import step_factors
from rcbbo_nb.algorithms.msep import shift_mix
from rcbbo_nb.algorithms.names import resolve
from rcbbo_nb.algorithms.supply import Supply


@pytest.fixture
def rng():
    return np.random.default_rng(2010)


def test_rates_by_hand():
    lam, mu = rates.migration_rates(4, 0.8, 0.4)
    np.testing.assert_allclose([lam, mu], [[0.2, 0.4, 0.6, 0.8], [0.3, 0.2, 0.1, 0]])
    np.testing.assert_allclose(rates.mutation_rates(4, 0.06), [0.02, 0, 0.02, 0.05], atol=1e-15)


@pytest.mark.parametrize(("n", "top_in", "top_out"), [(4, 1, 1), (100, 1, 1), (31, 0.3, 0.9)])
def test_p_is_the_null_vector_of_the_birth_death_matrix(n, top_in, top_out):
    flow = np.zeros((n + 1, n + 1))
    for k in range(n):
        flow[k + 1, k], flow[k, k + 1] = top_in * (1 - k / n), top_out * (k + 1) / n
    [null] = linalg.null_space(flow - np.diag(flow.sum(axis=0))).T
    np.testing.assert_allclose(
        rates.steady_state(n, top_in, top_out), null / null.sum(), atol=1e-12
    )


@pytest.mark.parametrize(("n", "top_in"), [(2, 1), (7, 1), (7, 0.4), (30, 1)])
def test_migration_frequencies_follow_lambda_and_mu(n, top_in, rng):
    lam, mu = rates.migration_rates(n, top_in)
    origins = np.array(list(islice(migration.plan_migrations(lam, 20, rng), 1000)))
    sources, columns = np.divmod(origins, 20)
    assert (columns == np.arange(20)).all()
    counts = [np.bincount(sources[:, i].ravel(), minlength=n) for i in range(n)]
    assert_counts_fit(counts, np.diag(1 - lam) + np.outer(lam, mu / mu.sum()))


def test_the_wheel_holds_at_its_ends():
    for n in (2, 100, 100_000):
        draws = np.tile(np.array([0, 1 - 2**-24], dtype=np.float32), (n, 1))
        sources = migration.choose_sources(rates.migration_rates(n)[0], draws)
        assert sources.min() >= 0
        assert sources.max() < n


def test_literal_migration_matches_its_loops(rng):
    lam, mu = rates.migration_rates(4)
    labels = np.repeat(np.arange(4.0), 2).reshape(4, 2)
    runs = np.array([migration.migrate_literally(labels, lam, mu, rng, True) for _ in range(4000)])
    # Source s writes a given variable with chance mu_s / D, and a later source overwrites it.
    last = np.array([mu[s] / 2 * np.prod(1 - mu[s + 1 :] / 2) for s in range(4)])
    chances = np.diag(1 - lam * last.sum()) + np.outer(lam, last)
    assert_counts_fit(
        [np.bincount(runs[:, i, 0].astype(int), minlength=4) for i in range(4)], chances
    )


@pytest.mark.parametrize("keep_position", [True, False])
def test_only_scattered_migration_moves_a_value_between_variables(keep_position, rng):
    columns = np.tile(np.arange(5.0), (20, 1))
    moved = migration.migrate_literally(columns, *rates.migration_rates(20), rng, keep_position)
    assert np.array_equal(moved, columns) == keep_position


@pytest.mark.parametrize(
    ("draw", "law"),
    [
        (mutation.gaussian_steps, stats.norm()),
        (mutation.cauchy_steps, stats.cauchy()),
        (lambda rng, n: mutation.levy_steps(rng, n, 1), stats.cauchy()),
        (lambda rng, n: mutation.levy_steps(rng, n, 2), stats.norm(scale=2**0.5)),
        (mutation.levy_steps, stats.levy_stable(0.8, 0)),
        (lambda rng, n: mutation.levy_steps(rng, n, 1.5, 8), stats.levy_stable(1.5, 0, scale=4)),
    ],
)
def test_samplers_follow_scipy(draw, law, rng):
    edges = np.array([-30, -8, -3, -1.5, -0.7, -0.2, 0.2, 0.7, 1.5, 3, 8, 30])
    chances = np.diff([0, *law.cdf(edges), 1])
    counts = np.bincount(edges.searchsorted(draw(rng, 200_000)), minlength=len(chances))
    assert_counts_fit(counts, chances)


@pytest.mark.parametrize("literal", [False, True])
def test_mutation_sites_follow_their_rates(literal, rng):
    m = np.array([0.3, 0, 0.02, 1])
    trials = 5000
    plans = list(islice(mutation.plan_mutations(m, 3, lambda c: c, rng, literal), trials))
    sites, columns = (np.concatenate(part) for part in zip(*plans, strict=True))
    assert (sites % 3 == columns).all()
    counts = np.bincount(sites, minlength=12)
    chances = np.repeat(m / 3 if literal else m, 3)
    for count, chance in zip(counts, chances, strict=True):
        assert stats.binomtest(count, trials, chance).pvalue > 1e-4


@given(st.floats(-500, 500), st.floats(-5, 5), st.floats(0.5, 10))
def test_reflect_equals_eq_12_repeated(x, low, width):
    high = low + width
    expected = x
    while not low <= expected <= high:
        expected = 2 * low - expected if expected < low else 2 * high - expected
    assert reflect(np.array([x]), low, high)[0] == pytest.approx(expected, abs=1e-9)


@given(st.floats(), st.floats(-1e300, 1e300), st.floats(0, 1e300))
def test_reflect_puts_anything_inside(x, low, width):
    assert low <= reflect(np.array([x]), low, low + width)[0] <= low + width


@given(arrays(float, (12, 3), elements=st.sampled_from([-1.0, 1.0, 2.0, 1 + 2**-52])))
def test_duplicates_match_a_pairwise_search(points):
    rows = points.tolist()
    assert selection.find_duplicates(points).tolist() == [
        i for i in range(12) if rows[i] in rows[:i]
    ]


def test_clearing_redraws_one_variable_of_later_copies_uniformly(rng):
    points = np.full((3000, 2), 7.0)
    cleared = selection.clear_duplicates(points, as_box([(0, 1), (10, 20)]), rng)
    changed = cleared != points
    assert changed.sum(axis=1).tolist() == [0] + [1] * 2999
    assert stats.kstest(cleared[changed[:, 1], 1], stats.uniform(10, 10).cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("opponents", "luck", "survivors"),
    [  # by rank; the costs 1, 2, 3 and 4 belong to individuals 1, 3, 2 and 0
        ([[2, 0, 3, 1], [0, 0, 2, 3]], [0.9, 0, 0.9, 0], [1, 2]),  # wins 2, 0, 2, 1: luck is idle
        ([[2, 0, 3, 1], [0, 1, 0, 3]], [0.5, 0.2, 0.8, 0.4], [1, 3]),  # wins 2, 1, 1, 1
        ([[2, 0, 3, 1], [0, 1, 0, 3]], [0.5, 0.8, 0.4, 0.2], [1, 0]),
    ],
)
def test_tournament_by_hand(opponents, luck, survivors):
    costs = np.array([4.0, 1, 3, 2])
    assert selection.tournament(costs, np.array(opponents), np.array(luck)).tolist() == survivors


def test_step_factors_have_yaos_variances(rng):
    covariance = np.cov(np.log(step_factors(200_000, 4, rng)).T)
    np.testing.assert_allclose(covariance, 1 / 8 + np.eye(4) / 4, atol=0.005)


def test_mixed_strategy_update_by_hand():
    shifted = shift_mix(np.full((2, 4), 0.25), np.array([0, 1]), np.array([True, False]), 1 / 3)
    np.testing.assert_allclose(shifted * 36, [[18, 6, 6, 6], [10, 6, 10, 10]])


def test_a_supply_never_hands_out_a_row_twice(rng):
    supply = Supply(rng.random, 10)
    taken = np.concatenate([supply.take(count) for count in (3, 0, 6, 4, 25, 1)])
    assert len(set(taken)) == 39


@pytest.mark.parametrize("name", ["CEP", "FEP"])
def test_the_first_steps_have_size_3(name):
    seen = []
    method = resolve(name, mutation=lambda rng, size: np.ones(size))
    minimize(
        lambda x: seen.append(x) or x[:, 0],
        [(0, 1e9)],
        method,
        vectorized=True,
        max_nffes=200,
        rng=1,
    )
    np.testing.assert_allclose(np.sort(seen[1], axis=0) - np.sort(seen[0], axis=0), 3, rtol=1e-6)


def test_msep_favours_an_operator_whose_child_survives():
    box = as_box([(0, 1)] * 2)
    rng = np.random.default_rng(1)
    breeder = resolve("MSEP", pop_size=2)._breeder(box, rng, None)
    breeder.breed(box.sample(2, rng))
    mix = breeder.select(np.array([2, 1]))["mix"]  # the first one's child, and the second parent
    np.testing.assert_allclose(mix[[0, 1], breeder._used], [1 / 4 + 3 / 4 / 3, 1 / 4 * 2 / 3])
