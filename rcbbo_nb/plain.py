"""RCBBO in plain NumPy: the functions that lessons 1 to 6 build, and the loop that joins them.

A population has one habitat in each row, best first. Copy this file and change it.
"""

from collections.abc import Callable

import numpy as np
from numpy import ndarray
from numpy.random import Generator

Step = Callable[[Generator, int], ndarray]


def rates(pop_size: int) -> tuple[ndarray, ndarray]:
    """Return two arrays: lambda and mu for each of `pop_size` ranks, best first (Eqs. 2, 3)."""
    species = pop_size - np.arange(1, pop_size + 1)
    return 1 - species / pop_size, species / pop_size


def mutation_rates(lam: ndarray, mu: ndarray, m_max: float) -> ndarray:
    """Return each rank's chance to mutate: high if its species count is unlikely (Eq. 4)."""
    log_ratios = np.log(mu[:-1] / lam[1:])  # from each rank's P to the next one's
    log_p = np.append(0, np.cumsum(log_ratios))
    return m_max * (1 - np.exp(log_p - log_p.max()))


def migrate(population: ndarray, lam: ndarray, mu: ndarray, rng: Generator) -> ndarray:
    """Return a new population: with chance `lam`, a value is copied from a row chosen by `mu`."""
    immigrates = rng.random(population.shape) < lam[:, None]
    sources = rng.choice(len(population), size=population.shape, p=mu / mu.sum())
    migrants = np.take_along_axis(population, sources, axis=0)
    return np.where(immigrates, migrants, population)


def gaussian(rng: Generator, size: int) -> ndarray:
    """Return `size` steps of RCBBO-G (Eq. 5)."""
    return rng.standard_normal(size)


def mutate(population: ndarray, m: ndarray, step: Step, rng: Generator) -> ndarray:
    """Return a new population: with chance `m[i]`, each value of row i takes a step (Eq. 6)."""
    mutates = rng.random(population.shape) < m[:, None]
    mutated = population.copy()
    mutated[mutates] += step(rng, mutates.sum())
    return mutated


def reflect(x: ndarray, low: ndarray, high: ndarray) -> ndarray:
    """Return `x` with each value mirrored at `low` and `high` until it is inside (Eq. 12)."""
    while np.any((x < low) | (x > high)):
        trip = 2 * (high - low)  # there and back
        too_slow = abs(x - low) > 10_000 * trip  # so many passes would take a noticeable time
        x = np.where(too_slow, low + (x - low) % trip, x)  # skip the whole trips
        x = np.where(x < low, 2 * low - x, x)
        x = np.where(x > high, 2 * high - x, x)
    return x


def best_first(population: ndarray, costs: ndarray) -> tuple[ndarray, ndarray]:
    """Return the habitats and their costs, both sorted by cost."""
    order = np.argsort(costs, kind="stable")
    return population[order], costs[order]


def elitism(
    children: ndarray, costs: ndarray, parents: ndarray, parent_costs: ndarray, elites: int
) -> tuple[ndarray, ndarray]:
    """Replace the worst children with the best parents. Both groups must be sorted, best first."""
    kept = len(children) - elites
    population = np.concatenate([children[:kept], parents[:elites]])
    return population, np.concatenate([costs[:kept], parent_costs[:elites]])


def clear_duplicates(population: ndarray, low: ndarray, high: ndarray, rng: Generator) -> ndarray:
    """Return a new population: a row that equals an earlier one has one variable redrawn."""
    cleared = population.copy()
    seen = set()
    for i, habitat in enumerate(population):
        if tuple(habitat) in seen:
            j = rng.integers(len(habitat))
            cleared[i, j] = rng.uniform(low[j], high[j])
        seen.add(tuple(habitat))
    return cleared


def rcbbo(
    func: Callable[[ndarray], float],
    bounds: ndarray | list[tuple[float, float]],
    max_nffes: int,
    rng: Generator,
    pop_size: int = 100,
    m_max: float = 0.005,
    step: Step = gaussian,
    elites: int = 2,
) -> tuple[ndarray, float]:
    """Algorithm 3. Return the best point that was evaluated, and its cost."""
    low, high = np.array(bounds, dtype=float).T
    if not np.all(low < high) or max_nffes < pop_size:  # reflect needs room, or it never ends
        raise ValueError("Each variable needs low < high, and max_nffes at least pop_size.")
    lam, mu = rates(pop_size)
    m = mutation_rates(lam, mu, m_max)

    def evaluate(habitats: ndarray) -> tuple[ndarray, ndarray]:
        return best_first(habitats, np.array([func(x) for x in habitats]))

    population, costs = evaluate(rng.uniform(low, high, (pop_size, len(low))))  # Eq. 11
    best, lowest = population[0], costs[0]
    for _ in range(int(max_nffes) // pop_size - 1):
        parents, parent_costs = best_first(population, costs)
        children = migrate(parents, lam, mu, rng)
        children = reflect(mutate(children, m, step, rng), low, high)
        children, costs = evaluate(children)
        if costs[0] < lowest:
            best, lowest = children[0], costs[0]
        population, costs = elitism(children, costs, parents, parent_costs, elites)
        population = clear_duplicates(population, low, high, rng)  # their costs go stale
    return best, float(lowest)
