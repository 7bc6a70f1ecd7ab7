"""Spread runs over joblib's workers, but only runs that would come out the same there."""

import os
import sys
import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from typing import TYPE_CHECKING

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

from ..algorithms import _checks
from . import _portability
from ._store import Run

if TYPE_CHECKING:
    from ._jobs import Job

Finished = tuple[int, int, Run]  # the job's index, the run's number, the run


class Workers:
    def __init__(self, workers: int | None) -> None:
        self._backend, configured = get_active_backend()
        self._insisted = workers is not None
        if workers is None:
            self._count = configured or -1
        else:
            self._count = -1 if workers == -1 else _checks.whole_number("workers", workers, 1)
        self._kept_here: set[int] = set()
        self._said: set[str] = set()

    def run(
        self,
        task: Callable[["Job", int, int], Finished],
        jobs: Sequence["Job"],
        places: list[tuple[int, int]],
    ) -> Generator[Finished, None, None]:
        """Yield each run as it ends. If one comes twice, the later result stands."""
        indices = {index for index, _ in places}
        if len(places) == 1 or effective_n_jobs(self._count) == 1:
            self._kept_here = indices
        else:
            self._screen({index: jobs[index] for index in indices})
        if indices - self._kept_here:
            tasks = (delayed(task)(jobs[i], i, n) for i, n in places if i not in self._kept_here)
            with closing(self._parallel()(tasks)) as finished:
                for index, number, run in finished:
                    if index in self._kept_here:
                        continue
                    if obstacle := _portability.doubt(jobs[index], run):
                        self._keep_here(index, obstacle)
                    else:
                        yield index, number, run
        yield from (task(jobs[i], i, n) for i, n in places if i in self._kept_here)

    def _screen(self, jobs: dict[int, "Job"]) -> None:
        """Try each job briefly on both sides."""
        parcels = {}
        for index, job in jobs.items():
            try:
                parcels[index] = _portability.pack(job)
            except Exception as error:  # pickling raises whatever an object's own code does
                obstacle = f"{_portability.subject(job)} cannot be sent to a worker ({error})."
                if self._insisted and not getattr(self._backend, "uses_threads", False):
                    raise TypeError(f"{obstacle} Pass workers=1, or leave workers out.") from error
                self._keep_here(index, obstacle)
        if parcels:
            trials = (delayed(_portability.try_out)(*item) for item in parcels.items())
            for index, trial in list(self._parallel()(trials)):
                if (found := _portability.obstacle(jobs[index], trial)) is not None:
                    self._keep_here(index, found)

    def _keep_here(self, index: int, obstacle: str) -> None:
        self._kept_here.add(index)
        if obstacle and obstacle not in self._said:
            self._said.add(obstacle)
            warnings.warn(
                f"Running in this process, one run at a time: {obstacle} "
                "Pass workers=1 to do so without this note.",
                stacklevel=1,
            )

    def _parallel(self) -> Parallel:
        if not getattr(self._backend, "supports_return_generator", False):
            raise ValueError(
                f"joblib's {type(self._backend).__name__} cannot hand back runs as they end. Use "
                "parallel_config(backend='loky'), which is the default, 'threading' or 'dask'."
            )
        return Parallel(
            n_jobs=self._count,
            return_as="generator_unordered",
            batch_size=1,  # an interruption then costs one run a worker
            max_nbytes=None,  # no memory-mapped files, so no shared disk
            # Idle workers are reused only while these are equal.
            initializer=float,
            initargs=(_surroundings(),),
        )


def _surroundings() -> int:
    """A digest of what a new worker takes from this process: folder, paths, variables, code."""
    newest, folder = 0.0, ""
    for module in list(sys.modules.values()):
        with suppress(KeyError, OSError, TypeError):
            newest = max(newest, os.path.getmtime(vars(module)["__file__"]))
    with suppress(OSError):
        folder = os.getcwd()
    return hash((newest, folder, *map(str, sys.path), *sorted(os.environ.items())))
