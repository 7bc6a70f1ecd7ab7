"""16: pictures of the prediction and of its tests. The experiments themselves are in the lesson."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._paths import DATA
from ..._running.files import read_shipped
from ...benchmarks import Benchmark, benchmark
from ...experiments._rank_tests import SOLVED, a12, direction_of_change
from ...experiments.designs import TABLE2_ALGORITHMS
from ...experiments.published import published
from .._drawing import progress_axes
from ..panel import Panel, ladder
from ..picture import picture
from ..style import BLUE, GREY, INK, PALE, RED, dots, line, log_scale, strip
from . import levy

_Cells = dict[tuple[str, str], np.ndarray]  # by function and contender
_Trial = Callable[..., dict[str, tuple[float, Any]]]  # -> {algorithm: (prediction, its Runs)}
_ALPHAS = [0.5, 0.8, 1, 1.5, 2]
_PEAKS = [0.025, 0.05, 0.1, 0.2, 0.4, 0.8]
_WIDTHS = [0.2, 0.6, 2.5, 6, 20, 60, 200]
_M_MAXES = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1]
_OUTCOMES = {-1: "better", 0: "no clear difference", 1: "worse"}
_MEASURES = ["spread", "variety", "ground"]


def shipped(part: str, seed: int = 2010) -> _Cells:
    """The lesson's shipped runs of "race", "rates" or "diversity", at seed 2010 or 2011."""
    if part not in ("race", "rates", "diversity") or seed not in (2010, 2011):
        raise ValueError("Only 'race', 'rates' and 'diversity' ship, at seeds 2010 and 2011.")
    values: Any = _MEASURES if part == "diversity" else "error"
    path = DATA / "results" / f"why_{part}.csv"
    frame = read_shipped(path, ["function", "algorithm", "seed", *np.atleast_1d(values)])
    cells = frame[frame["seed"] == seed].groupby(["function", "algorithm"], sort=False)
    return {(str(f), str(name)): runs[values].to_numpy() for (f, name), runs in cells}


def predicted_errors(f: Benchmark, density: float, runs: int, rng: Any) -> np.ndarray:
    """The first exercise's solution. It stands in until the student's own is correct."""
    misses = rng.exponential(1 / (2 * density), (runs, f.dimension))
    sides = rng.choice([-1, 1], misses.shape)
    return np.asarray(f(f.x_optimum + sides * misses) - f.optimum)


@picture(3.4)
def offers(figure: Figure, log: dict[str, np.ndarray], variable: int = 0) -> str:
    """One variable's offers in the record of a run, and where every variable ends."""
    one, every = figure.subplots(1, 2, width_ratios=(1.7, 1))
    offered = log["offered"]
    held = log["held"]
    closest = np.minimum.accumulate(offered)
    one.plot(offered[:, variable], ".", color=GREY, ms=2.5, alpha=0.6, label="an offer")
    one.plot(held[:, variable], color=BLUE, linewidth=2.5, label="what the population holds")
    one.plot(closest[:, variable], "--", color=INK, lw=1.3, label="the closest offer so far")
    one.set(title=f"variable {variable}", xlabel="generation", ylabel="distance from the optimum")
    one.set_ylim(1e-4, 200)
    one.legend(loc="lower left", markerscale=3)
    every.plot([1e-5, 0.1], [1e-5, 0.1], "--", color=INK, linewidth=1.3)
    every.plot(closest[-1], held[-1], "o", color=BLUE, ms=5, alpha=0.8)
    every.set(title="every variable, at the end", xlabel="closest offer", ylabel="held")
    log_scale(one)
    log_scale(every, "xy")
    return (
        f"{np.sum(held[-1] == closest[-1])} of {held.shape[1]} variables end on their closest "
        f"offer. A typical one ends {np.median(held[-1] / closest[-1]):.1f} times as far from the "
        "optimum as that offer."
    )


