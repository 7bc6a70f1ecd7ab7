"""02: one migration decision by decision, and migration left to itself."""

from functools import lru_cache
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Rectangle, Wedge

from ...algorithms.names import resolve
from ...algorithms.rates import migration_rates
from ...benchmarks import benchmark
from ..landscape import film
from ..panel import Panel, seed_slider, slider, stepper
from ..style import BLUE, GREEN, GREY, INK, ORANGE, PALE, PINK, RED, SKY, YELLOW, log_scale

_NAMES = "ABCDEFGH"
_COLOURS = to_rgba_array([BLUE, ORANGE, GREEN, PINK, YELLOW, GREY, RED, SKY], alpha=0.6)
_VARIABLES = 3


def _draw_table(
    ax: Axes, values: np.ndarray, owners: np.ndarray, filled: int, boxed: tuple[int, int] | None
) -> None:
    n, d = values.shape
    shown = np.arange(n * d).reshape(n, d) < filled
    ax.imshow(np.where(shown[..., None], _COLOURS[owners], (0, 0, 0, 0.05)))
    for i, j in np.argwhere(shown):
        ax.text(j, i, f"{values[i, j]} {_NAMES[owners[i, j]].lower()}", ha="center", va="center")
    if boxed:
        corner = (boxed[1] - 0.5, boxed[0] - 0.5)
        ax.add_patch(Rectangle(corner, 1, 1, fill=False, linewidth=3, clip_on=False, zorder=3))
    ax.set_xticks(range(d), ["x₁", "x₂", "x₃"])
    ax.set_yticks(range(n), list(_NAMES[:n]))


def _draw_chances(ax: Axes, lam: float, mu: np.ndarray, u: float | None, spin: float) -> None:
    """The immigration draw as a bar, and under it the roulette wheel."""
    ax.add_patch(Rectangle((-1.3, 1.5), 2.6, 0.25, color=PALE))
    ax.add_patch(Rectangle((-1.3, 1.5), 2.6 * lam, 0.25, color=INK))
    ax.text(-1.3, 1.2, f"immigrate if u < {lam:.2f}")
    spun = u is not None and u < lam
    ends = np.cumsum(mu) / mu.sum()
    for i in np.flatnonzero(mu):
        start = ends[i] - mu[i] / mu.sum()
        shade = (*_COLOURS[i, :3], 0.6 if spun else 0.15)
        ax.add_patch(Wedge((0, 0), 1, 360 * start, 360 * ends[i], fc=shade, ec="white"))
        turn = np.pi * (start + ends[i])
        ax.text(0.8 * np.cos(turn), 0.8 * np.sin(turn), _NAMES[i], ha="center", va="center")
    if u is not None:
        ax.plot(2.6 * u - 1.3, 1.87, "v", color=RED, ms=9)
        if spun:
            turn = 2 * np.pi * spin
            ax.arrow(0, 0, 0.48 * np.cos(turn), 0.48 * np.sin(turn), width=0.05, color=INK)
    ax.set(xlim=(-1.4, 1.4), ylim=(-1.05, 2), aspect="equal", title="the draw and the wheel")
    ax.axis("off")


