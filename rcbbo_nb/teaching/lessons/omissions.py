"""11: switch the unstated steps off."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...algorithms.optimize import minimize
from ...benchmarks import benchmark
from ...experiments.designs import design
from ...experiments.published import published
from ...experiments.study import Study, choose_cells, run_study
from .._drawing import progress_axes
from .._version_0_6 import impostors as impostors
from .._version_0_6 import sort_results as sort_results
from ..panel import Panel, menu
from ..style import INK, PALE, line


def switches_panel() -> Panel:
    """RCBBO-G with the rules that matter most as the paper prints them, or as we run them."""
    paper = published("table2")["error"].to_dict()

    @cache
    def error_curves(duplicates: str, mutation: str, migration: str, cell: Any) -> Any:
        name, count = cell
        f = benchmark(name)
        rules: Any = dict(duplicates=duplicates, migration_rule=migration, mutation_rule=mutation)
        runs = [minimize(f, f.bounds, max_nffes=f.max_nffes, rng=s, **rules) for s in range(count)]
        return runs[0].history_nfev, np.maximum([run.history - f.optimum for run in runs], 1e-12)

    def draw(ax: Axes, cell: Any, duplicates: str, migration: str, mutation: str) -> str:
        name = cell[0]
        f = benchmark(name)
        nfev, curves = error_curves(duplicates, mutation, migration, cell)
        theirs = paper[name, "RCBBO-G"]
        ax.plot(nfev, curves.T, color=PALE, linewidth=1)
        ax.plot(nfev, curves.mean(axis=0), **line("RCBBO-G", "mean of the runs (grey)"))
        ax.plot(nfev[-1], theirs, "*", color=INK, ms=14, label="published mean")
        progress_axes(ax, title=f"RCBBO-G on {name} at the paper's budget")
        ax.set(xlim=(0, 1.04 * f.max_nffes), ylim=(1e-6, 1e5 if name == "f01" else 1e3))
        ax.legend(loc="upper right")
        ours = curves[:, -1].mean()
        return f"Mean error {ours:.3g} is {ours / theirs:.3g} times the published {theirs:.3g}."

    cells = {
        "f18, 8 runs": ("f18", 8),
        "f16, 8 runs": ("f16", 8),
        "f01, 1 run (slower)": ("f01", 1),
    }
    migrations = {
        "per variable": "per-variable",
        "literal Algorithm 1": "literal",
        "literal, scattered": "scattered",
    }
    controls = {
        "duplicates": menu("duplicates", {"cleared": "stale", "kept": "keep"}),
        "mutation": menu(
            "mutation", {"per variable": "per-variable", "literal Algorithm 4": "literal"}
        ),
        "migration": menu("migration", migrations),
        "cell": menu("function", cells),
    }
    return Panel(draw, controls, columns=(1,))._remembers(error_curves)


def both_studies(functions: Any, *parameters: Any) -> list[Study]:
    """The studies "ablation" and "rules", each with those of the `functions` that it has."""
    names = ("ablation", "rules")
    studies = []
    chosen = {c.function for c in choose_cells([c for n in names for c in design(n)], functions)}
    for name in names:
        if own := [cell.function for cell in design(name) if cell.function in chosen]:
            studies.append(run_study(name, own, *parameters))
        else:
            whole = run_study(name)
            studies.append(replace(whole, cells=[], frame=whole.frame[:0], shipped=False))
    return studies
