"""Our runs beside those of the authors' program, and beside the curves of Fig. 1."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._paths import DATA
from .._running.files import read_shipped
from ..benchmarks import benchmark
from ._figure1 import BAND, our_curves, paper_curves
from ._rank_tests import mann_whitney_p
from .comparison import compare, tally
from .published import PAPER_RUNS
from .study import Study, run_study


def program_study() -> Study:
    """The 52 cells of Table 2 that the authors' program holds, with its runs in place of ours."""
    columns = ["function", "algorithm", "run", "value"]
    frame = read_shipped(DATA / "authors" / "runs.csv", columns, rows=52 * PAPER_RUNS)
    frame["error"] = frame["value"] - [benchmark(f).optimum for f in frame["function"]]
    ours = run_study("table2", reading="authors")
    cells = [cell for cell in ours.cells if cell.function in set(frame["function"])]
    return replace(ours, name="program", cells=cells, frame=frame)


def against_program(study: Study) -> pd.DataFrame:
    """A row for each cell that the program holds too. They are `alike` if Mann-Whitney's p >= 0.01.

    `ratio` is our mean error over the program's. A reduced study gets no rows.
    """
    ours = study.errors()
    theirs = program_study().errors()
    rows = []
    for cell in study._papers_cells:
        if not study.reduced and (cell.function, cell.name) in theirs:
            mine = ours[cell.function, cell.label]
            its = theirs[cell.function, cell.name]
            p = mann_whitney_p(mine, its)
            ratio = mine.mean() / its.mean() if its.mean() else np.inf if mine.mean() else 1.0
            rows.append((cell.function, cell.label, mine.mean(), its.mean(), ratio, p, p >= 0.01))
    columns = ["function", "algorithm", "error", "program_error", "ratio", "p", "alike"]
    return pd.DataFrame(rows, columns=columns)


def scoreboard(*studies: Study) -> pd.DataFrame:
    """A row for each full study of Table 2: how it fares against the paper and the program."""
    rows = []
    for study in studies:
        count = tally(compare(study)).loc["all"].get
        row = {"cells": len(study._papers_cells), "agree": count("agrees", 0)}
        row |= {word: count(word, 0) for word in ("firm", "weak", "close")}
        row["differ"] = count("differs (better)", 0) + count("differs (worse)", 0)
        if study.name == "program":
            rows.append({"runs": "the authors' program", **row, "like the program": ""})
        else:
            alike = against_program(study)["alike"]
            name = "authors'" if study.reading == "authors" else study.reading
            title = f"ours, {name} interpretation, seed {study.seed}"
            rows.append(
                {"runs": title, **row, "like the program": f"{alike.sum()} of {len(alike)}"}
            )
    return pd.DataFrame(rows)


def _read_off(curve: pd.DataFrame, nfev: np.ndarray) -> np.ndarray:
    """A published curve's error at `nfev`, along the straight lines that the figure draws."""
    x = np.maximum.accumulate(curve["nffes"].to_numpy())
    y = curve["y"]
    error = curve["error"]
    if (y == error).all():  # drawn on a log axis
        return np.asarray(np.exp(np.interp(nfev, x, np.log(error))))
    return np.asarray(np.interp(nfev, x, error))


def against_figure(study: Study) -> pd.DataFrame:
    """A row for each curve of Fig. 1. A reduced study gets none.

    `inside` is the share of the curve, read at every 2% of the budget, that lies between the
    5th and 95th percentiles of our single runs. `end` is the error at which the curve ends.
    """
    published = paper_curves()
    rows = []
    for cell in [] if study.reduced else study._papers_cells:
        nfev, ours = our_curves(study, cell)
        theirs = _read_off(published[cell.function, cell.label], nfev)
        low, high = np.percentile(ours, BAND, axis=0)
        inside = ((low <= theirs) & (theirs <= high))[1:].mean()
        rows.append((cell.function, cell.label, inside, theirs[-1]))
    return pd.DataFrame(rows, columns=["function", "algorithm", "inside", "end"])
