"""15: what a migration curve decides."""

import numpy as np
from matplotlib.axes import Axes

from ...algorithms._curves import CURVES, settled_probabilities
from ...algorithms.rates import species_counts
from .._drawing import rank_axis
from ..panel import Panel, menu, slider
from ..style import BLUE, GREEN, PALE, RED

_SIZE = 50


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
