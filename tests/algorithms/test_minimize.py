import tracemalloc

import ioh
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds

from rcbbo_nb import ALGORITHMS, benchmark, minimize, plain

BOX = [(-5, 5), (-2, 3)]


def sphere(x):
    return (x * x).sum(axis=-1)


def run(func=sphere, bounds=BOX, **options):
    return minimize(func, bounds, **{"pop_size": 10, "max_nffes": 300, "rng": 1, **options})


def same(first, second):
    return np.array_equal(first.x, second.x) and np.array_equal(first.history, second.history)


sides = st.tuples(st.floats(-1e6, 1e6), st.sampled_from([0, 1e-9, 1e-3, 1, 1e6]))


@given(
    st.lists(sides, min_size=1, max_size=4),
    st.sampled_from(list(ALGORITHMS)),
    st.integers(3, 12),
    st.integers(12, 150),
    st.integers(0, 2**64),
)
def test_every_run_keeps_its_promises(sides, algorithm, pop_size, budget, seed):
    low, width = np.array(sides).T
    bounds = np.column_stack([low, low + width])
    seen = {}
    calls = []

    def func(x):
        calls.append(x.copy())
        return seen.setdefault(x.tobytes(), np.sin(x).sum())

    options = dict(algorithm=algorithm, pop_size=pop_size, max_nffes=budget, rng=seed)
    if hasattr(ALGORITHMS[algorithm], "m_max"):
        options["m_max"] = 0.5
    before = np.random.get_state()  # noqa: NPY002
    result = run(func, bounds, **options)

    assert ((bounds[:, 0] <= calls) & (calls <= bounds[:, 1])).all()
    assert budget - pop_size < result.nfev == len(calls) == result.history_nfev[-1] <= budget
    assert result.fun == seen[result.x.tobytes()] == min(seen.values()) == result.history[-1]
    assert (np.diff(result.history) <= 0).all()
    assert len(result.history) == result.nit + 1
    assert same(result, run(func, bounds, **options))
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


@pytest.mark.parametrize(
    "options",
    [
        {"bounds": np.array(BOX)},
        {"bounds": [[-5.0, 5.0], [-2.0, 3.0]]},
        {"bounds": Bounds([-5, -2], [5, 3])},
        {"algorithm": "rcbbo-g"},
        {"algorithm": ALGORITHMS["RCBBO-G"]},
        {"max_nffes": 3e2, "pop_size": np.int64(10)},
        {"max_nffes": 309},
        {"rng": np.random.default_rng(1)},
        {"rng": None, "seed": 1},
        {"vectorized": True},
        {"func": lambda x: sphere(x)[:, None], "vectorized": True},
        {"func": lambda x: list(sphere(x)), "vectorized": True},
        {"func": lambda x: np.array([sphere(x)])},
        {"func": lambda x, a, b: a * sphere(x) + b, "args": (1, 0)},
        {"func": lambda x, a: a * sphere(x), "args": 1},
        {"func": benchmark("f01", 2)},
    ],
)
def test_equivalent_arguments_give_the_same_run(options):
    assert same(run(**options), run())


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_function_that_changes_its_argument_corrupts_nothing(vectorized):
    def vandal(x):
        value = sphere(x)
        x[...] = 99
        return value

    assert same(run(vandal, vectorized=vectorized), run())
    assert same(run(callback=lambda state: state.population.fill(99)), run())


def test_a_function_may_reuse_its_output_array():
    out = np.empty(10)
    assert same(run(lambda x: np.sum(x * x, axis=1, out=out), vectorized=True), run())


def test_a_fixed_variable_and_a_single_variable():
    assert run(bounds=[(2, 2), (-1, 1)]).x == pytest.approx([2, 0], abs=0.1)
    assert run(lambda x: (x - 1) ** 2, [(-3, 3)]).x == pytest.approx([1], abs=0.1)


def stop_iteration(_):
    raise StopIteration


