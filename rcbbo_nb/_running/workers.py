"""Spread runs over joblib's workers.

A user's code goes there only if they ask, and only if a worker repeats a whole run made here.
"""

import os
import pickle
import sys
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import LokyBackend, get_active_backend

from ..algorithms import _checks
from .cell import Cell
from .inventory import GENERATORS, USE_RNG, Inventory, changed, inventory, plain_values
from .jobs import Job
from .results import Run


class _Report(NamedTuple):
    """What a worker sends back: a run, or why there is none."""

    place: int  # of the cell, among those that were sent
    number: int
    run: Run | None
    fault: str = ""
    variables: Inventory | None = None  # only with the run that is compared


def _work(parcel: bytes, place: int, number: int, is_ours: bool) -> _Report:
    """Runs in a worker. It unpacks the job itself, since a failure there would break the pool."""
    try:
        job = pickle.loads(parcel)
        if is_ours:
            return _Report(place, number, job.run(number))
        variables = plain_values(inventory(job)) if number == 0 else None
        before = cloudpickle.dumps(job)
        run = job.run(number, keep_total=number == 0)
        if cloudpickle.dumps(job) != before:  # state that only a rare branch touches
            return _Report(place, number, None, f"keeps state in some runs. {USE_RNG}")
        return _Report(place, number, run, "", variables)
    except Exception as error:
        return _Report(place, number, None, f"fails in a worker ({type(error).__name__}: {error}).")


class Workers:
    def __init__(self, workers: int | None, jobs: Sequence[Job]) -> None:
        self._backend, configured = get_active_backend()
        self._is_local = isinstance(self._backend, LokyBackend)
        # Inside a worker, joblib itself picks another backend, which is no request of the user's.
        chose_backend = not self._is_local and not self._backend.nesting_level
        self._asked = workers is not None or configured is not None or chose_backend
        self._count = configured or -1
        if workers is not None:
            self._count = -1 if workers == -1 else _checks.whole_number("workers", workers, 1)
        self._several = effective_n_jobs(self._count) > 1
        self.would_help = self._several and not self._asked and not all(j.is_ours for j in jobs)
        self._said: set[str] = set()
        self._parcels: dict[int, bytes] = {}  # by the id of the job
        for job in jobs:
            if self._several and (self._asked or job.is_ours):
                self._pack(job, insist=workers is not None)

    def _pack(self, job: Job, insist: bool) -> None:
        try:
            self._parcels[id(job)] = cloudpickle.dumps(job)
        except Exception as error:  # pickling raises whatever an object's own code does
            reason = f"{job.suspects} cannot be sent to a worker ({error})."
            if insist and not getattr(self._backend, "uses_threads", False):
                raise TypeError(f"{reason} Pass workers=1, or leave workers out.") from error
            self._explain(reason)

    def accepts(self, cell: Cell) -> bool:
        """Whether to send a cell's runs away. For a user's code, this makes run 0 here."""
        if id(cell.job) not in self._parcels or not cell.missing:
            return False
        if cell.job.is_ours:
            return True
        if GENERATORS in cell.witness.changed:
            self._explain(
                f"{cell.job.suspects} draws from a generator that workers would copy. {USE_RNG}"
            )
        elif cell.witness.changed:
            self._explain(
                f"{cell.job.suspects} changes {cell.witness.changed[0]}, and a worker would change "
                "only its own copy. To use workers, drop the log or counter, or fill the cache."
            )
        return bool(cell.missing) and not cell.witness.changed

    def run(self, cells: list[Cell]) -> None:
        """Record in each cell the runs that can be trusted, and leave the others missing."""
        if sum(len(cell.missing) for cell in cells) < 2:
            return
        if self._is_local and (file := _shadowing_file()):
            self._explain(f"workers would import {file} in place of the real module. Rename it.")
            return
        # A user's runs wait here until a worker's run 0 has matched the one made in this process.
        held: dict[Cell, list[_Report]] = {cell: [] for cell in cells if not cell.job.is_ours}
        dropped: set[Cell] = set()
        numbers = [[0, *cell.missing] if cell in held else cell.missing for cell in cells]
        tasks = (
            delayed(_work)(self._parcels[id(cell.job)], place, number, cell.job.is_ours)
            for place, cell in enumerate(cells)
            for number in numbers[place]
            if cell not in dropped
        )
        try:
            with warnings.catch_warnings(), closing(self._parallel()(tasks)) as reports:
                # After an error or Ctrl-C, joblib's advice on the unused tasks would mislead.
                warnings.filterwarnings("ignore", r"\d+ tasks ", module="joblib")
                for report in reports:
                    if (cell := cells[report.place]) not in dropped:
                        if fault := report.fault or _difference(cell, report):
                            dropped.add(cell)
                            self._drop(cell, report, fault)
                        else:
                            _accept(cell, report, held)
        except BrokenExecutor as error:
            if any(cell not in held and not cell.job.is_ours for cell in cells):
                raise  # the workers did start, so the code that killed one might kill the notebook
            self._explain(f"a worker died, or could not start ({type(error).__name__}).")

    def _drop(self, cell: Cell, report: _Report, fault: str) -> None:
        if fault.startswith("fails") and report.number in cell.missing:
            cell.run_here(report.number)  # if it fails here too, its own error says it best
        self._explain(f"{cell.job.suspects} {fault}")

    def _explain(self, reason: str) -> None:
        if reason not in self._said:
            self._said.add(reason)
            warnings.warn(
                f"Running in this process, one run at a time: {reason} "
                "Pass workers=1 to do so without this note.",
                stacklevel=1,
            )

    def _parallel(self) -> Parallel:
        if not getattr(self._backend, "supports_return_generator", False):
            raise ValueError(
                f"joblib's {type(self._backend).__name__} cannot hand back runs as they end. Use "
                "parallel_config(backend='loky'), which is the default, 'threading' or 'dask'."
            )
        theirs = getattr(self._backend, "backend_kwargs", {})  # from the user's parallel_config
        return Parallel(
            n_jobs=self._count,
            return_as="generator_unordered",
            batch_size=1,  # an interruption then costs one run a worker
            initializer=_start_worker,
            # joblib reuses idle workers only while these stay equal.
            initargs=(_surroundings(), theirs.get("initializer"), theirs.get("initargs", ())),
        )


