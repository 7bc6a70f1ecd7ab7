"""Pictures that only notebooks of version 0.6 or earlier use. Students keep their copies.

The modules in `lessons` that those notebooks import from pass these names on.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from scipy.optimize import OptimizeResult

from ..algorithms._curves import CURVES, settled_probabilities
from ..algorithms.base import Generation, best_first
from ..algorithms.box import reflect
from ..algorithms.mutation import cauchy_steps, draw_steps, gaussian_steps, levy_steps
from ..algorithms.names import ALGORITHMS, resolve
from ..algorithms.rates import species_counts
from ..algorithms.selection import replace_worst
from ..benchmarks import Benchmark, benchmark
from ..experiments.designs import TABLE2_ALGORITHMS
from ._drawing import log_axis_with_zero, rank_axis
from .landscape import draw_optimum, draw_population, film, survey_benchmark
from .lessons._steps import draw_run, draw_tail
from .panel import Panel, ladder, m_max_slider, menu, seed_slider, slider, stepper
from .picture import picture
from .style import BLUE, GREEN, GREY, INK, PALE, RED, colour, line, log_scale

_PHASES = ("sort", "migrate", "mutate", "evaluate", "restore elites", "clear duplicates")
_RACE_ERRORS = {
    "f10": (1e-3, 30), "f01": (1e-5, 1e5), "f05": (0.1, 1e9), "f08": (1e-6, 1e4),
    "f09": (1e-3, 300), "F10": (1, 500),
}  # fmt: skip


def mean_panel() -> Panel:
    """Running averages of Gaussian and Cauchy steps."""
    looks = line("RCBBO-G", "Gaussian"), line("RCBBO-C", "Cauchy")

    def draw(ax: Axes, scale: float, seed: int, last: int) -> str:
        rng = np.random.default_rng(seed)
        count = np.arange(1, last + 1)
        steps = np.array([sampler(rng, (4, 5000)) for sampler in (gaussian_steps, cauchy_steps)])
        means = scale * np.cumsum(steps[..., :last], axis=2) / count
        drawn = np.unique(np.geomspace(1, last, 500).round().astype(int)) - 1
        marks = [10**power for power in range(int(np.log10(max(np.abs(means).max(), 10))) + 2)]
        height = log_axis_with_zero(ax, sorted([0, *marks, *np.negative(marks)]))
        for series, look in zip(means, looks, strict=True):
            style: Any = dict(color=look["color"], linestyle=look["linestyle"], linewidth=1.2)
            lines = ax.plot(count[drawn], height(series.T[drawn]), **style)
            lines[0].set_label(f"four {look['label']} series")
        ax.set(xlabel="steps", ylabel="mean of the steps so far", xlim=(1, 5000))
        log_scale(ax, "x")
        ax.legend(loc="upper right", ncols=2)
        ends = [", ".join(f"{mean:.2f}" for mean in series[:, -1]) for series in means]
        return f"Means of {last:,} steps. Gaussian: {ends[0]}. Cauchy: {ends[1]}."

    controls = {
        "last": ladder("steps", [3, 10, 30, 100, 300, 1000, 5000], 3),
        "scale": slider("scale", 0.25, 3, 1, 0.25),
        "seed": seed_slider(),
    }
    return Panel(draw, controls, columns=(1,))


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


def phase_panel() -> Panel:
    """One generation, phase by phase."""
    f = benchmark("f09", 2)
    n = 12
    ground = survey_benchmark(f)

    @lru_cache(maxsize=1)
    def run(m_max: float) -> list[Generation]:
        return film(f, resolve("RCBBO-G", pop_size=n, m_max=m_max), 20, seed=1)

    def draw(left: Axes, right: Axes, phase: int, generation: int, m_max: float) -> str:
        old, new = run(m_max)[generation - 1 : generation + 1]
        migrated, mutated, selected, cleared = new.details.values()
        ranked, costs = best_first(mutated, f(mutated))
        stages = [old.points, migrated, mutated, ranked, selected, cleared]
        points = stages[phase - 1]
        name = _PHASES[phase - 1]
        before = points if name in ("sort", "evaluate") else stages[phase - 2]  # no point moves
        changed = (points != before).any(axis=1)
        ground.draw(left)
        draw_optimum(left, f.x_optimum)
        if name == "restore elites":
            changed = np.arange(n) >= n - 2
        else:
            for start, end in zip(before[changed], points[changed], strict=True):
                look: Any = dict(arrowstyle="-|>", color=INK, shrinkA=0, shrinkB=3, lw=1)
                left.annotate("", end, start, arrowprops=look)
        draw_population(left, points[~changed], BLUE)
        left.plot(*points[changed].T, "D", color=RED, ms=5.5, mec="white", mew=0.6)
        left.set_title(f"{phase}: {name}")
        values = f(points)
        rows = np.arange(1, n + 1)
        on_record = (
            old.costs if phase < 4 else replace_worst(costs, old.costs, 2 if phase > 4 else 0)
        )
        right.vlines(rows, 0, on_record, color=PALE, linewidth=16, label="stored cost")
        right.plot(rows, values, "o", color=BLUE, label="true cost")
        right.plot(rows[changed], values[changed], "D", color=RED, label="just changed")
        right.set(xlabel="row", ylabel="cost", xlim=(0.3, n + 0.7), ylim=(-2, 85), xticks=rows)
        right.legend(loc="lower center", bbox_to_anchor=(0.5, 0.97), ncols=3, columnspacing=0.8,
                     handlelength=0.8)  # fmt: skip
        distinct = len(np.unique(points, axis=0))
        return (
            f"After '{name}': {changed.sum()} of {n} rows changed, {distinct} different "
            f"points, lowest true cost {values.min():.3g}."
        )

    controls = {
        "phase": stepper("phase", len(_PHASES), 2, first=1),
        "generation": slider("generation", 1, 20, 2),
        "m_max": m_max_slider(0.2),
    }
    return Panel(draw, controls, columns=(1, 1.35))


def population_panel() -> Panel:
    """A population on Schwefel's function, generation by generation."""
    f = benchmark("f08", 2)
    last = 60
    ground = survey_benchmark(f)

    @lru_cache(maxsize=1)
    def run(m_max: float, n: int, seed: int) -> list[Generation]:
        return film(f, resolve("RCBBO-G", pop_size=n, m_max=m_max), last, seed)

    def draw(left: Axes, right: Axes, generation: int, m_max: float, n: int, seed: int) -> str:
        frames = run(m_max, n, seed)
        ground.draw(left)
        draw_optimum(left, f.x_optimum)
        draw_population(left, frames[generation].points, BLUE)
        left.set_title(f"{f.title}, generation {generation}")
        errors = np.array([frame.costs[0] for frame in frames]) - f.optimum
        right.plot(errors, color=PALE)
        right.plot(errors[: generation + 1], **line("RCBBO-G"), marker="o", markevery=[-1])
        right.set(xlabel="generation", ylabel="best error", xlim=(-1, last + 1), ylim=(1e-7, 1e3))
        log_scale(right)
        return f"Generation {generation}: best error {errors[generation]:.3g}."

    controls = {
        "generation": stepper("generation", last, 10, interval=100),
        "m_max": m_max_slider(),
        "n": slider("NP", 10, 200, 50, 10),
        "seed": seed_slider(),
    }
    return Panel(draw, controls, columns=(1, 1.35))


