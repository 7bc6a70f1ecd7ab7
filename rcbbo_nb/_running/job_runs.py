"""A job's runs so far: each is found in the store, made here, or handed in by a worker."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path

from .first_run import FirstRun
from .jobs import Job
from .results import Run
from .resuming import run_folder_for
from .store import RunFolder


class JobRuns:
    def __init__(self, job: Job, numbers: range, on_run: Callable[[], object]) -> None:
        self.job = job
        self.numbers = numbers
        self._on_run = on_run
        self.runs: dict[int, Run] = {}
        self._run_folder: RunFolder | None = None

    @property
    def missing(self) -> list[int]:
        return [number for number in self.numbers if number not in self.runs]

    def open(self, store: Path, explain: bool) -> int:
        """Take the runs that `store` has, and save new ones there. Return how many it had."""
        job = self.job
        run_folder: RunFolder | None
        if job.is_ours:
            run_folder = RunFolder(store, job.key())
        else:
            run_folder = run_folder_for(job, self.first_run, store, explain)
        saved = {
            number: run
            for number in self.missing
            if run_folder and (run := run_folder.load(number))
        }
        self._run_folder = run_folder
        self.runs = self.runs | saved
        return len(saved)

    @cached_property
    def first_run(self) -> FirstRun:
        return FirstRun(self.job, lambda: self.run_here(0, keep_total=True))

    def run_here(self, number: int, keep_total: bool = False) -> Run:
        try:
            run = self.job.run(number, keep_total=keep_total)
        except Exception as error:
            error.add_note(self.job.how_to_repeat(number))
            if number and not self._run_folder:
                error.add_note("With resume=True, the runs that did finish are kept for next time.")
            raise
        self.record(number, run)
        return run

    def finish_here(self) -> None:
        for number in self.missing:
            self.run_here(number)

    def record(self, number: int, run: Run) -> None:
        self.runs[number] = run
        if self._run_folder:
            self._run_folder.save(number, run)
        self._on_run()
