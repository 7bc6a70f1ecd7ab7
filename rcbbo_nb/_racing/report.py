"""The outcome of a race: its numbers, its table, its pictures and its files."""

import json
import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._running.files import csv_text, export_files
from .._running.jobs import Job
from .._running.plan import PROBLEM_KEYS, Key
from .._running.results import Run, Runs
from ..algorithms import _checks
from ..algorithms._objective import is_ioh
from ..benchmarks import Benchmark
from ..experiments._rank_tests import friedman, without_rounding
from ..experiments.statistics import summarize
from ..teaching.picture import Picture
from ..teaching.tables import Entry, Table
from . import pictures
from .outcomes import SOLVED, against, below_the_optimum, undecidable


class Race:
    """The outcome of `race`. Scores are errors where the optimum is known, and otherwise values.

    runs: each (function, contender)'s Runs.
    summary: a row for each of those, with the scores' mean, standard deviation and median, the
        mean number of evaluations really used, and the best and worst run with their scores.
    comparisons: a row for each test against the baseline.
    standings: each contender's wins, ties, losses, median effect size and mean rank.
    """

    def __init__(self, jobs: dict[Key, Job], finished: dict[Key, list[Run]], baseline: str) -> None:
        self.runs = runs = {key: job.gather(finished[key]) for key, job in jobs.items()}
        self.baseline = baseline
        self._seed = next(iter(jobs.values())).seed
        self._floors = {
            title: SOLVED if isinstance(job.func, Benchmark) or is_ioh(job.func) else -np.inf
            for (title, _), job in jobs.items()
        }
        starts = {key: job.starts(finished[key]) for key, job in jobs.items()}
        self._repeats = [key for key, own in runs.items() if _is_one_run(own)]
        self._names = list(dict.fromkeys(name for _, name in runs))
        self._doubts = {key: job.doubt_about(finished[key]) for key, job in jobs.items()}
        optima = {title: runs[title, baseline].optimum or 0.0 for title in self._floors}
        scores: dict[Key, np.ndarray] = {}
        for title, floor in self._floors.items():
            values = without_rounding(np.array([runs[title, name].values for name in self._names]))
            values = np.maximum(values - optima[title], floor)
            doubt = below_the_optimum(title, [runs[title, name] for name in self._names])
            self._doubts[title, baseline] = f"{self._doubts[title, baseline]} {doubt}".strip()
            scores |= {(title, name): own for name, own in zip(self._names, values, strict=True)}
        with np.errstate(invalid="ignore"):  # a run may have found no finite value
            rows = [
                (*key, runs[key].x.shape[1], jobs[key].max_nffes, *summarize(s), np.median(s))
                for key, s in scores.items()
            ]
        columns = ["function", "contender", "D", "max_nffes", "mean", "std", "runs", "median"]
        self.summary = pd.DataFrame(rows, columns=columns)
        self.summary["nfev"] = [np.asarray(runs[key].spent).mean() for key in scores]
        for title, optimum in optima.items():
            is_here = self.summary["function"] == title
            sizes = np.array([np.abs(scores[title, name]).mean() for name in self._names])
            means = self.summary["mean"][is_here].to_numpy()
            self.summary.loc[is_here, "mean"] = without_rounding(means, sizes + abs(optimum))
        for column, pick in [("best", np.argmin), ("worst", np.argmax)]:
            numbers = [int(pick(runs[key].values)) for key in scores]
            self.summary[column] = [s[n] for s, n in zip(scores.values(), numbers, strict=True)]
            self.summary[f"{column}_run"] = numbers
        self._count = int(self.summary["runs"].iloc[0])
        self._record = _record(jobs, self._count, baseline)
        self.comparisons = against(baseline, scores, starts, optima)
        ranks, self.friedman_p = friedman(
            self.summary.pivot(index="function", columns="contender", values="mean")
        )
        counts = pd.crosstab(self.comparisons["contender"], self.comparisons["outcome"])
        counts = counts.reindex(columns=["win", "tie", "loss"], fill_value=0).astype("Int64")
        standings = counts.set_axis(["wins", "ties", "losses"], axis=1).reindex(self._names)
        effects = self.comparisons.groupby("contender")["A12"].median()
        self.standings = standings.assign(A12=effects, mean_rank=ranks)

    def _unknown_optima(self) -> list[str]:
        return [f for f in self._floors if self.runs[f, self.baseline].optimum is None]

    def table(self) -> Table:
        """Return the results in the form of the paper's Table 2, with the standings at its foot."""
        cells = self._cells()
        rows: list[list[Any]] = []
        for function, own in cells.groupby("function", sort=False):
            digits = 2 if function not in self._unknown_optima() else 5
            needs_medians = self._misleads(own)
            medians = [f"\nmedian {m:.{digits}E}" if needs_medians else "" for m in own["median"]]
            entries = [
                Entry(
                    f"{row['mean']:.{digits}E} ({row['std']:.2E})".removesuffix(" (NAN)") + median,
                    row["mean"] == own["mean"].min(),
                    self._mark(row),
                )
                for row, median in zip(own.to_dict("records"), medians, strict=True)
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
        return Table(
            ["F", "D", "budget", *self._names], rows, self._caption(), "tab:race", repeated=1
        )

    def _mark(self, row: dict[Any, Any]) -> str:
        letter = {"win": "a", "loss": "b"}.get(row["outcome"], "")
        pair = [(row["function"], name) for name in (row["contender"], self.baseline)]
        is_doubtful = letter and any(key in self._repeats or self._doubts[key] for key in pair)
        return f"{letter}?" if is_doubtful else letter

    def _misleads(self, cells: pd.DataFrame) -> bool:
        """Whether a function's means point the other way from a mark, through outliers."""
        gaps = cells["mean"] - cells["mean"][cells["contender"] == self.baseline].item()
        return bool((gaps * cells["outcome"].map({"win": 1, "loss": -1}) >= 0).any())

    def _cells(self) -> pd.DataFrame:
        return self.summary.merge(self.comparisons, how="left", on=["function", "contender"])

    def _caption(self) -> str:
        tests = self.comparisons.groupby("test")["contender"].unique()
        kinds = {"Wilcoxon": "Wilcoxon's paired test", "Mann-Whitney": "the Mann-Whitney test"}
        used = "; ".join(f"{kinds[str(t)]} for {', '.join(names)}" for t, names in tests.items())
        p = "p < 0.0001" if self.friedman_p < 1e-4 else f"p = {self.friedman_p:.2g}"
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
            f"for {len(self.comparisons)} test{'s' * (len(self.comparisons) > 1)} ({used}).",
            "A12: the chance that a run ends lower than one of the baseline's.",
            "Ranks are Friedman's, of the means"
            + ("." if np.isnan(self.friedman_p) else f" ({p})."),
        ]
        if any(self._misleads(own) for _, own in self._cells().groupby("function")):
            parts.append("Medians are added where a few runs set the means against a mark.")
        used_up = self.summary["nfev"] / self.summary["max_nffes"]
        for name, share in used_up.groupby(self.summary["contender"], sort=False).min().items():
            if share < 0.9:
                parts.append(
                    f"STOPPED EARLY: {name} used as little as {100 * share:.2g}% of a budget."
                )
        if repeaters := dict.fromkeys(name for _, name in self._repeats):
            parts.append(
                f"ONE RUN, REPEATED: {', '.join(repeaters)} made the same run {self._count} times. "
                "With no randomness, that is right. With a fixed seed, a mark with a ? shows only "
                "that seed's luck: draw from the rng that is passed in, as with rng=rng."
            )
        if few := undecidable(self.comparisons, self._count):
            parts.append(
                f"TOO FEW RUNS: {', '.join(few)} could win every run and still get no mark."
            )
        if doubts := list(filter(None, self._doubts.values())):
            more = [f"There are {len(doubts) - 3} more such cases."] * (len(doubts) > 3)
            parts += ["IN DOUBT, with any mark that has a ?:", *doubts[:3], *more]
        return " ".join(parts)

    def convergence(self) -> Picture:
        """Return a picture of the median curves, with a band for the middle half of the runs."""
        return pictures.convergence(self.runs, self._floors)

    def ecdf(self) -> Picture:
        """Return a picture of the share of 51 target errors that the runs reach."""
        return pictures.ecdf(self.runs, self._floors)

    def save(self, output_dir: str | os.PathLike[str] = "rcbbo-output") -> list[str]:
        """Write the table, every run with its best point, both figures, and the settings.

        They go into the folder `output_dir`. It returns the files' names.
        """
        every_run = pd.DataFrame(
            (*key, number, value, np.nan if runs.optimum is None else value - runs.optimum, spent)
            for key, runs in self.runs.items()
            for number, (value, spent) in enumerate(
                zip(runs.values, np.asarray(runs.spent), strict=True)
            )
        ).set_axis(["function", "contender", "run", "value", "error", "nfev"], axis=1)
        points = pd.concat([pd.DataFrame(own.x) for own in self.runs.values()], ignore_index=True)
        every_run = every_run.join(points.add_prefix("x"))
        cells = self._cells()
        for column in ["nfev", "best", "best_run", "worst", "worst_run"]:
            cells[column] = cells.pop(column)  # last, so that the older columns keep their places
        files: dict[str, str | bytes] = {
            "race.csv": csv_text(cells),
            "race_runs.csv": csv_text(every_run),
            "race.tex": self.table().latex(),
            "race_convergence.pdf": self.convergence()._content("pdf"),
            "race_ecdf.pdf": self.ecdf()._content("pdf"),
            "race.json": self._record,
        }
        folder = Path(output_dir).expanduser()
        return export_files({folder / name: content for name, content in files.items()})

    def __repr__(self) -> str:
        table = self.table()
        text = pd.DataFrame(
            [[entry.text.replace("\n", ", ") + entry.mark for entry in row] for row in table.rows],
            columns=[entry.text for entry in table.header],
        )
        return f"{text.to_string(index=False)}\n{table.caption}"

    def _ipython_display_(self) -> None:
        from IPython.display import display

        display(self.table(), self.convergence(), self.ecdf())


