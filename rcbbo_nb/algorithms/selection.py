"""Who stays in the population: elites, duplicate clearing and the EP tournament."""

from functools import lru_cache

import numpy as np

from .box import Box
from .mutation import set_sites


@lru_cache(maxsize=8)
def _hash_weights(dimension: int) -> np.ndarray:
    return np.random.PCG64(0).random_raw(dimension) | np.uint64(1)


def find_duplicates(points: np.ndarray, places: np.ndarray | None = None) -> np.ndarray:
    """Return the rows that equal an earlier row, or one with a lower number in `places`."""
    # Hash each row's bits to one 64-bit integer; sorting then puts equal rows side by side.
    bits = points.view(np.uint64)
    hashes = (bits ^ (bits >> 32)) @ _hash_weights(points.shape[1])
    order = hashes.argsort(kind="stable") if places is None else np.lexsort((places, hashes))
    hashes = hashes[order]
    repeats = order[1:][hashes[1:] == hashes[:-1]]
    repeats.sort()  # the order of hashes hangs on the last bits, which differ between CPUs
    return repeats


def clear_duplicates(
    points: np.ndarray, box: Box, rng: np.random.Generator, places: np.ndarray | None = None
) -> np.ndarray:
    """Redraw one random variable of each habitat that equals an earlier one."""
    rows = find_duplicates(points, places)
    if not len(rows):
        return points
    columns = (rng.random(len(rows)) * box.dimension).astype(np.intp)
    return set_sites(points, rows * box.dimension + columns, box.redraw(columns, rng))


def replace_worst(ranked: np.ndarray, previous: np.ndarray, elites: int) -> np.ndarray:
    """Put the first `elites` rows of `previous` in place of the last rows of `ranked`."""
    return np.concatenate([ranked[: len(ranked) - elites], previous[:elites]])


def count_wins(costs: np.ndarray, opponents: np.ndarray) -> np.ndarray:
    """Individual i meets opponents[:, i], and wins whenever it is no worse."""
    return (costs <= costs[opponents]).sum(axis=0, dtype=np.int16)


def tournament(costs: np.ndarray, opponents: np.ndarray, luck: np.ndarray) -> np.ndarray:
    """EP selection: return the half with most wins, best first.

    `opponents` has shape (q, individuals), and holds random places in the ranking.
    Equal wins go to the lower `luck`, a random number below 1 for each place. Settling them
    by cost would keep a parent over an equal child, and stall the population on a plateau.
    """
    ranking = costs.argsort(kind="stable")
    wins = count_wins(costs[ranking], opponents)
    winners = (luck - wins).argsort(kind="stable")[: len(costs) // 2]
    winners.sort()
    return ranking[winners]
