"""A whole table or figure's runs: read from the shipped files, or computed."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from .._paths import DATA
from ..algorithms import _checks
from ._computing import checkpoint_generations as checkpoint_generations
from ._computing import compute_the_rest
from ._computing import job_for as job_for
from ._computing import row_for as row_for
from ._extra import WITH_EXTRA, details_of, extra_facts, paired_with_bbo, with_extra
from ._extra_methods import extra_methods
from ._settings import adjusted, changed_settings, checked_size
from ._shipping import CHECKPOINTS as CHECKPOINTS
from ._shipping import SHIPPED_SEED as SHIPPED_SEED
from ._shipping import (
    rows_of_each,
    shipped_rows,
)
from ._study import Study as Study
from ._version_0_1 import explanation_trials as explanation_trials
from .designs import Cell, design
from .published import PAPER_RUNS


def run_study(
    name: str,
    functions: str | Sequence[str] | None = None,
    runs: int = PAPER_RUNS,
    seed: int = SHIPPED_SEED,
    budget_scale: float = 1.0,
    recompute: bool | str = False,
    output_dir: str | os.PathLike[str] = "rcbbo-output",
    *,
    workers: int | None = None,
    progress: bool = True,
    reading: str = "textbook",
    m_max: float = 0.005,
    pop_size: int = 100,
    extra: Any = None,
) -> Study:
    """Return the runs of "table2", "figure1", "table3", "ablation" or "rules".

    >>> from rcbbo_nb.experiments.study import run_study
    >>> study = run_study("table2")
    >>> study.errors()["f01", "BBO"].shape
    (50,)

    Runs that were shipped with the course are read. The others are computed, after a note on how
    long that will take. The result is a `Study`, whose `frame` has a row for each run.

    functions: a list such as ["f01", "f18"]; by default all of the study's.
    runs, seed, workers, progress: as for `repeat`.
    budget_scale: multiplies every budget.
    recompute: True computes even the shipped runs.
    output_dir: where files are exported, and where runs are saved so that you can resume.
    reading: "textbook" or "authors", for "table2" and "figure1".
    m_max, pop_size: for those two and "table3", in which only RCBBO-EP has an m_max.
    extra: more columns for "table2" and "figure1", as {label: contender}. A contender is what
        `race` takes: an algorithm's name, a dict of settings, or an optimizer function. The text
        "FILE.py:NAME" takes one from a file. To test one idea, change only one part, as in
        {"mine": {"migrate": my_migrate}}.
    """
    runs, seed, scale, recompute = checked_size(runs, seed, budget_scale, recompute)
    _checks.one_of("reading", reading, ["textbook", "authors"])
    reading = "authors" if name == "rules" else reading
    folder = writable_folder(output_dir)
    whole = design(name, reading)
    changes = changed_settings(name, m_max, pop_size)
    if extra and name not in WITH_EXTRA:
        raise ValueError(f"extra adds columns to table2 and figure1 only, not to {name}.")
    methods = extra_methods(extra, reading, changes) if extra else {}
    details = {label: details_of(method) for label, method in methods.items()}
    papers = [adjusted(cell, changes, scale) for cell in choose_cells(whole, functions)]
    cells = with_extra(papers, methods)

    stored = shipped_rows(name, reading, seed, changes) if scale == 1 and not recompute else None
    read = rows_of_each(cells, papers, stored, runs)
    counts = [len(rows) for rows in read]
    computed = compute_the_rest(cells, counts, runs, seed, workers, folder / "runs", progress)
    parts = []
    for cell, rows, new in zip(cells, read, computed, strict=True):
        numbered = enumerate(new, start=len(rows))
        parts += [rows, pd.DataFrame(row_for(name, cell, n, run.history) for n, run in numbered)]
    own = [(cell, new) for cell, new in zip(cells, computed, strict=True) if cell.label in methods]
    return Study(
        name=name,
        cells=cells,
        frame=pd.concat([part for part in parts if len(part)], ignore_index=True),
        runs=runs,
        seed=seed,
        budget_scale=scale,
        shipped=cells == whole and runs == PAPER_RUNS and not any(computed),
        output_dir=folder,
        reading=reading,
        changes=changes,
        extra=tuple(methods),
        shipped_runs={cell.label: count for cell, count in zip(cells, counts, strict=True)},
        _paired=paired_with_bbo(own, papers, runs, seed),
        _extra_facts=extra_facts(details, own, changes, seed),
    )


def writable_folder(output_dir: str | os.PathLike[str]) -> Path:
    """Return `output_dir` as a path, unless writing there would change the shipped data."""
    if not isinstance(output_dir, str | os.PathLike):
        raise TypeError(
            f"output_dir must be a folder's name, not the {type(output_dir).__name__} "
            f"{output_dir!r}. Put it in quotes, or with papermill, use -r output_dir {output_dir}."
        )
    folder = Path(output_dir).expanduser()
    if folder.resolve().is_relative_to(DATA):
        raise ValueError("output_dir is inside the shipped data. Choose another folder.")
    return folder


def choose_cells(cells: list[Cell], functions: str | Sequence[str] | None) -> list[Cell]:
    """Return the entries of the named functions. None means all, and one text may list several."""
    if functions is None or functions == "all":
        return cells
    names = re.findall(r"[^\s,\[\]'\"]+", functions) if isinstance(functions, str) else functions
    known = list(dict.fromkeys(cell.function for cell in cells))
    if not isinstance(names, Sequence) or not names:
        raise ValueError("functions must be None for all, or names such as ['f01', 'f08'].")
    for name in names:
        _checks.one_of("Each of functions (letter case matters)", name, known)
    return [cell for cell in cells if cell.function in names]
