"""The outcome of a race: its numbers, its table, its pictures and its files."""

import os
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._running.files import make_folder, write_files
from .._running.jobs import Job
from .._running.results import Run
from ..benchmarks import Benchmark
from ..experiments._rank_tests import friedman
from ..experiments.statistics import summarize
from ..teaching._drawing import file_content
from ..teaching.picture import Picture, picture
from ..teaching.style import count_axis, line, log_scale
from ..teaching.tables import Entry, Table
from .comparisons import SOLVED, against, share_of_targets, undecidable
from .plan import Key

_NAMED_LOOKS = ("RCBBO-G", "RCBBO-C", "RCBBO-L", "RCBBO-EP", "RCBBO-EP-SA", "BBO", "CEP",
                "FEP", "MSEP", "random search", "DE", "CMA-ES")  # fmt: skip


def _looks(names: list[str]) -> dict[str, dict[str, Any]]:
    """An algorithm keeps the look that it has in the course. Others get the looks that are left."""
    spare = cycle([name for name in _NAMED_LOOKS if name not in names] or _NAMED_LOOKS)
    return {name: line(name if name in _NAMED_LOOKS else next(spare), name) for name in names}


class Race:
    """The outcome of `race`. Scores are errors where the optimum is known, and otherwise values.

    runs: each (function, contender)'s Runs.
    summary: a row for each of those, with the scores' mean, deviation and median.
    comparisons: a row for each test against the baseline.
    standings: each contender's wins, ties, losses, median effect size and mean rank.
    """

    def __init__(self, jobs: dict[Key, Job], finished: dict[Key, list[Run]], baseline: str) -> None:
        self.runs = runs = {key: job.gather(finished[key]) for key, job in jobs.items()}
        self.baseline, self._seed = baseline, next(iter(jobs.values())).seed
        self._floors = {
            title: SOLVED if isinstance(job.func, Benchmark) else -np.inf
            for (title, _), job in jobs.items()
        }
        starts = {key: job.starts(finished[key]) for key, job in jobs.items()}
        self._names = list(dict.fromkeys(name for _, name in runs))
        scores = {key: self._curves(key)[:, -1] for key in runs}
        with np.errstate(invalid="ignore"):  # a run may have found no finite value
            rows = [
                (*key, runs[key].x.shape[1], jobs[key].max_nffes, *summarize(s), np.median(s))
                for key, s in scores.items()
            ]
        columns = ["function", "contender", "D", "max_nffes", "mean", "std", "runs", "median"]
        self.summary = pd.DataFrame(rows, columns=columns)
        self._count = int(self.summary["runs"].iloc[0])
        self.comparisons = against(baseline, scores, starts)
        ranks, self.friedman_p = friedman(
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
                    f"{row['mean']:.{digits}E} ({row['std']:.2E})".removesuffix(" (NAN)"),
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
        if (self.summary["median"] == SOLVED).any():
            parts.append("Errors below 1E-08 count as 1E-08.")
        parts += [
            f"a, b: better, worse than {self.baseline} at the 5% level, after Holm's correction "
            f"for {len(self.comparisons)} tests ({used}).",
            "A12: the chance that a run ends lower than one of the baseline's.",
            "Ranks are Friedman's, of the means"
            + ("." if np.isnan(self.friedman_p) else f" (p = {self.friedman_p:.2g})."),
        ]
        if few := undecidable(self.comparisons, self._count):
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
                shares = share_of_targets(cells, budgets)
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
            "race_convergence.pdf": file_content(self.convergence().figure, "pdf"),
            "race_ecdf.pdf": file_content(self.ecdf().figure, "pdf"),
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