def race_panel() -> Panel:
    """One run of each of Table 2's four algorithms."""

    def draw(ax: Axes, function: Any, seed: int, **settings: Any) -> str:
        errors = {
            name: draw_run(ax, function, name, max_nffes=10_000, rng=seed, **settings)
            for name in TABLE2_ALGORITHMS
        }
        ax.set(title=f"{function.title}, 10 variables", ylim=_RACE_ERRORS[function.name])
        ax.legend(loc="lower left")
        return "Final error: " + ", ".join(f"{name} {e:.3g}" for name, e in errors.items()) + "."

    functions = [benchmark(name, 10) for name in _RACE_ERRORS]
    controls = {
        "m_max": m_max_slider(0.05),
        "pop_size": slider("NP", 20, 200, 60, 20),
        "seed": seed_slider(),
        "function": menu("function", {f"{f.name} {f.title}": f for f in functions}),
    }
    return Panel(draw, controls, columns=(1,))


@picture(3.4)
def settings_map(figure: Figure, errors: Any, m_maxes: list[float], sizes: list[int]) -> str:
    """`errors` has a row for each NP and a column for each m_max."""
    ax = figure.subplots()
    errors = np.asarray(errors)
    scale = LogNorm(errors.min(), errors.max())
    image = ax.imshow(errors, cmap="cividis", norm=scale, origin="lower")
    for (i, j), error in np.ndenumerate(errors):
        color = "white" if scale(error) < 0.55 else INK
        text = f"{error:.2g}" if error < 10 else f"{error:.0f}"
        ax.text(j, i, text, ha="center", va="center", color=color)
    ax.set_xticks(range(len(m_maxes)), [f"{m:g}" for m in m_maxes])
    ax.set_yticks(range(len(sizes)), [str(n) for n in sizes])
    ax.set(xlabel="m_max", ylabel="NP")
    figure.colorbar(image, label="median final error")
    row, column = divmod(int(errors.argmin()), len(m_maxes))
    return f"Lowest: {errors.min():.2g} at NP = {sizes[row]}, m_max = {m_maxes[column]:g}."


