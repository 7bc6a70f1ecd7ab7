"""Mutation: which variables change, and by how much (Eqs. 5-10)."""

from collections.abc import Callable, Iterator
from itertools import islice, pairwise

import numpy as np

from ..plain import Step
from . import _checks
from ._curves import chances_to_mutate
from .box import Box, reflect
from .supply import generations_ahead

Shape = int | tuple[int, ...]


def gaussian_steps(rng: np.random.Generator, size: Shape) -> np.ndarray:
    """Return `size` steps from the standard normal distribution."""
    return rng.standard_normal(size)  # Eqs. 5-6


def cauchy_steps(rng: np.random.Generator, size: Shape) -> np.ndarray:
    """Return `size` Cauchy steps with scale 1."""
    return np.tan(np.pi * (rng.random(size) - 0.5))  # Eqs. 7-8


def levy_steps(
    rng: np.random.Generator, size: Shape, alpha: float = 0.8, gamma: float = 1.0
) -> np.ndarray:
    """Return `size` stable steps (Eqs. 9-10), by the method of Chambers, Mallows and Stuck."""
    angle = rng.uniform(-np.pi / 2, np.pi / 2, size)  # as for a Cauchy step, in lesson 4
    spot = np.sin(alpha * angle) / np.cos(angle) ** (1 / alpha)  # at alpha = 1, tan(angle)
    second_draw = rng.standard_exponential(size)
    factor = (np.cos((1 - alpha) * angle) / second_draw) ** ((1 - alpha) / alpha)  # at alpha = 1, 1
    return gamma ** (1 / alpha) * spot * factor


# The kinds of step that `mutation=` can name. Each is a function of (rng, size).
STEPS: dict[str, Callable[[np.random.Generator, Shape], np.ndarray]] = {
    "gaussian": gaussian_steps,
    "cauchy": cauchy_steps,
    "levy": levy_steps,
}


def draw_steps(
    kind: str | Step, rng: np.random.Generator, size: Shape, alpha: float = 0.8
) -> np.ndarray:
    """Steps of unit scale: a name in STEPS, or from a function of (rng, size)."""
    if callable(kind):
        count = int(np.prod(size))
        source = f"The result of mutation={_checks.name_of(kind)}"
        steps = _checks.finite_array(source, kind(rng, count), count) if count else np.empty(0)
        return steps.reshape(size)
    return levy_steps(rng, size, alpha) if kind == "levy" else STEPS[kind](rng, size)


def choose_sites(rates: np.ndarray, dimension: int, rng: np.random.Generator) -> np.ndarray:
    """Pick each variable of habitat i with chance m_i. Site i * D + j is variable j of i."""
    # Few variables mutate, so shortlist at the highest rate instead of drawing for each one.
    total = len(rates) * dimension
    highest = rates.max()
    shortlist = np.sort(rng.choice(total, rng.binomial(total, highest), replace=False))
    return shortlist[rng.random(len(shortlist)) * highest < rates[shortlist // dimension]]


def choose_sites_literally(
    rates: np.ndarray, dimension: int, rng: np.random.Generator
) -> np.ndarray:
    """Algorithm 4 as printed: with chance m_i, one variable of habitat i."""
    rows = np.flatnonzero(rng.random(len(rates)) < rates)
    return rows * dimension + rng.integers(dimension, size=len(rows))


def plan_mutations(
    rates: np.ndarray,
    dimension: int,
    draw: Callable[[np.ndarray], np.ndarray],
    rng: np.random.Generator,
    literal: bool = False,
    probabilities: Iterator[np.ndarray] | None = None,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each generation's sites, with `draw(their columns)`: a step or new value apiece.

    With `probabilities`, `rates` holds m_max, and Eq. 4 uses a new P in each generation.
    """
    size = len(rates) * dimension
    ahead = 4 * generations_ahead(size)  # the 4 decides what a seed gives
    stacked = np.tile(rates, ahead)  # several generations, chosen as one tall population
    while True:
        if probabilities:
            p = np.array(list(islice(probabilities, ahead)))
            stacked = chances_to_mutate(rates, p).ravel()
        sites = (choose_sites_literally if literal else choose_sites)(stacked, dimension, rng)
        drawn = draw(sites % dimension)
        generation, sites = np.divmod(sites, size)
        for start, end in pairwise(generation.searchsorted(np.arange(ahead + 1)).tolist()):
            yield sites[start:end], drawn[start:end]


def set_sites(points: np.ndarray, sites: np.ndarray, values: np.ndarray) -> np.ndarray:
    """BBO's mutation (Algorithm 2): forget the old value and take a new one."""
    mutated = points.copy()
    mutated.ravel()[sites] = values
    return mutated


def step_sites(points: np.ndarray, sites: np.ndarray, steps: np.ndarray, box: Box) -> np.ndarray:
    """RCBBO's mutation (Algorithm 4): add a step to the old value."""
    columns = sites % box.dimension
    moved = points.ravel()[sites] + steps  # Eqs. 6, 8 and 10
    return set_sites(points, sites, reflect(moved, box.low[columns], box.high[columns]))
