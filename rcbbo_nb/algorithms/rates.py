"""From a habitat's rank to its rates (Eqs. 2-4). Arrays run from best habitat to worst."""

import numpy as np
from scipy.special import gammaln


def species_counts(pop_size: int) -> np.ndarray:
    """Rank r = 1..NP holds k = NP - r species."""
    return pop_size - np.arange(1, pop_size + 1)


def migration_rates(
    pop_size: int, max_immigration: float = 1.0, max_emigration: float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """Return lambda and mu for each rank."""
    k = species_counts(pop_size)
    n = pop_size
    immigration = max_immigration * (1 - k / n)  # Eq. 2
    emigration = max_emigration * k / n  # Eq. 3
    return immigration, emigration


def steady_state(n: int, max_immigration: float = 1.0, max_emigration: float = 1.0) -> np.ndarray:
    """P_k for k = 0..n species in the long run: Binomial(n, I / (I + E))."""
    k = np.arange(n + 1)
    log_ways = -(gammaln(k + 1) + gammaln(n - k + 1))  # logs, since n! overflows
    log_weight = log_ways + k * (np.log(max_immigration) - np.log(max_emigration))
    weight = np.exp(log_weight - log_weight.max())
    return weight / weight.sum()


def mutation_rates(
    pop_size: int, m_max: float, max_immigration: float = 1.0, max_emigration: float = 1.0
) -> np.ndarray:
    """Return each rank's chance of mutating a variable."""
    p = steady_state(pop_size, max_immigration, max_emigration)[species_counts(pop_size)]
    return m_max * (1 - p / p.max())  # Eq. 4
