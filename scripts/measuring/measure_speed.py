"""Measure speed beside other optimizers, and how it scales. Compare ratios, not seconds.

All rivals minimise the 30-variable sphere with a population of about 100.
"""

import argparse
import subprocess
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy.optimize import Bounds, differential_evolution

from rcbbo_nb import benchmark, minimize, plain, repeat

SPHERE = benchmark("f01")
Timing = tuple[float, int]  # seconds, evaluations

_MEALPY = """
import sys, time
from mealpy import BBO, FloatVar
model = BBO.OriginalBBO(epoch=int(sys.argv[1]) // 100 - 1, pop_size=100, p_m=0.005, n_elites=2)
bounds = FloatVar(lb=[-100.0] * 30, ub=[100.0] * 30)
start = time.perf_counter()
model.solve(dict(obj_func=lambda x: x @ x, bounds=bounds, minmax="min", log_to=None), seed=1)
print(time.perf_counter() - start, model.nfe_counter)
"""


def timed(run: Callable[[], int], repeats: int = 3) -> Timing:
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        evaluations = run()
        timings.append((time.perf_counter() - start, evaluations))
    return sorted(timings)[repeats // 2]


def ours(budget: int, pop_size: int = 100, dimension: int = 30, **settings: Any) -> int:
    f = benchmark("f01", dimension)
    return int(minimize(f, f.bounds, pop_size=pop_size, max_nffes=budget, rng=1, **settings).nfev)


def objective_alone(budget: int) -> int:
    points = np.random.default_rng(1).random((100, 30))
    return sum(len(SPHERE.formula(points)) for _ in range(budget // 100))


def scipy_de(budget: int) -> int:
    counts = []

    def sphere(columns: np.ndarray, /) -> Any:
        counts.append(columns.shape[1])
        return (columns * columns).sum(axis=0)

    start = np.random.default_rng(1).uniform(-100, 100, (100, 30))  # exactly 100, unlike popsize
    options: Any = dict(tol=0, polish=False, vectorized=True, updating="deferred", rng=1)
    differential_evolution(
        sphere, Bounds(*SPHERE.bounds.T), init=start, maxiter=budget // 100 - 1, **options
    )
    return sum(counts)


def pygmo_de(budget: int) -> int:
    import pygmo

    class Sphere:
        def fitness(self, x: np.ndarray) -> list[float]:
            return [x @ x]

        def get_bounds(self) -> tuple[list[int], list[int]]:
            return [-100] * 30, [100] * 30

    method = pygmo.algorithm(pygmo.de(gen=budget // 100 - 1, ftol=0, xtol=0, seed=1))
    return int(method.evolve(pygmo.population(Sphere(), 100, seed=1)).problem.get_fevals())


def mealpy_bbo(python: str, budget: int) -> Timing:
    printed = subprocess.check_output([python, "-c", _MEALPY, str(budget)], text=True)
    seconds, evaluations = printed.split()
    return float(seconds), int(evaluations)


def report_rivals(mealpy_python: str | None, budget: int) -> None:
    timings = {
        "RCBBO-G": timed(partial(ours, budget), 7),
        "the objective alone": timed(partial(objective_alone, budget)),
        "scipy DE, vectorised": timed(partial(scipy_de, budget)),
    }
    if find_spec("pygmo"):
        timings["pygmo DE, Python objective"] = timed(partial(pygmo_de, budget))
    else:
        print("pygmo is left out: pip install pygmo")
    if mealpy_python:
        timings["mealpy OriginalBBO"] = mealpy_bbo(mealpy_python, budget)
    else:
        print("mealpy is left out: see --mealpy-python")
    each = {name: seconds / count for name, (seconds, count) in timings.items()}
    for name, seconds in each.items():
        print(
            f"{name:28}{seconds * 1e6:9.2f} us/evaluation {seconds / each['RCBBO-G']:8.2f} x ours"
        )


def report_variants(budget: int) -> None:
    def student_t(rng: np.random.Generator, size: int) -> np.ndarray:
        return rng.standard_t(3, size)

    def sinusoidal(share: np.ndarray) -> Any:
        return (1 + np.cos(np.pi * share)) / 2, (1 - np.cos(np.pi * share)) / 2

    variants: dict[str, tuple[float, dict[str, Any]]] = {
        "the default": (1, {}),
        "the authors' reading": (1.5, {"reading": "authors"}),
        "an own step": (1.3, {"mutation": student_t}),
        "an own curve": (2, {"rates": sinusoidal}),
        "migrate=plain.migrate": (3, {"migrate": plain.migrate}),
    }
    # In turns, so that a slow spell of the machine falls on all alike.
    rounds = [
        [timed(partial(ours, budget, **settings), 1)[0] for _, settings in variants.values()]
        for _ in range(15)
    ]
    ratios = np.median(np.array(rounds) / np.array(rounds)[:, :1], axis=0)
    for (name, (limit, _)), ratio in list(zip(variants.items(), ratios, strict=True))[1:]:
        print(f"{name}: {ratio:.2f} x the default's time (at most {limit})")
    start = time.perf_counter()
    plain.rcbbo(SPHERE, SPHERE.bounds, budget, np.random.default_rng(1))
    seconds = time.perf_counter() - start
    print(
        f"plain.rcbbo: {seconds:.1f} s, {seconds / np.median(rounds, axis=0)[0]:.0f} x the default"
    )


def report_scaling() -> None:
    base, _ = timed(partial(ours, 30_000), 7)
    for name, run in {
        "NP (same generations)": partial(ours, 300_000, pop_size=1000),
        "D": partial(ours, 30_000, dimension=300),
        "budget": partial(ours, 300_000),
    }.items():
        print(f"ten times {name}: {timed(run)[0] / base:.1f} x the time")
    for budget in (30_000, 300_000):
        tracemalloc.start()
        ours(budget)
        peak = tracemalloc.get_traced_memory()[1]
        print(f"peak memory at {budget:,} evaluations: {peak / 1e6:.2f} MB")
        tracemalloc.stop()


def report_workers() -> None:
    def study(workers: int, runs: int = 30) -> int:
        return len(repeat("f01", runs=runs, workers=workers, store=None, progress=False).values)

    start_up, _ = timed(partial(study, 2, runs=2), 1)
    one, two = (timed(partial(study, workers), 1)[0] for workers in (1, 2))
    print(f"two workers: {one / two:.2f} x one, once started (starting took {start_up:.1f} s)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mealpy-python", help="the Python of an environment that has mealpy")
    parser.add_argument("--budget", type=int, default=150_000)
    options = parser.parse_args()
    report_rivals(options.mealpy_python, options.budget)
    report_variants(options.budget)
    report_scaling()
    report_workers()


if __name__ == "__main__":
    main()
