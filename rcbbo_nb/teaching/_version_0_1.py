"""What only the notebooks of version 0.1 use. Students keep their copies, so it must stay.

The modules that those notebooks import from pass these names on. One more such name,
`experiments.study.explanation_trials`, is there because `experiments` may not import from here.
"""

from typing import Any

import numpy as np
from numpy import array

from .. import plain
from ._labels import label
from .exercises._cases import (
    FROM_ONE,
    NOT_MIRRORED,
    ONLY_ELITES,
    SWAPPED,
    Rng,
    exercise,
    strays,
    two_generations,
    whole,
)
from .tables import Entry, Table


def chain_matrix(n: int, max_immigration: float = 1, max_emigration: float = 1) -> np.ndarray:
    """A in dP/dt = A P, for k = 0..n species."""
    k = np.arange(n + 1)
    lam, mu = max_immigration * (1 - k / n), max_emigration * k / n
    return np.diag(lam[:-1], -1) + np.diag(mu[1:], 1) - np.diag(lam + mu)


def explanations(trials: Any) -> Table:
    """`explanation_trials`, as notebook 11 of version 0.1 shows them."""
    rows = []
    for (name, seed, runs), cells in trials.groupby(["explanation", "seed", "runs"], sort=False):
        lines = [
            f"{function}: "
            + ", ".join(
                f"{label(r['algorithm'])} ×{r['ratio']:.3g} {r['verdict']}"
                for r in group.to_dict("records")
            )
            for function, group in cells.groupby("function", sort=False)
        ]
        worst = max(cells["verdict"])  # alphabetical order happens to be order of severity
        rows.append([name, f"{runs} at {seed}", Entry("\n".join(lines), tone=worst)])
    return Table(["explanation", "runs, seed", "our error over the paper's"], rows)


# Four exercises that later lessons dropped.
# fmt: off
exercise(
    "rates_of_rank", lambda rank, n: (rank / n, 1 - rank / n),
    (1, 10), lambda r: (whole(r, 1, 10), whole(r, 10, 99)),
    {
        SWAPPED: lambda rank, n: (1 - rank / n, rank / n),
        FROM_ONE: lambda rank, n: ((rank - 1) / n, 1 - (rank - 1) / n),
    },
)

exercise(
    "reflect_until_inside", lambda *args: float(plain.reflect(*args)),
    (12.0, 0.0, 10.0), lambda r: tuple(float(part.flat[0]) for part in strays(r)), NOT_MIRRORED,
)


def _costs_only(rng: Rng) -> tuple[Any, ...]:
    _, costs, _, parent_costs, elites = two_generations(rng)
    return rng.permutation(costs), parent_costs, elites


exercise(
    "keep_elites", lambda c, p, n: np.sort([*np.sort(c)[: len(c) - n], *p[:n]]),
    (array([9.0, 2, 5, 7]), array([1.0, 3, 4, 8]), 2), _costs_only,
    {
        "Sort the children first, so that the worst are replaced.":
            lambda c, p, n: np.sort([*c[: len(c) - n], *p[:n]]),
        ONLY_ELITES: lambda c, p, n: np.sort([*c, *p])[: len(c)],
    },
)
exercise(
    "count_duplicates", lambda x: len(x) - len(np.unique(x, axis=0)),
    (array([[1.0, 5], [1, 6], [2, 7], [1, 5]]),),
    lambda r: (r.integers(0, 2, (whole(r, 3, 9), whole(r, 1, 3))).astype(float),),
    {
        "That is the number of distinct rows.": lambda x: len(np.unique(x, axis=0)),
        "Compare with every earlier row, not only the first.":
            lambda x: (x[1:] == x[0]).all(axis=1).sum(),
        "Count the later copies, not the first.":
            lambda x: ((x[:, None] == x).all(axis=2).sum(axis=1) > 1).sum(),
    },
)
