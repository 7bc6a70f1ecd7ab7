"""04: heavy tails, leaving a basin, and reflection."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.optimize import brentq
from scipy.stats import cauchy, norm

from ...algorithms.box import reflect
from ...algorithms.mutation import cauchy_steps, gaussian_steps
from .._version_0_6 import mean_panel as mean_panel
from ..panel import Panel, ladder, slider
from ..picture import picture
from ..style import GREY, INK, PALE, RED, colour, line, log_scale
from ._steps import draw_samples

_LOOKS = (line("RCBBO-G", "Gaussian"), line("RCBBO-C", "Cauchy"))


@picture()
def densities(figure: Figure) -> str:
    """The Gaussian and Cauchy densities, on a linear and a log axis."""
    plain, logged = figure.subplots(1, 2)
    x = np.linspace(-8, 8, 401)
    draw_samples(plain, cauchy_steps(np.random.default_rng(1), 20_000), 8, colour("RCBBO-C"))
    for ax in (plain, logged):
        for law, look in zip((norm, cauchy), _LOOKS, strict=True):
            ax.plot(x, law.pdf(x), **look)
        ax.set(xlabel="step", ylabel="density")
    log_scale(logged)
    plain.set_title("with 20,000 Cauchy samples")
    logged.set(title="the same curves on a log axis", ylim=(1e-8, 1))
    plain.legend()
    return f"Density at 5: Gaussian {norm.pdf(5):.2g}, Cauchy {cauchy.pdf(5):.2g}."


def _two_basins(x: np.ndarray) -> np.ndarray:
    """x is in basin widths."""
    return -np.cos(2 * np.pi * x) - 0.4 * x


def basin_panel() -> Panel:
    """The chance that one step lands in the next basin, for both kinds of step."""
    x = np.linspace(-0.75, 1.75, 200)
    start = 4
    lower = [brentq(lambda x: _two_basins(x) + 1, *ends) for ends in [(0.5, 1), (1, 1.5)]]

    def draw(left: Axes, right: Axes, width: float, scale: float) -> str:
        left.plot(x, _two_basins(x), color=INK)
        left.axhline(-1, color=GREY, linewidth=1, linestyle=":")
        left.axvspan(*lower, color=PALE, alpha=0.5, linewidth=0)
        left.set(title="200 steps from x = 0", xlabel="x, in basin widths", ylabel="f(x)")
        left.set(xlim=(x[0], x[-1]), ylim=(-2.6, 1.4), yticks=[])
        rng = np.random.default_rng(1)
        chances = []
        kinds = zip((norm, cauchy), (gaussian_steps, cauchy_steps), _LOOKS, strict=True)
        for row, (law, sampler, look) in enumerate(kinds):
            steps = np.clip(scale * sampler(rng, 200) / width, x[0] + 0.01, x[-1] - 0.01)
            left.plot(steps, np.full(200, -1.8 - 0.5 * row), "|", color=look["color"], ms=9)
            left.text(x[0] + 0.05, -1.62 - 0.5 * row, look["label"], size=8.5)
            widths = np.linspace(start, width, 60)  # only as far as the slider has gone
            near, far = law.sf(np.outer(lower, widths) / scale)
            right.plot(
                widths, np.maximum(near - far, 1e-8), **look, marker="o^"[row], markevery=[-1]
            )
            chances.append(f"{look['label']} {near[-1] - far[-1]:.2g}")
        right.set(title="chance of landing in the shade", xlabel="basin width", xlim=(0, 21))
        log_scale(right)
        right.set_yticks([1e-8, 1e-6, 1e-4, 0.01, 1], ["≤ 10⁻⁸", "10⁻⁶", "10⁻⁴", "0.01", "1"])
        right.set_ylim(5e-9, 8)
        right.legend(loc="upper right", ncols=2)
        return f"Chance that one step lands lower, in the next basin: {', '.join(chances)}."

    controls = {
        "width": slider("basin width", 1, 20, start, 1.0),
        "scale": ladder("scale", [0.1, 0.3, 1, 3, 10], 1),
    }
    return Panel(draw, controls)


@picture()
def reflection(figure: Figure, low: float, high: float) -> str:
    """Where a value ends after one reflection at `low` and `high`, and after all."""
    ax = figure.subplots()
    width = high - low
    x = np.linspace(low - 3 * width, high + 3 * width, 701)
    once = np.where(x < low, 2 * low - x, np.where(x > high, 2 * high - x, x))
    ax.axhspan(low, high, color=PALE, alpha=0.5, linewidth=0, label="within the bounds")
    ax.plot(x, reflect(x, low, high), color=INK, label="reflected until inside")
    ax.plot(x, once, "--", color=RED, label="reflected once")
    ax.set(xlabel="value after the step", ylabel="value after reflection")
    ax.legend(loc="upper right")
    return f"After one reflection, the values lie between {once.min():g} and {once.max():g}."
