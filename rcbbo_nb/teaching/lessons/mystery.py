"""13: a run that goes badly, for a hidden cause that the student names from its curves."""

from functools import lru_cache
from numbers import Integral
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...algorithms.optimize import minimize
from .._drawing import log_axis_with_zero
from ..panel import Panel, ladder, menu, slider
from ..style import BLUE, GREY, RED, log_scale

# What each cause does to a healthy run: a factor on m_max, a factor on the step, and a rotation.
_CAUSES = {
    "too little mutation": (0.01, 1, False),
    "too much mutation": (10, 1, False),
    "steps too small": (1, 0.01, False),
    "steps too large": (1, 100, False),
    "variables interact": (1, 1, True),
}
_FACTORS = [0.01, 0.1, 1, 10, 100]
_POP_SIZE = 50
_GENERATIONS = 400


def cause(case: int) -> str:
    """The answer to a mystery case. Cases 1 to 5 have each cause once, as do 6 to 10, and so on."""
    if not isinstance(case, Integral) or case < 1:
        raise ValueError(f"A case is a whole number of at least 1, not {case!r}.")
    group, place = divmod(case - 1, len(_CAUSES))
    return str(np.random.default_rng([2010, group]).permutation(list(_CAUSES))[place])


@lru_cache(100)
def _run(case: int, rate: float, step: float, rotated: bool) -> tuple[np.ndarray, ...]:
    """The best cost, the median cost and the spread in each generation, on the case's valley."""
    rng = np.random.default_rng(case)
    dimension = int(rng.integers(8, 13))
    centre = rng.uniform(-30, 30, dimension)
    rotation, _ = np.linalg.qr(rng.normal(size=(dimension, dimension)))
    axes = (rotation if rotated else np.eye(dimension)) * np.geomspace(1, 30, dimension)

    def cost(x: np.ndarray) -> Any:
        # Unlike @, einsum gives equal rows equal costs on every CPU.
        return np.sum(np.einsum("ij,jk", x - centre, axes) ** 2, axis=1)

    states: list[Any] = []
    minimize(
        cost,
        [(-50, 50)] * dimension,
        max_nffes=_POP_SIZE * _GENERATIONS,
        rng=rng,
        vectorized=True,
        callback=states.append,
        pop_size=_POP_SIZE,
        m_max=min(1, rate * 0.4 / dimension),
        step_scale=step,
        duplicates="keep",  # clearing's redraws would hide two of the signs
    )
    best = np.array([state.fun for state in states])
    median = np.median([state.population_costs for state in states], axis=1)
    spread = np.std([state.population for state in states], axis=1).mean(axis=1)
    return best, median, spread


def mystery_panel() -> Panel:
    """A healthy run beside a bad one. The sliders multiply the bad run's hidden settings."""

    def draw(
        left: Axes, middle: Axes, right: Axes, case: int, answer: str, rate: float, step: float
    ) -> str:
        hidden_rate, hidden_step, rotated = _CAUSES[cause(case)]
        healthy = _run(case, 1, 1, False)
        mystery = _run(case, rate * hidden_rate, step * hidden_step, rotated)
        height = log_axis_with_zero(right, [0, 0.001, 0.01, 0.1, 1, 10, 100])
        for ax, title, (best, median, spread), color, width in [
            (left, "a healthy run", healthy, GREY, 3),
            (middle, f"case {case}", mystery, BLUE, 1),
        ]:
            ax.plot(best, color=color, linewidth=2.5, label="best")
            ax.plot(median, color=RED, linewidth=0.8, label="median")
            log_scale(ax)
            ax.legend(loc="upper right")
            ax.set(title=title, ylabel="cost", ylim=(0.001, 1e7))
            right.plot(height(spread), color=color, linewidth=width, label=title)
        for ax in left, middle, right:
            ax.set(xlabel="generation", xlim=(0, _GENERATIONS))
        right.legend(loc="upper right")
        right.set(ylabel="spread")
        verdict = ""
        if answer in _CAUSES:
            verdict = "Correct." if answer == cause(case) else "That is not the cause."
        middle.text(0.04, 0.03, verdict, transform=middle.transAxes, weight="bold")
        return (
            f"Case {case} ends at a cost of {mystery[0][-1]:.2g}, "
            f"and the healthy run at {healthy[0][-1]:.2g}. {verdict}"
        )

    controls = {
        "case": slider("case", 1, 500, 1),
        "answer": menu("cause", ["?", *_CAUSES]),
        "rate": ladder("m_max ×", _FACTORS, 1),
        "step": ladder("step ×", _FACTORS, 1),
    }
    return Panel(draw, controls, columns=(1, 1, 1))
