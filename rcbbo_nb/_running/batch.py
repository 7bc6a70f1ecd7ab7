"""Get the runs of several jobs: from the store, from workers, or from this process."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from ..algorithms import _checks
from .job_runs import JobRuns
from .jobs import Job
from .results import Run
from .store import DEFAULT_STORE, has_runs
from .workers import Workers

_MAX_CURVE_VALUES = 200_000_000  # 1.6 GB
_LONG_SECONDS = 10  # a job that takes this long is worth starting workers for


class _Bar(tqdm):
    monitor_interval = 0  # or tqdm starts a thread, which Python in a browser cannot do


def progress_bar(total: int, unit: str, shown: bool, done: int = 0, title: str = "") -> tqdm:
    return _Bar(
        total=total, initial=done, unit=unit, disable=not shown, ascii=True, ncols=80,
        mininterval=1, smoothing=0.02, desc=title,
    )  # fmt: skip


def run_jobs(
    jobs: Sequence[Job],
    runs: int,
    workers: int | None,
    store: str | os.PathLike[str] | None,
    progress: bool,
    resume: bool = False,
    *,
    first_runs: Sequence[int] = (),
    report_reuse: bool = True,
) -> list[list[Run]]:
    """Return runs 0..runs-1 of each job. Only this process touches the store.

    With `first_runs`, each job starts at that run's number instead of at 0.
    """
    runs = _checks.whole_number("runs", runs, 1, 100_000)
    check_size(jobs, runs)
    if _checks.true_or_false("resume", resume) and store is None:
        raise ValueError("resume=True needs a store to save the runs in; leave store=None out.")
    numbers = [range(first, runs) for first in first_runs or [0] * len(jobs)]
    pool = Workers(workers, jobs)
    total = sum(map(len, numbers))
    bar = None

    def count_run() -> None:
        if bar is not None and bar.update() and pool.would_help:  # true when it redraws the bar
            is_long = bar.format_dict["elapsed"] * bar.total / bar.n > _LONG_SECONDS
            bar.set_postfix_str("try workers=-1" if is_long else "")

    all_job_runs = [JobRuns(job, own, count_run) for job, own in zip(jobs, numbers, strict=True)]
    if store is not None:
        folder = Path(store).expanduser()
        had_runs = resume and has_runs(folder)
        saved = [job_runs for job_runs in all_job_runs if resume or job_runs.job.is_ours]
        if len(saved) < len(jobs) and folder != DEFAULT_STORE:
            warnings.warn("Runs of your own code are not saved without resume=True.", stacklevel=3)
        # To find the saved runs of a user's code, run 0 is made again, which may take long.
        is_slow = sum(not job_runs.job.is_ours for job_runs in saved) > 1
        reused = 0
        checking = progress_bar(len(saved), "job", progress and is_slow, title="Run 0 of each")
        with checking, pool.minding_the_initializer():
            for job_runs in saved:
                reused += job_runs.open(folder, explain=report_reuse)
                checking.update()
        if resume and report_reuse:
            why = " No run there has the same code, settings, bounds, budget, seed and run 0."
            print(f"Reused {reused:,} of {total:,} runs from {store}.", end="")
            print(why if had_runs and not reused and runs > 1 else "")
    done = sum(len(job_runs.runs) for job_runs in all_job_runs)
    bar = progress_bar(total, "run", progress and done < total, done)
    with bar, pool.minding_the_initializer():
        away = []
        # One by one, so that code with state runs in the same order as ever.
        for job_runs in all_job_runs:
            if pool.accepts(job_runs):
                away.append(job_runs)
            else:
                job_runs.finish_here()
        pool.run(away)
        for job_runs in away:
            job_runs.finish_here()  # whatever the workers could not be trusted with
    return [[job_runs.runs[number] for number in job_runs.numbers] for job_runs in all_job_runs]


def check_size(jobs: Sequence[Job], runs: int) -> None:
    values = runs * sum(len(job.checkpoints) + len(job.bounds) for job in jobs)
    if values > _MAX_CURVE_VALUES:
        raise ValueError(
            f"runs={runs:,} would keep {values:,} values of history, above the limit of "
            f"{_MAX_CURVE_VALUES:,}. Lower runs or the budget, or split the study."
        )
