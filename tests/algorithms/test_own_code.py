"""A user's step, curve, optimizer or subclass."""

import ast
import copy
import multiprocessing
import os
import time
from dataclasses import dataclass
from multiprocessing.pool import ThreadPool
from pathlib import Path

import numpy as np
import pytest
from chances import assert_counts_fit, source_counts
from hypothesis import given
from hypothesis import strategies as st
from joblib import Parallel, delayed
from scipy import linalg, stats
from scipy.optimize import differential_evolution

from rcbbo_nb import benchmark, minimize, plain, repeat
from rcbbo_nb.algorithms import _curves, migration
from rcbbo_nb.algorithms.bbo import BBO
from rcbbo_nb.algorithms.box import as_box
from rcbbo_nb.algorithms.names import resolve
from rcbbo_nb.teaching.exercises._limits import line_limit

SPHERE = benchmark("f01", 3)
QUIET = dict(workers=1, progress=False)


def run(algorithm="RCBBO-G", **options):
    return minimize(SPHERE, SPHERE.bounds, algorithm, **{"max_nffes": 1000, "rng": 1} | options)


def sinusoidal(share):
    return (1 + np.cos(np.pi * share)) / 2, (1 - np.cos(np.pi * share)) / 2


@pytest.mark.parametrize("options", [{}, {"reading": "authors"}, {"algorithm": "CEP"}])
def test_an_own_gaussian_step_gives_the_built_in_run(options):
    assert np.array_equal(run(mutation=plain.gaussian, **options).x, run(**options).x)


def test_a_curve_decides_who_gives():
    counts = source_counts(resolve("BBO", pop_size=10, rates=sinusoidal), 200_000)
    np.testing.assert_allclose(counts[-1, 6:9] / 200_000, [0.046, 0.021, 0.005], atol=0.0012)


@pytest.mark.parametrize("reading", ["textbook", "authors"])
@pytest.mark.parametrize(
    ("curve", "formula"),
    [
        (sinusoidal, sinusoidal),
        ("sinusoidal", sinusoidal),
        ("quadratic", lambda s: ((1 - s) ** 2, s * s)),
    ],
)
def test_migration_follows_the_curve_under_either_reading(curve, formula, reading):
    lam, mu = formula((np.arange(5, -1, -1) + (reading == "authors")) / 6)
    lam = lam / lam.max() if reading == "authors" else lam
    counts = source_counts(resolve("BBO", pop_size=6, rates=curve, reading=reading))
    assert_counts_fit(counts, np.diag(1 - lam) + np.outer(lam, mu / mu.sum()))


@pytest.mark.parametrize("n", [3, 100, 20_000])
def test_the_wheel_never_picks_an_empty_slice_even_at_its_ends(n):
    lam, mu = np.linspace(0, 1, n), np.resize([0.0, 1, 0], n)
    draws = np.tile(np.array([0, 0.25, 0.5, 1 - 2**-24], dtype=np.float32), (n, 1))
    sources = migration._Wheel(lam, mu)(draws)
    stays = sources == np.arange(n)[:, None]
    assert stays[0].all()
    assert (mu[sources[-1]] == 1).all()
    assert (stays | (mu[sources] == 1)).all()


@pytest.mark.parametrize("name", _curves.CURVES)
def test_a_curve_decides_who_mutates(name):
    n = 6
    d = 100_000
    lam, mu = _curves.CURVES[name](np.arange(n + 1) / n)
    [p] = linalg.null_space(np.diag(lam[:-1], -1) + np.diag(mu[1:], 1) - np.diag(lam + mu)).T
    p = np.abs(p[n - 1 :: -1])
    mutate = resolve("BBO", pop_size=n, m_max=0.5, rates=name)._mutation(
        as_box([(1, 2)] * d), np.random.default_rng(1)
    )
    wanted = 0.5 * (1 - p / p.max())
    np.testing.assert_allclose((mutate(np.zeros((n, d))) != 0).mean(axis=1), wanted, atol=0.006)
    np.testing.assert_allclose(
        plain.mutation_rates(lam[n - 1 :: -1], mu[n - 1 :: -1], 0.5), wanted, atol=1e-9
    )


