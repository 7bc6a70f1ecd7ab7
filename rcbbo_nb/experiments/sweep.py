"""Table 2 and Fig. 1 at 15 settings of m_max and NP: the runs behind their sliders."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, product
from pathlib import Path

import numpy as np
import pandas as pd

from .._running.batch import check_size, run_jobs
from .._running.files import csv_text, export_files, make_folder, read_shipped
from .._running.forecast import announce
from ._settings import SWEPT_M_MAX, SWEPT_POP_SIZES, adjusted, budgets_in_words, checked_size
from ._shipping import (
    SWEEP_ENTRY,
    SWEEP_FILE,
    SWEEP_RUNS,
    errors_by_entry,
    notes_text,
    shipped_notes_text,
    shipped_sweep,
)
from .designs import Cell, design
from .live_check import LiveCheck
from .study import CHECKPOINTS, SHIPPED_SEED, choose_cells, job_for, row_for, writable_folder


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """Table 2's runs at every setting of the sliders, as `run_sweep` returns them."""

    cells: list[Cell]
    frame: pd.DataFrame  # one row a run: m_max, pop_size, function, algorithm, run, error
    curves: pd.DataFrame  # one row an entry of Fig. 1: its mean error at each checkpoint
    runs: int
    seed: int
    budget_scale: float
    shipped: bool
    output_dir: Path

    def __repr__(self) -> str:
        budgets = budgets_in_words(self.cells, self.budget_scale)
        return (
            f"{'Shipped' if self.shipped else 'Recomputed'} runs at "
            f"{len(SWEPT_M_MAX) * len(SWEPT_POP_SIZES)} settings: {self.runs} for each entry, seed "
            f"{self.seed}, {budgets}, the authors' interpretation. "
            f"{len(self.frame):,} runs."
        )

    def errors(self, m_max: float, pop_size: int) -> dict[tuple[str, str], np.ndarray]:
        """Each (function, algorithm) entry's errors at one setting, in the order of the runs."""
        if m_max not in SWEPT_M_MAX or pop_size not in SWEPT_POP_SIZES:
            raise ValueError(
                f"The sweep has m_max in {SWEPT_M_MAX} and pop_size in {SWEPT_POP_SIZES}. "
                "For other values, use "
                "run_study('table2', reading='authors', m_max=..., pop_size=...)."
            )
        rows = self.frame[(self.frame["m_max"] == m_max) & (self.frame["pop_size"] == pop_size)]
        return errors_by_entry(rows)

    def live_check(self) -> LiveCheck:
        """Repeat from scratch one run at each setting, and three of the mean curves."""
        if not self.shipped:
            return LiveCheck([], 0)
        rng = np.random.default_rng(self.seed)
        compared = []
        most = max(150_000, min(cell.max_nffes for cell in self.cells))
        quick = [cell for cell in self.cells if cell.max_nffes <= most]
        samples = [
            (cells[rng.integers(len(cells))], [int(rng.integers(self.runs))])
            for cells in (list(group) for _, group in groupby(quick, _setting))
        ]
        small = [cell for cell in quick if cell.function in ("f18", "f21")]
        picked = rng.choice(len(small), min(3, len(small)), replace=False)
        samples += [(small[i], list(range(self.runs))) for i in picked]
        for cell, numbers in samples:
            job = job_for(cell, self.seed)
            entry = (*_setting(cell), cell.function, cell.label)
            live = _entry_rows(cell, [job.run(number).history for number in numbers])
            if len(numbers) == 1:
                saved = self.errors(*entry[:2])[entry[2:]][numbers]
                now = live["error"].to_numpy()
                what = f"run {numbers[0]}"
            else:
                row = self.curves[(self.curves[SWEEP_ENTRY] == list(entry)).all(axis=1)]
                saved = row[[*CHECKPOINTS]].to_numpy()[0]
                what = "curve"
                now = _mean_curves(live)[[*CHECKPOINTS]].to_numpy()[0]
            compared.append(("m_max {:<5g} NP {:<3} {} {:7} ".format(*entry) + what, saved, now))
        return LiveCheck._of(compared)

    def save(self) -> list[str]:
        """Write the runs to `output_dir`, in the format of the shipped files."""
        notes = notes_text(self.runs, self.seed, self.budget_scale, reading="authors")
        is_whole = self.runs == SWEEP_RUNS
        files = {
            "sweep.csv": csv_text(self.frame),
            "sweep_curves.csv": csv_text(self.curves),
            "sweep.json": shipped_notes_text(SWEEP_FILE) if self.shipped and is_whole else notes,
        }
        return export_files({self.output_dir / name: text for name, text in files.items()})


