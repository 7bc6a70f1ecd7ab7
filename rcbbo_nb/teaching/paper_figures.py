"""Fig. 1, and a whole table's verdicts in one picture."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..benchmarks import benchmark
from ..experiments._figure1 import BAND, PLOTTED_AS_VALUES, our_curves, paper_curves
from ..experiments.comparison import compare
from ..experiments.study import Study
from ..experiments.witnesses import against_figure
from .paper_tables import label
from .picture import Picture, picture
from .style import GREY, INK, PALE, colour, count_axis, dots, line, log_scale


@picture(4.2)
def ratios(figure: Figure, study: Study) -> str:
    ax, cells = figure.subplots(), compare(study).dropna(subset="ratio")
    if cells.empty:
        ax.text(0.5, 0.5, "These runs are not compared with the paper.", ha="center")
        ax.axis("off")
        return "No ratios."
    limit = 1e4 if study.name == "table3" else 8
    names = list(cells["algorithm"].unique())
    for offset, name in zip(np.linspace(-0.3, 0.3, len(names)), names, strict=True):
        own = cells[cells["algorithm"] == name]
        x = own["function"].map(study.functions.index) + offset
        y, agrees = own["ratio"].clip(1 / limit, limit), own["agreement"] == "firm"
        ax.plot(x[agrees], y[agrees], **dots(name), ms=5, label=label(name))
        ax.plot(x[~agrees], y[~agrees], **dots(name), ms=6, mfc="white", mew=1.3)
    ax.plot([], [], "o", color=GREY, mfc="white", label="hollow: no firm agreement")
    ax.axhspan(0.5, 2, color=PALE, alpha=0.4, linewidth=0, label="within a factor of 2")
    ax.axhline(1, color=GREY, linewidth=1, zorder=1)
    ax.vlines(np.arange(len(study.functions)) - 0.5, 1e-9, 1e9, color="#eeeeee", lw=1, zorder=0)
    log_scale(ax)
    ticks = [1 / limit, *([0.25, 0.5, 1, 2, 4] if limit == 8 else [0.01, 1, 100]), limit]
    ax.set_yticks(ticks, [f"≤ {ticks[0]:g}", *(f"{t:g}" for t in ticks[1:-1]), f"≥ {limit:g}"])
    ax.set_xticks(range(len(study.functions)), study.functions, rotation=90)
    ax.set(ylabel="our mean error / the paper's", ylim=(limit**-1.08, limit**1.08))
    ax.set_xlim(-0.5, len(study.functions) - 0.5)
    figure.legend(loc="outside lower center", ncols=4)
    near, median = cells["ratio"].between(0.5, 2).sum(), cells["ratio"].median()
    return f"{near} of {len(cells)} ratios lie within a factor of 2; the median is {median:.2f}."


def _plotted(function: str, errors: np.ndarray) -> np.ndarray:
    """As the paper plots them: values for two functions, and errors for the rest."""
    return errors + (benchmark(function).optimum if function in PLOTTED_AS_VALUES else 0)


def figure1(study: Study) -> Picture:
    """Our mean curves, in the layout and on the scales of the paper's figure."""
    columns = min(len(study.functions), 2)
    rows = -(-len(study.functions) // columns)

    @picture(2.6 * rows + 0.5)
    def draw(figure: Figure) -> str:
        for place, function in enumerate(study.functions):
            ax = figure.add_subplot(rows, columns, place + 1)
            for cell in (cell for cell in study.cells if cell.function == function):
                nfev, errors = our_curves(study, cell)
                ax.plot(nfev, _plotted(function, errors.mean(axis=0)), **line(cell.label), lw=1.7)
            if function not in PLOTTED_AS_VALUES:
                log_scale(ax)
            count_axis(ax)
            ax.set_title(f"({'abcdef'[place]}) {function} {benchmark(function).title}")
            ax.set_ylabel(f"mean best {'value' if function in PLOTTED_AS_VALUES else 'error'}")
        # Only runs that must not pass for the paper's experiment carry a note.
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4,
            title=study.label if study.reduced else None,
        )  # fmt: skip
        means = study.frame.groupby(["function", "algorithm"], sort=False)["error"].mean()
        lowest = ", ".join(f"{means[f].idxmin()} on {f}" for f in study.functions)
        return f"Mean progress of BBO and the RCBBOs. Lowest in the end: {lowest}. {study.label}."

    return draw()


def published_curves(study: Study) -> Picture:
    """Each curve of the paper's Fig. 1, over the spread of our single runs."""
    theirs = paper_curves()
    inside = against_figure(study).set_index(["function", "algorithm"])["inside"]

    @picture(1.5 * len(study.functions) + 0.9)
    def draw(figure: Figure) -> str:
        grid = figure.subplots(len(study.functions), 4, squeeze=False, sharex="row", sharey="row")
        for ax, cell in zip(grid.flat, study.cells, strict=True):
            key, (nfev, errors) = (cell.function, cell.label), our_curves(study, cell)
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
        for ax, cell in zip(grid[0], study.cells, strict=False):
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
        note = study.label if study.reduced else None
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=3, title=note)
        if inside.empty:
            return f"{study.label}."
        return f"Of the {len(inside)} curves, the median has {inside.median():.0%} inside the band."

    return draw()
