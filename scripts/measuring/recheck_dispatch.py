"""Repeat the lessons' comparisons on economic dispatch: 50 runs, two seeds and both demands.

docs/comparisons.md has the outcome. This takes about 15 minutes on two cores.
"""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import optimize, stats

from measuring.lesson_code import from_lesson
from rcbbo_nb import repeat
from rcbbo_nb.benchmarks import Benchmark
from rcbbo_nb.teaching.lessons import dispatch

RUNS = 50
SEEDS = (2010, 2011)
BUDGET = 20_000
Results = dict[str, np.ndarray]  # each method's final costs, above the best known


class Problem(dispatch.Problem):
    """One system and demand, and the ways in which we solve it."""

    def __init__(self, count: int, demand: float, seed: int) -> None:
        super().__init__(count, demand)
        self.seed = seed
        self.limits: Any = np.column_stack([self.units.p_min, self.units.p_max])
        self.best = self.total_cost(self.best_known_point)

    def above_best(self, method: Any, **options: Any) -> np.ndarray:
        usual: Any = dict(func=self.total_cost, bounds=self.limits[1:], max_nffes=BUDGET)
        size: Any = dict(runs=RUNS, seed=self.seed, vectorized=True, progress=False)
        return repeat(algorithm=method, **size, **usual | options).values - self.best

    def fuel_bill(self, power: np.ndarray) -> float:
        return float(self.fuel_costs(power).sum())

    def shared_cost(self, power: np.ndarray) -> np.ndarray:
        """Another form: all generators share the shortfall, in proportion to their spare room."""
        missing = self.demand - power.sum(axis=-1, keepdims=True)
        room = np.where(missing > 0, self.units.p_max - power, power - self.units.p_min)
        shares = room / room.sum(axis=-1, keepdims=True)
        return np.asarray(self.fuel_costs(power + missing * shares).sum(axis=-1))

    def exact_slsqp(self, rng: np.random.Generator) -> float:
        """SLSQP in its usual form, with the demand as a constraint. It restarts until the end."""
        used = 0
        lowest = np.inf
        meets: Any = optimize.LinearConstraint(np.ones(len(self.limits)), self.demand, self.demand)
        options: Any = dict(method="SLSQP", bounds=self.limits, constraints=meets)
        while used < BUDGET:
            start = rng.uniform(*self.limits.T)
            run = optimize.minimize(self.fuel_bill, start, **options)
            used = used + run.nfev
            lowest = min(lowest, self.total_cost(run.x[1:]))
        return lowest - self.best


def random_search(func: Any, bounds: Any, max_nffes: int, rng: Any) -> None:
    func(rng.uniform(*bounds.T, (max_nffes, len(bounds))))


def slsqp(func: Any, bounds: Any, max_nffes: int, rng: Any, starts: int = 1) -> None:
    for _ in range(starts):
        optimize.minimize(func, rng.uniform(*bounds.T), bounds=bounds, method="SLSQP")


def annealing(func: Any, bounds: Any, max_nffes: int, rng: Any) -> None:
    optimize.dual_annealing(func, bounds, maxiter=max_nffes, rng=rng)


def climbers(problem: Problem) -> Results:
    [race] = from_lesson(16, "dispatch_race")
    return dict(race(problem.demand, problem.seed))


def rivals(problem: Problem) -> Results:
    de, cma_es = from_lesson(15, "scipy_de", "cma_es")
    methods: Any = {"RCBBO-G": "RCBBO-G", "BBO": "BBO", "random search": random_search}
    methods |= {"SLSQP": slsqp}
    methods |= {"SLSQP, restarted": partial(slsqp, starts=BUDGET), "dual annealing": annealing}
    methods |= {f"DE {cr}": partial(de, recombination=cr) for cr in (0.1, 0.7, 0.9)}
    results = {name: problem.above_best(m) for name, m in (methods | {"CMA-ES": cma_es}).items()}
    rngs = (np.random.default_rng([problem.seed, run]) for run in range(RUNS))
    return results | {"SLSQP, constrained": np.array([*map(problem.exact_slsqp, rngs)])}


def shared_form(problem: Problem) -> Results:
    [climb] = from_lesson(16, "climb")
    best = dispatch.best_known(13, problem.demand)
    f = Benchmark("shared", "", problem.shared_cost, problem.limits, best, BUDGET)
    rng = np.random.default_rng(problem.seed)
    return {
        "RCBBO-G": problem.above_best("RCBBO-G", func=f.formula, bounds=f.bounds),
        "hill climber": climb(f, RUNS, BUDGET, rng),
        "ten hill climbers": climb(f, 10 * RUNS, BUDGET // 10, rng).reshape(RUNS, 10).min(axis=1),
    }


def three(problem: Problem) -> Results:
    above = problem.above_best("RCBBO-G", pop_size=50, max_nffes=4000)
    print(f"3 generators: {np.mean(above < 5):.0%} within 5 dollars; the worst {above.max():.0f}")
    return {"RCBBO-G": above}


def forty(problem: Problem) -> Results:
    return {"RCBBO-G": problem.above_best("RCBBO-G", max_nffes=50_000)}


def medians(part: Callable[[Problem], Results], count: int, demand: float, seed: int) -> pd.Series:
    """A sign says that a method is significantly lower or higher than RCBBO-G (p < 0.01)."""
    results = part(Problem(count, demand, seed))
    texts = {}
    for name, costs in results.items():
        test = stats.mannwhitneyu(costs, results["RCBBO-G"])
        sign = " " if test.pvalue >= 0.01 else "+" if test.statistic > RUNS**2 / 2 else "-"
        texts[name] = f"{np.median(costs):.0f} {sign}"
    return pd.Series(texts, name=f"{demand} MW, {seed}")


if __name__ == "__main__":
    PARTS = [(three, 3, [850]), (forty, 40, [10_500])]
    PARTS += [(part, 13, [1800, 2520]) for part in (climbers, shared_form, rivals)]
    for part, count, demands in PARTS:
        jobs = (delayed(medians)(part, count, *job) for job in product(demands, SEEDS))
        print(
            part.__name__, pd.concat(Parallel(-1)(jobs), axis=1).to_string(), sep="\n", flush=True
        )
