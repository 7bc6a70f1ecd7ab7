"""Maps of a function over two of its variables, with populations drawn on top."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from ..algorithms.base import Algorithm, Generation
from ..algorithms.box import as_box
from ..benchmarks import Benchmark
from .style import INK, YELLOW, colour

_BANDS = 18
# From low to high. Readers take a dark spot for a hole, so dark must be low.
_SHADES = LinearSegmentedColormap.from_list("", ["#3b3a36", "#7d7667", "#c4bba4", "#fffcf0"])


class Landscape(NamedTuple):
    """A function's map: its pixels, and the bounds of the part that they show."""

    pixels: np.ndarray
    window: np.ndarray  # (low, high) of the two variables shown

    def draw(self, ax: Axes, labels: bool = True, key: bool = True) -> None:
        """Draw the map, with or without the axes' labels and the key to its shades."""
        (left, right), (bottom, top) = self.window
        if key:
            _draw_key(ax, 1.025)
        ax.imshow(self.pixels, origin="lower", extent=(left, right, bottom, top))
        ax.set(xlim=(left, right), ylim=(bottom, top))
        ax.set_box_aspect(1)
        if labels:
            ax.set(xlabel="x₁", ylabel="x₂")
            ax.locator_params(nbins=4)
        else:
            ax.set(xticks=[], yticks=[])


def _draw_key(ax: Axes, left: float) -> None:
    beside: Any = dict(transform=ax.transAxes, clip_on=False)
    shades = _SHADES(np.linspace(0, 1, _BANDS))[:, None]
    ax.imshow(shades, origin="lower", extent=(left, left + 0.09, 0, 1), **beside)
    upright: Any = dict(rotation=90, ha="center", size=8.5, **beside)
    ax.text(left + 0.048, 0.025, "low", va="bottom", color="white", **upright)
    ax.text(left + 0.048, 0.975, "high", va="top", color=INK, **upright)


def survey(
    func: Callable[[np.ndarray], np.ndarray],
    window: Any,
    through: np.ndarray,
    size: int = 160,
    by_rank: float = 0.55,
) -> Landscape:
    """Map the first two variables, holding any others at `through`. Darker is lower.

    The share `by_rank` of a shade goes by rank, which shows detail at any range. The rest goes
    by value, which shows how narrow a well is.
    """
    window = np.array(window[:2], dtype=float)
    points = np.tile(through, (size * size, 1))
    centres = (np.arange(size) + 0.5) / size
    grid = np.meshgrid(*(low + centres * (high - low) for low, high in window))
    points[:, 0], points[:, 1] = (axis.ravel() for axis in grid)
    values = func(points)
    ordered = np.sort(values[np.isfinite(values)])
    height = np.where(np.isfinite(values), 0.0, 1.0)  # for a map that is flat
    if len(ordered) and ordered[0] < ordered[-1]:
        share = np.clip((values - ordered[0]) / (ordered[-1] - ordered[0]), 0, 1)
        height = by_rank * ordered.searchsorted(values) / len(ordered) + (1 - by_rank) * share
    shades = _SHADES(np.floor(height * _BANDS) / (_BANDS - 1), bytes=True)
    return Landscape(shades.reshape(size, size, 4), window)


def survey_benchmark(f: Benchmark) -> Landscape:
    """Return the map of a benchmark's whole search space, without any noise."""
    return survey(f.formula, f.bounds, f.x_optimum)


def draw_population(ax: Axes, points: np.ndarray, color: str, **look: Any) -> None:
    """Draw a dot for each point, by its first two variables."""
    ax.plot(*points.T[:2], "o", color=color, markersize=5.5, mec="white", mew=0.9, **look)


def draw_optimum(ax: Axes, x: np.ndarray, size: float = 19) -> None:
    """A star. It lies under the population, so that it hides no point that has arrived."""
    ax.plot(*x[:2], "*", mfc=YELLOW, mec=INK, mew=1, ms=size, zorder=1.5, clip_on=False)


def draw_snapshots(
    figure: Figure,
    ground: Landscape,
    optimum: np.ndarray,
    states: Sequence[Any],
    generations: list[int],
    digits: str = ".3g",
) -> str:
    """A map for each of some generations of a run. `states` come from `minimize`'s callback."""
    [charts] = figure.subplots(1, len(generations), squeeze=False)
    for ax, generation in zip(charts, generations, strict=True):
        state = states[generation]
        ground.draw(ax, labels=False, key=False)
        draw_optimum(ax, optimum)
        draw_population(ax, state.population, colour("RCBBO-G"), clip_on=False)
        ax.set(title=f"generation {generation}", xlabel=f"best cost {state.fun:{digits}}")
    _draw_key(charts[-1], 1.12)  # farther out, because points and the star may lie on the edge
    return ", ".join(f"generation {g}: {states[g].fun:{digits}}" for g in generations)


def film(f: Benchmark, algorithm: Algorithm, last: int, seed: int) -> list[Generation]:
    """Generations 0 to `last` of the run that `minimize` makes with this seed."""
    generations = algorithm.generations(f.formula, as_box(f.bounds), np.random.default_rng(seed))
    return list(islice(generations, last + 1))
