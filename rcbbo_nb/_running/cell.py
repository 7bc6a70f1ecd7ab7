"""A job's runs so far: each is found in the store, made here, or handed in by a worker."""

import hashlib
import warnings
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..algorithms import REVISION
from .inventory import GENERATORS, USE_RNG, Inventory, changed, inventory
from .jobs import Job
from .results import Run
from .store import Shelf


class Witness(NamedTuple):
    """Run 0, made in this process, to hold runs from elsewhere against."""

    run: Run
    variables: Inventory  # before the run
    changed: list[str]  # the names of those that the run changed


class Cell:
    def __init__(self, job: Job, count: int, on_run: Callable[[], object]) -> None:
        self.job, self._count, self._on_run = job, count, on_run
        self.runs: dict[int, Run] = {}
        self._shelf: Shelf | None = None

    @property
    def missing(self) -> list[int]:
        return [number for number in range(self._count) if number not in self.runs]

    def open(self, store: Path) -> int:
        """Take the runs that `store` has, and save new ones there. Return how many it had."""
        if not self.job.is_ours and GENERATORS in self.witness.changed:
            warnings.warn(
                f"The runs of {self.job.suspects} are not saved: it draws from a generator of its "
                f"own, which cannot be resumed. {USE_RNG}",
                stacklevel=1,
            )
            return 0
        self._shelf = shelf = Shelf(store, self.job.key() if self.job.is_ours else self._own_key())
        saved = {number: run for number in self.missing if (run := shelf.load(number))}
        self.runs |= saved
        return len(saved)

    def _own_key(self) -> dict[str, Any]:
        """The user's code and its variables, apart from logs and counters; and all of run 0."""
        (run, variables, changing), job = self.witness, self.job
        steady = {n: v for n, v in variables.items() if n not in [*changing, GENERATORS]}
        return {
            "code": hashlib.sha256(repr(steady).encode()).hexdigest(),
            "probe": hashlib.sha256(np.hstack([run.x, run.history, run.total]).data).hexdigest(),
            "bounds": job.bounds.tolist(),
            "max_nffes": job.max_nffes,
            "seed": job.seed,
            "revision": REVISION,
        }

    @cached_property
    def witness(self) -> Witness:
        before = inventory(self.job)
        run = self.run_here(0, keep_total=True)
        return Witness(run, before, changed(before, inventory(self.job)))

    def run_here(self, number: int, keep_total: bool = False) -> Run:
        try:
            run = self.job.run(number, keep_total=keep_total)
        except Exception as error:
            error.add_note(self.job.how_to_repeat(number))
            if number and not self._shelf:
                error.add_note("With resume=True, the runs that did finish are kept for next time.")
            raise
        self.record(number, run)
        return run

    def finish_here(self) -> None:
        for number in self.missing:
            self.run_here(number)

    def record(self, number: int, run: Run) -> None:
        self.runs[number] = run
        if self._shelf:
            self._shelf.save(number, run)
        self._on_run()