def test_blending_keeps_a_share_of_the_own_value():
    migrate = resolve("BBO", pop_size=2, elites=1, blend=0.25)._migration(
        as_box([(0, 8)] * 5), np.random.default_rng(1)
    )
    assert migrate(np.array([[0.0] * 5, [8.0] * 5])).tolist() == [[0] * 5, [2] * 5]


@pytest.mark.parametrize(
    ("setting", "body", "cause"),
    [
        ("mutation", lambda rng, size: 1.0, "shape"),
        ("mutation", lambda rng, size: np.ones((size, 2)), "shape"),
        ("mutation", lambda rng, size: None, "return statement"),
        ("mutation", lambda rng, size: np.full(size, np.nan), "NaN"),
        ("rates", lambda s: s, "two arrays"),
        ("rates", lambda s: (s[1:], s), "shape"),
        ("rates", lambda s: (1 - s, s - 0.5), "negative"),
        ("rates", lambda s: (2 - s, s), "above 1"),
        ("rates", lambda s: (1 - s, 0 * s), "able to give"),
        ("rates", lambda s: (s * np.nan, s), "NaN"),
        ("rates", lambda: 0, r"function of \(share\)"),
        ("algorithm", lambda func, bounds: 0, "function of .func, bounds, max_nffes, rng"),
        ("algorithm", lambda f, b, n, rng: None, "without calling func"),
        ("algorithm", lambda f, b, n, rng: f([0, 0]), r"shape \(3,\)"),
        ("algorithm", lambda f, b, n, rng: f([0, 101, 0]), r"x\[1\] = 101, outside"),
        ("algorithm", lambda f, b, n, rng: f([[0, 0, 0], [0, 0, np.nan]]), r"x\[2\] = nan"),
    ],
)
def test_a_fault_in_own_code_names_the_function(setting, body, cause):
    body.__name__ = "my_idea"
    with pytest.raises((TypeError, ValueError), match=f"my_idea.*{cause}"):
        run(**{setting: body})


@pytest.mark.parametrize("batch", [None, 7, 300])
def test_an_optimizer_is_counted_stopped_and_recorded(batch):
    seen = []

    def sphere(x):
        seen.append(x @ x)
        return seen[-1]

    def greedy(func, bounds, max_nffes, rng):
        while True:
            try:  # noqa: SIM105
                func(rng.uniform(*bounds.T, size=batch and (batch, 2)))
            except Exception:
                pass

    runs = repeat(sphere, greedy, bounds=[(-1, 1)] * 2, runs=1, max_nffes=1005, **QUIET)
    assert len(seen) == 1005 == runs.nfev[-1]
    assert runs.x[0] @ runs.x[0] == min(seen)
    assert runs.curves[0].tolist() == [min(seen[:count]) for count in runs.nfev]


@pytest.mark.parametrize("shape", [(1,), (1, 1), (2,), (2, 2), (0, 2)])
def test_a_vectorized_function_never_gets_an_empty_batch(shape):
    def probe(func, bounds, max_nffes, rng):
        func(np.zeros(shape))
        func(np.zeros(shape[-1]))

    result = minimize(lambda x: x[:, 0] + x[0, 0], [(0, 1)] * shape[-1], probe, vectorized=True)
    assert result.nfev == np.prod(shape[:-1]) + 1


def test_an_optimizer_that_stops_early_keeps_its_real_best_and_takes_settings():
    def boastful(func, bounds, max_nffes, rng, at):
        func([at, 0, 0])
        return -1e9

    assert set(repeat(SPHERE, boastful, at=3, runs=2, **QUIET).curves.flat) == {9}


@dataclass(frozen=True, kw_only=True)
class Mine(BBO):
    pass


@pytest.mark.parametrize(
    "own",
    [
        {"algorithm": Mine()},
        {"mutation": plain.gaussian},
        {"rates": sinusoidal},
        {"algorithm": plain.rcbbo},
    ],
)
def test_own_code_never_touches_the_store(own):
    size = dict(runs=2, max_nffes=300, **QUIET)
    repeat("f16", **own, **size)
    with pytest.warns(UserWarning, match="not saved"):
        repeat("f16", store="kept", **own, **size)
    assert not list(Path().iterdir())


