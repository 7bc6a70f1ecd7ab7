"""Get the runs of several jobs: from the store, from workers, or from this process."""

import os
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from ..algorithms import _checks
from .cell import Cell
from .jobs import Job
from .results import Run
from .store import Shelf
from .workers import Workers

_MAX_CURVE_VALUES = 200_000_000  # 1.6 GB
_LONG_SECONDS = 10  # a job that takes this long is worth starting workers for


def run_jobs(
    jobs: Sequence[Job],
    runs: int,
    workers: int | None,
    store: str | os.PathLike[str] | None,
    progress: bool,
) -> list[list[Run]]:
    """Return runs 0..runs-1 of each job. Only this process touches the store."""
    runs = _checks.whole_number("runs", runs, 1, 100_000)
    _check_size(jobs, runs)
    pool = Workers(workers, jobs)

    def count_run() -> None:
        if bar.update() and pool.would_help:  # update() is true when it redraws the bar
            is_long = bar.format_dict["elapsed"] * bar.total / bar.n > _LONG_SECONDS
            bar.set_postfix_str("try workers=-1" if is_long else "")

    cells = [Cell(job, runs, count_run) for job in jobs]
    for cell in cells:
        if store is not None and cell.job.is_ours:
            cell.use(Shelf(Path(store).expanduser(), cell.job.key()))
    total, found = len(jobs) * runs, sum(len(cell.runs) for cell in cells)
    with tqdm(
        total=total, initial=found, unit="run", disable=not progress or found == total,
        ascii=True, ncols=80, mininterval=1, smoothing=0.02,
    ) as bar:  # fmt: skip
        away = []
        for cell in cells:  # one by one, so that code with state runs in the same order as ever
            if pool.accepts(cell):
                away.append(cell)
            else:
                cell.finish_here()
        pool.run(away)
        for cell in away:
            cell.finish_here()  # whatever the workers could not be trusted with
    return [[cell.runs[number] for number in range(runs)] for cell in cells]


def _check_size(jobs: Sequence[Job], runs: int) -> None:
    values = runs * sum(len(job.checkpoints) + len(job.bounds) for job in jobs)
    if values > _MAX_CURVE_VALUES:
        raise ValueError(
            f"runs={runs:,} would keep {values:,} values of history, above the limit of "
            f"{_MAX_CURVE_VALUES:,}. Lower runs or the budget, or split the study."
        )
