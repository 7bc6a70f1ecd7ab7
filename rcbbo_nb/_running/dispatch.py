"""One job's runs on their way to workers and back.

A user's runs are held back until a worker has repeated run 0, which was made here.
"""

import pickle
from typing import NamedTuple

import cloudpickle
import numpy as np

from .first_run import FirstRun
from .inventory import USE_RNG, CodeScanner, Inventory, changed, plain_values
from .job_runs import JobRuns
from .results import Run


class Report(NamedTuple):
    """What a worker sends back: a run, or the error that stopped it."""

    place: int  # of the job, among those that were sent
    number: int
    run: Run | None = None
    error: str = ""
    kept_state: bool = False
    variables: Inventory | None = None  # only with the run that is compared


def work(parcel: bytes, place: int, number: int, is_ours: bool) -> Report:
    """Runs in a worker. It unpacks the job itself, since a failure there would break the pool."""
    try:
        job = pickle.loads(parcel)
        if is_ours:
            return Report(place, number, job.run(number))
        variables = plain_values(CodeScanner(job).found) if number == 0 else None
        before = cloudpickle.dumps(job)
        run = job.run(number, keep_total=number == 0)
        return Report(place, number, run, "", cloudpickle.dumps(job) != before, variables)
    except Exception as error:
        return Report(place, number, error=f"{type(error).__name__}: {error}")


class Dispatch:
    def __init__(self, job_runs: JobRuns) -> None:
        self.job_runs = job_runs
        self.is_trusted = job_runs.job.is_ours
        self.numbers = job_runs.missing if self.is_trusted else [0, *job_runs.missing]
        self.fault = ""  # why the rest of the runs must be made here
        self._held: dict[int, Run] = {}

    def receive(self, report: Report) -> None:
        if self.fault:
            return
        if report.run is None:
            if report.number in self.job_runs.missing:
                # If it fails here too, its own error says it best.
                self.job_runs.run_here(report.number)
            self.fault = f"fails in a worker ({report.error})."
        elif report.kept_state:  # in a branch that run 0 never took
            self.fault = f"keeps state in some runs. {USE_RNG}"
        elif report.variables is not None:
            self.fault = _difference(self.job_runs.first_run, report.run, report.variables)
            self.is_trusted = not self.fault
        else:
            self._held[report.number] = report.run
        while self.is_trusted and self._held:
            self.job_runs.record(*self._held.popitem())


def _difference(first_run: FirstRun, run: Run, variables: Inventory) -> str:
    """How a worker's run 0 differs from the one made here; empty if it does not."""
    here = plain_values(first_run.variables)
    names = [name for name in changed(here, variables) if name in here.keys() & variables]
    ours, theirs = (np.append(each.history, each.total) for each in (first_run.run, run))
    # A cluster's CPUs may round differently, which shows most in values near 0.
    rounding = 1e-15 * np.abs(ours[np.isfinite(ours)][0])
    same_point = np.allclose(first_run.run.x, run.x, equal_nan=True)
    if not names and same_point and np.allclose(ours, theirs, rtol=1e-9, atol=rounding):
        return ""
    return (
        f"gives other values in a worker than here{f' ({names[0]} differs)' if names else ''}. "
        "Workers import modules afresh, and miss changes such as mymodel.LEVEL = 7; pass such "
        "values in args, or as an optimizer's settings."
    )
