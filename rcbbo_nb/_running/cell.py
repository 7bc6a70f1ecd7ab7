"""A job's runs so far: each is found in the store, made here, or handed in by a worker."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from .inventory import Inventory, changed, inventory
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

    def use(self, shelf: Shelf) -> None:
        """Take the runs that `shelf` has, and save new ones there."""
        self._shelf = shelf
        self.runs |= {number: run for number in self.missing if (run := shelf.load(number))}

    @cached_property
    def witness(self) -> Witness:
        before = inventory(self.job)
        run = self.run_here(0, keep_total=True)
        return Witness(run, before, changed(before, inventory(self.job)))

    def run_here(self, number: int, keep_total: bool = False) -> Run:
        self.record(number, run := self.job.run(number, keep_total=keep_total))
        return run

    def finish_here(self) -> None:
        for number in self.missing:
            self.run_here(number)

    def record(self, number: int, run: Run) -> None:
        self.runs[number] = run
        if self._shelf:
            self._shelf.save(number, run)
        self._on_run()