@picture(2.9)
def errors_and_prediction(figure: Figure, errors: dict[str, tuple[np.ndarray, np.ndarray]]) -> str:
    """`errors` has the real and the predicted final errors, under each chart's title."""
    said = []
    for place, (title, (real, predicted)) in enumerate(errors.items(), 1):
        ax = figure.add_subplot(1, len(errors), place)
        edges = np.linspace(0, np.percentile([*real, *predicted], 99.5), 21)
        seen, expected = (100 * np.histogram(e, edges)[0] / len(e) for e in (real, predicted))
        ax.stairs(seen, edges, fill=True, color=PALE, label=f"{len(real)} real runs")
        ax.stairs(expected, edges, color=INK, linewidth=2, label="the prediction")
        ax.set(title=title, xlabel="final error", ylabel="% of runs", xlim=(0, edges[-1]))
        ax.locator_params(axis="x", nbins=4)
        ax.xaxis.set_major_formatter("{x:g}")
        ax.legend()
        said.append(
            f"{title}: mean {real.mean():.2e} (standard deviation {real.std():.1e}), "
            f"predicted {predicted.mean():.2e} ({predicted.std():.1e})."
        )
    return " ".join(said)


@picture(5)
def against_table2(figure: Figure, predicted: dict[tuple[str, str], float]) -> str:
    """The predicted mean errors against the published ones. A right one is on the diagonal."""
    ax = figure.subplots()
    paper = published("table2")
    readable = paper["error"][paper["error"] > paper["rounding"]]  # a log axis has no 0
    ends = np.array([1e-9, 1e4])
    ax.plot(ends, ends, color=GREY, linewidth=1)
    ax.fill_between(ends, ends / 2, ends * 2, color=PALE, alpha=0.5, label="within a factor of 2")
    ratios = {}
    for name in TABLE2_ALGORITHMS:
        cells = [cell for cell in predicted if cell[1] == name and cell in readable]
        ours, theirs = np.array([predicted[cell] for cell in cells]), readable[cells].to_numpy()
        ax.plot(theirs, ours, **dots(name), ms=6, mfc="none", mew=1.3, label=name)
        ratios[name] = theirs / ours
        for (f, _), x, y in zip(cells, theirs, ours, strict=True):
            # Name the failures, once for each group of marks that lie together.
            if x > 4 * y and (name == "RCBBO-C" or (name == "BBO" and f != "f07")):
                ax.text(x, y / 2.6, f, ha="center", va="top")
    log_scale(ax, "xy")
    ax.set(xlabel="published mean error", xlim=(1e-5, 2e3))
    ax.set(ylabel="predicted mean error", ylim=(1e-9, 100))
    ax.legend(loc="lower right")
    groups = {"BBO": ratios.pop("BBO"), "RCBBO": np.concatenate(list(ratios.values()))}
    return " ".join(
        f"{name}: {np.sum(np.abs(np.log2(own)) <= 1)} of {len(own)} entries within a factor of 2."
        for name, own in groups.items()
    )


def _sweep(ax: Axes, trial: _Trial, rungs: list[float], start: float, now: float) -> str:
    """Predictions and runs, only as far as the slider has gone from its start."""
    seen = [rung for rung in rungs if min(start, now) <= rung <= max(start, now)]
    said = []
    for name, (predicted, runs) in trial(now).items():
        look = line(name, f"{name}, predicted")
        ax.plot(seen, [trial(rung)[name][0] for rung in seen], **look, marker="_", ms=16, mew=2)
        errors = np.array([trial(rung)[name][1].errors for rung in seen])
        places = np.repeat(seen, errors.shape[1])
        ax.plot(places, errors.ravel(), **dots(name), ms=5, mfc="none", label="real runs")
        said.append(f"{name}: predicted {predicted:.2g}, real {runs.errors.mean():.2g}.")
    log_scale(ax, "xy")
    ax.set_xticks(rungs, [f"{rung:g}".removeprefix("0") for rung in rungs])
    ax.set(ylabel="final error", xlim=(rungs[0] / 1.5, rungs[-1] * 1.5))
    return " ".join(said)


