"""Fig. 1, and a whole table's verdicts in one picture."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..benchmarks import benchmark
from ..experiments._figure1 import BAND, PLOTTED_AS_VALUES, our_curves, paper_curves
from ..experiments.comparison import compare
from ..experiments.study import Study
from ..experiments.witnesses import against_figure
from ._drawing import add_legend
from ._labels import label
from .picture import Picture, picture
from .style import GREY, INK, PALE, colour, count_axis, line, log_scale, looks_for

_MARKERS: dict[str, Any] = {
    "agrees": dict(marker="o"),
    "inconclusive": dict(marker="x"),
    "close or differs": dict(marker="o", mfc="white"),
}


def _warn_if_reduced(figure: Figure, study: Study) -> None:
    """Only runs that must not pass for the paper's experiment carry a note."""
    if study.reduced or study._extra_facts.notes:
        figure.suptitle(textwrap.fill(study._method, 95), size=9.5, parse_math=False)


@picture()
def ratios(figure: Figure, study: Study) -> str:
    """Our mean error over the paper's: a chart for each algorithm, and a row for each function."""
    cells = compare(study).dropna(subset="ratio")
    functions = study.functions
    names = list(dict.fromkeys(cell.label for cell in study._papers_cells))
    finite = cells["ratio"][cells["ratio"].between(0, np.inf, inclusive="neither")]
    low, high = min([1 / 4, *finite]), max([4, *finite])
    margin = (high / low) ** 0.06
    stride = 10 ** np.ceil(np.log10(high / low) / 3.5)  # at most four labels
    ticks = [tick for tick in stride ** np.arange(-3.0, 4) if low <= tick <= high * margin]
    ticks = ticks if len(ticks) > 1 else [1 / 4, 1, 4]
    kinds = cells["agreement"].map({"firm": "agrees", "weak": "inconclusive"})
    kinds = kinds.fillna("close or differs")

    figure.set_figheight(0.19 * len(functions) + 1.6 + 0.4 * study.reduced)
    charts = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
    for ax, name in zip(charts, names, strict=True):
        own = cells[cells["algorithm"] == name]
        rows = own["function"].map(functions.index)
        x = own["ratio"].clip(low, high)
        ax.axvspan(0.5, 2, color=PALE, alpha=0.4, linewidth=0)
        ax.axvline(1, color=GREY, linewidth=1)
        ax.hlines(rows, 1, x, color=colour(name), linewidth=1)
        for kind, look in _MARKERS.items():
            chosen = kinds[own.index] == kind
            ax.plot(x[chosen], rows[chosen], color=colour(name), ms=5, ls="none", **look)
        for row, ratio in zip(rows, own["ratio"], strict=True):
            if not low <= ratio <= high:  # one of the two errors is 0
                ax.text(1, row, " 0" if ratio < 1 else "∞ ", ha="left" if ratio < 1 else "right")
        log_scale(ax, "x")
        ax.set_xticks(ticks, size=8.5, labels=list(map(_tick_label, ticks)))
        ax.set_title(label(name).replace(" ", "\n"), size=10)
        ax.set(xlim=(low / margin, high * margin), ylim=(len(functions) - 0.4, -0.6))
        ax.grid(axis="y", color="#f0f0f0")
        ax.set_axisbelow(True)
    titles = [f"{function} {benchmark(function).title}" for function in functions]
    charts[0].set_yticks(range(len(functions)), titles, size=9)
    keys: dict[str, Any] = {
        kind: Line2D([], [], color=GREY, ls="none", **look)
        for kind, look in _MARKERS.items()
        if not study.reduced  # such runs have no verdicts
    }
    keys["within a factor of 2"] = Patch(color=PALE, alpha=0.4)
    meaning = "our mean error divided by the paper's"
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=4, title=meaning)
    _warn_if_reduced(figure, study)
    near = cells["ratio"].between(0.5, 2).sum()
    median = cells["ratio"].median()
    note = f" {study.label}." if study.reduced else ""
    return (
        f"{near} of {len(cells)} ratios lie within a factor of 2; the median is {median:.2f}."
        + note
    )


def _tick_label(ratio: float) -> str:
    return f"{ratio:g}" if 0.01 <= ratio <= 1000 else f"1e{np.log10(ratio):.0f}"