def _is_one_run(runs: Runs) -> bool:
    return bool((runs.x == runs.x[0]).all() and (runs.curves == runs.curves[0]).all())


def _record(jobs: dict[Key, Job], runs: int, baseline: str) -> str:
    """What someone would need to know to run the race again, as JSON."""

    def described(thing: Any) -> Any:
        if isinstance(thing, np.ndarray | np.generic):
            return thing.tolist()
        is_named = callable(thing) and not isinstance(thing, Benchmark) and not is_ioh(thing)
        return _checks.name_of(thing) if is_named else f"{thing!r:.200}"

    modules = {"rcbbo_nb", "numpy", "scipy", "pandas", "cmaes", "ioh"} & sys.modules.keys()
    record = {
        "seed": next(iter(jobs.values())).seed,
        "runs": runs,
        "baseline": baseline,
        "contenders": {
            name: vars(job.algorithm) | {"kind": type(job.algorithm).__name__}
            for (_, name), job in jobs.items()
        },
        "functions": {
            title: {name: getattr(job, name) for name in ("func", *PROBLEM_KEYS)}
            | {"args": described(job.args)}
            for (title, _), job in jobs.items()
        },
        "versions": {"python": platform.python_version()}
        | {
            name: getattr(sys.modules[name], "__version__", None) or version(name)
            for name in sorted(modules)
        },
    }
    return json.dumps(record, indent=1, default=described, skipkeys=True) + "\n"
