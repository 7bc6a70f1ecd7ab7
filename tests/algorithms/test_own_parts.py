"""The settings migrate, mutate and init."""

import numpy as np
import pytest
from scipy import stats

from rcbbo_nb import benchmark, minimize, plain, race, repeat

BOUNDS = [(-5, 5), (10, 12)]
QUIET = dict(workers=1, store=None, progress=False)
EVERY_LOOP = [("RCBBO-G", "textbook"), ("RCBBO-C", "authors"), ("RCBBO-EP", "textbook")]


def evaluated(algorithm="RCBBO-G", **settings):
    """Every population that a short run evaluates."""
    seen = []

    def bowl(points):
        seen.append(points)
        return (points**2).sum(axis=1)

    size = dict(pop_size=10, max_nffes=50, rng=1, vectorized=True)
    minimize(bowl, BOUNDS, algorithm, **size | settings)
    return np.array(seen)


@pytest.mark.slow
@pytest.mark.parametrize("reading", ["textbook", "authors"])
def test_the_lessons_parts_cannot_be_told_from_rcbbo_g(reading):
    names = ["f01", "f02", "f03", "f08", "f09", "f10", "f11", "F10"]
    contenders = {"paper": {}, "same": dict(migrate=plain.migrate, mutate=plain.mutate)}
    size = dict(runs=50, max_nffes=2000, pop_size=30, m_max=0.04, reading=reading)
    result = race(contenders, [benchmark(name, 10) for name in names], **size, **QUIET)
    assert set(result.comparisons["outcome"]) == {"tie"}


@pytest.mark.parametrize("reading", ["textbook", "authors"])
def test_the_runs_are_paired_and_a_wrong_rate_would_show(reading):
    def too_often(population, m, step, rng):
        return plain.mutate(population, 3 * m, step, rng)

    contenders = {"paper": {}, "same": dict(migrate=plain.migrate, mutate=plain.mutate)}
    contenders["wrong"] = {"mutate": too_often}
    size = dict(runs=20, max_nffes=6000, pop_size=30, m_max=0.08, reading=reading)
    tests = race(contenders, [benchmark("f01", 10)], **size, **QUIET).comparisons
    assert list(tests["outcome"]) == ["tie", "loss"]
    assert set(tests["test"]) == {"Wilcoxon"}  # so the first populations are equal


@pytest.mark.parametrize(("algorithm", "reading"), [*EVERY_LOOP, ("BBO", "textbook")])
@pytest.mark.parametrize("part", ["migrate", "mutate"])
def test_a_part_gets_what_it_asks_for(algorithm, reading, part):
    calls = []

    def spy(population, second, third, rng, high, *, progress, low):
        calls.append((progress, *low, *high))
        return population

    evaluated(algorithm, reading=reading, max_nffes=55, **{part: spy})
    assert calls == [(share, -5, 10, 5, 12) for share in (0.2, 0.4, 0.6, 0.8)]


def test_the_rates_and_the_step_are_the_interpretations():
    seen = {}

    def migrate(population, lam, mu, rng):
        seen.setdefault("rates", (lam, mu))
        return population

    def mutate(population, m, step, rng):
        seen.setdefault("m", []).append(m)
        seen["step"] = step(rng, 3)
        return population

    parts = dict(migrate=migrate, mutate=mutate, m_max=0.3)
    evaluated(**parts, mutation=lambda rng, size: np.ones(size), step_scale=7)
    np.testing.assert_allclose(seen["rates"], plain.rates(10))
    np.testing.assert_allclose(seen["m"], [plain.mutation_rates(*plain.rates(10), 0.3)] * 4)
    assert list(seen["step"]) == [7, 7, 7]
    seen.clear()
    evaluated(**parts, reading="authors")
    np.testing.assert_allclose(seen["rates"], [np.arange(10) / 9, np.arange(10, 0, -1) / 10])
    assert seen["m"][0].sum() < seen["m"][-1].sum()  # P starts flat, so few mutate at first


@pytest.mark.parametrize("part", ["migrate", "mutate"])
def test_the_rule_at_the_bounds_is_the_interpretations(part):
    settings = {part: lambda population, a, b, rng: 0 * population + [6, 11], "m_max": 0}
    assert (evaluated(**settings)[1:] == [4, 11]).all()
    redrawn = evaluated(**settings, reading="authors", max_nffes=2000)[1:].reshape(-1, 2)
    assert (redrawn[:, 1] == 11).all()
    assert stats.kstest(redrawn[:, 0], stats.uniform(-5, 10).cdf).pvalue > 0.01


