"""12 and 13: Table 2 and Fig. 1 at other values of m_max and NP, from the shipped sweep."""

from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ...benchmarks import benchmark
from ...experiments._figure1 import PLOTTED_AS_VALUES
from ...experiments._rank_tests import SOLVED, directions_after_holm
from ...experiments._settings import PAPER_SETTING, SWEPT_M_MAX, SWEPT_POP_SIZES
from ...experiments.designs import TABLE2_ALGORITHMS
from ...experiments.study import CHECKPOINTS
from ...experiments.sweep import run_sweep
from ..panel import Panel, ladder, menu
from ..style import BLUE, GREY, INK, PALE, RED, colour, count_axis, line, log_scale

_ERROR_LIMITS = {"f01": (1e-4, 1e5), "f03": (1, 2e5), "f08": (1e-6, 2e4), "f11": (3e-6, 1e3)}
_VALUE_LIMITS = {"f18": (0, 30), "f21": (-10.6, 0)}
_GROUPS = {"30 variables": 6, "2 to 6 variables": 17.5, "rotated": 24.5}  # and their middles
_FACTORS = {"÷1000": 1e-3, "÷10": 0.1, "same": 1, "×10": 10, "×1000": 1e3}
_COLOURS = {-1: BLUE, 0: PALE, 1: RED}


def _sliders() -> dict[str, Any]:
    return {
        "m_max": ladder("m_max", SWEPT_M_MAX, PAPER_SETTING["m_max"]),
        "pop_size": ladder("NP", SWEPT_POP_SIZES, PAPER_SETTING["pop_size"]),
    }


def table_panel() -> Panel:
    """How one column of Table 2 changes with m_max and NP, and how it then compares with BBO."""
    sweep = run_sweep()
    before = sweep.errors(**PAPER_SETTING)
    functions = list(dict.fromkeys(function for function, _ in before))

    @cache
    def results(m_max: float, pop_size: int) -> list[tuple[np.ndarray, np.ndarray]]:
        now = sweep.errors(m_max, pop_size)
        changes = [(now[entry], before[entry]) for entry in now]
        against_bbo = [(now[f, name], now[f, "BBO"]) for f, name in now if name != "BBO"]
        return [_factors_and_sides(pairs, len(functions)) for pairs in (changes, against_bbo)]

    def draw(top: Axes, bottom: Axes, m_max: float, pop_size: int, algorithm: str) -> str:
        if not top.get_ylabel():  # the labels never change, and they are slow to set
            _label_bars(top, functions, 0.595)
            _label_bars(bottom, functions, 0.115)
        (factors, changes), (over_bbo, against_bbo) = results(m_max, pop_size)
        for group, middle in _GROUPS.items():
            bottom.text(middle, -4.9, group, ha="center", va="top", size=11)
        column = TABLE2_ALGORITHMS.index(algorithm)
        title = f"{algorithm} against itself at the paper's setting"
        _bars(top, title, factors[:, column], changes[:, column])
        if {"m_max": m_max, "pop_size": pop_size} == PAPER_SETTING:
            top.text(6, 1, "This is the paper's setting. Move a slider.", ha="center", size=11)
        if algorithm == "BBO":
            _bars(bottom, "", np.ones(len(functions)), np.zeros(len(functions)))
            bottom.set_title("Choose an RCBBO, to compare it with BBO", size=12)
        else:
            title = f"{algorithm} against BBO, both at this setting"
            _bars(bottom, title, over_bbo[:, column - 1], against_bbo[:, column - 1])
        return (
            f"m_max = {m_max:g}, NP = {pop_size}: of the whole table's {changes.size} entries, "
            f"{np.sum(changes < 0)} are clearly better than at the paper's setting and "
            f"{np.sum(changes > 0)} clearly worse. The RCBBOs are clearly better than BBO in "
            f"{np.sum(against_bbo < 0)} of {against_bbo.size} comparisons, and clearly worse in "
            f"{np.sum(against_bbo > 0)}."
        )

    algorithms = menu("algorithm", [*TABLE2_ALGORITHMS[1:], "BBO"])
    return Panel(draw, _sliders() | {"algorithm": algorithms}, height=4.0)


