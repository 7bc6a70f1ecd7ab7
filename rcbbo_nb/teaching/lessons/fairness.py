"""08: how many runs, what their errors look like, and baselines."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from ...algorithms.optimize import minimize
from ...benchmarks import benchmark
from ...experiments.statistics import paired_p
from ..panel import Panel, slider
from ..picture import picture
from ..style import INK, PINK, dots, log_scale, strip

Errors = dict[tuple[str, str], np.ndarray]


def runs_panel(errors: Errors, function: str, names: tuple[str, str]) -> Panel:
    """Two algorithms' errors on one function, with a slider for the number of runs."""
    first, second = (errors[function, name] for name in names)
    sizes = np.arange(2, len(first) + 1)
    # Imagined experiments: runs drawn with replacement from the real ones.
    picks = np.random.default_rng(1).integers(len(first), size=(1000, len(first)))
    gaps: np.ndarray = (first - second)[picks]
    t = [gaps[:, :n].mean(1) * n**0.5 / (gaps[:, :n].std(1, ddof=1) + 1e-300) for n in sizes]
    needed = stats.t.isf(0.025, sizes - 1)
    found = (np.transpose(t) * np.sign(gaps.mean()) > needed).mean(axis=0)

    def draw(left: Axes, right: Axes, runs: int) -> str:
        for place, (name, values) in enumerate(zip(names, (first, second), strict=True)):
            strip(left, place, values[:runs], **dots(name))
            margin = stats.t.isf(0.025, runs - 1) * values[:runs].std(ddof=1) / runs**0.5
            left.errorbar(place + 0.33, values[:runs].mean(), margin, fmt="o", color=INK, capsize=4)
        left.set_xticks([0, 1], names)
        left.set(title="runs, mean and 95% interval", ylabel=f"error on {function}")
        left.set(xlim=(-0.4, 1.6), ylim=(0, 1.1 * max(first.max(), second.max())))
        right.plot(sizes[1 : runs - 1], found[1 : runs - 1], "o-", color=INK, markevery=[-1])
        right.set_xlim(0, sizes[-1] + 2)
        right.set(title="chance of detecting the difference", xlabel="runs", ylim=(0, 1.05))
        return (
            f"{runs} runs: means {first[:runs].mean():.3g} and {second[:runs].mean():.3g}, paired "
            f"p = {paired_p(first[:runs], second[:runs]):.2g}. Experiments of this size detect "
            f"the difference about {found[runs - 2]:.0%} of the time."
        )

    return Panel(draw, {"runs": slider("runs", 3, len(first), 5)})


@picture()
def spreads(figure: Figure, errors: Errors, log: bool = True) -> str:
    """One chart a problem, with a column of dots for each method and a bar at its median."""
    problems = list(dict.fromkeys(problem for problem, _ in errors))
    for ax, problem in zip(figure.subplots(1, len(problems)), problems, strict=True):
        names = [name for key, name in errors if key == problem]
        for place, name in enumerate(names):
            values = np.maximum(errors[problem, name], 1e-12)
            strip(ax, place, values, **dots(name))
            ax.plot([place - 0.35, place + 0.35], [np.median(values)] * 2, color=INK)
        ax.set_xticks(range(len(names)), [n.replace(" ", "\n") for n in names], fontsize=8.5)
        ax.set_title(problem)
        if log:
            log_scale(ax)
    figure.axes[0].set_ylabel("final error")
    return "; ".join(f"{p}, {name}: {np.median(e):.2g}" for (p, name), e in errors.items())


def shift_panel() -> Panel:
    """RCBBO-G against the position mixer, as the optimum is shifted."""
    f = benchmark("f09", 10)
    seeds = range(3)
    direction = np.linspace(-1, 1, f.dimension)
    contenders: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
        "RCBBO-G": ({}, dots("RCBBO-G")),
        "position mixer": (
            {"migration_rule": "scattered"},
            {"color": PINK, "marker": "X", "linestyle": "none"},
        ),
    }

    def draw(left: Axes, right: Axes, shift: float) -> str:
        optimum = shift * direction
        medians = []

        def shifted(x: np.ndarray) -> Any:
            # The mixer makes rearranged copies of a point. Sorted, they tie exactly; otherwise
            # rounding would rank them, and that differs between maths libraries.
            return f(np.sort(x - optimum, axis=1))

        left.plot(np.arange(1, f.dimension + 1), optimum, "*", color=INK, ms=10)
        for place, (name, (settings, look)) in enumerate(contenders.items()):
            runs = [
                minimize(
                    shifted, f.bounds, pop_size=40, m_max=0.02, max_nffes=4000,
                    vectorized=True, rng=seed, **settings,
                )
                for seed in seeds
            ]  # fmt: skip
            left.plot(np.arange(1, f.dimension + 1), runs[0].x, **look, ms=5)
            strip(right, place, np.array([run.fun for run in runs]), **look)
            medians.append(f"{name} {np.median([run.fun for run in runs]):.3g}")
        left.set(title="the optimum (★) and run 0's answers", xlabel="variable", ylim=(-5, 5))
        right.set_xticks([0, 1], list(contenders))
        right.set(title="Rastrigin, 3 runs each", ylabel="final error", ylim=(0.03, 300))
        right.set_xlim(-0.5, 1.5)
        log_scale(right)
        return f"Median error: {', '.join(medians)}."

    return Panel(draw, {"shift": slider("shift", 0, 4, 0, 0.5)})
