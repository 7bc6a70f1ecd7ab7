"""A whole table or figure's runs: read from the shipped files, or computed."""

import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._paths import DATA
from .._running.batch import check_size, run_jobs
from .._running.files import csv_text, export_files, make_folder, read_shipped
from .._running.forecast import announce
from .._running.jobs import Job
from .._running.results import Run
from ..algorithms import _checks
from ..benchmarks import benchmark
from ._extra import WITH_EXTRA, extra_methods, with_extra
from ._settings import PAPER_SETTING, adjusted, budgets_in_words, changed_settings, checked_size
from ._shipping import CHECKPOINTS as CHECKPOINTS
from ._shipping import SHIPPED_SEED as SHIPPED_SEED
from ._shipping import errors_by_entry, notes_text, shipped_file, shipped_notes_text, shipped_rows
from .designs import Cell, design
from .published import PAPER_RUNS

# The endings of all the files that a notebook or the command may write for a study.
_ENDINGS = """.csv .json _comparison.csv _program.csv _curves.csv _extra.csv .tex _comparison.tex
.png .pdf _published.png _published.pdf _executed.ipynb""".split()  # noqa: SIM905


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The runs of a table or a figure, as `run_study` returns them."""

    name: str
    cells: list[Cell]
    frame: pd.DataFrame  # one row a run: function, algorithm, run, value, error
    runs: int
    seed: int
    budget_scale: float
    shipped: bool  # whether this is a whole shipped study, with nothing left out or added
    output_dir: Path
    reading: str = "textbook"
    changes: dict[str, Any] = field(default_factory=dict)  # settings that are not the paper's
    extra: tuple[str, ...] = ()  # the labels of the reader's own columns
    shipped_runs: dict[str, int] = field(default_factory=dict)  # how many first runs, by column
    _paired: frozenset[tuple[str, str]] = frozenset()  # extra entries that start as BBO's do

    @property
    def reduced(self) -> bool:
        """Whether the runs are too few, or too unlike the paper's, to judge it by."""
        return self.runs < PAPER_RUNS or self.budget_scale != 1 or bool(self.changes)

    @property
    def functions(self) -> list[str]:
        """The names of the study's functions, in order."""
        return list(dict.fromkeys(cell.function for cell in self.cells))

    @property
    def _papers_cells(self) -> list[Cell]:
        return [cell for cell in self.cells if cell.label not in self.extra]

    @property
    def label(self) -> str:
        """Where these numbers come from."""
        if self.name == "program":
            return self._method
        shipped = {label: count for label, count in self.shipped_runs.items() if count}
        if self.shipped or set(self.shipped_runs.values()) == {self.runs}:
            return f"Shipped results: {self._method}"
        if not shipped:
            return f"{'Computed' if self.reduced else 'Recomputed'} results: {self._method}"
        columns = ", ".join(shipped) if len(shipped) < len(self.shipped_runs) else "each entry"
        which = f"The first {max(shipped.values())} runs of {columns} were shipped"
        return f"Partly shipped results: {self._method}. {which}, and the rest computed here"

    @property
    def _method(self) -> str:
        """How these numbers were made, for the caption of anything made from them."""
        if self.name == "program":
            return f"The authors' program: {self.runs} runs for each entry, the full budgets"
        budgets = budgets_in_words(self._papers_cells, self.budget_scale)
        parts = [f"{self.runs} runs for each entry, seed {self.seed}, {budgets}"]
        if self.reading == "authors":
            parts.append("the authors' interpretation")
        elif self.name in WITH_EXTRA:
            parts.append("the textbook interpretation")
        if self.changes:
            m_max, pop_size = (PAPER_SETTING | self.changes).values()
            only = " (for RCBBO-EP; the others have none)" if self.name == "table3" else ""
            parts += [f"m_max = {m_max:g}{only}", f"pop_size = {pop_size}"]
        warning = "CHANGED SETTINGS" if self.changes else "REDUCED RUN"
        return (f"{warning}, no verdicts: " if self.reduced else "") + ", ".join(parts)

    def __repr__(self) -> str:
        if not self.cells:
            return f"The study {self.name!r} has none of the chosen functions."
        return f"{self.label}. {len(self.cells)} entries, {len(self.frame):,} runs."

    def errors(self) -> dict[tuple[str, str], np.ndarray]:
        """Each (function, algorithm) cell's errors, in the order of the runs."""
        return errors_by_entry(self.frame)

    def output_path(self, suffix: str) -> Path:
        """The path in `output_dir` of this study's file with an ending such as ".csv"."""
        make_folder(self.output_dir)
        return self.output_dir / f"{self.name}{suffix}"

    def save(self) -> list[str]:
        """Write the runs to `output_dir`, in the format of the shipped files."""
        return self._export({})

    def _export(self, more: dict[str, str]) -> list[str]:
        """Write the runs, their notes, and more texts, which are given by their files' endings."""
        usual = self.reading == "textbook" and not self.changes
        about: dict[str, Any] = {} if usual else {"reading": self.reading, **self.changes}
        if any(self.shipped_runs.values()):
            about["shipped_runs"] = self.shipped_runs
        if self.extra:
            methods = {cell.label: cell.algorithm for cell in self.cells}
            about["extra"] = {label: vars(methods[label]) for label in self.extra}
        notes = notes_text(self.runs, self.seed, self.budget_scale, **about)
        if self.shipped:
            notes = shipped_notes_text(shipped_file(self.name, self.reading, self.seed))
        texts = {".csv": csv_text(self.frame), ".json": notes} | more
        files = {self.output_path(ending): text for ending, text in texts.items()}
        return export_files(files, map(self.output_path, _ENDINGS))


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
        "FILE.py:NAME" takes one from a file.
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
    papers = [adjusted(cell, changes, scale) for cell in choose_cells(whole, functions)]
    cells = with_extra(papers, methods)

    stored = shipped_rows(name, reading, seed, changes) if scale == 1 and not recompute else None
    read = _rows_of_each(cells, papers, stored, runs)
    computed = _compute_the_rest(cells, read, runs, seed, workers, folder / "runs", progress)
    parts = []
    for cell, rows, new in zip(cells, read, computed, strict=True):
        numbered = enumerate(new, start=len(rows))
        parts += [rows, pd.DataFrame(row_for(name, cell, n, run.history) for n, run in numbered)]
    frame = pd.concat([part for part in parts if len(part)], ignore_index=True)
    shipped = cells == whole and runs == PAPER_RUNS and not any(computed)
    counts = {cell.label: len(rows) for cell, rows in zip(cells, read, strict=True)}
    paired = frozenset(
        (cell.function, cell.label)
        for cell, new in zip(cells, computed, strict=True)
        if cell.label in methods and _starts_like_bbo(cell, new, papers, runs, seed)
    )
    about = (runs, seed, scale, shipped, folder, reading, changes)
    return Study(name, cells, frame, *about, tuple(methods), counts, paired)


