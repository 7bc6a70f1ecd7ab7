"""11: switch the unstated steps off, and watch what an unstable sort does."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.optimize import OptimizeResult

from ...algorithms.optimize import minimize
from ...benchmarks import Benchmark, benchmark
from ...experiments.designs import design
from ...experiments.published import published
from ...experiments.study import Study, choose_cells, run_study
from .._drawing import progress_axes
from ..panel import Panel, menu
from ..picture import picture
from ..style import GREY, INK, PALE, RED, line, log_scale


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
