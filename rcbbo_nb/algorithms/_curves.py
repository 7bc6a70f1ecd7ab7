"""Rates beyond the printed straight lines: other curves, and the rules of the authors' program."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from . import _checks

Curve = Callable[[np.ndarray], Any]  # k / n for each rank -> (lambda, mu)


# Three of the migration models of Ma (2010), cited at second hand.
CURVES: dict[str, Curve] = {
    "linear": lambda s: (1 - s, s),
    "quadratic": lambda s: ((1 - s) ** 2, s**2),
    "sinusoidal": lambda s: ((1 + np.cos(np.pi * s)) / 2, (1 - np.cos(np.pi * s)) / 2),
}


def rates_on(curve: str | Curve, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A curve's lambda and mu, checked, since the curve may be the user's."""
    name = f"rates={curve if isinstance(curve, str) else _checks.name_of(curve)}"
    returned = (CURVES[curve] if isinstance(curve, str) else curve)(shares)
    try:
        first, second = returned
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must return two arrays, (lambda, mu), not {_checks.describe(returned)}."
        ) from None
    lam = _checks.finite_array(f"The lambda from {name}", first, len(shares))
    mu = _checks.finite_array(f"The mu from {name}", second, len(shares))
    for faulty, rule in [
        (min(lam.min(), mu.min()) < 0, "a negative rate. Rates must be at least 0"),
        (lam.max() > 1, "a lambda above 1. It is a chance, so it must be at most 1"),
        (mu.max() == 0, "mu = 0 for every habitat. At least one must be able to give"),
    ]:
        if faulty:
            raise ValueError(f"{name} returned {rule}.")
    return lam, mu


def stretched(lam: np.ndarray) -> np.ndarray:
    """Scale lambda to run from exactly 0 to exactly 1. A constant stays as it is."""
    span = np.ptp(lam)
    return (lam - lam.min()) / span if span else lam


def settled_probabilities(lam: np.ndarray, mu: np.ndarray) -> np.ndarray:
    """Each rank's P in the long run, for any curve: P_(k+1) / P_k = lambda_k / mu_(k+1)."""
    log_lam, log_mu = np.log(np.maximum([lam, mu], 1e-300))  # a rate may be 0
    log_weight = np.append(0, np.cumsum(log_mu[:-1] - log_lam[1:]))
    weight = np.exp(log_weight - log_weight.max())
    return weight / weight.sum()


def evolving_probabilities(lam: np.ndarray, mu: np.ndarray) -> Iterator[np.ndarray]:
    """Each generation's P: Euler steps of the birth-death equation, from a uniform start.

    It never settles for an odd NP, but alternates between two shapes, so every step is taken.
    """
    p = np.full(len(lam), 1 / len(lam))
    stay, rise, fall = 1 - (lam + mu), lam[1:], mu[:-1]
    overshoots = stay.min() < 0
    while True:
        new = stay * p
        new[:-1] += rise * p[1:]  # the next rank holds one species fewer
        new[1:] += fall * p[:-1]
        if overshoots:
            np.maximum(new, 0, out=new)
        if total := new.sum():  # an odd curve can lose all its probability at the ends
            p = new / total
        yield p


def chances_to_mutate(m_max: float | np.ndarray, p: np.ndarray) -> np.ndarray:
    """Each rank's mutation rate, from its P. `p` may have a row for each of several generations."""
    return np.asarray(m_max * (1 - p / p.max(axis=-1, keepdims=True)))  # Eq. 4
