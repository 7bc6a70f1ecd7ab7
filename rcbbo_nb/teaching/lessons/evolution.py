"""09: the tournament, self-adaptation, the step floor, and migration added to EP."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...algorithms.base import Generation
from ...algorithms.names import resolve
from ...algorithms.selection import count_wins, tournament
from ...benchmarks import benchmark
from ...experiments.runs import Runs
from ..landscape import film
from ..panel import Panel, ladder, seed_slider, slider, stepper
from ..picture import picture
from ..style import BLUE, GREEN, GREY, INK, PALE, RED, colour, count_axis, line, log_scale


def tournament_panel() -> Panel:
    """One tournament, match by match, and who survives in many."""
    size = 12
    costs = np.arange(size, dtype=float)
    ranks = np.arange(1, size + 1)

    def draw(left: Axes, right: Axes, step: int, q: int, seed: int) -> str:
        rng = np.random.default_rng(seed)
        opponents = rng.integers(size, size=(q, size))
        wins = count_wins(costs, opponents)
        survivors = tournament(costs, opponents, rng.random(size))
        colours = np.full(size, GREY)
        if step > size:
            colours[:] = PALE
            colours[survivors] = GREEN
            summary = f"The {size // 2} with most wins survive: ranks {(survivors + 1).tolist()}."
        elif step:
            colours[step - 1] = BLUE
            met = (opponents[:, step - 1] + 1).tolist()
            summary = f"Rank {step} meets ranks {met}. Wins: {wins[step - 1]} of {q}."
        else:
            summary = f"{size} individuals, ranked by cost."
        left.vlines(ranks, 0, wins / q * (ranks <= step), color=list(colours), linewidth=15)
        marked = survivors if step > size else ranks[step - 1 : step] - 1
        left.plot(marked + 1, np.full(len(marked), 1.07), "v", color=INK)
        left.set(title="one tournament", xlabel="rank (1 is best)", ylabel="share of matches won")
        left.set(xlim=(0.3, size + 0.7), ylim=(0, 1.12), xticks=ranks)
        draws = rng.integers(size, size=(400, q, size))
        many = [tournament(costs, drawn, rng.random(size)) for drawn in draws]
        shares = np.bincount(np.ravel(many), minlength=size) / len(many)
        right.plot(ranks, shares, "o-", color=INK)
        right.set(title="400 tournaments", xlabel="rank (1 is best)", ylabel="share survived")
        right.set(ylim=(-0.03, 1.03), xticks=ranks)
        kept = shares[: size // 2].mean()
        return f"{summary} On average, {kept:.0%} of the better half survive."

    controls = {
        "step": stepper("step", size + 1, size + 1),
        "q": slider("q", 1, 30, 3),
        "seed": seed_slider(),
    }
    return Panel(draw, controls)


def _draw_adaptation(left: Axes, right: Axes, frames: list[Generation]) -> str:
    steps = np.array([frame.details["steps"][0] for frame in frames[1:]])
    errors = np.array([frame.costs[0] for frame in frames])
    left.plot(errors, **line("CEP"))
    left.set(title="best error", xlabel="generation")
    right.plot(steps, color=colour("CEP"), linewidth=0.8)
    distance = np.sqrt(errors / steps.shape[1])
    right.plot(distance, color=INK, label="typical distance to the optimum")
    right.set(title="the best individual's step sizes", xlabel="generation")
    for ax in (left, right):
        log_scale(ax)
    right.legend(loc="upper right")
    return f"Final error {errors[-1]:.2g}; smallest step {steps[-1].min():.2g}."


@picture()
def adaptation(figure: Figure, frames: list[Generation]) -> str:
    """The error and the step sizes in some generations of a self-adaptive run."""
    left, right = figure.subplots(1, 2)
    return _draw_adaptation(left, right, frames)


def floor_panel() -> Panel:
    """A run of CEP, with a slider for the smallest step size."""
    f = benchmark("f01", 10)

    def draw(left: Axes, right: Axes, floor: float, seed: int) -> str:
        frames = film(f, resolve("CEP", pop_size=50, step_floor=floor), 700, seed)
        summary = _draw_adaptation(left, right, frames)
        if floor:
            left.axhline(f.dimension * floor**2, color=RED, linewidth=1)
            right.axhline(floor, color=RED, linewidth=1)
        left.set_ylim(1e-10, 1e5)
        right.set_ylim(1e-8, 1e4)
        return summary

    floors = [0, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1]
    return Panel(draw, {"floor": ladder("floor", floors, 0.01), "seed": seed_slider()})


@picture()
def with_and_without(figure: Figure, results: dict[str, dict[str, Runs]]) -> str:
    """Median curves, one chart for each function."""
    medians = []
    for ax, (title, by_name) in zip(figure.subplots(1, len(results)), results.items(), strict=True):
        for name, runs in by_name.items():
            curve = np.median(runs.error_curves, axis=0)
            ax.plot(runs.nfev, curve, **line("CEP" if name == "CEP" else "RCBBO-EP-SA", name))
            medians.append(f"{title}, {name}: {curve[-1]:.2g}")
        ax.set_title(title)
        log_scale(ax)
        count_axis(ax)
    figure.axes[0].set_ylabel("median best error")
    figure.axes[0].legend(loc="upper right")
    return "; ".join(medians)