@pytest.mark.parametrize(("callback", "nfev"), [(lambda s: s.nit == 3, 40), (stop_iteration, 10)])
def test_a_callback_stops_the_run(callback, nfev):
    result = run(callback=callback)
    assert result.nfev == nfev
    assert "callback" in result.message


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("bad", [np.nan, np.inf, np.ma.masked])
def test_values_that_are_not_finite_rank_last(algorithm, bad):
    result = run(lambda x: sphere(x) if x[0] > 1 else bad, algorithm=algorithm)
    assert result.success
    assert result.x[0] > 1
    assert result.fun == sphere(result.x)
    nothing = run(lambda x: bad, algorithm=algorithm)
    assert not nothing.success
    assert "NaN or +inf" in nothing.message
    assert np.isnan(nothing.x).all()


def test_minus_infinity_is_not_a_success():
    result = run(lambda x: -np.inf)
    assert not result.success
    assert "-inf" in result.message


@pytest.mark.parametrize("error", [KeyError("mine"), ValueError("mine"), StopIteration("mine")])
@pytest.mark.parametrize("after", [0, 25])
def test_the_functions_own_exception_surfaces_unchanged(error, after):
    calls = []

    def func(x):
        if len(calls) == after:
            raise error
        calls.append(x)
        return 0

    with pytest.raises(type(error)) as caught:
        run(func)
    assert caught.value is error


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        (None, "None"),
        ((1.0,), "tuple"),
        (1j, "complex"),
        ("1", "str"),
        (np.zeros(3), r"shape \(3,\)"),
    ],
)
def test_a_wrong_kind_of_value_fails_at_the_first_call(returned, cause, vectorized):
    calls = []
    with pytest.raises((TypeError, ValueError), match=cause):
        run(lambda x: calls.append(x) or returned, vectorized=vectorized)
    assert len(calls) == 1


def test_scipys_transposed_layout_is_caught_even_in_a_square_batch():
    with pytest.raises(ValueError, match="transpose of scipy's"):
        run(lambda x: (x * x).sum(axis=0), [(-1, 1)] * 10, vectorized=True)
    assert same(run(bounds=[(-1, 1)] * 10, vectorized=True), run(bounds=[(-1, 1)] * 10))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": [(0, 1), (3, 2)]}, r"low <= high.*bounds\[1\]"),
        ({"bounds": [(0, np.inf)]}, "bounds must be finite"),
        ({"bounds": [(np.nan, 1)]}, "bounds must be finite"),
        ({"bounds": [(None, 1)]}, "bounds must be finite"),
        ({"bounds": (0, 1)}, "one .low, high. pair"),
        ({"bounds": []}, "one .low, high. pair"),
        ({"bounds": None}, "one .low, high. pair"),
        ({"bounds": [(0, 1), (0,)]}, "one .low, high. pair"),
        ({"m_max": 1.5}, r"m_max must be a number in \[0, 1\]"),
        ({"m_max": np.nan}, "m_max"),
        ({"pop_size": 2}, "pop_size must be at least 3"),
        ({"pop_size": 10.5}, "pop_size must be a whole number"),
        ({"max_nffes": 9}, r"max_nffes=9.*at least pop_size \(10\)"),
        ({"max_nffes": np.inf}, "max_nffes must be a whole number"),
        ({"algorithm": "PSO"}, "algorithm must be one of 'BBO'"),
        ({"duplicates": "none"}, "duplicates must be one of 'stale'"),
        ({"step_scale": [1, 1, 1]}, "step_scale has 3 entries"),
        ({"step_scale": -1}, "step_scale must be"),
        ({"popsize": 15}, "Use pop_size"),
        ({"integrality": [1, 1]}, "round them"),
        ({"elite": 1}, "no setting 'elite'.*elites"),
        ({"rng": -1}, "rng must be"),
        ({"seed": 2}, "only one"),
        ({"callback": lambda xk, convergence: None}, "callback must be a function of one"),
        ({"func": "f01"}, "func must be a function"),
        ({"func": benchmark("f01")}, "bounds has 2 variables"),
        ({"func": benchmark("f01", 2), "args": (1,)}, "takes no args"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(**options)


def test_m_max_is_flagged_where_it_has_no_effect():
    with pytest.warns(UserWarning, match="m_max has no effect"):
        run(algorithm="CEP", m_max=0.1)


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "options",
    [
        {"pop_size": 1e10, "max_nffes": 1e10},
        {"pop_size": 1e7, "max_nffes": 1e7},
        {"max_nffes": 1e15},
        {"bounds": np.broadcast_to([0, 1], (10**9, 2))},
        {"algorithm": "CEP", "pop_size": 1e6, "opponents": 1000},
    ],
)
def test_huge_sizes_are_refused_before_memory_is_taken(options):
    def refused():
        with pytest.raises(ValueError, match=r"at most|limit|from 2 to"):
            run(**options)

    assert peak_bytes(refused) < 1e6


