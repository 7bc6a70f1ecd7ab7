"""Test the rule m_max = 0.4 / D where it was not chosen. docs/comparisons.md has the outcome.

Name some parts to run only those.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import ioh
import numpy as np
from joblib import Parallel, delayed

from measuring.lesson_code import from_lesson
from measuring.recheck_dispatch import Problem
from rcbbo_nb import benchmark, plain, repeat
from rcbbo_nb.benchmarks._paper import numbered
from rcbbo_nb.experiments._rank_tests import direction_of_change

RULE = 0.4
PAPERS_M_MAX = 0.005
PRODUCTS = (0.03, 0.1, RULE, 1, 2)  # values of m_max × D
SCAN_RUNS = 10
TEST_RUNS = 50
BBOB_RUNS = 15
OUTCOMES = {-1: "win", 0: "tie", 1: "loss"}
Case = tuple[str, int, dict[str, Any]]  # a title, D, and the arguments of repeat


def moved(name: str, dimension: int, per_variable: int = 2000, **settings: Any) -> Case:
    """A benchmark with its optimum off the centre, and a budget in proportion to D."""
    [off_centre] = from_lesson(15, "off_centre")
    title = f"{name}, {per_variable} evaluations a variable {settings or ''}"
    size = dict(func=off_centre(name, dimension), max_nffes=per_variable * dimension)
    return title, dimension, size | settings


def dimensions() -> Iterator[Case]:
    for name, dimension in product(["f01", "f09", "f10"], [2, 5, 10, 30, 100]):
        yield moved(name, dimension)


def budgets() -> Iterator[Case]:
    for per_variable, name, dimension in product([300, 10_000], ["f01", "f09"], [2, 10]):
        yield moved(name, dimension, per_variable)


def populations() -> Iterator[Case]:
    for pop_size, name, dimension in product([20, 300], ["f01", "f09"], [2, 10]):
        yield moved(name, dimension, pop_size=pop_size)


def uniform_mutation() -> Iterator[Case]:
    for name, dimension in product(["f01", "f09"], [2, 10]):
        yield moved(name, dimension, algorithm="BBO")


def few_variables() -> Iterator[Case]:
    for f, scaled in product(map(benchmark, numbered(14, 23)), [False, True]):
        steps = np.ptp(f.bounds, axis=1) / 200 if scaled else 1
        size = dict(func=f, max_nffes=10_000, step_scale=steps)
        yield f"{f.name}, steps of {'range / 200' if scaled else 1}", f.dimension, size


def dispatch() -> Iterator[Case]:
    for count, demand in [(3, 850), (13, 1800), (13, 2520), (40, 10_500)]:
        problem = Problem(count, demand, seed=0)
        size = dict(func=problem.total_cost, bounds=problem.limits[1:], optimum=problem.best)
        yield f"{demand} MW", count - 1, size | dict(max_nffes=20_000, vectorized=True)


def bbob() -> Iterator[Case]:
    for steps, dimension, number in product([1, 0.05], [3, 8], range(1, 25)):
        size = dict(func=number, max_nffes=2000 * dimension, step_scale=steps)
        yield f"BBOB f{number}, steps of {steps}", dimension, size


def report(case: Case, seed: int) -> str:
    """The rule against the paper's value, and the median error at each m_max × D."""
    title, dimension, arguments = case
    is_bbob = isinstance(arguments["func"], int)
    if is_bbob:  # an ioh problem cannot be sent to a worker, so it is made here
        arguments = arguments | {"func": ioh.get_problem(arguments["func"], 2, dimension)}

    def errors(m_max: float, runs: int) -> np.ndarray:
        quiet: Any = dict(workers=1, store=None, progress=False)
        return repeat(m_max=m_max, runs=runs, seed=seed, **quiet, **arguments).errors

    runs = BBOB_RUNS if is_bbob else TEST_RUNS
    rule = errors(RULE / dimension, runs)
    paper = errors(PAPERS_M_MAX, runs)
    line = f"{title:62} D = {dimension:<3} {OUTCOMES[direction_of_change(rule, paper)]:4} "
    line += f"{np.median(rule):8.2g} against {np.median(paper):<8.2g}"
    if is_bbob:
        return line
    scan = [np.median(rule if c == RULE else errors(c / dimension, SCAN_RUNS)) for c in PRODUCTS]
    return f"{line} best {PRODUCTS[np.argmin(scan)]:<4} of " + " ".join(f"{e:.2g}" for e in scan)


def formula(seed: int) -> None:
    """Does lesson 16's formula fail in many variables, or at a high m_max × D?"""
    predicted_mean, peak = from_lesson(16, "predicted_mean", "GAUSSIAN_PEAK")
    for c, dimension in product([0.15, 0.5], [10, 30, 100]):
        f = replace(benchmark("f01", dimension), max_nffes=5000 * dimension)
        m_max = c / dimension
        runs = repeat(f, m_max=m_max, seed=seed, workers=-1, store=None, progress=False)
        ratio = runs.errors.mean() / predicted_mean(f, peak, m_max)
        print(f"m_max × D = {c}, D = {dimension}: {ratio:.1f} times the prediction")


def lost_offers(seed: int) -> None:
    """The share of good offers that the population keeps, by lesson 16's measure."""
    [watch] = from_lesson(16, "watch")
    for c, dimension in product([0.15, RULE, 1, 2], [10, 30]):
        m = plain.mutation_rates(*plain.rates(100), c / dimension)
        f = benchmark("f01", dimension)
        logs = [watch(f, np.random.default_rng([seed, run]), m=m) for run in range(SCAN_RUNS)]
        [kept] = from_lesson(16, "kept", logs=logs)
        print(f"m_max × D = {c}, D = {dimension}: {kept:.0%} are kept")


CASES: dict[str, Callable[[], Iterator[Case]]] = {
    part.__name__: part
    for part in [dimensions, budgets, populations, uniform_mutation, few_variables, dispatch, bbob]
}
EXPLANATIONS = {part.__name__: part for part in [formula, lost_offers]}

if __name__ == "__main__":
    known = [*CASES, *EXPLANATIONS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(known))
    for seed, part in product((2010, 2011), parser.parse_args().parts or known):
        print(f"\n== {part}, seed {seed}", flush=True)
        if part in EXPLANATIONS:
            EXPLANATIONS[part](seed)
            continue
        print(f"The last five numbers are median errors at m_max × D = {PRODUCTS}.")
        tasks = (delayed(report)(case, seed) for case in CASES[part]())
        for line in Parallel(-1, return_as="generator")(tasks):
            print(line, flush=True)
