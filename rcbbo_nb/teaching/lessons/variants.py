"""15: migration along the axes, and along the population's principal axes."""

import numpy as np
from matplotlib.axes import Axes

from ... import plain
from .._version_0_6 import curves_panel as curves_panel
from ..landscape import draw_population, survey
from ..panel import Panel, slider
from ..style import BLUE, GREY, RED

_SIZE = 50


def along_axes(
    population: np.ndarray,
    axes: np.ndarray,
    lam: np.ndarray,
    mu: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Migrate along the directions in the columns of `axes`. It solves the lesson's exercise."""
    return np.asarray(plain.migrate(population @ axes, lam, mu, rng) @ axes.T)


def axes_panel() -> Panel:
    """One migration in a narrow valley: along the variables' axes, and along the principal axes."""
    in_valley = np.random.default_rng(2010).normal(size=(_SIZE, 2)) * [1.6, 0.16]

    def draw(before: Axes, usual: Axes, turned: Axes, angle: float) -> str:
        cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
        turn = np.array([[cos, sin], [-sin, cos]])

        def valley(points: np.ndarray) -> np.ndarray:
            return np.asarray((points @ turn.T) ** 2 @ [1, 100])

        def offspring(axes: np.ndarray) -> np.ndarray:
            return along_axes(parents, axes, *plain.rates(_SIZE), np.random.default_rng(1))

        parents, _ = plain.best_first(in_valley @ turn, valley(in_valley @ turn))
        principal = np.linalg.eigh(np.cov(parents.T)).eigenvectors[:, ::-1]  # the longest first
        ground = survey(valley, [(-4, 4)] * 2, np.zeros(2))
        costs = []
        for ax, title, points, axes, colour in [
            (before, "the parents", parents, np.empty((0, 2)), GREY),
            (usual, "copied along x₁ and x₂", offspring(np.eye(2)), np.eye(2), BLUE),
            (turned, "along the principal axes", offspring(principal), principal.T, RED),
        ]:
            ground.draw(ax, labels=False, key=False)
            for direction in axes:
                ax.plot(*np.outer(direction, [-6, 6]), "--", color=colour, linewidth=1)
            draw_population(ax, points, colour)
            costs.append(valley(points).mean())
            ax.set(title=title, xlabel=f"mean cost {costs[-1]:.1f}")
        return (
            "The parents' mean cost is {:.1f}. Their offspring have {:.1f} after the usual "
            "migration, and {:.1f} after migration along the principal axes.".format(*costs)
        )

    return Panel(draw, {"angle": slider("angle (°)", 0, 90, 0, 5)}, columns=(1, 1, 1))
