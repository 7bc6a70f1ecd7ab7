"""01: islands, migration rates, the birth-death chain and Eq. 4."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.stats import binom

from ...algorithms.rates import migration_rates, mutation_rates, species_counts, steady_state
from .._drawing import log_axis_with_zero, rank_axis
from .._version_0_1 import chain_matrix as chain_matrix
from ..panel import Panel, ladder, m_max_slider, menu, slider
from ..picture import picture
from ..style import BLUE, GREEN, INK, RED, SKY


@picture(2.6)
def islands(figure: Figure, ranked: np.ndarray, costs: np.ndarray) -> str:
    """Habitats, sorted best first, drawn as islands with their costs and species."""
    ax = figure.subplots()
    n = len(ranked)
    for place, (k, x, cost) in enumerate(zip(species_counts(n), ranked, costs, strict=True)):
        ax.add_patch(Circle((place, 0), 0.14 + 0.2 * k / n, fc="#f3e7bd", ec=SKY, linewidth=4))
        turn = 2 * np.pi * np.arange(k) / max(k, 1)
        reach = 0.035 * k * (k > 1)
        ax.plot(place + reach * np.cos(turn), reach * np.sin(turn), "^", color=GREEN, ms=11)
        ax.text(place, 0.42, f"rank {place + 1}: {k} species", ha="center", weight="bold")
        sivs = ", ".join(f"{value:g}" for value in x)
        ax.text(place, -0.42, f"SIVs ({sivs})\ncost {cost:g}", ha="center", va="top")
    ax.set(xlim=(-0.5, n - 0.5), ylim=(-0.75, 0.6), aspect="equal")
    ax.axis("off")
    return f"Species counts {species_counts(n).tolist()}."


def _i_and_e() -> dict[str, Any]:
    return {"top_in": slider("I", 0.1, 1, 1, 0.1), "top_out": slider("E", 0.1, 1, 1, 0.1)}


def rates_panel() -> Panel:
    """The immigration and emigration rates of each rank."""

    def draw(ax: Axes, n: int, top_in: float, top_out: float) -> str:
        rank = rank_axis(ax, n)
        lam, mu = migration_rates(n, top_in, top_out)
        ax.plot(rank, lam, "o-", color=BLUE, ms=4, label="λ: immigration, takes values")
        ax.plot(rank, mu, "s--", color=RED, ms=4, label="μ: emigration, gives values")
        ax.set(ylabel="rate", ylim=(-0.03, 1.05))
        ax.legend(loc="upper center")
        return (
            f"The best habitat replaces {lam[0]:.1%} of its variables and the worst {lam[-1]:.1%}. "
            f"The best supplies {mu[0] / mu.sum():.1%} of all copied values."
        )

    return Panel(draw, {"n": slider("NP", 4, 100, 10, 2), **_i_and_e()}, columns=(1,))


def _chance_full(at_first: float, top_in: float, top_out: float, time: float) -> float:
    """The chain is n independent slots, so from an empty or a full island P stays binomial."""
    at_last = top_in / (top_in + top_out)
    return float(np.clip(at_last + (at_first - at_last) * np.exp(-(top_in + top_out) * time), 0, 1))


def chain_panel() -> Panel:
    """The probabilities of an island's species count, over time."""
    n = 20

    def draw(ax: Axes, time: float, start: int, top_in: float, top_out: float) -> str:
        settled = steady_state(n, top_in, top_out)
        k = np.arange(n + 1)
        now = binom.pmf(k, n, _chance_full(start / n, top_in, top_out, time / n))
        edges, heights = np.arange(n + 2) - 0.5, np.append(now, 0)
        ax.fill_between(edges, heights, step="post", color=SKY, label=f"at time {time:g}")
        if time >= 50:  # any sooner, it would give the answer away
            ax.plot(k, settled, "o", color=INK, ms=5, label="in the long run")
        ax.set(xlabel="species count k", ylabel="probability", xticks=k[::2])
        ax.set(xlim=(-0.7, n + 0.7), ylim=(0, 0.5 if now.max() < 0.45 else 1.15))
        ax.legend(loc="upper center", ncols=2)
        return f"At time {time:g}, the island holds {now @ k:.2f} species on average."

    controls = {
        "time": ladder("time", [0, 1, 2, 5, 10, 20, 30, 50, 100, 500], 1),
        **_i_and_e(),
        "start": menu("start", {"empty island": 0, "full island": n}),
    }
    return Panel(draw, controls, columns=(1,))


def mutation_panel() -> Panel:
    """The mutation rate of each rank."""

    def draw(left: Axes, right: Axes, m_max: float, n: int, top_in: float, top_out: float) -> str:
        p = steady_state(n, top_in, top_out)[species_counts(n)]
        m = mutation_rates(n, m_max, top_in, top_out)
        left.plot(rank_axis(left, n), p / p.max(), ".-", color=INK)
        left.set(ylabel="P / P_max", ylim=(-0.03, 1.05), title="how likely that species count is")
        height = log_axis_with_zero(right, [0, 0.001, 0.01, 0.1, 1])
        right.plot(rank_axis(right, n), height(m), ".-", color=GREEN)
        right.axhline(height(m_max), color=INK, linewidth=1, linestyle=":")
        right.set(ylabel="m", title="mutation rate (dotted: m_max)")
        spared = np.count_nonzero(m <= (0.5 + 1e-9) * m_max)  # rounding must not decide a half
        return (
            f"{spared} of {n} habitats are spared: they mutate at half of m_max or less. "
            f"With 30 variables each, {30 * m.sum():.1f} variables mutate in a generation."
        )

    return Panel(draw, {"m_max": m_max_slider(), "n": slider("NP", 4, 200, 100, 4), **_i_and_e()})