def peak_panel(trial: _Trial) -> Panel:
    """`trial(peak, alpha)` runs stable steps that are stretched to have this density at 0."""
    remembered = cache(trial)

    def draw(left: Axes, right: Axes, alpha: float, peak: float) -> str:
        x, heights = levy.density(alpha, 1, reach=300)
        lengths = np.geomspace(0.01, 100, 200)
        stretch = heights.max() / peak
        heights = np.interp(lengths / stretch, x, np.maximum(heights, 1e-12)) / stretch
        left.plot(lengths, heights, color=BLUE)
        left.plot(lengths, np.exp(-(np.fmin(lengths, 9) ** 2) / 2) / np.sqrt(2 * np.pi), ":k")
        log_scale(left, "xy")
        left.set(title="the step (dotted: the paper's Gaussian)", xlim=(0.01, 100), ylim=(1e-4, 2))
        left.set(xlabel="length", ylabel="density")
        summary = _sweep(right, lambda peak: remembered(peak, alpha), _PEAKS, 0.4, peak)
        right.set(xlabel="peak", ylim=(5e-5, 2))
        right.legend(loc="upper right")
        return summary

    tails = ladder("tails, α", _ALPHAS, 2)
    panel = Panel(draw, {"alpha": tails, "peak": ladder("peak", _PEAKS, 0.4)})
    return panel._remembers(lambda alpha, peak: remembered(peak, alpha))


def _one_setting(
    trial: _Trial, name: str, rungs: list[float], start: float, errors: tuple[float, float]
) -> Panel:
    remembered = cache(trial)

    def draw(left: Axes, right: Axes, value: float) -> str:
        for algorithm, (_, runs) in remembered(value).items():
            left.plot(runs.nfev[::5], runs.error_curves[:, ::5].T, **line(algorithm), linewidth=1)
        progress_axes(left, title="the runs at this setting", ylim=(1e-4, 1e5))
        summary = _sweep(right, remembered, rungs, start, value)
        right.set(xlabel=name, ylim=errors)
        right.legend(loc="lower left")
        return summary

    panel = Panel(draw, {"value": ladder(name, rungs, start)}, columns=(1, 1.35))
    return panel._remembers(remembered)


def units_panel(trial: _Trial) -> Panel:
    """`trial(width)` runs the sphere in a box of that width."""
    return _one_setting(trial, "range", _WIDTHS, 200, (3e-4, 4))


def m_max_panel(trial: _Trial) -> Panel:
    """`trial(m_max)` runs the sphere at that mutation rate."""
    return _one_setting(trial, "m_max", _M_MAXES, 0.005, (1e-6, 2))


@picture(3.3)
def diversity(figure: Figure, measured: _Cells) -> str:
    """Each RCBBO's median over BBO's. A cell has a row for each run, and a column a measure."""
    functions = list(dict.fromkeys(f for f, _ in measured))
    medians = {cell: np.median(runs, axis=0) for cell, runs in measured.items()}
    for column, (ax, title) in enumerate(zip(figure.subplots(1, 3), _MEASURES, strict=True)):
        for offset, name in zip([-0.22, 0, 0.22], TABLE2_ALGORITHMS[1:], strict=True):
            ratios = [medians[f, name][column] / medians[f, "BBO"][column] for f in functions]
            ax.plot(np.arange(len(functions)) + offset, ratios, **dots(name), ms=5, label=name)
        ax.axhline(1, **line("BBO"), linewidth=1.3)
        ax.set_xticks(range(len(functions)), functions, size=9)
        ax.set(title=title, ylim=(0, 1.4), ylabel="" if column else "as a multiple of BBO's")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return f"RCBBO against BBO: {diversity_claim(measured)[-1]}."


