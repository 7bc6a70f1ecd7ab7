"""`check` passes right answers in any style, and survives whatever a wrong one does."""

import inspect
import linecache
import logging
import re
import sys
import time
from itertools import count

import numpy as np
import pytest
from small_changes import LOOPS
from tqdm import tqdm

from rcbbo_nb import plain
from rcbbo_nb.teaching import check
from rcbbo_nb.teaching.exercises._finding import load


def answer(source):
    """The first function that `source` defines, with plain.py's beside it, as in a notebook."""
    names = dict(vars(plain))
    file = f"cell-{hash(source)}"
    linecache.cache[file] = len(source), None, source.splitlines(keepends=True), file
    exec(compile(source, file, "exec"), names)
    return names[source.split("(")[0].split()[-1]]


def edited(name, old, new):
    source = inspect.getsource(getattr(plain, name))
    assert old in source
    return answer(source.replace(old, new))


CDF = "from scipy.special import ndtr as cdf"
MIRROR = "    x = 2 * low - x if x < low else 2 * high - x if x > high else x\n"


@pytest.mark.parametrize(
    ("source", "hint"),
    [
        ("def spin(mu, u): return int(u * (len(mu) - 1))", None),
        ("def count_duplicates(p): return (p[1:] == p[0]).all(1).sum()", "only the first"),
        ("def generations_paid_for(b, n): return round(b / n) - 1", "Round down"),
        (f"def reflect_until_inside(x, low, high):\n{2 * MIRROR}    return x", "Two passes"),
        ("def best_reachable(p): return (p**2).min(axis=0).sum()", "never gives"),
        ("def best_reachable(p): return p.min(axis=0) ** 2", "Square before"),
        ("def best_reachable(p): return (p[:-1].min(axis=0) ** 2).sum()", "Square before"),
        (f"def chance_of_improving(d, s): {CDF}; return cdf(d / s) - cdf(-d / s)", "starts at d"),
        ("def break_even_width(s): return 1 / (s * np.sqrt(2 * np.pi))", "turn it over"),
        ("def break_even_width(s): return np.sqrt(2 * np.pi * s)", "outside the square root"),
        ("def break_even_width(s): return s * np.sqrt(2 * np.pi) / 2", "half the width"),
        ("def generations_paid_for(b, n): return 80", None),  # like a known slip, in one case
        ("def scale_of_sum(n, alpha): return 16", None),
        ("def scale_of_sum(n, alpha): return 1.00001 * n ** (1 / alpha)", "4.00004 should be 4"),
    ],
)
def test_a_wrong_formula(source, hint):
    feedback = check(answer(source))
    assert feedback.status == "Not yet"
    assert hint in feedback.message if hint else feedback.message[-2].isdigit()


@pytest.mark.parametrize(
    ("name", "old", "new", "hint"),
    [
        (
            "rates",
            "return 1 - species / pop_size,",
            "return list(1 - species / pop_size),",
            "a list",
        ),
        ("rates", ", species / pop_size", ", species / pop_size - 1e-16", "-1e-16"),
        ("reflect", "return x", "return x.tolist()", "lesson 6 needs NumPy arrays"),
        (
            "elitism",
            "return population,",
            "return list(population),",
            "lesson 6 needs NumPy arrays",
        ),
        (
            "elitism",
            "    return pop",
            "    children[0] = children[-1]\n    return pop",
            "Use a copy",
        ),
        ("elitism", "return population,", "return population #", "but should give (["),
        ("mutate", "return mutated", "return mutated.tolist()", "gave the list"),
        ("mutate", "return mutated", "print(mutated)", "gave None"),
        ("elitism", "[:kept]", "[:-elites]", "keeps nothing"),
    ],
)
def test_a_slip_in_a_part_of_the_algorithm(name, old, new, hint):
    feedback = check(edited(name, old, new))
    assert feedback.status == "Not yet"
    assert hint in feedback.message


def test_right_answers_pass_in_another_style_and_at_other_seeds():
    def migrate(population, lam, mu, rng):
        new = population.copy()
        wheel = np.cumsum(mu) / mu.sum()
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


