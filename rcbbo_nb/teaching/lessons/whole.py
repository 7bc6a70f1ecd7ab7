"""06: a generation phase by phase, and the best m_max."""

from collections.abc import Iterator
from itertools import cycle, islice
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Rectangle

from ... import plain
from .._version_0_6 import phase_panel as phase_panel
from .._version_0_6 import population_panel as population_panel
from .._version_0_6 import race_panel as race_panel
from .._version_0_6 import settings_map as settings_map
from ..panel import Panel, ladder, slider, stepper
from ..style import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, YELLOW, log_scale

_PHASES = ("sort", "migrate", "mutate", "evaluate and sort", "restore elites", "clear duplicates")
_COLOURS = to_rgba_array([BLUE, ORANGE, GREEN, PINK, YELLOW, GREY, "white"], alpha=0.6)
_LETTERS = "abcdef "  # a new value is white, and has no letter
_FIRST = np.array([[7.0, -4, 5], [2, 3, -1], [-6, 8, 7], [1, -5, 2], [-8, 1, -6], [4, -2, 4]])


def _sphere(points: np.ndarray) -> np.ndarray:
    return (points**2).sum(axis=1)


def _states() -> Iterator[tuple[np.ndarray, Any]]:
    """The population and its stored costs, at the start and after each phase of lesson 6's loop."""
    rng = np.random.default_rng(21)  # with this seed, every phase has something to show
    low, high = np.full(3, -9), np.full(3, 9)
    lam, mu = plain.rates(6)
    m = plain.mutation_rates(lam, mu, m_max=0.2)
    points, costs = _FIRST, _sphere(_FIRST)
    yield points, costs
    while True:
        parents = plain.best_first(points, costs)
        yield parents
        points = plain.migrate(parents[0], lam, mu, rng)
        yield points, None
        points = plain.reflect(plain.mutate(points, m, plain.gaussian, rng), low, high)
        yield points, None
        children = plain.best_first(points, _sphere(points))
        yield children
        points, costs = plain.elitism(*children, *parents, 2)
        yield points, costs
        points = plain.clear_duplicates(points, low, high, rng)
        yield points, costs


def _draw_rows(ax: Axes, points: np.ndarray, costs: Any, founders: np.ndarray) -> None:
    """Each value has the colour and letter of the habitat that held it at the start."""
    same = points[:, None] == founders
    owners = np.where(same.any(axis=1), same.argmax(axis=1), -1)
    ax.imshow(_COLOURS[owners])
    for (i, j), value in np.ndenumerate(points):
        ax.text(j, i, f"{value:.3g} {_LETTERS[owners[i, j]]}", ha="center", va="center")
    for i, true in enumerate(_sphere(points)):
        text = "?" if costs is None else f"{costs[i]:.1f}"
        if costs is not None and costs[i] != true:
            text += f" (true {true:.0f})"
        ax.text(2.7, i, text, va="center")
    ax.set_xticks([0, 1, 2, 3.3], ["x₁", "x₂", "x₃", "stored cost"])
    ax.set(xlim=(-0.5, 4.1), yticks=[])


def generation_panel() -> Panel:
    """Six habitats as rows of values, before and after each phase."""

    def draw(left: Axes, right: Axes, phase: int, generation: int) -> str:
        states = list(islice(_states(), 6 * (generation - 1) + phase + 1))
        (before, _), (after, _) = states[-2:]
        name = _PHASES[phase - 1]
        for ax, state, when in zip((left, right), states[-2:], ("before", "after"), strict=True):
            _draw_rows(ax, *state, founders=states[1][0])
            ax.set_title(f"{when} phase {phase}: {name}")
        changed = (before != after) & ("sort" not in name)
        changed[-2:] |= name == "restore elites"  # even where an elite has the same value
        for i, j in np.argwhere(changed):
            right.add_patch(Rectangle((j - 0.5, i - 0.5), 1, 1, fill=False, lw=2, clip_on=False))
        return f"Values replaced: {changed.sum()}. Lowest true cost: {_sphere(after).min():.1f}."

    controls = {
        "phase": stepper("phase", len(_PHASES), 1, interval=2000, first=1),
        "generation": slider("generation", 1, 5, 1),
    }
    return Panel(draw, controls)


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
