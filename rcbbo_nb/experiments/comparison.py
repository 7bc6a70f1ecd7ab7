"""A study's cells beside the paper's: summaries, marks and verdicts."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..benchmarks import benchmark
from ._rank_tests import SOLVED, friedman
from ._standings import against, mean_scores, scores_of
from .published import PAPER_RUNS, printed_as_value, published, published_column
from .statistics import (
    Summary,
    judge,
    mark,
    nearest_printable,
    paired_p,
    summarize,
    welch_p,
)
from .study import Study

QUOTED_ALGORITHMS = ("MSEP", "FEP", "CEP")
_UNPUBLISHED: dict[str, Any] = dict(printed="", std=np.nan, error=np.nan, rounding=np.nan, mark="")
_OUTCOMES = {"a": "win", "": "tie", "b": "loss"}


def _published_cells(study: Study) -> dict[Any, dict[Any, Any]]:
    return published("table3" if study.name == "table3" else "table2").to_dict("index")


def compare(study: Study) -> pd.DataFrame:
    """One row a cell. `mean` is in the paper's units; `ratio` is our error over theirs.

    `mark` tests the cell against the table's reference: BBO in Table 2 (paired), where "a"
    says that the cell is better; and RCBBO-EP in Table 3 (Welch), where "a" says it is worse.
    `agreement` is "firm" or "weak" where the verdict is "agrees", and otherwise empty.
    A study that is not the paper's experiment has ratios, but no `p` and no verdicts. An extra
    column has no published value, and so neither a ratio nor a verdict.
    """
    errors = study.errors()
    paper = _published_cells(study)
    rows = []
    for cell in study.cells:
        function = cell.function
        label = cell.label
        ours = summarize(errors[function, label])
        is_extra = label in study.extra
        theirs = _UNPUBLISHED if is_extra else paper[function, published_column(cell.name)]
        row = {
            "function": function,
            "algorithm": label,
            "max_nffes": cell.max_nffes,
            "mean": ours.mean + (benchmark(function).optimum if printed_as_value(function) else 0),
            "std": ours.std,
            "error": ours.mean,
            "mark": _mark(study, errors, function, label),
            "published_mean": theirs["printed"],
            "published_std": theirs["std"],
            "published_error": theirs["error"],
            "published_rounding": theirs["rounding"],
            "published_mark": theirs["mark"],
            "ratio": np.nan,
            "p": np.nan,
            "verdict": "no verdict",
            "agreement": "",
        }
        if theirs["printed"] == "NA":
            row["verdict"] = "NA"
        elif not is_extra:
            verdict = judge(ours, theirs["error"], theirs["rounding"], theirs["std"])
            row["ratio"] = verdict.ratio
            if not study.reduced:
                row |= {"p": verdict.p, "verdict": verdict.word}
            if row["verdict"] == "agrees":
                firm = _is_firm(ours, theirs["error"], theirs["rounding"], theirs["std"])
                row["agreement"] = "firm" if firm else "weak"
        rows.append(row)
    return pd.DataFrame(rows)


def _mark(
    study: Study, errors: dict[tuple[str, str], np.ndarray], function: str, label: str
) -> str:
    own = errors[function, label]
    if study.name == "table3":
        return unpaired_mark(errors[function, "RCBBO-EP"], own)
    if (function, "BBO") not in errors:
        return ""
    baseline = errors[function, "BBO"]
    _, p = _t_test(study, function, label, own, baseline)
    return mark(p, baseline.mean() - own.mean())


def _t_test(
    study: Study, function: str, label: str, own: np.ndarray, baseline: np.ndarray
) -> tuple[str, float]:
    """The test's name and its p. Runs are paired only if they began with the same populations."""
    if label not in study.extra or (function, label) in study._paired:
        return "paired t", paired_p(baseline, own)
    return "Welch", welch_p(summarize(own), summarize(baseline))