@pytest.mark.parametrize(("algorithm", "reading"), EVERY_LOOP)
def test_a_part_that_works_in_place_changes_nothing_else(algorithm, reading):
    def careless(population, lam, mu, rng, low):
        population[:] = plain.migrate(population, lam, mu, rng)
        lam[:] = mu[:] = low[:] = 0
        return population

    careful = evaluated(algorithm, reading=reading, migrate=plain.migrate)
    assert np.array_equal(evaluated(algorithm, reading=reading, migrate=careless), careful)


@pytest.mark.parametrize("algorithm", ["BBO", "RCBBO-L", "RCBBO-EP"])
@pytest.mark.parametrize("init", [[1, 11], (1, 11), np.array([[1, 11], [5, 10]])])
def test_points_replace_the_first_rows(algorithm, init):
    expected = evaluated(algorithm)[0]
    expected[: np.ndim(init)] = init
    assert np.array_equal(evaluated(algorithm, init=init)[0], expected)


def test_a_function_makes_the_whole_first_population():
    def diagonal(low, high, pop_size, rng):
        return np.linspace(low, high, pop_size)

    assert np.array_equal(evaluated(init=diagonal)[0], np.linspace([-5, 10], [5, 12], 10))


def test_runs_from_other_points_are_saved_apart():
    size = dict(runs=2, max_nffes=200, workers=1, progress=False)
    assert repeat("f18", **size).values.min() > 3
    assert list(repeat("f18", init=[0, -1], **size).values) == [3, 3]


def test_own_parts_work_in_workers_and_resume(computed):
    def shrinking(population, m, step, rng, progress):
        return population + (1 - progress) * (plain.mutate(population, m, step, rng) - population)

    options = dict(runs=4, max_nffes=1000, mutate=shrinking, init=[1, 1], m_max=0.2, progress=False)
    here = repeat("f18", **options)
    assert np.array_equal(repeat("f18", workers=2, resume=True, **options).curves, here.curves)
    computed.clear()
    assert np.array_equal(repeat("f18", resume=True, **options).curves, here.curves)
    assert computed == [0]


def returning(result):
    def mine(first, second, third, rng):
        return result

    return mine


@pytest.mark.parametrize("part", ["migrate", "mutate", "init"])
@pytest.mark.parametrize(
    ("result", "fact"),
    [(None, "return"), (np.ones((2, 10)), r"\(10, 2\)"), (np.full((10, 2), np.nan), "NaN")],
)
def test_a_bad_result_names_the_part(part, result, fact):
    with pytest.raises(ValueError, match=f"{part}=mine.*{fact}"):
        evaluated(**{part: returning(result)})


@pytest.mark.parametrize(
    ("settings", "facts"),
    [
        ({"migrate": plain.gaussian}, "migrate=gaussian.*lam, mu"),
        ({"migrate": lambda p, lam, mu, rng, generation: p}, "progress"),
        ({"mutate": plain.gaussian}, "mutate=gaussian.*mutation="),
        ({"mutate": "cauchy"}, "mutation="),
        ({"mutation": plain.mutate}, "mutate="),
        ({"migration": plain.migrate}, "migrate"),
        ({"migrate": plain.migrate, "migration_rule": "literal"}, "migrate.*migration_rule"),
        ({"mutate": plain.mutate, "mutation_rule": "literal"}, "mutate.*mutation_rule"),
        ({"mutate": plain.mutate, "step_scale": [1, 2]}, "mutate.*step_scale"),
        ({"mutate": plain.mutate, "algorithm": "BBO"}, "uniform"),
        ({"mutate": plain.mutate, "algorithm": "CEP"}, "CEP.*RCBBO-EP"),
        ({"x0": [1, 11]}, "init="),
        ({"init": "sobol"}, "init.*points"),
        ({"init": [1, np.nan]}, "init.*finite"),
        ({"init": [1, 11, 0]}, "init.*2 variables"),
        ({"init": [[1, 11]] * 11}, "init.*10 points"),
        ({"init": [1, 13]}, r"init.*x\[1\] = 13.*10, 12"),
        ({"init": returning(np.zeros((10, 2)))}, r"init=mine.*x\[1\] = 0"),
    ],
)
def test_a_bad_setting_is_refused(settings, facts):
    with pytest.raises((TypeError, ValueError), match=facts):
        evaluated(**settings)
