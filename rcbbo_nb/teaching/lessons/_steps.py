"""Drawing shared by the lessons that compare kinds of step."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...algorithms.optimize import minimize
from ...benchmarks import Benchmark
from .._drawing import progress_axes
from ..style import line, log_scale

SCALES = [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30]


def draw_samples(ax: Axes, samples: np.ndarray, reach: float, color: str) -> None:
    """A histogram on the scale of a density, counting the samples out of view too."""
    counts, edges = np.histogram(samples, 80, (-reach, reach))
    heights = np.append(counts / len(samples) / np.diff(edges), 0)
    ax.fill_between(edges, heights, step="post", color=color, alpha=0.3, linewidth=0)


def draw_tail(ax: Axes, steps: np.ndarray, **look: Any) -> None:
    """The share of steps longer than each length, on log axes."""
    lengths = np.geomspace(0.1, 1000, 100)
    share = 1 - np.sort(np.abs(steps)).searchsorted(lengths) / len(steps)
    ax.plot(lengths[share > 0], share[share > 0], **look)
    log_scale(ax, "xy")
    ax.set(xlabel="length", ylabel="share of steps that are longer")
    ax.set(xlim=(0.1, 1000), ylim=(2e-5, 1.5))


def draw_run(ax: Axes, f: Benchmark, algorithm: str, **options: Any) -> float:
    """Draw one run's convergence, and return its final error."""
    result = minimize(f, f.bounds, algorithm, **options)
    ax.plot(result.history_nfev, np.maximum(result.history - f.optimum, 1e-16), **line(algorithm))
    progress_axes(ax, xlim=(0, options["max_nffes"]))
    return float(result.fun - f.optimum)
