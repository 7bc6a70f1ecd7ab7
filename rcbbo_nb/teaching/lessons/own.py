"""10: a fitted curve, a cluster of atoms, a penalty, and steps that suit the box."""

from collections.abc import Callable
from itertools import combinations, cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...algorithms.optimize import minimize
from .._drawing import progress_axes
from ..landscape import draw_optimum, survey
from ..panel import Panel, ladder
from ..picture import picture
from ..style import BLUE, GREY, INK, PINK, RED, SKY, line


@picture()
def fit(
    figure: Figure,
    model: Callable[..., np.ndarray],
    concentration: np.ndarray,
    rate: np.ndarray,
    fits: dict[str, np.ndarray],
    xlabel: str = "x",
    ylabel: str = "y",
) -> str:
    """Any data, x then y, with `model(parameters, x)` for each set of parameters in `fits`."""
    curves, misses = figure.subplots(1, 2)
    x, y = np.asarray(concentration, dtype=float), np.asarray(rate, dtype=float)
    if x.ndim != 1 or x.shape != y.shape or not np.isfinite([x, y]).all():
        raise ValueError("The data must be two equally long rows of numbers; drop missing ones.")
    fine = np.linspace(x.min(), x.max(), 600)
    sums: list[str] = []
    looks = [line("RCBBO-G"), {"color": PINK, "linestyle": "--"}, {"color": RED, "linestyle": ":"}]
    for (name, parameters), look in zip(fits.items(), cycle(looks)):
        residuals = y - model(parameters, x)
        curves.plot(fine, model(parameters, fine), **look | {"label": name})
        misses.plot(x, residuals, "ox+"[len(sums) % 3], color=look["color"], label=name)
        sums.append(f"{name} {np.sum(residuals**2):.3g}")
    curves.plot(x, y, "o", color=INK, label="measured")
    misses.axhline(0, color=GREY, linewidth=1)
    margin = 0.2 * np.ptp(y) or 1  # by the data, since a model may have a pole
    curves.set(xlabel=xlabel, ylabel=ylabel, ylim=(y.min() - margin, y.max() + margin))
    misses.set(xlabel=xlabel, ylabel="measured − fitted")
    curves.legend()
    if len(fits) > 1:
        misses.legend(edgecolor=GREY)  # framed, or its marks would pass for data
    return f"Sum of squares: {', '.join(sums)}."


@picture()
def cluster(figure: Figure, x: np.ndarray) -> str:
    """Atoms at the positions `x`, and each pair's Lennard-Jones energy. Older lessons use it."""
    pair = figure.add_subplot(1, 2, 1)
    atoms = x.reshape(-1, 3)
    space: Any = figure.add_subplot(1, 2, 2, projection="3d")
    r = np.linspace(0.97, 2.3, 200)
    ends = list(combinations(atoms, 2))
    distances = np.array([np.linalg.norm(a - b) for a, b in ends])
    pair.plot(r, 4 * (r**-12 - r**-6), color=INK)
    pair.plot(distances, 4 * (distances**-12 - distances**-6), "o", color=RED, alpha=0.6)
    pair.set(xlabel="distance", ylabel="energy", title="one pair's energy, and our pairs")
    for bond, distance in zip(ends, distances, strict=True):
        if distance < 1.3:
            space.plot(*np.transpose(bond), color=GREY)
    space.scatter(*atoms.T, s=350, color=SKY, edgecolor=INK, depthshade=False)
    space.set(title="the cluster", aspect="equal")
    space.axis("off")
    return f"{np.count_nonzero(distances < 1.3)} of {len(ends)} pairs touch."


def penalty_panel() -> Panel:
    """Minimise x1 + x2 within the unit disc."""
    bounds = [(-2, 2)] * 2
    best = np.full(2, -(0.5**0.5))

    def draw(left: Axes, right: Axes, weight: float) -> str:
        def cost(x: np.ndarray) -> np.ndarray:
            return x.sum(axis=1) + weight * np.maximum((x * x).sum(axis=1) - 1, 0) ** 2

        options: Any = dict(pop_size=40, m_max=0.3, step_scale=0.05, max_nffes=3000)
        found = np.array(
            [minimize(cost, bounds, vectorized=True, rng=s, **options).x for s in range(5)]
        )
        survey(cost, bounds, best).draw(left)
        angle = np.linspace(0, 2 * np.pi, 200)
        left.plot(np.cos(angle), np.sin(angle), color=RED, linewidth=1.3)
        draw_optimum(left, best)
        left.plot(*found.T, "o", color=BLUE, mec="white")
        left.set_title("five runs' answers")
        radius = np.linspace(0.5, 1.6, 400)
        right.plot(radius, cost(radius[:, None] * best), color=INK)
        right.axvspan(1, 1.6, color=RED, alpha=0.12, linewidth=0, label="forbidden")
        right.set(xlabel="distance from the centre, toward the star", ylabel="penalized cost")
        right.set_ylim(-2.2, 0)
        right.legend(loc="upper left")
        outside = np.maximum(np.hypot(*found.T) - 1, 0)
        return (
            f"Medians: {np.median(outside):.2g} outside the disc, and "
            f"{np.median(np.hypot(*(found - best).T)):.2g} from the true answer."
        )

    weights = [0.1, 0.3, 1, 10, 100, 1e3, 1e6]
    return Panel(draw, {"weight": ladder("weight", weights, 0.3)}, columns=(1, 1.35))


def scale_panel() -> Panel:
    """A fixed step against a scaled one, as the units change."""

    def draw(ax: Axes, width: float, share: float) -> str:
        def bowl(x: np.ndarray) -> np.ndarray:
            return ((x / width - 0.3) ** 2).sum(axis=1)  # the same problem in any units

        finals = []
        fixed: dict[str, Any] = {"color": GREY, "linestyle": "--", "label": "step_scale = 1"}
        scaled = line("RCBBO-G", f"step_scale = {share:g} × range")
        for step, look in [(1.0, fixed), (share * width, scaled)]:
            result = minimize(
                bowl, [(0, width)] * 10, pop_size=50, m_max=0.05, step_scale=step,
                max_nffes=15_000, vectorized=True, rng=1,
            )  # fmt: skip
            ax.plot(result.history_nfev, result.history, **look)
            finals.append(f"{result.fun:.2g} with {look['label']}")
        progress_axes(ax, ylim=(1e-11, 3))
        ax.legend(loc="upper right")
        return f"Final error: {', '.join(finals)}."

    controls = {
        "width": ladder("range", [0.001, 0.1, 10, 200, 1e4, 1e6], 200),
        "share": ladder("step/range", [1e-5, 1e-4, 0.001, 0.005, 0.02, 0.1, 1], 0.005),
    }
    return Panel(draw, controls, columns=(1,))