def test_a_checker_reports_crashes_and_wrong_shapes():
    assert "raised ZeroDivisionError" in check(answer("def holm(p, level): return 1 / 0")).message
    assert "shape should be ()" in check(answer("def spin(mu, u): return [1, 2]")).message
    assert "array of shape" in check(answer("def mutate(*_): return 3")).message
    with pytest.raises(ValueError, match="without calling"):
        check(3)


@pytest.mark.parametrize(
    "source",
    [
        LOOPS.replace("    return", " " * 8 + "return"),
        LOOPS.replace("    return", " " * 12 + "return"),
        LOOPS.replace("    return", " " * 16 + "return"),
        inspect.getsource(plain.clear_duplicates).replace("    return", " " * 8 + "return"),
        inspect.getsource(plain.reflect).replace("    return", " " * 8 + "return"),
        inspect.getsource(plain.rcbbo).replace("    return best,", " " * 8 + "return best,"),
    ],
)
def test_a_return_inside_the_loop_is_named(source):
    assert re.search(
        r"should.*(The return.*indented|end in `return`)", check(answer(source)).message
    )


def test_a_crash_shows_the_students_own_lines():
    source = "def spin(mu, u):\n    return share(mu)\ndef share(mu):\n    return np.sum(mu, 7)"
    feedback = check(answer(source))
    assert feedback.message.splitlines()[1:] == [
        "In spin, line 2:  return share(mu)",
        "In share, line 4:  return np.sum(mu, 7)",
    ]
    assert "<code>In share, line 4:" in feedback._repr_html_()
    assert "line 7:  new[j, i] =" in check(answer(LOOPS.replace("[i, j]", "[j, i]"))).message


@pytest.mark.parametrize(
    "source",
    [
        "def reflect(x, low, high):\n    while np.any((x <= low) | (x < 99)): x = x * 1",
        "def reflect(x, *_):\n    while True:\n        try: x + 1\n        except Exception: pass",
        "def spin(mu, u):\n    while True: pass",
        "def mutate(x, *_):\n    return reflect(x, 1, 0)",
        "def holm(p, level):\n    while True: print(p)",
    ],
)
def test_an_endless_loop_is_stopped_and_located(source):
    tracer = sys.gettrace()
    feedback = check(answer(source))
    assert feedback.status == "Not yet"
    assert re.search(r"stopped.*\nIn \w+, line \d", feedback.message)
    assert sys.gettrace() is tracer


def test_an_endless_loop_is_stopped_in_a_folder_that_only_looks_like_a_librarys():
    exec(compile("def spin(mu, u):\n    while u: u += 1", "/my-packages/a.py", "exec"), names := {})
    assert "stopped" in check(names["spin"]).message


BY_HAND = """def migrate(population, lam, mu, rng):
    new = population.copy()
    for i in range(len(new)):
        for j in range(new.shape[1]):
            print(population)
            if rng.random() < lam[i]:
                total = 0
                for rate in mu:
                    total += rate
                u, source = rng.random() * total, 0
                while u >= mu[source]:
                    u -= mu[source]
                    source += 1
                new[i, j] = population[source, j]
    return new
"""


def test_no_verdict_depends_on_the_clock(monkeypatch):
    for clock in ("monotonic", "perf_counter", "time", "process_time"):
        monkeypatch.setattr(time, clock, count(step=3600).__next__)  # an hour at every look
    loop = inspect.getsource(plain.rcbbo).replace(
        "        parents,", "        print(costs)\n        parents,"
    )
    assert check(answer(BY_HAND))
    assert check(answer(f"{loop}\n{LOOPS}"))


def test_a_debugger_keeps_its_place_and_sees_the_students_lines():
    lines = []

    def debugger(frame, event, _):
        if frame.f_code.co_name == "floor_for":
            lines.append(event)
            return debugger

    floor_for = answer("def floor_for(e, d): return (e / d) ** 0.5")
    previous = sys.gettrace()
    sys.settrace(debugger)
    try:
        assert check(floor_for)
    finally:
        sys.settrace(previous)
    assert lines.count("line") >= 61


def test_a_fast_migrate_is_judged_by_its_calls():
    by_rows = """def fast_migrate(population, lam, mu, rng):
    new, d = population.copy(), population.shape[1]
    for i in range(len(new)):
        migrants = population[rng.choice(len(mu), d, p=mu / mu.sum()), np.arange(d)]
        new[i] = np.where(rng.random(d) < lam[i], migrants, new[i])
    return new"""
    assert check(answer(by_rows))
    slow = check(answer(LOOPS.replace("migrate", "fast_migrate")))
    assert not slow
    assert re.search(r"right, but calls rng 4,\d+ times", slow.message)


