"""Migration: each variable stays, or is copied from another habitat."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from .supply import generations_ahead


def choose_sources(immigration: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """For habitat i and variable j, the row that supplies the new value (i if it stays).

    `draws` holds one uniform number u per variable. The variable immigrates if u < lambda_i.
    Given that, u / lambda_i is uniform again, so it also spins the roulette wheel.
    """
    n = len(immigration)
    own = np.arange(n, dtype=draws.dtype)[:, None]
    # mu is proportional to k (Eq. 3), so the slices below k fill k(k - 1) / (n(n - 1)) of the
    # wheel. Solving that quadratic for k replaces a search, and gives the row n - 1 - k.
    spin = draws * (n * (n - 1) / immigration[:, None]).astype(draws.dtype)
    row = np.floor(n - 0.5 - np.sqrt(spin + 0.25))
    stays = row < 0  # off the wheel, which happens exactly when u > lambda_i
    return (row + stays * (own - row)).astype(np.int32)  # np.where(stays, own, row), but faster


class _Wheel:
    """`choose_sources` for any rates.

    The wheel is cut into equal cells, and a table says whose slice each cell lies in. Only a
    spin into a cell that two slices share (-1 in the table) needs a search.
    """

    _CELLS = 8192

    def __init__(self, immigration: np.ndarray, emigration: np.ndarray) -> None:
        ends = np.cumsum(emigration)
        self._ends = ends / ends[-1] * self._CELLS
        with np.errstate(divide="ignore", over="ignore"):
            self._scale = (self._CELLS / np.abs(immigration[:, None])).astype(np.float32)
        stops = self._ends.searchsorted(np.arange(self._CELLS + 2), "right")
        self._table = np.where(stops[:-1] == stops[1:], stops[:-1], -1).astype(np.int32)

    def __call__(self, draws: np.ndarray) -> np.ndarray:
        n = len(self._ends)
        with np.errstate(invalid="ignore"):  # lambda = 0 and u = 0 give NaN, which fmin drops
            spins = np.fmin(draws * self._scale, self._CELLS)
        rows = self._table.take(spins.astype(np.intp))
        [on_an_edge] = (rows < 0).ravel().nonzero()
        rows.put(on_an_edge, self._ends.searchsorted(spins.take(on_an_edge), "right"))
        # A spin past the last slice gives row n. It means that u >= lambda, so habitat i keeps
        # its own value. Adding i - n turns n into i, and is much faster than np.where.
        to_own_row = np.arange(n, dtype=np.int32)[:, None] - n
        return rows + (rows == n) * to_own_row


def plan_migrations(
    immigration: np.ndarray,
    dimension: int,
    rng: np.random.Generator,
    emigration: np.ndarray | None = None,
) -> Iterator[np.ndarray]:
    """Yield each generation's origins: where each value comes from in the flattened population.

    Entry (i, j) is source * D + j. Migration looks only at ranks, never at values, so it
    can be decided many generations ahead. Without `emigration`, mu is that of Eq. 3.
    """
    n = len(immigration)
    ahead = generations_ahead(n * dimension)
    columns = np.tile(np.arange(dimension, dtype=np.int32), ahead)
    choose = (
        partial(choose_sources, immigration)
        if emigration is None
        else _Wheel(immigration, emigration)
    )
    while True:
        sources = choose(rng.random((n, len(columns)), dtype=np.float32))
        origins = (sources * dimension + columns).reshape(n, ahead, dimension)
        yield from origins.swapaxes(0, 1).astype(np.intp, order="C")


def migrate(points: np.ndarray, origins: np.ndarray) -> np.ndarray:
    """Build the new population, reading every value from the old one."""
    return points.ravel()[origins]


def migrate_literally(
    points: np.ndarray,
    immigration: np.ndarray,
    emigration: np.ndarray,
    rng: np.random.Generator,
    keep_position: bool,
) -> np.ndarray:
    """Algorithm 1 as printed: one draw per habitat, then one value from each willing source."""
    n, dimension = points.shape
    migrated = points.copy()
    takers = np.flatnonzero(rng.random(n) < immigration)
    block = max(1, 1_000_000 // n)  # there are NP x NP meetings; hold only some in memory
    for start in range(0, len(takers), block):
        rows = takers[start : start + block]
        meetings, givers = np.divmod(np.flatnonzero(rng.random((len(rows), n)) < emigration), n)
        taken = rng.integers(dimension, size=len(givers))
        placed = taken if keep_position else rng.integers(dimension, size=len(givers))
        # put() writes in order, so a later source overwrites an earlier one, as in the loop.
        # It and take() need the machine's own size of index, which in a browser has 32 bits.
        targets = (rows[meetings] * dimension + placed).astype(np.intp)
        migrated.put(targets, points.take((givers * dimension + taken).astype(np.intp)))
    return migrated