def decision_panel() -> Panel:
    """One migration, decision by decision."""

    def draw(before: Axes, dice: Axes, after: Axes, step: int, n: int, seed: int) -> str:
        rng = np.random.default_rng(seed)
        values = rng.permuted(np.tile(np.arange(10), (_VARIABLES, 1)), axis=1).T[:n]
        values = values[(values**2).sum(axis=1).argsort(kind="stable")]
        lam, mu = migration_rates(n)
        draws, spins = rng.random((2, *values.shape))
        own = np.repeat(np.arange(n), _VARIABLES).reshape(values.shape)
        picked = (np.cumsum(mu) / mu.sum()).searchsorted(spins, "right")
        sources = np.where(draws < lam[:, None], picked, own)
        step = min(step, values.size)
        i, j = divmod(max(step - 1, 0), _VARIABLES)
        source = sources[i, j]
        u = draws[i, j]

        _draw_table(before, values, own, values.size, (source, j) if step else None)
        migrated = np.take_along_axis(values, sources, axis=0)
        _draw_table(after, migrated, sources, step, (i, j) if step else None)
        _draw_chances(dice, lam[i], mu, u if step else None, spins[i, j])
        before.set(title="before", ylabel="habitat, best first")
        after.set_title("after")
        if not step:
            return f"{values.size} decisions to make, one for each variable."
        opening = f"Habitat {_NAMES[i]}, variable {j + 1}: u = {u:.2f} is"
        if u >= lam[i]:
            return f"{opening} not below λ = {lam[i]:.2f}, so it keeps its {values[i, j]}."
        return (
            f"{opening} below λ = {lam[i]:.2f}, so it immigrates. The wheel stops at "
            f"{_NAMES[source]}, whose {values[source, j]} is copied."
        )

    step = stepper("decision", 5 * _VARIABLES)
    size = slider("NP", 3, len(_NAMES), 5)
    widgets.dlink((size, "value"), (step, "max"), lambda n: n * _VARIABLES)
    return Panel(draw, {"step": step, "n": size, "seed": seed_slider()}, columns=(1, 1.3, 1))


def collapse_panel() -> Panel:
    """Migration with no mutation, generation by generation."""
    f = benchmark("f01", 8)
    last = 60

    @lru_cache(maxsize=1)
    def run(n: int, seed: int) -> np.ndarray:
        alone = resolve("BBO", pop_size=n, m_max=0, elites=0, duplicates="keep")
        return np.array([generation.points for generation in film(f, alone, last, seed)])

    def draw(grid: Axes, variety: Axes, error: Axes, generation: int, n: int, seed: int) -> str:
        history = run(n, seed)
        founders = (history[generation][:, None] == history[0]).argmax(axis=1)
        grid.imshow(colormaps["viridis"](founders / (n - 1)), extent=(0.5, f.dimension + 0.5, 1, 0))
        grid.imshow(colormaps["viridis"](np.linspace(0, 1, n)[:, None]), extent=(-1.3, -0.3, 1, 0))
        grid.set(title="founder of each value", xlabel="variable", xlim=(-1.3, f.dimension + 0.5))
        grid.set_xticks([-0.8, 2, 4, 6, 8], ["key", "2", "4", "6", "8"])
        grid.set_yticks([0.04, 0.96], ["best", "worst"])
        distinct = 1 + (np.diff(np.sort(history, axis=1), axis=1) != 0).sum(axis=1).mean(axis=1)
        so_far: Any = dict(color=INK, marker="o", markevery=[-1])
        variety.plot(distinct[: generation + 1], **so_far)
        variety.set(title="different values", ylabel="per variable", ylim=(0.8, 120))
        log_scale(variety)
        best = (history**2).sum(axis=2).min(axis=1)
        limit = (history[0, :-1] ** 2).min(axis=0).sum()  # the worst founder never gives
        error.plot(best[: generation + 1], **so_far)
        error.set(title="best cost", ylim=(0.1, 5e4))
        log_scale(error)
        for ax in (variety, error):
            ax.set(xlabel="generation", xlim=(-2, last + 2))
        summary = (
            f"Generation {generation}: {distinct[generation]:.1f} different values per variable, "
            f"best cost {best[generation]:.0f}."
        )
        if generation < last // 2:  # the limit would give the answer away
            return summary
        error.axhline(limit, color=RED, linestyle="--", label="best possible mix")
        error.legend(loc="lower center", handlelength=1)
        return f"{summary} The best possible mix costs {limit:.0f}."

    controls = {
        "generation": stepper("generation", last, 1, interval=100),
        "n": slider("NP", 10, 100, 20, 10),
        "seed": seed_slider(),
    }
    return Panel(draw, controls, columns=(1, 1, 1))