ELITISM = """def elitism(children, costs, parents, parent_costs, elites):
    for i in range(elites):
        children[ROW] = parents[i]
        COSTS
    return children, costs"""


@pytest.mark.parametrize(
    ("row", "costs", "hints"),
    [
        ("-i", "costs[-i] = parent_costs[i]", ["[-1 - i]"]),
        ("-i", "pass", ["[-1 - i]", "own costs"]),
        ("-1 - i", "pass", ["own costs"]),
        ("i - elites", "pass", ["own costs"]),
    ],
)
def test_slips_in_a_loop_for_elitism(row, costs, hints):
    message = check(answer(ELITISM.replace("ROW", row).replace("COSTS", costs))).message
    assert all(hint in message for hint in hints)


def test_a_prediction_made_run_by_run_passes():
    def predicted_errors(f, density, runs, rng):
        misses = (rng.laplace(0, 0.5 / density, f.dimension) for _ in range(runs))
        return np.array([f(f.x_optimum - miss) - f.optimum for miss in misses])

    assert check(predicted_errors)


def test_nothing_reaches_stderr_even_through_an_earlier_logger(capsys):
    log = logging.Logger("mine")
    log.addHandler(logging.StreamHandler())

    def floor_for(error, dimension):
        log.warning("working")
        return [(error / dimension) ** 0.5 for _ in tqdm(range(1))][0]  # noqa: RUF015

    assert check(floor_for)
    log.warning("afterwards")
    said = capsys.readouterr()
    assert said.err == "afterwards\n"
    assert said.out.startswith("working")


def test_elitism_is_shown_as_it_was_returned():
    message = check(edited("elitism", "parent_costs[:elites]", "costs[kept:]")).message
    assert (
        "gave ([[2], [3], [1]], [2, 3, 4]), but should give ([[2], [3], [1]], [2, 3, 1])" in message
    )


@pytest.mark.parametrize("name", ["spin", "migrate"])
@pytest.mark.parametrize(
    ("body", "status"),
    [
        ("return ...", "Not attempted"),
        ("pass", "Not attempted"),
        ("return ..., ...", "Not attempted"),
        ("len(args)", "Not yet"),
        ("return print(1)", "Not yet"),
    ],
)
def test_a_stub_is_told_from_a_missing_return_and_neither_is_true(name, body, status):
    feedback = check(answer(f"def {name}(*args): {body}"))
    assert feedback.status == status
    assert not feedback
    assert ("gave None" in feedback.message) == (status == "Not yet")


def test_only_the_first_prints_are_shown(capsys):
    assert check(answer(LOOPS.replace("            if", "            print(i, j)\n            if")))
    lines = capsys.readouterr().out.splitlines()
    assert lines[:2] == ["0 0", "0 1"]
    assert len(lines) == 21
    assert "hides the rest" in lines[-1]


def test_a_renamed_function_is_told_its_name():
    with pytest.raises(ValueError, match=r"none called 'my_migrate'. Is it migrate\? After def"):
        check(answer(LOOPS.replace("migrate", "my_migrate")))


def test_a_rate_that_rounding_takes_below_zero_is_shown():
    def rates(pop_size):
        lam = np.cumsum(np.full(pop_size, 1 / pop_size))
        return lam, 1 - lam

    feedback = check(rates)
    size, value = re.match(r"rates\((\d+)\) .*?(-\d\S*e-\d+)", feedback.message).groups()
    assert not feedback
    assert float(value) == pytest.approx(rates(int(size))[1].min(), rel=0.05, abs=0)


@pytest.mark.parametrize(
    ("inside", "ends_at_once"),
    [("if i < 1: continue", False), ("for _ in range(2): continue", True), ("pass", True)],
)
def test_a_loop_is_said_to_end_after_one_pass_only_if_it_does(inside, ends_at_once):
    source = f"def spin(mu, u):\n    for i in range(len(mu)):\n        {inside}\n        return i"
    feedback = check(load(source)["spin"])
    assert not feedback
    assert ("ends after one pass" in feedback.message) == ends_at_once
