"""Whether a race's outcomes can be trusted, and how many targets each contender reached."""

import numpy as np
import pandas as pd

from ..experiments._rank_tests import mann_whitney_p, wilcoxon_p
from ..experiments._standings import LEVEL
from ..experiments.runs import Runs

SOLVED = 1e-8  # on a benchmark, smaller errors count as equal, as in COCO and CEC
TARGETS = np.geomspace(100, SOLVED, 51)  # COCO's


def undecidable(comparisons: pd.DataFrame, runs: int) -> list[str]:
    """The contenders whose runs are too few to be sure of a mark even if every run won."""
    better, worse = np.arange(runs, dtype=float), runs + 2.0 * np.arange(runs)
    best = {"Wilcoxon": wilcoxon_p(better, worse), "Mann-Whitney": mann_whitney_p(better, worse)}
    hopeless = comparisons["test"].map(best) * len(comparisons) >= LEVEL
    return list(comparisons["contender"][hopeless].unique())


def below_the_optimum(problem: str, contenders: list[Runs]) -> str:
    """A warning if runs ended below the stated optimum by more than rounding; otherwise empty."""
    optimum = contenders[0].optimum
    if optimum is None:
        return ""
    values = np.concatenate([runs.values for runs in contenders])
    firsts = np.concatenate([runs.curves[:, 0] for runs in contenders])
    # A huge penalty among the first values says nothing about rounding near the optimum.
    rounding = min(1e-12 * np.abs(firsts[np.isfinite(firsts)]).max(initial=0), SOLVED)
    slack = max(1e-6 * abs(optimum), rounding)
    if not (count := np.sum(values < optimum - slack)):
        return ""
    return (
        f"On {problem}, {count} of {len(values)} runs ended below the stated "
        f"optimum, {optimum:.8g}, by up to {optimum - values.min():.3g}. Either that optimum is "
        "wrong, or the function's values are too low, as with a penalty that is too weak."
    )


def targets_for(contenders: list[Runs], floor: float) -> tuple[float, np.ndarray]:
    """The value from which errors count on one problem, and the errors that are its targets.

    COCO's targets suit benchmarks on which some run reaches one. Other costs may have any unit.
    """
    finals = np.concatenate([runs.values for runs in contenders])
    lowest = finals.min() if contenders[0].optimum is None else contenders[0].optimum
    if not np.isfinite(lowest) or (floor == SOLVED and finals.min() - lowest <= TARGETS[0]):
        return lowest, TARGETS
    firsts = np.concatenate([runs.curves[:, 0] for runs in contenders])
    errors = np.concatenate([firsts, finals]) - lowest
    errors = errors[(errors > 0) & np.isfinite(errors)]
    if not errors.size:
        return lowest, TARGETS
    return lowest, np.geomspace(errors.max(), errors.min(), len(TARGETS))


def share_of_targets(
    cells: list[tuple[Runs, float, np.ndarray]], budgets: np.ndarray
) -> np.ndarray:
    """The share of (problem, run, target) reached within each budget, in evaluations / D."""
    shares = []
    for runs, lowest, targets in cells:
        with np.errstate(invalid="ignore"):  # nobody may have found a finite value
            reached = len(targets) - targets[::-1].searchsorted(runs.curves - lowest)
        spent = runs.nfev.searchsorted(budgets * runs.x.shape[1] * (1 + 1e-9), "right")
        shares.append(np.append(0, reached.mean(axis=0))[spent] / len(targets))
    return np.asarray(np.mean(shares, axis=0))
