"""03: a uniform redraw against a Gaussian step."""

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import norm

from ...algorithms.mutation import gaussian_steps
from ...benchmarks import benchmark
from ..panel import Panel, ladder, m_max_slider, seed_slider, slider, switch
from ..style import GREY, colour, line, log_scale
from ._steps import SCALES, draw_run, draw_samples


def density_panel() -> Panel:
    """Where redraws and Gaussian steps land."""
    old = 2.0
    reach = 10.0

    def draw(left: Axes, right: Axes, sigma: float, samples: int) -> str:
        rng = np.random.default_rng(1)
        x = np.linspace(-reach, reach, 400)
        redrawn = rng.uniform(-reach, reach, samples)
        stepped = old + sigma * gaussian_steps(rng, samples)
        for ax, name, title, values, density in [
            (left, "BBO", "BBO: uniform redraw", redrawn, np.full_like(x, 0.5 / reach)),
            (right, "RCBBO-G", "RCBBO-G: Gaussian step", stepped, norm.pdf(x, old, sigma)),
        ]:
            draw_samples(ax, values, reach, colour(name))
            ax.plot(x, density, **line(name, "density"))
            ax.axvline(old, color=GREY, linewidth=1, label="old value")
            ax.set(title=title, xlabel="new value", ylabel="density", ylim=(0, 0.85))
        left.legend(loc="upper left")
        near = [np.mean(np.abs(values - old) < 1) for values in (redrawn, stepped)]
        return f"Within 1 of the old value: {near[0]:.1%} of redraws and {near[1]:.1%} of steps."

    controls = {
        "sigma": slider("sigma", 0.5, 3, 1, 0.25),
        "samples": ladder("samples", [30, 100, 300, 1000, 3000, 10_000, 30_000], 3000),
    }
    return Panel(draw, controls)


def improvement_panel() -> Panel:
    """How often, and how much, a redraw or a step helps."""
    width = 200
    d = np.geomspace(0.01, 100, 200)

    def draw(chance: Axes, gain: Axes, sigma: float) -> str:
        # A move helps if it ends within d of the optimum; then d^2 falls by 2 d s - s^2.
        z = 2 * d / sigma
        helps = norm.cdf(z) - 0.5
        mean_step = sigma * (norm.pdf(0) - norm.pdf(z))
        mean_square = sigma**2 * (helps - z * norm.pdf(z))
        step_gain, redraw_gain = (2 * d * mean_step - mean_square) / d**2, 4 * d / (3 * width)
        for ax, redraw, step in [(chance, 2 * d / width, helps), (gain, redraw_gain, step_gain)]:
            ax.plot(d, redraw, **line("BBO", "uniform redraw"))
            ax.plot(d, step, **line("RCBBO-G", "Gaussian step"))
            log_scale(ax, "xy")
            ax.set(xlabel="distance to the optimum", ylim=(5e-5, 1.5))
        chance.set(title="chance of improving", ylabel="probability")
        gain.set(title="gain per move, counting harm as 0", ylabel="share of the error removed")
        chance.legend(loc="lower right")
        peak = d[step_gain.argmax()]
        return (
            f"At distance 0.1 a step improves {norm.cdf(0.2 / sigma) - 0.5:.1%} of the time, and a "
            f"redraw {0.2 / width:.1%}. The step gains most at distance {peak:.2g}."
        )

    return Panel(draw, {"sigma": ladder("sigma", SCALES, 1)})


def run_panel() -> Panel:
    """BBO against RCBBO-G on the sphere."""
    f = benchmark("f01", 10)

    def draw(ax: Axes, sigma: float, m_max: float, seed: int, clear: bool) -> str:
        settings = dict(pop_size=50, m_max=m_max, step_scale=sigma, max_nffes=20_000, rng=seed)
        errors = [
            draw_run(ax, f, name, duplicates="stale" if clear else "keep", **settings)
            for name in ("BBO", "RCBBO-G")
        ]
        ax.set(title="sphere, 10 variables, NP = 50", ylim=(1e-7, 1e5))
        ax.legend(loc="lower left")
        return f"Final error: BBO {errors[0]:.3g}, RCBBO-G {errors[1]:.3g}."

    controls = {
        "sigma": ladder("sigma", SCALES, 1),
        "m_max": m_max_slider(0.02),
        "seed": seed_slider(),
        "clear": switch("clear duplicates (lesson 6)", False),
    }
    return Panel(draw, controls, columns=(1,))
