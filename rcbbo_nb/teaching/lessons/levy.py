"""05: the stable family of steps."""

import numpy as np
from matplotlib.axes import Axes

from ...algorithms.mutation import draw_steps, levy_steps
from .._version_0_6 import flight_panel as flight_panel
from .._version_0_6 import four_operators as four_operators
from ..panel import Panel, slider
from ..style import colour, line
from ._steps import draw_samples, draw_tail


def density(alpha: float, gamma: float, reach: float = 6) -> tuple[np.ndarray, np.ndarray]:
    """Eq. 9 on a grid. It is a Fourier integral, so one FFT gives every point."""
    count = 2**17
    spacing = 0.005
    q = 2 * np.pi * np.fft.rfftfreq(count, spacing)
    values = np.fft.irfft(np.exp(-gamma * q**alpha)) / spacing
    places = np.arange(-round(reach / spacing), round(reach / spacing) + 1, 4)
    return places * spacing, values[places]


def family_panel() -> Panel:
    """The density and the tail of Lévy steps."""
    rng = np.random.default_rng(1)
    gaussian, cauchy = (draw_steps(kind, rng, 30_000) for kind in ("gaussian", "cauchy"))

    def draw(left: Axes, right: Axes, alpha: float, gamma: float) -> str:
        steps = levy_steps(np.random.default_rng(2), 30_000, alpha, gamma)
        draw_samples(left, steps, 6, colour("RCBBO-L"))
        left.plot(*(curve := density(alpha, gamma)), **line("RCBBO-L"))
        left.set(title="Eq. 9 over 30,000 samples", xlabel="step", ylabel="density")
        left.set_ylim(0, next(top for top in (0.8, 1.6, 2.8) if top > 1.05 * curve[1].max()))
        draw_tail(right, gaussian, **line("RCBBO-G", "Gaussian"))
        draw_tail(right, cauchy, **line("RCBBO-C", "Cauchy"))
        draw_tail(right, steps, **line("RCBBO-L", "Lévy"))
        right.set_title("tails")
        right.legend(loc="lower left")
        length = np.abs(steps)
        return (
            f"Peak {curve[1].max():.2f}. {np.mean(length < 0.1):.1%} of steps are shorter than "
            f"0.1, and {np.mean(length > 10):.1%} longer than 10."
        )

    controls = {
        "alpha": slider("alpha", 0.5, 2, 1, 0.1),
        "gamma": slider("gamma", 0.5, 3, 1, 0.25),
    }
    return Panel(draw, controls)
