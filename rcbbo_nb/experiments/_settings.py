"""A study's entries at other values of m_max and NP, or at other budgets."""

from dataclasses import replace
from typing import Any

from ..algorithms import _checks
from ..algorithms.base import Algorithm
from ..algorithms.bbo import BBO
from .designs import Cell

PAPER_SETTING: dict[str, Any] = {"m_max": BBO.m_max, "pop_size": BBO.pop_size}
ADJUSTABLE = ("table2", "figure1", "table3")
SWEPT_M_MAX = (0.001, 0.005, 0.01, 0.03, 0.1)
SWEPT_POP_SIZES = (25, 100, 200)


def changed_settings(study: str, m_max: Any, pop_size: Any) -> dict[str, Any]:
    """Those of the two settings that are not the paper's."""
    asked = {
        "m_max": _checks.number_within("m_max", m_max, 0, 1),
        "pop_size": _checks.whole_number("pop_size", pop_size, 2),
    }
    changes = {name: value for name, value in asked.items() if value != PAPER_SETTING[name]}
    if changes and study not in ADJUSTABLE:
        raise ValueError(
            f"{' and '.join(changes)} can be changed for table2, figure1 and table3 only."
        )
    return changes


def checked_size(
    runs: Any, seed: Any, budget_scale: Any, recompute: Any
) -> tuple[int, int, float, bool]:
    """The parameters that every study and the sweep have."""
    return (
        _checks.whole_number("runs", runs, 1),
        _checks.whole_number("seed", seed, 0),
        _checks.positive_number("budget_scale", budget_scale, 1000),
        _checks.true_or_false("recompute", recompute, or_text=True),
    )


def budgets_in_words(cells: list[Cell], budget_scale: float) -> str:
    if budget_scale == 1:
        return "the full budgets"
    sizes = {c.max_nffes for c in cells if c.max_nffes == vars(c.algorithm)["pop_size"]}
    floor = f" but at least one population ({max(sizes):,} evaluations)" if sizes else ""
    return f"{budget_scale:g} x full budgets{floor}"


def adjusted(cell: Cell, changes: dict[str, Any], budget_scale: float) -> Cell:
    """Scale the budget, and change the settings that this algorithm has. CEP has no m_max."""
    assert isinstance(cell.algorithm, Algorithm)
    own = {name: value for name, value in changes.items() if hasattr(cell.algorithm, name)}
    algorithm = replace(cell.algorithm, **own)
    budget = round(cell.max_nffes * budget_scale)
    if algorithm.pop_size > (most := max(budget, cell.max_nffes)):
        raise ValueError(
            f"pop_size={algorithm.pop_size:,} is more than the whole budget of {cell.function}, "
            f"which is {most:,} evaluations. Choose a smaller one, or other functions."
        )
    return cell._replace(algorithm=algorithm, max_nffes=max(algorithm.pop_size, budget))