def _plotted(function: str, errors: np.ndarray) -> np.ndarray:
    """As the paper plots them: values for two functions, and errors for the rest."""
    return errors + (benchmark(function).optimum if function in PLOTTED_AS_VALUES else 0)


def figure1(study: Study) -> Picture:
    """Our mean curves, in the layout and on the scales of the paper's figure."""
    columns = min(len(study.functions), 2)
    rows = -(-len(study.functions) // columns)
    names = list(dict.fromkeys(cell.label for cell in study.cells))
    looks = {
        name: look | {"markevery": 5} if name in study.extra else line(name) | {"lw": 1.7}
        for name, look in looks_for(names).items()
    }

    @picture(2.6 * rows + 0.5 + 0.4 * study.reduced)
    def draw(figure: Figure) -> str:
        for place, function in enumerate(study.functions):
            ax = figure.add_subplot(rows, columns, place + 1)
            for cell in (cell for cell in study.cells if cell.function == function):
                nfev, errors = our_curves(study, cell)
                ax.plot(nfev, _plotted(function, errors.mean(axis=0)), **looks[cell.label])
            if function not in PLOTTED_AS_VALUES:
                log_scale(ax)
            count_axis(ax)
            ax.set_title(f"({'abcdef'[place]}) {function} {benchmark(function).title}")
            ax.set_ylabel(f"mean best {'value' if function in PLOTTED_AS_VALUES else 'error'}")
        short = sum(map(len, names)) < 50
        add_legend(figure, names, loc="outside lower center", ncols=5 if short else 3)
        _warn_if_reduced(figure, study)
        means = study.frame.groupby(["function", "algorithm"], sort=False)["error"].mean()
        lowest = ", ".join(f"{means[f].idxmin()} on {f}" for f in study.functions)
        return f"Mean progress of BBO and the RCBBOs. Lowest in the end: {lowest}. {study.label}."

    return draw()


def published_curves(study: Study) -> Picture:
    """Each curve of the paper's Fig. 1, over the spread of our single runs."""
    theirs = paper_curves()
    inside = against_figure(study).set_index(["function", "algorithm"])["inside"]

    @picture(1.5 * len(study.functions) + 0.9 + 0.4 * study.reduced)
    def draw(figure: Figure) -> str:
        grid = figure.subplots(len(study.functions), 4, squeeze=False, sharex="row", sharey="row")
        for ax, cell in zip(grid.flat, study._papers_cells, strict=True):
            key = (cell.function, cell.label)
            nfev, errors = our_curves(study, cell)
            low, high = np.percentile(errors, BAND, axis=0)
            ax.fill_between(nfev, low, high, color=colour(cell.label), alpha=0.22, linewidth=0)
            ax.plot(nfev, errors.mean(axis=0), color=colour(cell.label), linewidth=1, linestyle=":")
            ax.plot(theirs[key]["nffes"], theirs[key]["error"], color=INK, linewidth=1.3)
            if key in inside:
                share = f"{inside[key]:.0%} inside"
                ax.text(0.97, 0.97, share, transform=ax.transAxes, ha="right", va="top", size=9)
            log_scale(ax)
            count_axis(ax, "")
            ax.locator_params(axis="x", nbins=3)
            ax.tick_params(labelsize=8.5)
        for ax, cell in zip(grid[0], study._papers_cells, strict=False):
            ax.set_title(cell.label)
        for ax, function in zip(grid[:, 0], study.functions, strict=True):
            ax.set_ylabel(f"{function} error")
            if function == "f21":
                ax.set_ylim(top=300)  # room for the share
        for ax in grid[-1]:
            ax.set_xlabel("evaluations")
        keys = {
            "published curve": Line2D([], [], color=INK, linewidth=1.3),
            "our mean": Line2D([], [], color=GREY, linewidth=1, linestyle=":"),
            "our single runs, 5th to 95th percentile": Patch(color=PALE),
        }
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=3)
        _warn_if_reduced(figure, study)
        if inside.empty:
            return f"{study.label}."
        return f"{sum(inside == 1)} of the {len(inside)} curves are completely inside the band."

    return draw()