def test_memory_grows_only_by_the_history():
    short, long = (peak_bytes(lambda n=n: run(max_nffes=n, vectorized=True)) for n in (4e3, 2e4))
    assert long - short < 1600 * 40


@pytest.mark.parametrize(
    "bounds",
    [([-5, -5], [5, 5]), ((-5, -5), (5, 5)), ([1, 0], [2, 5]), ([0, 0, 0], [1, 1, 1])],
)
def test_lower_and_upper_in_place_of_pairs_is_refused(bounds):
    with pytest.raises(ValueError, match=r"zip\(lower, upper\)"):
        run(bounds=bounds)


@pytest.mark.parametrize(
    "bounds", [([0, 1], [5, 9]), [[0, 0], [5, 9]], [[-5, -5], [5, 5]], np.array([[0, 0], [1, 1]])]
)
def test_bounds_that_could_be_meant_either_way_get_a_warning(bounds):
    with pytest.warns(UserWarning, match=r"zip\(lower, upper\)"):
        run(bounds=bounds)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "bounds",
    [
        [(0, 1), (5, 9)],
        [[-5, 10], [0, 15]],
        ((0, 1), (5, 9)),
        ([-5, 5], [-5, 5]),
        Bounds([0, 1], [0, 1]),
    ],
)
def test_ordinary_bounds_get_none(bounds):
    assert run(bounds=bounds).success


def test_scipys_older_callbacks_get_the_point():
    seen = []
    result = run(callback=lambda xk, convergence=None: seen.append(xk))
    run(callback=lambda xk: seen.append(xk))
    assert all(type(x) is np.ndarray for x in seen)
    assert np.array_equal(seen[-1], result.x)


@pytest.mark.parametrize(
    ("keyword", "cure"),
    [
        ("maximize", "-f"),
        ("minmax", "-f"),
        ("epoch", "max_nffes"),
        ("n_gen", "max_nffes"),
        ("iters", "max_nffes"),
        ("n_particles", "pop_size"),
        ("p_m", "m_max"),
        ("xl", "zip"),
        ("random_state", "seed"),
        ("step_size", "Did you mean step_scale"),
    ],
)
def test_other_libraries_keywords_say_what_to_write(keyword, cure):
    with pytest.raises(TypeError, match=cure):
        run(**{keyword: 1})


@pytest.mark.parametrize("algorithm", ["RCBBO-G", "CEP", plain.rcbbo])
@pytest.mark.parametrize("after", [0, 3, 57])
def test_ctrl_c_carries_the_best_point_so_far(after, algorithm):
    seen = []

    def slow(x):
        if len(seen) == after:
            raise KeyboardInterrupt
        seen.append(sphere(x))
        return seen[-1]

    with pytest.raises(KeyboardInterrupt) as caught:
        run(slow, algorithm=algorithm)
    result = caught.value.result
    assert (result.fun, result.nfev, result.success) == (min(seen, default=np.inf), after, False)
    assert not after or sphere(result.x) == result.fun
    assert ".result" in caught.value.__notes__[0]
    assert (result.history_nfev <= after).all()


def test_an_ioh_problem_counts_what_we_count():
    problem = ioh.get_problem("Rastrigin", 1, 4)
    result = run(problem, problem.bounds)
    assert (problem.state.evaluations, problem.state.current_best.y) == (result.nfev, result.fun)
