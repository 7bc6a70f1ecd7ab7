"""The numbers in the keys to the questions, worked out with the lessons' code."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from measuring.lesson_code import from_lesson
from notebook_files import keys, questions
from scipy import optimize, stats

from rcbbo_nb import benchmark, minimize, plain
from rcbbo_nb.experiments.published import published
from rcbbo_nb.experiments.study import run_study
from rcbbo_nb.teaching.lessons import why


def numbers(text):
    text = re.sub(r"(?<=\d),(?=\d{3})", "", text).replace("−", "-")
    return [float(found) for found in re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?", text)]


def given(number):
    return numbers(questions(int(number.partition(".")[0]))[number])


def assert_key_has(number, *values, rel=1e-9):
    """The key names these values, in this order."""
    named = iter(numbers(keys()[number]))
    for value in values:
        assert any(each == pytest.approx(value, rel=rel) for each in named), value


def test_1_the_rates_of_a_rank_and_the_share_that_mutates():
    *costs, asked = given("1.1")
    rank = sorted(costs).index(asked)
    lam, mu = plain.rates(len(costs))
    assert_key_has("1.1", lam[rank], mu[rank], 100 * mu[rank] / mu.sum())

    pop_size, dimension, m_max = given("1.2")
    m = plain.mutation_rates(*plain.rates(int(pop_size)), m_max)
    assert_key_has("1.2", round(100 * np.mean(1 - (1 - m) ** dimension)))


def test_2_a_migration_by_hand():
    values = given("2.1")
    population, u = np.reshape(values[:16], (2, 4, 2))
    lam, mu = plain.rates(4)
    spins = np.zeros((4, 2))
    spins[u < lam[:, None]] = values[-5:]
    rng = SimpleNamespace(
        random=lambda shape: u, choice=lambda n, size, p: np.cumsum(p).searchsorted(spins)
    )
    assert_key_has("2.1", *plain.migrate(population, lam, mu, rng).flat)


def test_3_waiting_for_a_move_that_helps():
    low, high, d, sigma, *_ = given("3.1")
    chances = 2 * d / (high - low), stats.norm.cdf(2 * d / sigma) - 0.5
    assert_key_has("3.1", *np.reciprocal(chances), rel=0.01)

    d, sigma, _ = given("3.2")
    assert_key_has("3.2", d / stats.halfnorm.mean(scale=sigma), rel=0.05)


def test_3_only_steps_depend_on_the_units():
    def cost(name, unit):
        box = [(0, 300 * unit)] * 5
        size = dict(m_max=0.1, max_nffes=3000, rng=1)
        return minimize(lambda x: np.sum((x / unit - 100) ** 2), box, name, **size).fun

    assert cost("BBO", 1000) == pytest.approx(cost("BBO", 1))
    assert cost("RCBBO-G", 1000) > 3 * cost("RCBBO-G", 1)


def test_4_reflections_and_long_steps():
    low, high, value, step = given("4.1")
    assert_key_has("4.1", value + step, plain.reflect(np.array(value + step), low, high))

    count, scale, length = given("4.2")
    assert_key_has("4.2", round(2 * count * stats.cauchy.sf(length / scale)))
    assert count * stats.norm.sf(length / scale) < 1e-100


def test_5_elitism_by_hand_and_a_narrow_range():
    parents, children = np.sort(np.reshape(given("5.1"), (2, 4)))
    _, costs = plain.elitism(children, children, parents, parents, 2)
    assert_key_has("5.1", *sorted(costs), min(set(children) - set(costs)))

    low, high = given("5.2")
    assert benchmark("f07").bounds[0].tolist() == [low, high]
    assert_key_has("5.2", round(1 / (high - low), 2))
    errors = published("table2")["error"]["f07"]
    assert errors.max() < 1.2 * errors.min()


def test_6_too_much_mutation_and_unequal_budgets():
    dimension, m_max = given("6.1")
    mutated = dimension * plain.mutation_rates(*plain.rates(100), m_max).mean()
    assert_key_has("6.1", round(mutated, 1), 0.4 / dimension)

    pop_size, generations, moves = map(int, given("6.2"))
    budget = pop_size * (generations + 1)
    f = benchmark("f01", 2)
    assert minimize(f, f.bounds, pop_size=pop_size, max_nffes=budget, rng=1).nit == generations
    assert_key_has("6.2", budget, moves)


def test_7_separable_functions_and_a_copy_that_leaves_the_valley():
    def best_x1(f, x2):
        return optimize.minimize_scalar(lambda x1: f(x1, x2)).x

    functions = {
        "a": lambda x1, x2: x1**2 + 100 * x2**2,
        "b": lambda x1, x2: (x1 - x2) ** 2 + x2**2,
        "c": lambda x1, x2: x1**2 + np.cos(3 * x2),
    }
    separable = [name for name, f in functions.items() if abs(best_x1(f, 0) - best_x1(f, 1)) < 1e-3]
    assert re.findall(r"\((\w)\)", keys()["7.1"].partition(".")[0]) == separable

    def cost(x1, x2):
        return (x1 + x2) ** 2 + 100 * (x1 - x2) ** 2

    assert cost(1, 1) == cost(-1, -1)
    assert_key_has("7.2", cost(1, 1), cost(1, -1))


def test_the_keys_to_notebook_12():
    errors = run_study("table2", "f18", reading="authors").errors()["f18", "BBO"]
    assert_key_has("12.1", 3 + errors.mean(), errors.mean(), rel=1e-3)
    assert_key_has("12.2", round(0.05 * 27 * 3))


def test_13_one_bad_run_and_offspring_with_no_mutation():
    errors = given("13.1")[:5]
    assert_key_has("13.1", np.mean(errors), np.median(errors), rel=0.01)

    dimension, chance, count = given("13.2")
    parents, rng = np.zeros((100_000, int(dimension))), np.random.default_rng(1)
    offspring = plain.mutate(parents, np.full(len(parents), chance), plain.gaussian, rng)
    assert_key_has("13.2", round(count * np.mean(~offspring.any(axis=1)), 1))


def test_14_denser_offers_and_runs_in_a_local_minimum():
    [least_errors] = from_lesson(14, "least_errors")
    paper = published("table3").xs("RCBBO-EP", level="algorithm")
    sphere, rng = benchmark("f01"), np.random.default_rng(1)
    gap = least_errors(sphere, 10_000, rng).mean() / paper["error"]["f01"]
    assert given("14.1") == [round(gap, -1)]
    _, factor = numbers(keys()["14.1"])
    denser = least_errors(sphere, 10_000, rng, m_max=factor * 0.005)  # as with smaller steps
    assert denser.mean() == pytest.approx(paper["error"]["f01"], rel=0.15)

    f21 = benchmark("f21")
    local = f21([8, 8, 8, 8])
    values = np.array([local] * 3 + [f21.optimum] * 47)
    assert f"{values.mean():.5f}" == paper["printed"]["f21"]
    assert given("14.2") == pytest.approx([values.mean(), f21.optimum, 50, local], abs=0.005)
    assert keys()["14.2"].startswith("Three")
    assert round(values.std(ddof=1), 2) == paper["std"]["f21"]
    assert_key_has("14.2", paper["std"]["f21"])

    assert_key_has("14.3", len(paper) - len(re.findall(r"f\d\d", questions(14)["14.3"])))


def test_16_the_closest_offer_and_what_changes_the_error():
    rng = np.random.default_rng(1)
    density, distance = given("16.1")
    closest = abs(rng.uniform(-0.5, 0.5, (100_000, int(density)))).min(axis=1)
    assert_key_has("16.1", closest.mean(), np.mean(closest > distance), rel=0.05)

    def error(density):
        return why.predicted_errors(benchmark("f01"), density, 10_000, rng).mean()

    now, budget, wanted = given("16.2")
    needed = numbers(keys()["16.2"])[0]
    assert error(budget) / error(needed) == pytest.approx(now / wanted, rel=0.03)

    cauchy, gaussian, _ = given("16.3")
    paper = published("table2")["error"]["f01"]
    assert_key_has("16.3", error(cauchy) / error(gaussian), rel=0.02)
    assert_key_has("16.3", round(paper["RCBBO-C"] / paper["RCBBO-G"], 2))