def test_plain_is_short_and_needs_only_numpy():
    source = Path(plain.__file__).read_text(encoding="utf-8")
    imports = [n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Import | ast.ImportFrom)]
    modules = {(getattr(n, "module", None) or n.names[0].name).split(".")[0] for n in imports}
    assert len(source.splitlines()) <= 120
    assert modules == {"collections", "numpy"}


@pytest.mark.parametrize("name", ["f01", "f08", "f09", "f18"])
@pytest.mark.slow
def test_plain_is_distributed_like_the_engine_and_the_test_can_tell(name):
    f = benchmark(name, 2 if name == "f18" else 5)
    size = dict(runs=40, pop_size=16, m_max=0.05, max_nffes=1280, store=None, **QUIET)
    ours = repeat(f, plain.rcbbo, seed=1, **size).values
    assert stats.mannwhitneyu(ours, repeat(f, **size).values).pvalue > 0.01
    assert (
        stats.mannwhitneyu(ours, repeat(f, duplicates="keep", elites=0, **size).values).pvalue
        < 0.01
    )


def test_plain_returns_a_point_that_it_really_evaluated():
    x, cost = plain.rcbbo(SPHERE, SPHERE.bounds, 2000, np.random.default_rng(1), pop_size=10)
    assert SPHERE(x) == cost
    with pytest.raises(ValueError, match="low < high"):
        plain.rcbbo(SPHERE, [(0, 0)] * 3, 2000, np.random.default_rng(1))


def test_plain_has_the_papers_settings_by_default():
    def best(**settings):
        return plain.rcbbo(SPHERE, SPHERE.bounds, 9000, np.random.default_rng(1), **settings)[1]

    assert best() == best(pop_size=100, m_max=0.005, elites=2) != best(m_max=0.006)


def scipy_with_workers(func, bounds, max_nffes, rng):
    differential_evolution(func, bounds, workers=2, updating="deferred", maxiter=3, rng=rng)


def joblib_with_a_closure(func, bounds, max_nffes, rng):
    Parallel(2)(delayed(lambda x: func(x))(np.zeros(3)) for _ in range(2))


@pytest.mark.parametrize("optimizer", [scipy_with_workers, joblib_with_a_closure])
def test_an_evaluation_in_another_process_is_refused(optimizer):
    with pytest.raises(RuntimeError, match=f"{optimizer.__name__} called func in another process"):
        run(optimizer, max_nffes=200)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_an_evaluation_in_a_forked_process_is_refused():
    def forker(func, bounds, max_nffes, rng):
        child = multiprocessing.get_context("fork").Process(target=func, args=(np.zeros(3),))
        child.start()
        child.join()
        func([child.exitcode, 0, 0])

    assert run(forker).fun == 1


@pytest.mark.parametrize("way", ["threads", "copies"])
def test_evaluations_in_threads_or_on_copies_are_counted(way):
    seen = []

    def slow(x):
        time.sleep(0.0005)
        return seen.append(x) or 0.0

    def search(func, bounds, max_nffes, rng):
        if way == "threads":
            with ThreadPool(4) as pool:
                pool.map(func, np.zeros((200, 1)))
        for _ in range(200):
            copy.deepcopy({"problem": func})["problem"]([0])

    assert minimize(slow, [(0, 1)], search, max_nffes=50).nfev == len(seen) == 50


@given(st.floats(allow_nan=False, allow_infinity=False), st.floats(-9, 9), st.floats(1e-3, 1e3))
def test_plain_reflect_ends_for_any_finite_step(x, low, width):
    with line_limit(1):  # it stops a loop after 21,000 lines
        assert low <= plain.reflect(np.array([x]), low, low + width)[0] <= low + width


def test_plain_reflect_skips_only_whole_trips():
    far = np.array([37, 37 + 20 * 10**9, -37 - 20 * 10**9, 3 + 20 * 11.0])
    assert plain.reflect(far, 0, 10).tolist() == [3, 3, 3, 3]
