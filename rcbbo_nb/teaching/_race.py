"""`race`: compare any contenders fairly, and show the outcome."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..algorithms import _checks
from ..benchmarks import Benchmark
from ..experiments import _racing
from ..experiments._files import make_folder, write_files
from ..experiments._racing import Key
from ..experiments.runs import _DEFAULT_STORE, Runs, _folder
from ..experiments.statistics import summarize
from .picture import Picture, _file_content, picture
from .style import _looks, count_axis, log_scale
from .tables import Entry, Table, _mean_and_deviation


def race(
    contenders: Mapping[str, Any] | Sequence[Any],
    functions: Any,
    *,
    runs: int = 20,
    max_nffes: float | None = None,
    baseline: str | None = None,
    seed: int = 2010,
    bounds: Any = None,
    optimum: float | None = None,
    args: Any = (),
    vectorized: bool = False,
    workers: int | None = None,
    store: str | os.PathLike[str] | None = _DEFAULT_STORE,
    progress: bool = True,
    **settings: Any,
) -> "Race":
    """Run every contender on every function, with equal budgets.

    contenders: {label: an algorithm's name, a dict of settings, or an optimizer function}.
        A dict changes RCBBO-G, unless it names an "algorithm".
    functions: a list of benchmarks, their names or your own functions, or {label: any of those,
        or a dict of func, bounds, optimum, args, vectorized and max_nffes}.
    baseline: the label that the others are tested against; by default the first.
    settings: changes for every contender, such as pop_size=50. The rest is as in `repeat`.
    """
    runs = _checks.whole_number("runs", runs, 2)
    problem = dict(
        zip(_racing.PROBLEM_KEYS, (bounds, optimum, args, vectorized, max_nffes), strict=True)
    )
    planned = _racing.plan(contenders, functions, seed, problem, settings)
    names = list(dict.fromkeys(name for _, name in planned))
    baseline = _checks.one_of("baseline", names[0] if baseline is None else baseline, names)
    results, starts = _racing.run(planned, runs, workers, _folder(store), progress)
    jobs = {title: job for (title, _), (job, _) in planned.items()}
    floors = {
        t: _racing.SOLVED if isinstance(j.func, Benchmark) else -np.inf for t, j in jobs.items()
    }
    budgets = {title: job.max_nffes for title, job in jobs.items()}
    return Race(results, starts, floors, budgets, baseline, seed)


class Race:
    """The outcome of `race`. Scores are errors where the optimum is known, and otherwise values.

    runs: each (function, contender)'s Runs.
    summary: a row for each of those, with the scores' mean, deviation and median.
    comparisons: a row for each test against the baseline.
    standings: each contender's wins, ties, losses, median effect size and mean rank.
    """

    def __init__(
        self,
        runs: dict[Key, Runs],
        starts: dict[Key, list[int | None]],
        floors: dict[str, float],
        budgets: dict[str, int],
        baseline: str,
        seed: int,
    ) -> None:
        self.runs, self.baseline, self._floors, self._seed = runs, baseline, floors, seed
        self._names = list(dict.fromkeys(name for _, name in runs))
        scores = {key: self._curves(key)[:, -1] for key in runs}
        with np.errstate(invalid="ignore"):  # a run may have found no finite value
            rows = [
                (*key, runs[key].x.shape[1], budgets[key[0]], *summarize(s), np.median(s))
                for key, s in scores.items()
            ]
        columns = ["function", "contender", "D", "max_nffes", "mean", "std", "runs", "median"]
        self.summary = pd.DataFrame(rows, columns=columns)
        self._count = int(self.summary["runs"].iloc[0])
        self.comparisons = _racing.against(baseline, scores, starts)
        ranks, self.friedman_p = _racing.friedman(
            self.summary.pivot(index="function", columns="contender", values="mean")
        )
        tested = self.comparisons.groupby("contender")
        counts = {
            column: (self.comparisons["outcome"] == word)
            .groupby(self.comparisons["contender"])
            .sum()
            for column, word in [("wins", "win"), ("ties", "tie"), ("losses", "loss")]
        }
        standings = pd.DataFrame(counts).astype("Int64").reindex(self._names)
        self.standings = standings.assign(A12=tested["A12"].median(), mean_rank=ranks)

    def _curves(self, key: Key) -> np.ndarray:
        runs = self.runs[key]
        if runs.optimum is None:
            return runs.curves
        return np.maximum(runs.error_curves, self._floors[key[0]])

    def _unknown_optima(self) -> list[str]:
        return [f for f in self._floors if self.runs[f, self.baseline].optimum is None]

    def table(self) -> Table:
        """The results in the form of the paper's Table 2, with the standings at its foot."""
        cells = self._cells()
        rows: list[list[Any]] = []
        for function, own in cells.groupby("function", sort=False):
            digits = 2 if function not in self._unknown_optima() else 5
            entries = [
                Entry(
                    _mean_and_deviation(f"{row['mean']:.{digits}E}", row["std"]),
                    row["mean"] == own["mean"].min(),
                    {"win": "a", "loss": "b"}.get(row["outcome"], ""),
                )
                for row in own.to_dict("records")
            ]
            rows.append([function, own["D"].iloc[0], f"{own['max_nffes'].iloc[0]:,}", *entries])
        for title, form in [
            ("wins / ties / losses", "{wins} / {ties} / {losses}"),
            ("median A12", "{A12:.2f}"),
        ]:
            figures = [
                "baseline" if name == self.baseline else form.format_map(row)
                for name, row in self.standings.to_dict("index").items()
            ]
            rows.append([title, "", "", *figures])
        rows.append(["mean rank", "", "", *(f"{r:.2f}" for r in self.standings["mean_rank"])])
        return Table(["F", "D", "budget", *self._names], rows, self._caption(), "tab:race")

    def _cells(self) -> pd.DataFrame:
        return self.summary.merge(self.comparisons, how="left", on=["function", "contender"])

    def _caption(self) -> str:
        tests = self.comparisons.groupby("test")["contender"].unique()
        kinds = {"Wilcoxon": "Wilcoxon's paired test", "Mann-Whitney": "the Mann-Whitney test"}
        used = "; ".join(f"{kinds[str(t)]} for {', '.join(names)}" for t, names in tests.items())
        parts = [
            f"Mean (standard deviation) of the final error in {self._count} runs, seed "
            f"{self._seed}; lowest in bold."
        ]
        if unknown := self._unknown_optima():
            parts.append(f"For {', '.join(unknown)} it is the final value.")
        if (self.summary["median"] == _racing.SOLVED).any():
            parts.append("Errors below 1E-08 count as 1E-08.")
        parts += [
            f"a, b: better, worse than {self.baseline} at the 5% level, after Holm's correction "
            f"for {len(self.comparisons)} tests ({used}).",
            "A12: the chance that a run ends lower than one of the baseline's.",
            "Ranks are Friedman's, of the means"
            + ("." if np.isnan(self.friedman_p) else f" (p = {self.friedman_p:.2g})."),
        ]
        if few := _racing.undecidable(self.comparisons, self._count):
            parts.append(
                f"TOO FEW RUNS: {', '.join(few)} could win every run and still get no mark."
            )
        return " ".join(parts)

    def convergence(self) -> Picture:
        """Median curves, with a band for the middle half of the runs."""
        columns = min(len(self._floors), 2 if len(self._floors) == 4 else 3)
        rows = -(-len(self._floors) // columns)

        @picture(2.4 * rows + 0.6)
        def draw(figure: Figure) -> str:
            for place, function in enumerate(self._floors, 1):
                ax = figure.add_subplot(rows, columns, place)
                known, lowest = function not in self._unknown_optima(), np.inf
                for name, look in _looks(self._names).items():
                    nfev = self.runs[function, name].nfev
                    low, middle, high = np.percentile(
                        self._curves((function, name)), [25, 50, 75], axis=0, method="nearest"
                    )
                    ax.fill_between(nfev, low, high, color=look["color"], alpha=0.15, linewidth=0)
                    ax.plot(nfev, middle, **look, linewidth=1.7)
                    lowest = min(lowest, middle.min())
                if 0 < lowest < np.inf:
                    log_scale(ax)
                count_axis(ax)
                ax.set_title(function, parse_math=False)
                ax.set_ylabel("best error" if known else "best value")
            lines = figure.axes[0].lines
            figure.legend(lines, self._names, loc="outside lower center", ncols=4)
            return f"Median and quartiles of {self._count} runs on {', '.join(self._floors)}."

        return draw()

    def ecdf(self) -> Picture:
        """The share of COCO's 51 targets, errors from 100 down to 1e-8, that the runs reach."""

        def lowest(function: str) -> float:
            optimum = self.runs[function, self.baseline].optimum
            found = min(self.runs[function, name].values.min() for name in self._names)
            return float(found) if optimum is None else optimum

        @picture(3.4)
        def draw(figure: Figure) -> str:
            ax, ends = figure.subplots(), []
            spans = np.array([runs.nfev[[0, -1]] / runs.x.shape[1] for runs in self.runs.values()])
            budgets = np.geomspace(spans.min(), spans.max(), 300)
            for name, look in _looks(self._names).items():
                cells = [(self.runs[function, name], lowest(function)) for function in self._floors]
                shares = _racing.share_of_targets(cells, budgets)
                ax.plot(budgets, shares, **look, drawstyle="steps-post")
                ends.append(f"{name} {shares[-1]:.0%}")
            log_scale(ax, "x")
            ax.set(xlabel="evaluations / D", ylabel="share of targets reached", ylim=(0, 1.02))
            if unknown := self._unknown_optima():
                ax.set_title(f"targets for {', '.join(unknown)} count from the best value found")
            figure.legend(ax.lines, self._names, loc="outside right upper")
            return f"Targets reached in the end: {', '.join(ends)}."

        return draw()

    def save(self, output_dir: str | os.PathLike[str] = "rcbbo-output") -> list[str]:
        """Write the table as CSV and LaTeX, every run's result, and both figures as PDF."""
        every_run = pd.DataFrame(
            (*key, number, value, np.nan if runs.optimum is None else value - runs.optimum)
            for key, runs in self.runs.items()
            for number, value in enumerate(runs.values)
        ).set_axis(["function", "contender", "run", "value", "error"], axis=1)
        files: dict[str, str | bytes] = {
            "race.csv": self._cells().to_csv(index=False, lineterminator="\n"),
            "race_runs.csv": every_run.to_csv(index=False, lineterminator="\n"),
            "race.tex": self.table().latex(),
            "race_convergence.pdf": _file_content(self.convergence().figure, "pdf"),
            "race_ecdf.pdf": _file_content(self.ecdf().figure, "pdf"),
        }
        make_folder(folder := Path(output_dir).expanduser())
        return write_files({folder / name: content for name, content in files.items()})

    def __repr__(self) -> str:
        table = self.table()
        text = pd.DataFrame(
            [[entry.text + entry.mark for entry in row] for row in table.rows],
            columns=[entry.text for entry in table.header],
        )
        return f"{text.to_string(index=False)}\n{table.caption}"

    def _ipython_display_(self) -> None:
        from IPython.display import display

        display(self.table(), self.convergence(), self.ecdf())
