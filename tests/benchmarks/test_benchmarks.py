import math

import numpy as np
import pytest
from optproblems import cec2005, continuous
from scipy import optimize

from rcbbo_nb import benchmark
from rcbbo_nb.benchmarks import catalog
from rcbbo_nb.benchmarks._paper import numbered


def points_in(f, count=20):
    return np.random.default_rng(1).uniform(*f.bounds.T, size=(count, f.dimension))


def hartmann_6():
    problem = continuous.Hartman6()
    problem.p[2][1] = 0.1415  # the paper's constant
    return problem.objective_function


def wall(x, edge):
    return sum(100 * (abs(v) - edge) ** 4 for v in x if abs(v) > edge)


def penalized_1(x):
    y = [1 + (v + 1) / 4 for v in x]
    total = 10 * math.sin(math.pi * y[0]) ** 2 + (y[-1] - 1) ** 2
    for i in range(len(x) - 1):
        total += (y[i] - 1) ** 2 * (1 + 10 * math.sin(math.pi * y[i + 1]) ** 2)
    return math.pi / len(x) * total + wall(x, 10)


def penalized_2(x):
    total = math.sin(3 * math.pi * x[0]) ** 2
    total += (x[-1] - 1) ** 2 * (1 + math.sin(2 * math.pi * x[-1]) ** 2)
    for i in range(len(x) - 1):
        total += (x[i] - 1) ** 2 * (1 + math.sin(3 * math.pi * x[i + 1]) ** 2)
    return total / 10 + wall(x, 5)


def foxholes(x):
    holes = [(16 * (j % 5) - 32, 16 * (j // 5) - 32) for j in range(25)]
    terms = [1 / (j + (x[0] - a) ** 6 + (x[1] - b) ** 6) for j, (a, b) in enumerate(holes, 1)]
    return 1 / (0.002 + sum(terms))


# optproblems where it has the function, and otherwise the textbook formula in plain loops.
ORACLES = {
    "f01": continuous.sphere,
    "f02": lambda x: sum(map(abs, x)) + math.prod(map(abs, x)),
    "f03": continuous.double_sum,
    "f04": lambda x: max(map(abs, x)),
    "f05": continuous.rosenbrock,
    "f06": lambda x: sum(math.floor(v + 0.5) ** 2 for v in x),
    "f07": lambda x: sum(i * v**4 for i, v in enumerate(x, 1)),
    "f08": lambda x: continuous.schwefel(x) - continuous.schwefel([0] * len(x)),
    "f09": continuous.RastriginFunction(),
    "f10": continuous.ackley,
    "f11": continuous.griewank,
    "f12": penalized_1,
    "f13": penalized_2,
    "f14": foxholes,
    "f16": lambda x: continuous.six_hump_camelback(x) / 4,  # optproblems scales it by 4
    "f17": continuous.branin,
    "f18": continuous.goldstein_price,
    "f19": continuous.Hartman3().objective_function,
    "f20": hartmann_6(),
    "f21": continuous.Shekel(5).objective_function,
    "f22": continuous.Shekel(7).objective_function,
    "f23": continuous.Shekel(10).objective_function,
}


@pytest.mark.parametrize("name", ORACLES)
def test_values_match_an_independent_formula(name):
    f = benchmark(name)
    points = np.vstack([points_in(f), f.x_optimum + 0.01 * points_in(f)])
    expected = [ORACLES[name](list(x)) for x in points]
    np.testing.assert_allclose(f.formula(points), expected, rtol=1e-10, atol=1e-13)


@pytest.mark.parametrize("dimension", [2, 10, 30, 50])
@pytest.mark.parametrize("number", [3, 7, 8, 10])
def test_rotated_functions_match_optproblems(number, dimension):
    f = benchmark(f"F{number:02}", dimension)
    oracle = getattr(cec2005, f"F{number}")(dimension)
    points = points_in(f)
    np.testing.assert_allclose(f(points), [oracle.objective_function(x) for x in points], 1e-11)
    assert f.optimum == oracle.bias


KNOWN = {
    "f08": -12569.48662,
    "f14": 0.998004,
    "f15": 0.00030749,
    "f16": -1.0316285,
    "f17": 0.397887,
    "f18": 3,
    "f19": -3.86278,
    "f20": -3.321995,
    "f21": -10.1532,
    "f22": -10.40294,
    "f23": -10.53641,
}


@pytest.mark.parametrize("name", numbered(1, 23))
def test_optimum_is_the_known_one_at_full_precision(name):
    f = benchmark(name)
    assert f.optimum == pytest.approx(KNOWN.get(name, 0), rel=2e-6, abs=5e-9 * (name == "f15"))
    lowest = optimize.minimize(
        lambda x: f.formula(x[None])[0], f.x_optimum, method="Powell", tol=1e-14
    )
    assert lowest.fun >= f.optimum - 1e-13 * max(1, abs(f.optimum))


@pytest.mark.parametrize("name", catalog._KNOWN)
def test_a_rows_value_does_not_depend_on_its_place(name):
    f = benchmark(name)
    points = points_in(f, 37)
    assert f.formula(points).tolist() == [f.formula(x[None].copy())[0] for x in points]
    assert ((f.bounds[:, 0] <= f.x_optimum) & (f.x_optimum <= f.bounds[:, 1])).all()


@pytest.mark.parametrize("dimension", [1, 2, 101])
@pytest.mark.parametrize("name", catalog._ANY_DIMENSION)
def test_scalable_functions_take_any_dimension(name, dimension):
    f = benchmark(name, dimension)
    assert isinstance(f(f.x_optimum), float)
    assert (f(points_in(f)) >= f.optimum).all()


def test_f07_noise_is_uniform_and_seeded():
    f = benchmark("f07")
    zeros = np.zeros((50, 30))
    np.testing.assert_array_equal(f(zeros, rng=3), np.random.default_rng(3).random(50))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: benchmark("F01"), "letter case matters.*'f01'"),
        (lambda: benchmark("F03", 5), "2 or 10 or 30 or 50"),
        (lambda: benchmark("f16", 3), "must be 2 for f16"),
        (lambda: benchmark("f01", 0), "dimension must be a whole number"),
        (lambda: benchmark("f01")([1, 2]), r"takes shape \(30,\)"),
    ],
)
def test_bad_requests_say_what_is_allowed(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_boxes_and_budgets_of_f01_to_f13_are_those_of_table_1_and_section_5_1():
    halves = [100, 10, 100, 100, 30, 100, 1.28, 500, 5.12, 32, 600, 50, 50]
    thousands = [150, 200, 500, 500, 500, 150, 300, 300, 300, 150, 200, 150, 150]
    for number, (half, budget) in enumerate(zip(halves, thousands, strict=True), 1):
        f = benchmark(f"f{number:02}")
        assert (f.bounds.tolist(), f.max_nffes) == ([[-half, half]] * 30, 1000 * budget)
