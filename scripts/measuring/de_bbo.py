"""DE/BBO, by Gong, Cai and Ling (2010). docs/comparisons.md has our results.

Each habitat has one offspring. There is no mutation, elitism or clearing.

1. Pick three other habitats a, b and c. The mutant is a + F (b - c), with F uniform in [0.1, 1].
2. A variable's new value is the mutant's with chance 0.9, and otherwise comes from migration. For
   one random variable, it is always the mutant's.
3. A variable takes its new value with chance lambda.
4. A value outside the bounds is redrawn. The offspring replaces its parent only if it is better.
"""

from collections.abc import Callable

import numpy as np

from rcbbo_nb import plain

# That paper's mean evaluations to reach an error of 1e-8.
PUBLISHED = {
    "f01": 59_926, "f06": 21_590, "f08": 95_952, "f09": 170_226, "f10": 91_308, "f11": 62_042,
    "f12": 54_482,
}  # fmt: skip


def de_bbo(
    func: Callable[[np.ndarray], np.ndarray],
    bounds: np.ndarray,
    max_nffes: int,
    rng: np.random.Generator,
    pop_size: int = 100,
    hybrid: bool = True,
) -> None:
    """An optimizer for `race` or `extra`. With hybrid=False, it is that paper's ordinary DE."""
    low, high = bounds.T
    shape = (pop_size, len(bounds))
    rows = np.arange(pop_size)
    lam, mu = plain.rates(pop_size)
    population = rng.uniform(low, high, shape)
    costs = func(population)
    while True:
        population, costs = plain.best_first(population, costs)
        shuffled = np.argsort(rng.random((pop_size, pop_size)) + np.eye(pop_size))  # itself last
        a, b, c = population[shuffled[:, :3].T]
        mutants = a + rng.uniform(0.1, 1, (pop_size, 1)) * (b - c)
        crosses = rng.random(shape) < 0.9
        crosses[rows, rng.integers(len(bounds), size=pop_size)] = True
        others = plain.migrate(population, np.ones(pop_size), mu, rng) if hybrid else population
        children = np.where(crosses, mutants, others)
        if hybrid:
            children = np.where(rng.random(shape) < lam[:, None], children, population)
        outside = (children < low) | (children > high)
        children = np.where(outside, rng.uniform(low, high, shape), children)
        child_costs = func(children)
        better = child_costs < costs
        population[better], costs[better] = children[better], child_costs[better]
