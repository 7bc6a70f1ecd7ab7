"""A race's two pictures."""

import textwrap
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._running.plan import Key
from ..experiments._rank_tests import without_rounding
from ..experiments.runs import Runs
from ..teaching._drawing import add_legend
from ..teaching.picture import Picture, picture
from ..teaching.style import count_axis, log_scale, looks_for
from .outcomes import TARGETS, share_of_targets, targets_for

_ON_A_PAGE = 12


def _marked(ax: Axes, length: int) -> tuple[int, int]:
    """Which points of the next curve get a marker: three, and not where the other curves do."""
    return length * (len(ax.lines) + 1) // 24 % length, length // 3 + 1


def _scale_to_the_ends(ax: Axes, are_errors: bool) -> None:
    """Choose a y axis on which the ends of the curves can be read."""
    medians = [np.asarray(curve.get_ydata()) for curve in ax.lines]
    late = np.concatenate([median[len(median) // 10 :] for median in medians])
    if not (late := late[np.isfinite(late)]).size:
        return
    lowest, highest = late.min(), late.max()
    if lowest > 0 and (are_errors or highest > 10 * lowest):
        log_scale(ax)
        top = ax.get_ylim()[1]
        ax.set_ylim(bottom=min(ax.get_ylim()[0], 10 ** np.floor(np.log10(lowest))), top=top)
    elif highest > lowest:  # the first values may be so high that the rest would look flat
        ax.set_ylim(lowest - 0.2 * (highest - lowest), highest + 0.1 * (highest - lowest))
        ax.set_ylim(bottom=ax.get_yticks()[0])


def convergence(runs: dict[Key, Runs], floors: dict[str, float]) -> Picture:
    functions = list(floors)
    names = list(dict.fromkeys(name for _, name in runs))
    columns = min(len(functions), 2 if len(functions) == 4 else 3)

    def leader(function: str) -> str:
        ends = without_rounding(np.array([np.median(runs[function, n].values) for n in names]))
        return " and ".join(np.array(names)[ends == ends.min()])

    def draw(figure: Figure, shown: list[str]) -> str:
        for place, function in enumerate(shown, 1):
            ax = figure.add_subplot(-(-len(shown) // columns), columns, place)
            for name, look in looks_for(names).items():
                own = runs[function, name]
                known = own.optimum is not None
                curves = np.maximum(own.error_curves, floors[function]) if known else own.curves
                low, high = np.percentile(curves, [25, 75], axis=0, method="nearest")
                middle = np.median(curves, axis=0)
                ax.fill_between(own.nfev, low, high, color=look["color"], alpha=0.15, linewidth=0)
                ax.plot(own.nfev, middle, **look, markevery=_marked(ax, len(middle)))
            _scale_to_the_ends(ax, known)
            count_axis(ax)
            ax.set(title=function, ylabel="best error" if known else "best value")
        add_legend(figure, names, loc="outside lower center", ncols=4)
        lowest_on = ", ".join(f"{leader(function)} on {function}" for function in shown)
        title = f"Median progress of {', '.join(names)} in {len(own.values)} runs"
        return f"{title}. Lowest in the end: {lowest_on}."

    def sheet(shown: list[str]) -> Picture:
        return picture(2.4 * -(-len(shown) // columns) + 0.6)(draw)(shown)

    starts = range(0, len(functions), _ON_A_PAGE)
    return replace(
        sheet(functions),
        _pages=lambda: [sheet(functions[s : s + _ON_A_PAGE]).figure for s in starts],
    )


@picture(3.4)
def ecdf(figure: Figure, runs: dict[Key, Runs], floors: dict[str, float]) -> str:
    functions = list(floors)
    names = list(dict.fromkeys(name for _, name in runs))
    goals = {f: targets_for([runs[f, name] for name in names], floors[f]) for f in functions}
    ax = figure.subplots()
    ends = []
    spans = np.array([own.nfev[[0, -1]] / own.x.shape[1] for own in runs.values()])
    budgets = np.geomspace(spans.min(), spans.max(), 300)
    for name, look in looks_for(names).items():
        shares = share_of_targets([(runs[f, name], *goals[f]) for f in functions], budgets)
        ax.plot(budgets, shares, **look, drawstyle="steps-post", markevery=_marked(ax, len(shares)))
        ends.append(f"{name} {shares[-1]:.0%}")
    log_scale(ax, "x")
    ax.set(xlabel="evaluations / D", ylabel="share of targets reached", ylim=(0, None))
    if fitted := [f for f, (_, targets) in goals.items() if targets is not TARGETS]:
        note = f"Targets for {', '.join(fitted)} go from the first errors to the lowest one found"
        ax.set_title(textwrap.fill(note, 75), size=10)
    add_legend(figure, names, loc="outside right upper")
    return f"Targets reached in the end: {', '.join(ends)}."