@picture(3.3)
def impostors(figure: Figure, states: dict[str, list[OptimizeResult]], f: Benchmark) -> str:
    """For each run, the true cost of the habitat ranked first, beside its stored cost."""
    shares = []
    [charts] = figure.subplots(1, len(states), sharey=True, squeeze=False)
    for ax, (title, run) in zip(charts, states.items(), strict=True):
        on_record = np.array([state.population_costs[0] for state in run])
        true = f(np.array([state.population[0] for state in run]))
        [false] = (true != on_record).nonzero()
        ax.plot(on_record, color=INK, label="stored cost")
        ax.plot(false, true[false], ".", color=RED, ms=4, label="true cost, where it differs")
        ax.set(title=title, xlabel="generation")
        log_scale(ax)
        shares.append(f"{title} {len(false) / len(run):.0%}")
    figure.axes[0].set_ylabel("the habitat ranked first")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return f"Generations in which the first habitat has a stale cost: {', '.join(shares)}."


@picture(2.3)
def sort_results(figure: Figure) -> str:
    """BBO's 50 shipped final errors on f03, with each kind of sort."""
    # Imported here, since they load pandas, which lessons 4 and 5 do without.
    from ..experiments.published import published
    from ..experiments.study import run_study

    ax = figure.subplots()
    errors = run_study("rules").errors()
    sorts = {"stable sort": "BBO: stable sort", "unstable sort": "BBO: all rules"}
    means = {name: errors["f03", variant].mean() for name, variant in sorts.items()}
    for row, variant in enumerate(sorts.values()):
        own = errors["f03", variant]
        runs = ax.plot(own, row + np.linspace(-0.2, 0.2, len(own)), "o", c=GREY, ms=4, alpha=0.7)
    bars = ax.vlines([*means.values()], [-0.35, 0.65], [0.35, 1.35], color=RED, lw=3, zorder=3)
    paper = ax.axvline(published("table2")["error"]["f03", "BBO"], color=INK, ls=":", lw=1.5)
    ax.legend([*runs, bars, paper], ["one run", "our mean", "the paper's mean"], loc="lower right")
    ax.set_yticks([0, 1], list(sorts))
    ax.set(xlabel="final error", title="BBO on f03 Schwefel 1.2, 50 runs each", xlim=(0, None))
    return "Mean final error: " + ", ".join(f"{n} {mean:.0f}" for n, mean in means.items()) + "."


def curves_panel() -> Panel:
    """The three rates of each rank, as the straight lines bend into a curve."""
    size = 50
    shares = species_counts(size) / size
    straight = np.array(CURVES["linear"](shares))

    def draw(takes: Axes, gives: Axes, mutates: Axes, bend: float, curve: str) -> str:
        bent = straight + bend * (np.array(CURVES[curve](shares)) - straight)
        rank = [rank_axis(ax, size) for ax in (takes, gives, mutates)][-1]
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
            f"{mu[: size // 2].sum() / mu.sum():.1%} of the copied values. The average mutation "
            f"rate is {1 - p.mean() / p.max():.0%} of m_max."
        )

    controls = {
        "bend": slider("bend", 0, 1, 0, 0.05),
        "curve": menu("curve", ["sinusoidal", "quadratic"]),
    }
    return Panel(draw, controls, columns=(1, 1, 1))