def _factors_and_sides(
    pairs: list[tuple[np.ndarray, np.ndarray]], rows: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's ratio of medians; and -1 or 1 where the first is clearly lower or higher."""
    first, second = np.maximum(np.median(pairs, axis=2), SOLVED).T
    return (first / second).reshape(rows, -1), directions_after_holm(pairs).reshape(rows, -1)


def _height(factors: Any) -> Any:
    """A scale on which a factor of 2 can be seen, and a factor of a million still fits."""
    return np.arcsinh(2 * np.log10(factors))


def _label_bars(ax: Axes, functions: list[str], bottom: float) -> None:
    ax.set_position((0.11, bottom, 0.885, 0.335))
    ax.set_xticks(range(len(functions)), functions, size=9)
    ax.set_yticks(_height(list(_FACTORS.values())), _FACTORS)
    ax.set_ylabel("median error")
    ax.yaxis.set_label_coords(-0.095, 0.5)
    ax.tick_params(length=0)
    ax.grid(axis="y", color="#eeeeee")
    ax.set_axisbelow(True)


def _bars(ax: Axes, title: str, factors: np.ndarray, sides: np.ndarray) -> None:
    corners = [
        [(x - 0.4, 0), (x - 0.4, height), (x + 0.4, height), (x + 0.4, 0)]
        for x, height in enumerate(_height(factors))
    ]
    ax.add_collection(PolyCollection(corners, facecolors=[_COLOURS[side] for side in sides]))
    ax.axhline(0, color=INK, linewidth=0.8)
    ax.vlines([12.5, 22.5], -4, 4, color=GREY, linewidth=0.8)
    counts = f"{np.sum(sides < 0)} better, {np.sum(sides > 0)} worse"
    ax.set_title(f"{title}: {counts}", size=12)
    ax.set(xlim=(-0.6, len(factors) - 0.4), ylim=(-3.7, 3.7))


def curves_panel() -> Panel:
    """Fig. 1, with sliders for m_max and NP."""
    sweep = run_sweep()
    keys = sweep.curves[["m_max", "pop_size", "function", "algorithm"]].itertuples(index=False)
    curves = dict(zip(map(tuple, keys), sweep.curves[[*CHECKPOINTS]].to_numpy(), strict=True))
    budgets = {cell.function: cell.max_nffes for cell in sweep.cells}
    functions = [*_ERROR_LIMITS, *_VALUE_LIMITS]

    def draw(*axes: Axes, m_max: float, pop_size: int) -> str:
        final = sweep.errors(m_max, pop_size)
        for place, (ax, f) in enumerate(zip(axes, functions, strict=True)):
            budget = budgets[f]
            as_values = f in PLOTTED_AS_VALUES
            evaluations = np.fmax(budget * np.array([*CHECKPOINTS.values()]), pop_size)
            offset = benchmark(f).optimum if as_values else 0
            for number, name in enumerate(TABLE2_ALGORITHMS, 1):
                mean = curves[m_max, pop_size, f, name]
                ax.plot(evaluations, mean + offset, **line(name), linewidth=1.6)
                spread = np.array([final[f, name].min(), final[f, name].max()]) + offset
                ax.plot([budget * (1 + 0.04 * number)] * 2, spread, "-_", c=colour(name), ms=4)
            if not ax.get_title():  # the labels never change, and they are slow to set
                _label_curves(ax, place, f, budget)
            ax.set(xlim=(0, 1.2 * budget), ylim=(_ERROR_LIMITS | _VALUE_LIMITS)[f])
        axes[4].legend(loc="upper right", fontsize=8.5, labelspacing=0.25, labelcolor=INK)
        ends = "; ".join(
            f"{f} {final[f, 'BBO'].mean():.2g} and {final[f, 'RCBBO-G'].mean():.2g}"
            for f in functions
        )
        return f"m_max = {m_max:g}, NP = {pop_size}. Mean final error of BBO and RCBBO-G: {ends}."

    return Panel(draw, _sliders(), columns=(1,) * 6, height=4.4)


def _label_curves(ax: Axes, place: int, function: str, budget: int) -> None:
    as_values = function in PLOTTED_AS_VALUES
    if not as_values:
        log_scale(ax)
    count_axis(ax, "evaluations" if place > 2 else "")
    ax.set_position((0.075 + 0.325 * (place % 3), 0.6 - 0.485 * (place // 3), 0.26, 0.335))
    ax.set_xticks([0, budget / 2, budget])
    ax.tick_params(labelsize=9)
    quantity = "value" if as_values else "error"
    ax.set_title(f"{function} {benchmark(function).title}: {quantity}", size=10)
