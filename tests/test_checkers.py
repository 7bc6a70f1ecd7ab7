"""Wrong answers fail, with a hint only if it fits; right ones pass, however they are written."""

import inspect

import numpy as np
import pytest

from rcbbo_nb import plain
from rcbbo_nb.teaching import check


def answer(source):
    """The one function that `source` defines, with plain.py's beside it."""
    names = dict(vars(plain))
    exec(source, names)
    return names[source.split("(")[0].split()[-1]]


def edited(name, old, new):
    source = inspect.getsource(getattr(plain, name))
    assert old in source
    return answer(source.replace(old, new))


MIRROR = "    x = 2 * low - x if x < low else 2 * high - x if x > high else x\n"


@pytest.mark.parametrize(
    ("source", "hint"),
    [
        ("def spin(mu, u): return int(u * (len(mu) - 1))", None),
        ("def count_duplicates(p): return (p[1:] == p[0]).all(1).sum()", "only the first"),
        ("def generations_paid_for(b, n): return round(b / n) - 1", "Round down"),
        (f"def reflect_until_inside(x, low, high):\n{2 * MIRROR}    return x", "Two passes"),
        ("def best_reachable(p): return (p**2).min(axis=0).sum()", "never gives"),
        ("def generations_paid_for(b, n): return 80", None),  # like a known slip, in one case
        ("def scale_of_sum(n, alpha): return 16", None),
    ],
)
def test_a_wrong_formula(source, hint):
    feedback = check(answer(source))
    assert feedback.status == "Not yet"
    assert hint in feedback.message if hint else feedback.message[-2].isdigit()


@pytest.mark.parametrize(
    ("name", "old", "new", "hint"),
    [
        ("migrate", "rng.random(population.shape)", "rng.random((len(lam), 1))", "each variable"),
        ("migrate", "rng.random(population.shape)", "rng.random(population.shape[1])", "share"),
        ("migrate", "size=population.shape", "size=(len(lam), 1)", "each variable"),
        ("migrate", " < lam", " > lam", "below lambda"),
        ("migrate", "mu / mu.sum()", "lam / lam.sum()", "should be near"),
        ("mutate", "rng.random(population.shape)", "rng.random(population.shape[1])", "share"),
        ("mutate", "mutates.sum()", "1", "its own"),
        ("mutate", "m[:, None]", "m.max()", "shares of variables"),
        ("elitism", "[:kept]", "[:-elites]", "should give"),
        ("clear_duplicates", "rng.integers(len(habitat))", "0", "at random"),
        ("clear_duplicates", "low[j], high[j]", "low[0], high[0]", "own bounds"),
        ("clear_duplicates", "seen.add(tuple(habitat))", "seen = {tuple(habitat)}", "left as"),
        ("rcbbo", "migrate(parents, lam, mu, rng)", "parents", "without migration"),
        ("rcbbo", "mutate(children, m, step, rng)", "children", "without mutation"),
        ("rcbbo", "parent_costs, elites)", "parent_costs, 0)", "without elitism"),
        ("rcbbo", "clear_duplicates(population, low, high, rng)", "population", "without dupl"),
        ("rcbbo", "= best_first(population, costs)", "= population, costs", "unlike"),
        ("rcbbo", "= reflect(", "= (lambda x, *_: x)(", "left the box"),
        ("rcbbo", "pop_size - 1", "pop_size", "overspends"),
        ("rcbbo", "return best,", "return population[-1] + 1,", "really evaluated"),
    ],
)
def test_a_slip_in_a_part_of_the_algorithm(name, old, new, hint):
    feedback = check(edited(name, old, new))
    assert feedback.status == "Not yet" and hint in feedback.message


def test_right_answers_pass_in_another_style_and_at_other_seeds():
    def migrate(population, lam, mu, rng):
        new, wheel = population.copy(), np.cumsum(mu) / mu.sum()
        for i, j in np.ndindex(new.shape):
            if rng.random() < lam[i]:
                new[i, j] = population[wheel.searchsorted(rng.random()), j]
        return new

    def mutate(population, m, step, rng):
        return population + step(rng, population.shape) * (m > rng.random(population.shape).T).T

    def elitism(children, costs, parents, parent_costs, elites):
        for place in range(elites):
            children[-1 - place], costs[-1 - place] = parents[place], parent_costs[place]
        return children, costs

    assert [check(f).status for f in (migrate, mutate, elitism)] == ["Correct"] * 3
    for skip in range(1, 4):
        loop = edited("rcbbo", "    lam, mu =", f"    rng.random({skip})\n    lam, mu =")
        assert check(loop).status == "Correct"


def test_a_checker_reports_crashes_and_wrong_shapes():
    assert "raised ZeroDivisionError" in check(answer("def holm(p, level): return 1 / 0")).message
    assert "shape should be ()" in check(answer("def spin(mu, u): return [1, 2]")).message
    assert "array of shape" in check(answer("def mutate(*_): return 3")).message
    with pytest.raises(ValueError, match="without calling"):
        check(3)
