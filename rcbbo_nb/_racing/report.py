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
from ..experiments._rank_tests import friedman
from ..experiments._standings import (
    against,
    cautions,
    friedman_in_words,
    mean_scores,
    repeated_runs,
    scores_of,
)
from ..experiments.statistics import summarize
from ..teaching.picture import Picture
from ..teaching.tables import Entry, Table
from . import pictures
from .outcomes import SOLVED, below_the_optimum, undecidable


class Race:
    """The outcome of `race`. Scores are errors where the optimum is known, and otherwise values.

    runs: each (function, contender)'s Runs.
    summary: a row for each of those, with the scores' mean, standard deviation and median, the
        mean number of evaluations really used, and the best and worst run with their scores.
    comparisons: a row for each test against the baseline.
    standings: each contender's wins, ties, losses, median effect size and mean rank.
    """

    def __init__(self, jobs: dict[Key, Job], finished: dict[Key, list[Run]], baseline: str) -> None:
        self.runs = {key: job.gather(finished[key]) for key, job in jobs.items()}
        self.baseline = baseline
        self._seed = next(iter(jobs.values())).seed
        self._count = len(next(iter(finished.values())))
        self._names = list(dict.fromkeys(name for _, name in jobs))
        self._record = _record(jobs, self._count, baseline)
        self._floors = {
            title: SOLVED if isinstance(job.func, Benchmark) or is_ioh(job.func) else -np.inf
            for (title, _), job in jobs.items()
        }
        self._repeats = repeated_runs(self.runs)
        self._cautions = cautions(self.runs, {key: job.max_nffes for key, job in jobs.items()})
        self._doubts = {key: job.doubt_about(finished[key]) for key, job in jobs.items()}
        for title in self._floors:
            doubt = below_the_optimum(title, [self.runs[title, name] for name in self._names])
            self._doubts[title, baseline] = f"{self._doubts[title, baseline]} {doubt}".strip()

        optima = {title: self.runs[title, baseline].optimum or 0.0 for title in self._floors}
        values = {key: runs.values for key, runs in self.runs.items()}
        scores = scores_of(values, optima, self._floors)
        with np.errstate(invalid="ignore"):  # a run may have found no finite value
            means = mean_scores(scores, optima)
            self.summary = pd.DataFrame(
                _summary_row(key, job, self.runs[key], scores[key], means.at[key])
                for key, job in jobs.items()
            )
        self.comparisons = against(baseline, scores, _paired(jobs, finished, baseline), optima)
        ranks, self.friedman_p = friedman(means)
        self.standings = self._standings(ranks)

    def _standings(self, ranks: pd.Series) -> pd.DataFrame:
        counts = pd.crosstab(self.comparisons["contender"], self.comparisons["outcome"])
        counts = counts.reindex(columns=["win", "tie", "loss"], fill_value=0).astype("Int64")
        standings = counts.set_axis(["wins", "ties", "losses"], axis=1).reindex(self._names)
        effects = self.comparisons.groupby("contender")["A12"].median()
        return standings.assign(A12=effects, mean_rank=ranks)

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
            f"Ranks are Friedman's, of the means{friedman_in_words(self.friedman_p)}.",
        ]
        if any(self._misleads(own) for _, own in self._cells().groupby("function")):
            parts.append("Medians are added where a few runs set the means against a mark.")
        parts += self._cautions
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


def _summary_row(key: Key, job: Job, runs: Runs, scores: np.ndarray, mean: Any) -> dict[str, Any]:
    best = int(runs.values.argmin())
    worst = int(runs.values.argmax())
    return {
        "function": key[0],
        "contender": key[1],
        "D": len(job.bounds),
        "max_nffes": job.max_nffes,
        "mean": mean,
        "std": summarize(scores).std,
        "runs": len(scores),
        "median": np.median(scores),
        "nfev": np.asarray(runs.spent).mean(),
        "best": scores[best],
        "best_run": best,
        "worst": scores[worst],
        "worst_run": worst,
    }


def _paired(jobs: dict[Key, Job], finished: dict[Key, list[Run]], baseline: str) -> list[Key]:
    """The cells whose every run began with the same population as the baseline's."""
    starts = {key: job.starts(finished[key]) for key, job in jobs.items()}
    known = {key: own for key, own in starts.items() if None not in own}
    return [key for key, own in known.items() if own == starts[key[0], baseline]]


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