def run_sweep(
    functions: str | Sequence[str] | None = None,
    runs: int = SWEEP_RUNS,
    seed: int = SHIPPED_SEED,
    budget_scale: float = 1.0,
    recompute: bool | str = False,
    output_dir: str | os.PathLike[str] = "rcbbo-output",
    *,
    workers: int | None = None,
    progress: bool = True,
) -> Sweep:
    """Return Table 2's runs at five values of m_max and three of NP, under the authors' rules.

    The arguments mean what they mean for `run_study`, whose saved runs are shared. Ten runs of any
    functions are shipped. Fewer runs of Fig. 1's functions are computed, for their mean curves.
    """
    runs, seed, scale, recompute = checked_size(runs, seed, budget_scale, recompute)
    folder = writable_folder(output_dir)
    whole = design("table2", "authors")
    chosen = choose_cells(whole, functions)
    tables = [
        [adjusted(cell, {"m_max": m_max, "pop_size": pop_size}, scale) for cell in chosen]
        for m_max, pop_size in product(SWEPT_M_MAX, SWEPT_POP_SIZES)
    ]
    cells = [cell for table in tables for cell in table]
    names = {cell.function for cell in chosen}
    has_curves = any(cell.function in names for cell in design("figure1"))
    has_the_runs = runs == SWEEP_RUNS or (runs < SWEEP_RUNS and not has_curves)
    if has_the_runs and (seed, scale) == (SHIPPED_SEED, 1) and not recompute:
        frame = shipped_sweep()
        frame = frame[frame["function"].isin(names) & (frame["run"] < runs)]
        plotted = len(tables) * len(design("figure1"))
        file = SWEEP_FILE.with_stem("sweep_curves")
        curves = read_shipped(file, [*SWEEP_ENTRY, *CHECKPOINTS], plotted)
        curves = curves[curves["function"].isin(names)]
        return Sweep(cells, frame, curves, runs, seed, scale, True, folder)

    jobs = [[job_for(cell, seed) for cell in table] for table in tables]
    for table_jobs in jobs:
        check_size(table_jobs, runs)
    make_folder(folder / "runs")
    if progress:
        announce([job for each in jobs for job in each], runs, workers, folder / "runs")
    frames = []
    for table, table_jobs in zip(tables, jobs, strict=True):  # one at a time, to spare memory
        finished = run_jobs(table_jobs, runs, workers, folder / "runs", progress)
        for cell, cell_runs in zip(table, finished, strict=True):
            frames.append(_entry_rows(cell, [run.history for run in cell_runs]))
    rows = pd.concat(frames, ignore_index=True)
    frame = rows[[*SWEEP_ENTRY, "run", "error"]]
    return Sweep(cells, frame, _mean_curves(rows), runs, seed, scale, False, folder)


def _setting(cell: Cell) -> tuple[float, int]:
    return vars(cell.algorithm)["m_max"], vars(cell.algorithm)["pop_size"]


def _entry_rows(cell: Cell, histories: list[np.ndarray]) -> pd.DataFrame:
    rows = pd.DataFrame(row_for("figure1", cell, n, each) for n, each in enumerate(histories))
    m_max, pop_size = _setting(cell)
    return rows.assign(m_max=m_max, pop_size=pop_size)


def _mean_curves(rows: pd.DataFrame) -> pd.DataFrame:
    plotted = rows[rows["function"].isin({cell.function for cell in design("figure1")})]
    means = plotted.groupby(SWEEP_ENTRY, sort=False)[[*CHECKPOINTS]].mean()
    return means.map(lambda error: float(f"{error:.6g}")).reset_index()
