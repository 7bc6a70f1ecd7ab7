"""15: migration along the axes, and along the population's principal axes."""

import numpy as np
from matplotlib.axes import Axes

from ... import plain
from ...algorithms._curves import CURVES, settled_probabilities
from ...algorithms.rates import species_counts
from .._drawing import rank_axis
from ..landscape import draw_population, survey
from ..panel import Panel, menu, slider
from ..style import BLUE, GREEN, GREY, PALE, RED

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
            (before, "the parents", parents, [], GREY),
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


def curves_panel() -> Panel:
    """The three rates of each rank, as the straight lines bend into a curve."""
    shares = species_counts(_SIZE) / _SIZE
    straight = np.array(CURVES["linear"](shares))

    def draw(takes: Axes, gives: Axes, mutates: Axes, bend: float, curve: str) -> str:
        bent = straight + bend * (np.array(CURVES[curve](shares)) - straight)
        rank = [rank_axis(ax, _SIZE) for ax in (takes, gives, mutates)][-1]
        for (lam, mu), colours in [(straight, [PALE] * 3), (bent, [BLUE, RED, GREEN])]:
            p = settled_probabilities(lam, mu)
            takes.plot(rank, lam, color=colours[0])
            gives.plot(rank, 100 * mu / mu.sum(), color=colours[1])
            mutates.plot(rank, 1 - p / p.max(), color=colours[2])
        takes.set(title="who takes", ylabel="λ (grey: linear)", ylim=(-0.03, 1.03))
        gives.set(title="who gives", ylabel="% of all copied values", ylim=(-0.2, 6.5))
        mutates.set(title="who mutates", ylabel="m / m_max", ylim=(-0.03, 1.03))
        return (
            f"{lam.mean():.0%} of the variables immigrate. The better half supplies "
            f"{mu[: _SIZE // 2].sum() / mu.sum():.1%} of the copied values. The average mutation "
            f"rate is {1 - p.mean() / p.max():.0%} of m_max."
        )

    controls = {
        "bend": slider("bend", 0, 1, 0, 0.05),
        "curve": menu("curve", ["sinusoidal", "quadratic"]),
    }
    return Panel(draw, controls, columns=(1, 1, 1))
