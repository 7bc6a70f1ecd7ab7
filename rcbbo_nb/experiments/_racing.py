"""The runs and the statistics of a race."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..algorithms import _checks
from ..algorithms._own_optimizer import Method, choose_method
from ..benchmarks import Benchmark, benchmark
from ._jobs import Job, run_jobs
from .runs import Runs, _collect, _job
from .statistics import _mann_whitney_p

Key = tuple[str, str]  # problem, contender
LEVEL = 0.05
SOLVED = 1e-8  # on a benchmark, smaller errors count as equal, as in COCO and CEC
TARGETS = np.geomspace(100, SOLVED, 51)  # COCO's
PROBLEM_KEYS = ("bounds", "optimum", "args", "vectorized", "max_nffes")


def _named(entries: Any, kind: str) -> dict[str, Any]:
    if isinstance(entries, str) or callable(entries):
        entries = [entries]
    if isinstance(entries, Mapping):
        pairs = [(str(name), entry) for name, entry in entries.items()]
    else:
        pairs = [(_label(entry), entry) for entry in entries]
    if not pairs or len(dict(pairs)) < len(pairs) or "" in dict(pairs):
        raise ValueError(
            f"{kind} must be a list with a different name for each entry, or a dict that names "
            f"them, such as {{'first': ..., 'second': ...}}; got {entries!r:.80}."
        )
    return dict(pairs)


def _label(entry: Any) -> str:
    if isinstance(entry, Benchmark):
        return entry.name
    return entry if isinstance(entry, str) else _checks.name_of(entry) if callable(entry) else ""


def _method(entry: Any, shared: dict[str, Any]) -> Method:
    settings = shared | (dict(entry) if isinstance(entry, Mapping) else {"algorithm": entry})
    if set(settings) & {"max_nffes", "seed", "runs"}:
        raise ValueError("All contenders get the same max_nffes, seed and runs: give them to race.")
    return choose_method(settings.pop("algorithm", "RCBBO-G"), **settings)


def _problem(entry: Any, shared: dict[str, Any]) -> dict[str, Any]:
    if isinstance(entry, tuple) and len(entry) == 2:
        entry = dict(func=entry[0], bounds=entry[1])
    own = dict(entry) if isinstance(entry, Mapping) else {"func": entry}
    if "func" not in own or set(own) - {"func", *PROBLEM_KEYS}:
        raise ValueError(f"A problem's dict has func, and may have {', '.join(PROBLEM_KEYS)}.")
    own["func"] = benchmark(own["func"]) if isinstance(own["func"], str) else own["func"]
    if isinstance(own["func"], Benchmark):  # it knows the rest itself
        shared = {"max_nffes": shared["max_nffes"]}
    return shared | own


def plan(
    contenders: Any, functions: Any, seed: int, problem: dict[str, Any], settings: dict[str, Any]
) -> dict[Key, tuple[Job, float | None]]:
    methods = {n: _method(entry, settings) for n, entry in _named(contenders, "contenders").items()}
    if len(methods) < 2:
        raise ValueError("A race needs at least two contenders; for one, use repeat().")
    planned: dict[Key, tuple[Job, float | None]] = {}
    for title, entry in _named(functions, "functions").items():
        job, optimum = _job(
            method=next(iter(methods.values())), seed=seed, **_problem(entry, problem)
        )
        planned |= {(title, n): (replace(job, algorithm=m), optimum) for n, m in methods.items()}
    return planned


def run(
    planned: dict[Key, tuple[Job, float | None]],
    runs: int,
    workers: int | None,
    store: Path | None,
    progress: bool,
) -> tuple[dict[Key, Runs], dict[Key, list[int | None]]]:
    """Return each cell's runs, and a checksum of each run's first population."""
    finished = run_jobs([job for job, _ in planned.values()], runs, workers, store, progress)
    results, starts = {}, {}
    for (key, (job, optimum)), cell in zip(planned.items(), finished, strict=True):
        results[key] = _collect(job, cell, optimum)
        starts[key] = [job.start(number, one) for number, one in enumerate(cell)]
    return results, starts


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's adjusted p-values."""
    order, adjusted = np.argsort(p, kind="stable"), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def _p_value(ours: np.ndarray, theirs: np.ndarray, paired: bool) -> float:
    if not paired:
        return _mann_whitney_p(ours, theirs)
    differ = ours != theirs  # so that inf - inf is a tie
    return float(stats.wilcoxon(ours[differ] - theirs[differ]).pvalue) if differ.any() else 1.0


def against(
    baseline: str, scores: dict[Key, np.ndarray], starts: dict[Key, list[int | None]]
) -> pd.DataFrame:
    """Test every other cell against the baseline's on the same problem."""
    rows = []
    for (problem, name), ours in scores.items():
        if name != baseline:
            theirs, start = scores[problem, baseline], starts[problem, name]
            paired = None not in start and start == starts[problem, baseline]
            lower = (ours[:, None] < theirs).mean() + (ours[:, None] == theirs).mean() / 2
            ahead = lower - 0.5
            if paired and (differ := ours != theirs).any():  # the side that the test favours
                gaps = theirs[differ] - ours[differ]
                ahead = np.sign(gaps) @ stats.rankdata(np.abs(gaps))
            test = "Wilcoxon" if paired else "Mann-Whitney"
            rows.append((problem, name, test, _p_value(ours, theirs, paired), lower, ahead))
    frame = pd.DataFrame(rows, columns=["function", "contender", "test", "p", "A12", "ahead"])
    frame.insert(4, "p_holm", holm(frame["p"].to_numpy()))
    outcome = np.where(frame.pop("ahead") > 0, "win", "loss")
    return frame.assign(outcome=np.where(frame["p_holm"] < LEVEL, outcome, "tie"))


def undecidable(comparisons: pd.DataFrame, runs: int) -> list[str]:
    """The contenders whose runs are too few to be sure of a mark even if every run won."""
    better, worse = np.arange(runs, dtype=float), runs + 2.0 * np.arange(runs)
    best = {test: _p_value(better, worse, test == "Wilcoxon") for test in set(comparisons["test"])}
    hopeless = comparisons["test"].map(best) * len(comparisons) >= LEVEL
    return list(comparisons["contender"][hopeless].unique())


def friedman(means: pd.DataFrame) -> tuple[pd.Series, float]:
    """Each column's mean rank over the rows, and Friedman's p where that is defined."""
    ranks = means.rank(axis=1)
    testable = len(means) > 1 and means.shape[1] > 2 and ranks.std(axis=1).any()
    p = float(stats.friedmanchisquare(*ranks.to_numpy().T).pvalue) if testable else np.nan
    return ranks.mean(), p


def share_of_targets(cells: list[tuple[Runs, float]], budgets: np.ndarray) -> np.ndarray:
    """The share of (problem, run, target) reached within each budget, in evaluations / D."""
    shares = []
    for runs, lowest in cells:
        with np.errstate(invalid="ignore"):  # nobody may have found a finite value
            reached = len(TARGETS) - TARGETS[::-1].searchsorted(runs.curves - lowest)
        spent = runs.nfev.searchsorted(budgets * runs.x.shape[1] * (1 + 1e-9), "right")
        shares.append(np.append(0, reached.mean(axis=0))[spent] / len(TARGETS))
    return np.asarray(np.mean(shares, axis=0))