def diversity_claim(measured: _Cells | None = None) -> tuple[str, str, str, str]:
    """The paper's explanation as a row for `claims`, judged by default on the shipped runs."""
    measured = measured or shipped("diversity")
    pairs = [(runs, measured[f, "BBO"]) for (f, name), runs in measured.items() if name != "BBO"]
    sides = np.array(
        [list(map(direction_of_change, steps.T, redraws.T)) for steps, redraws in pairs]
    )
    counts = "; ".join(
        f"more {measure} in {sum(own > 0)} and less in {sum(own < 0)}"
        for measure, own in zip(_MEASURES, sides.T, strict=True)
    )
    claim = "On f08-f13, the steps give more diversity and exploration than BBO's redraws."
    status = "holds" if (sides > 0).all() else "does not hold"
    return "Abstract, 5.3", claim, status, f"of {len(pairs)} comparisons, {counts}"


@picture(3.1)
def final_errors(figure: Figure, errors: _Cells) -> str:
    """A chart for each function, with every contender tested against the first."""
    functions = list(dict.fromkeys(f for f, _ in errors))
    said = []
    for ax, f in zip(figure.subplots(1, len(functions), squeeze=False)[0], functions, strict=True):
        own = {name: values for (key, name), values in errors.items() if key == f}
        labels = []
        baseline = next(iter(own.values()))
        for place, (name, values) in enumerate(own.items()):
            strip(ax, place, np.maximum(values, SOLVED), **dots("RCBBO-G") | {"color": GREY})
            ax.plot([place - 0.35, place + 0.35], [max(np.median(values), SOLVED)] * 2, color=INK)
            outcome = f" ({_OUTCOMES[direction_of_change(values, baseline)]})" if place else ""
            labels.append(name + outcome.replace(" (", "\n(").replace(" diff", "\ndiff"))
            said.append(f"{f}, {name}: {np.median(values):.2g}{outcome}")
        ax.set_xticks(range(len(own)), labels, size=8)
        ax.set_title(f"{f} {benchmark(f).title}")
        log_scale(ax)
    figure.axes[0].set_ylabel("final error")
    return f"Median errors. {'; '.join(said)}."


@picture(6.6)
def standings(figure: Figure, errors: _Cells) -> str:
    """On each function, how often a rival's run ends lower than one of RCBBO-G's."""
    functions = list(dict.fromkeys(f for f, _ in errors))
    said = []
    rivals = [name for name in dict.fromkeys(name for _, name in errors) if name != "RCBBO-G"]
    charts = figure.subplots(1, len(rivals), sharey=True, squeeze=False)[0]
    for ax, name in zip(charts, rivals, strict=True):
        pairs = [np.maximum([errors[f, name], errors[f, "RCBBO-G"]], SOLVED) for f in functions]
        sides, chances = (
            np.array([rule(*pair) for pair in pairs]) for rule in (direction_of_change, a12)
        )
        rows = np.arange(len(functions))
        ax.hlines(rows, 50, 100 * chances, color=PALE, linewidth=3)
        ax.axvline(50, color=GREY, linewidth=1)
        looks = [(-1, "wins", ">", RED), (0, "unclear", "o", GREY), (1, "losses", "<", BLUE)]
        for side, word, marker, color in looks:
            own = sides == side
            ax.plot(100 * chances[own], rows[own], marker, color=color, label=f"{sum(own)} {word}")
        ax.set(title=f"{name} against RCBBO-G\n", xlim=(-4, 104), ylim=(len(rows) - 0.3, -0.7))
        ax.set_xlabel("% of pairs of runs that it wins")
        spacing: Any = dict(ncols=3, handletextpad=0, columnspacing=0.6, borderaxespad=0)
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 0.995), **spacing)
        lost = ", ".join(np.array(functions)[sides == 1]) or "none"
        said.append(
            f"{name}: {sum(sides == -1)} wins, {sum(sides == 0)} unclear; losses on {lost}."
        )
    titles = [f"{benchmark(f).title}, D = {benchmark(f).dimension}   {f}" for f in functions]
    charts[0].set_yticks(range(len(functions)), titles, size=9)
    return " ".join(said)
