"""Who beat the baseline, and what casts doubt on that. `race` and extra columns share this."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import scipy

from .._running.plan import Key
from .._running.results import Runs
from ._rank_tests import a12, holm, mann_whitney_p, paired_gaps, wilcoxon_p, without_rounding

LEVEL = 0.05


def scores_of(
    values: dict[Key, np.ndarray], optima: dict[str, float], floors: dict[str, float]
) -> dict[Key, np.ndarray]:
    """The runs' errors, made equal if they differ only by rounding or lie below the floor."""
    scores: dict[Key, np.ndarray] = {}
    for problem, optimum in optima.items():
        keys = [key for key in values if key[0] == problem]
        errors = without_rounding(np.array([values[key] for key in keys])) - optimum
        scores.update(zip(keys, np.maximum(errors, floors[problem]), strict=True))
    return scores


def mean_scores(scores: dict[Key, np.ndarray], optima: dict[str, float]) -> pd.DataFrame:
    """A row for each problem and a column for each contender. Rounding decides no rank."""
    names = list(dict.fromkeys(name for _, name in scores))
    rows = {}
    for problem, optimum in optima.items():
        own = np.array([scores[problem, name] for name in names])
        rows[problem] = without_rounding(own.mean(axis=1), np.abs(own).mean(axis=1) + abs(optimum))
    # Sorted, so that Friedman's random shuffles do not depend on the order of the entries.
    return pd.DataFrame(rows, index=names).T.sort_index().sort_index(axis=1)


def against(
    baseline: str,
    scores: dict[Key, np.ndarray],
    paired: Collection[Key],
    optima: dict[str, float],
) -> pd.DataFrame:
    """Test every other cell against the baseline's on the same problem.

    paired: the cells whose runs began with the same populations as the baseline's.
    """
    rows = []
    for (problem, name), ours in scores.items():
        if name == baseline:
            continue
        theirs = scores[problem, baseline]
        lower = a12(ours, theirs)
        # `ahead` is above 0 if the test, should it find a difference, favours this contender.
        if (problem, name) in paired:
            test, p = "Wilcoxon", wilcoxon_p(ours, theirs, optima[problem])
            gaps = paired_gaps(theirs, ours, optima[problem])
            ahead = np.sign(gaps) @ scipy.stats.rankdata(np.abs(gaps))
        else:
            test, p = "Mann-Whitney", mann_whitney_p(ours, theirs)
            ahead = lower - 0.5
        rows.append((problem, name, test, p, lower, ahead))
    frame = pd.DataFrame(rows, columns=["function", "contender", "test", "p", "A12", "ahead"])
    frame.insert(4, "p_holm", holm(frame["p"].to_numpy()))
    outcome = np.where(frame.pop("ahead") > 0, "win", "loss")
    return frame.assign(outcome=np.where(frame["p_holm"] < LEVEL, outcome, "tie"))


def repeated_runs(runs: dict[Key, Runs]) -> list[Key]:
    """The cells whose runs are all the same run."""
    return [
        key
        for key, own in runs.items()
        if len(own.x) > 1 and (own.x == own.x[0]).all() and (own.curves == own.curves[0]).all()
    ]


def cautions(runs: dict[Key, Runs], budgets: dict[Key, int]) -> list[str]:
    """A sentence for contenders that stopped early, and one for those that repeat one run."""
    used: dict[str, float] = {}
    for key, own in runs.items():
        used[key[1]] = min(used.get(key[1], 1), np.asarray(own.spent).mean() / budgets[key])
    found = [
        f"STOPPED EARLY: {name} used as little as {100 * share:.2g}% of a budget."
        for name, share in used.items()
        if share < 0.9
    ]
    if repeats := repeated_runs(runs):
        names = ", ".join(dict.fromkeys(name for _, name in repeats))
        found.append(
            f"ONE RUN, REPEATED: {names} made the same run {len(runs[repeats[0]].x)} times. "
            "With no randomness, that is right. With a fixed seed, a mark with a ? shows only "
            "that seed's luck: draw from the rng that is passed in, as with rng=rng."
        )
    return found


def friedman_in_words(p: float) -> str:
    return "" if np.isnan(p) else " (p < 0.0001)" if p < 1e-4 else f" (p = {p:.2g})"
