"""06: a generation phase by phase, and the best m_max. Earlier editions use the other pictures."""

from functools import lru_cache
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ...algorithms.base import Generation, best_first
from ...algorithms.names import resolve
from ...algorithms.selection import replace_worst
from ...benchmarks import benchmark
from ...experiments.designs import TABLE2_ALGORITHMS
from ..landscape import draw_optimum, draw_population, film, survey_benchmark
from ..panel import Panel, ladder, m_max_slider, menu, seed_slider, slider, stepper
from ..picture import picture
from ..style import BLUE, GREEN, INK, ORANGE, PALE, RED, line, log_scale
from ._steps import draw_run

_PHASES = ("sort", "migrate", "mutate", "evaluate", "restore elites", "clear duplicates")
_RACE_ERRORS = {
    "f10": (1e-3, 30), "f01": (1e-5, 1e5), "f05": (0.1, 1e9), "f08": (1e-6, 1e4),
    "f09": (1e-3, 300), "F10": (1, 500),
}  # fmt: skip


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


def m_max_panel(medians: dict[int, list[float]], m_maxes: list[float]) -> Panel:
    """Errors against m_max and against m_max × D. `medians` has a list of errors for each D."""
    looks = dict(zip(medians, cycle([(BLUE, "o"), (GREEN, "s"), (ORANGE, "^"), (RED, "D")])))
    every = np.concatenate(list(medians.values()))

    def draw(left: Axes, right: Axes, dimension: int) -> str:
        best = {d: int(np.argmin(errors)) for d, errors in medians.items() if d <= dimension}
        for d, place in best.items():
            color, marker = looks[d]
            for ax, x in [(left, np.array(m_maxes)), (right, d * np.array(m_maxes))]:
                ax.plot(x, medians[d], color=color, marker=marker, ms=3.5, label=f"D = {d}")
                ax.plot(x[place], medians[d][place], marker, color=color, mec=INK, ms=10)
        for ax, name, most in [(left, "m_max", 1), (right, "m_max × D", max(medians))]:
            log_scale(ax, "xy")
            ax.set(xlabel=name, xlim=(min(m_maxes) / 1.5, most * max(m_maxes) * 1.5))
            ax.set(ylabel="median error", ylim=(every.min() / 5, every.max() * 3))
        left.legend(loc="upper left", ncols=2, columnspacing=0.8)
        said = [f"{m_maxes[place]:g} in {d} variables" for d, place in best.items()]
        products = [f"{m_maxes[place] * d:g}" for d, place in best.items()]
        return f"Best m_max: {', '.join(said)}. Best m_max × D: {', '.join(products)}."

    return Panel(draw, {"dimension": ladder("D", list(medians), min(medians))})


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