def _accept(cell: Cell, report: _Report, held: dict[Cell, list[_Report]]) -> None:
    """Hold a run back, or record it. A matching run 0 releases the runs that were held."""
    if cell in held and report.number != 0:
        held[cell].append(report)
        return
    for trusted in held.pop(cell, [report]):
        assert trusted.run
        cell.record(trusted.number, trusted.run)


def _difference(cell: Cell, report: _Report) -> str:
    """How a worker's run 0 differs from the one made here; empty if it does not."""
    if report.variables is None or report.run is None:
        return ""
    here = plain_values(cell.witness.variables)
    names = [
        name for name in changed(here, report.variables) if name in here.keys() & report.variables
    ]
    ours, theirs = (np.append(run.history, run.total) for run in (cell.witness.run, report.run))
    # A cluster's CPUs may round differently, which shows most in values near 0.
    rounding = 1e-15 * np.abs(ours[np.isfinite(ours)][0])
    same_point = np.allclose(cell.witness.run.x, report.run.x, equal_nan=True)
    if not names and same_point and np.allclose(ours, theirs, rtol=1e-9, atol=rounding):
        return ""
    return (
        f"gives other values in a worker than here{f' ({names[0]} differs)' if names else ''}. "
        "Workers import modules afresh, and miss changes such as mymodel.LEVEL = 7; pass such "
        "values in args, or as an optimizer's settings."
    )


def _start_worker(_: int, initializer: Callable[..., Any] | None, args: Sequence[Any]) -> None:
    if initializer:
        initializer(*args)


def _shadowing_file() -> Path | None:
    """A file such as random.py in the working folder, where a new Python looks first."""
    for file in [*Path().glob("*.py"), *Path().glob("*/__init__.py")]:
        name = file.parent.name or file.stem
        real = getattr(sys.modules.get(name), "__file__", None)
        if real and name not in ("__main__", "rcbbo_nb") and Path(real).resolve() != file.resolve():
            return file.absolute()
    return None


def _surroundings() -> int:
    """A digest of what a new worker takes from this process: folder, paths, variables, code."""
    newest, folder = 0.0, ""
    for module in list(sys.modules.values()):
        with suppress(KeyError, OSError, TypeError):
            newest = max(newest, os.path.getmtime(vars(module)["__file__"]))
    with suppress(OSError):
        folder = os.getcwd()
    return hash((newest, folder, *map(str, sys.path), *sorted(os.environ.items())))