def _rows_of_each(
    cells: list[Cell], papers: list[Cell], stored: pd.DataFrame | None, runs: int
) -> list[pd.DataFrame]:
    """Each entry's shipped runs. An extra entry has some if it is one of the paper's, renamed."""
    if stored is None or stored.empty:
        return [pd.DataFrame()] * len(cells)
    groups = dict(list(stored[stored["run"] < runs].groupby(["function", "algorithm"])))
    found = []
    for cell in cells:
        row = [each for each in papers if each.function == cell.function]
        same = [cell] if cell in row else [c for c in row if c == cell._replace(label=c.label)]
        rows = groups.get((cell.function, same[0].label if same else None), stored[:0])
        found.append(rows.assign(algorithm=cell.label))
    return found


def _compute_the_rest(
    cells: list[Cell],
    read: list[pd.DataFrame],
    runs: int,
    seed: int,
    workers: int | None,
    store: Path,
    progress: bool,
) -> list[list[Run]]:
    """For each entry, the runs that follow those that were read."""
    places = [place for place, rows in enumerate(read) if len(rows) < runs]
    jobs = [job_for(cells[place], seed) for place in places]
    first_runs = [len(read[place]) for place in places]
    computed = {}
    if jobs:
        check_size(jobs, runs)
        make_folder(store)
        if progress:
            announce(jobs, runs, workers, store, first_runs)
        resume = not all(job.is_ours for job in jobs)
        options: Any = dict(first_runs=first_runs, report_reuse=progress)
        finished = run_jobs(jobs, runs, workers, store, progress, resume, **options)
        computed = dict(zip(places, finished, strict=True))
        for doubt in filter(None, map(Job.doubt_about, jobs, finished)):
            warnings.warn(doubt, stacklevel=3)
    return [computed.get(place, []) for place in range(len(cells))]


def _starts_like_bbo(cell: Cell, new: list[Run], papers: list[Cell], runs: int, seed: int) -> bool:
    """Whether every run of an extra entry began with the same population as the paper's entries."""
    job = job_for(cell, seed)
    starts = job.draw_starts(runs) if job.is_ours else [run.start for run in new]
    bbo = next(each for each in papers if each.function == cell.function)
    return starts == job_for(bbo, seed).draw_starts(runs)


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


def job_for(cell: Cell, seed: int) -> Job:
    """Return the job that makes an entry's runs."""
    function = benchmark(cell.function, variant=cell.function_variant)
    title = f"{cell.label!r} on {cell.function}"
    return Job(function, function.bounds, cell.algorithm, cell.max_nffes, seed, title=title)


def checkpoint_generations(cell: Cell) -> np.ndarray:
    """The entry of a run's history that each checkpoint reads."""
    populations = len(job_for(cell, 0).checkpoints)
    return np.maximum(np.rint(np.array([*CHECKPOINTS.values()]) * populations), 1).astype(int) - 1


def row_for(study: str, cell: Cell, number: int, history: np.ndarray) -> dict[str, Any]:
    """Return one run as a row of a study's frame, from its best value after each population."""
    errors = history - benchmark(cell.function).optimum
    row: dict[str, Any] = {"function": cell.function, "algorithm": cell.label, "run": number}
    row |= {"value": history[-1], "error": errors[-1]}
    if study == "figure1":
        kept = errors[checkpoint_generations(cell)]
        row |= {column: float(f"{e:.6g}") for column, e in zip(CHECKPOINTS, kept, strict=True)}
    return row


def explanation_trials() -> pd.DataFrame:
    """What notebook 11 of version 0.1 shows. Nothing else uses it; see data/README.md."""
    columns = ["explanation", "function", "algorithm", "seed", "runs", "ratio", "verdict"]
    return read_shipped(DATA / "results" / "explanations.csv", columns)
