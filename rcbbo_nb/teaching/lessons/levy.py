"""05: the stable family, its flights, and all four operators together."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...algorithms.box import reflect
from ...algorithms.mutation import draw_steps, levy_steps
from ...algorithms.names import ALGORITHMS
from ...experiments.designs import TABLE2_ALGORITHMS
from ..panel import Panel, seed_slider, slider
from ..picture import picture
from ..style import INK, colour, line, log_scale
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


def flight_panel() -> Panel:
    """A path of 500 Lévy steps."""

    def draw(left: Axes, right: Axes, alpha: float, seed: int) -> str:
        steps = levy_steps(np.random.default_rng(seed), (500, 2), alpha)
        path = np.vstack([[0, 0], steps.cumsum(axis=0)])
        lengths = np.hypot(*steps.T)
        side = np.ptp(path, axis=0).max()
        path = (path - (path.min(axis=0) + path.max(axis=0)) / 2) / side
        left.plot(*path.T, ".-", color=colour("RCBBO-L"), linewidth=0.8, ms=3)
        left.plot(*path[0], "o", color=INK)
        left.set(title=f"500 steps from the dot, spanning {side:,.0f}", xlabel="x₁", ylabel="x₂")
        left.set(xlim=(-0.55, 0.55), ylim=(-0.55, 0.55), xticks=[], yticks=[], box_aspect=1)
        right.plot(lengths, ".", color=colour("RCBBO-L"), ms=4)
        right.set(title="length of each step", xlabel="step", ylim=(0.003, 1e10))
        log_scale(right)
        return f"The longest step is {lengths.max() / lengths.sum():.1%} of the distance travelled."

    return Panel(draw, {"alpha": slider("alpha", 0.5, 2, 1.3, 0.1), "seed": seed_slider()})


@picture(4.9)
def four_operators(figure: Figure) -> str:
    """Where the four mutations move one point."""
    axes = figure.subplot_mosaic([list(TABLE2_ALGORITHMS), ["tails"] * 4], height_ratios=(1, 1.3))
    rng = np.random.default_rng(1)
    medians = []
    for name in TABLE2_ALGORITHMS:
        kind = vars(ALGORITHMS[name])["mutation"]
        size = (30_000, 2)
        new = rng.uniform(-100, 100, size) if kind == "uniform" else draw_steps(kind, rng, size)
        new = reflect(new, -100, 100)
        axes[name].plot(*new[:1000].T, ".", color=colour(name), ms=3)
        axes[name].set(title=f"{name}: {kind}", xlim=(-100, 100), ylim=(-100, 100))
        draw_tail(axes["tails"], new[:, 0], **line(name))
        medians.append(f"{name} {np.median(np.abs(new)):.2f}")
    axes["tails"].legend(loc="upper right")
    return f"Median move: {', '.join(medians)}."