def extra_tests(study: Study) -> pd.DataFrame:
    """Test each entry of a study's extra columns against BBO's, and against RCBBO-G's.

    A row has the `test`, its `p`, and the `outcome` at the 5% level: "win", "tie" or "loss".
    As in the paper, there is no correction for the number of tests.
    """
    errors = study.errors()
    rows = []
    for label, baseline, function in product(study.extra, ["BBO", "RCBBO-G"], study.functions):
        own = errors[function, label]
        theirs = errors[function, baseline]
        test, p = _t_test(study, function, label, own, theirs)
        outcome = _OUTCOMES[mark(p, theirs.mean() - own.mean())]
        rows.append((function, label, baseline, test, p, outcome))
    return pd.DataFrame(rows, columns=["function", "algorithm", "baseline", "test", "p", "outcome"])


def extra_ranks(study: Study) -> tuple[pd.DataFrame, pd.Series, float]:
    """Compare a study's extra columns with RCBBO-G as `race` would, by tests that use ranks.

    It returns three things. The first is a data frame like a race's `comparisons`, with Holm's
    correction and A12. Then come the mean rank of every column of the study, and Friedman's p.
    """
    if not study.extra:
        raise ValueError("This study has no extra column. Add one with run_study(extra=...).")
    optima = {function: benchmark(function).optimum for function in study.functions}
    values = {key: errors + optima[key[0]] for key, errors in study.errors().items()}
    scores = scores_of(values, optima, dict.fromkeys(optima, SOLVED))
    tested = {key: own for key, own in scores.items() if key[1] in ("RCBBO-G", *study.extra)}
    return against("RCBBO-G", tested, study._paired, optima), *friedman(mean_scores(scores, optima))


def unpaired_mark(ours: np.ndarray, rival: np.ndarray) -> str:
    """Return "a" if our errors are significantly lower in Welch's test, "b" if higher, or ""."""
    return mark(welch_p(summarize(ours), summarize(rival)), rival.mean() - ours.mean())


def marks_against_quoted(study: Study, algorithm: str) -> dict[tuple[str, str], str]:
    """Test our runs of `algorithm` against the numbers that Table 3 quotes for its rivals.

    Only a mean and a deviation are known, so the test is Welch's, on the printable mean
    nearest to ours: a rounded figure alone never earns a mark.
    """
    errors = study.errors()
    marks = {}
    for (function, rival), quoted in _published_cells(study).items():
        if function in study.functions and rival in QUOTED_ALGORITHMS and quoted["printed"] != "NA":
            ours = summarize(errors[function, algorithm])
            theirs = nearest_printable(ours.mean, quoted["error"], quoted["rounding"])
            p = welch_p(ours, Summary(theirs, quoted["std"], PAPER_RUNS))
            marks[function, rival] = mark(p, theirs - ours.mean)
    return marks


def marks_against_measured(study: Study, algorithm: str) -> dict[tuple[str, str], str]:
    """The same marks, with our own runs of the rivals in place of the quoted numbers."""
    errors = study.errors()
    return {
        (function, rival): unpaired_mark(errors[function, algorithm], errors[function, rival])
        for function, rival in marks_against_quoted(study, algorithm)
    }


def tally(comparison: pd.DataFrame) -> pd.DataFrame:
    """Count each algorithm's verdicts, and how many of its agreements are firm or weak.

    The lessons call a weak agreement inconclusive. Extra columns are not counted.
    """
    if "published_mean" in comparison:
        comparison = comparison[comparison["published_mean"] != ""]
    counts = pd.crosstab(comparison["algorithm"], comparison["verdict"])
    usual = ["agrees", "close", "differs (better)", "differs (worse)"]
    columns = list(dict.fromkeys([*(usual if "no verdict" not in counts else []), *counts]))
    counts = counts.reindex(index=comparison["algorithm"].unique(), columns=columns, fill_value=0)
    if "agrees" in counts and "agreement" in comparison:
        for flag in ("firm", "weak"):
            counts[flag] = (comparison["agreement"] == flag).groupby(comparison["algorithm"]).sum()
    counts.loc["all"] = counts.sum()
    return counts.rename_axis(index=None, columns=None)


def _is_firm(ours: Summary, error: float, rounding: float, std: float) -> bool:
    """Whether an agreement rests on like means and like deviations, not on a lenient test."""
    theirs = nearest_printable(ours.mean, error, rounding)
    means, deviations = np.maximum([[ours.mean, theirs], [ours.std, std]], 1e-8)
    return bool(means.max() <= 2 * means.min() and deviations.max() <= 10 * deviations.min())
