"""Spread runs over joblib's workers. A user's code goes there only if they ask."""

import os
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager

import cloudpickle
from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import LokyBackend, get_active_backend

from ..algorithms import _checks
from .dispatch import Dispatch, work
from .inventory import USE_RNG
from .job_runs import JobRuns
from .jobs import Job
from .surroundings import shadowing_file, start_worker, surroundings


def _cpu_limit() -> int | None:
    """JupyterHub shows a user all the server's cores, and gives their share in CPU_LIMIT."""
    if not (limit := os.environ.get("CPU_LIMIT", "").strip()):
        return None
    try:
        cores = float(limit[:-1]) / 1000 if limit.endswith("m") else float(limit)  # as Kubernetes
        return max(1, int(cores))
    except (ValueError, OverflowError):
        warnings.warn(
            f"The environment variable CPU_LIMIT should be a number of cores, not {limit!r}. "
            "The runs go on with one core.",
            stacklevel=1,
        )
        return 1


class Workers:
    def __init__(self, workers: int | None, jobs: Sequence[Job]) -> None:
        self._backend, configured = get_active_backend()
        self._configuration = getattr(self._backend, "backend_kwargs", {})  # parallel_config's
        self._is_local = isinstance(self._backend, LokyBackend)
        # Inside a worker, joblib itself picks another backend, which is no request of the user's.
        chose_backend = not self._is_local and not self._backend.nesting_level
        self._asked = workers is not None or configured is not None or chose_backend
        self._count = configured or -1
        if workers is not None:
            self._count = -1 if workers == -1 else _checks.whole_number("workers", workers, 1)
        self.count = effective_n_jobs(self._count)
        if self._is_local and self.count > 1:
            self.count = min(self.count, _cpu_limit() or self.count)
        self._several = self.count > 1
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
            reason = f"{job.names_of_user_code} cannot be sent to a worker ({error})."
            if insist and not getattr(self._backend, "uses_threads", False):
                raise TypeError(f"{reason} Pass workers=1, or leave workers out.") from error
            self._explain(reason)

    @contextmanager
    def minding_the_initializer(self) -> Iterator[None]:
        """An error here may only mean that this process lacks what a worker starts with."""
        try:
            yield
        except Exception as error:
            if initializer := self._configuration.get("initializer"):
                name = _checks.name_of(initializer)
                error.add_note(
                    f"Run 0 of your own code is made in this process, where parallel_config's "
                    f"initializer, {name}, has not run. If the code needs it, call it here first."
                )
            raise

    def accepts(self, job_runs: JobRuns) -> bool:
        """Whether to send a job's runs away. For a user's code, this makes run 0 here."""
        if id(job_runs.job) not in self._parcels or not job_runs.missing:
            return False
        if job_runs.job.is_ours:
            return True
        first_run = job_runs.first_run
        name = job_runs.job.names_of_user_code
        if first_run.draws_elsewhere:
            self._explain(f"{name} draws from a generator that workers would copy. {USE_RNG}")
        elif first_run.seeds_numpy and not self._is_local:
            self._explain(f"{name} seeds NumPy's global generator, which threads would share.")
        elif first_run.changed:
            self._explain(
                f"{name} changes {first_run.changed[0]}, and a worker would change only its own "
                "copy. To use workers, drop the log or counter, or fill the cache."
            )
        else:
            return bool(job_runs.missing)
        return False

    def run(self, all_job_runs: list[JobRuns]) -> None:
        """Record each job's runs that can be trusted, and leave the others missing."""
        if (runs := sum(len(job_runs.missing) for job_runs in all_job_runs)) < 2:
            return
        if self._is_local and (file := shadowing_file()):
            self._explain(f"workers would import {file} in place of the real module. Rename it.")
            return
        sent = [Dispatch(job_runs) for job_runs in all_job_runs]
        tasks = (
            delayed(work)(
                self._parcels[id(each.job_runs.job)], place, number, each.job_runs.job.is_ours
            )
            for place, each in enumerate(sent)
            for number in each.numbers
            if not each.fault
        )
        try:
            with warnings.catch_warnings(), closing(self._parallel(runs)(tasks)) as reports:
                # After an error or Ctrl-C, joblib's advice on the unused tasks would mislead.
                warnings.filterwarnings("ignore", r"\d+ tasks ", module="joblib")
                for report in reports:
                    (dispatch := sent[report.place]).receive(report)
                    if dispatch.fault:
                        self._explain(
                            f"{dispatch.job_runs.job.names_of_user_code} {dispatch.fault}"
                        )
        except BrokenExecutor as error:
            if any(each.is_trusted and not each.job_runs.job.is_ours for each in sent):
                raise  # the workers did start, so the code that killed one might kill the notebook
            self._explain(f"a worker died, or could not start ({type(error).__name__}).")

    def _explain(self, reason: str) -> None:
        if reason not in self._said:
            self._said.add(reason)
            warnings.warn(
                f"Running in this process, one run at a time: {reason} "
                "Pass workers=1 to do so without this note.",
                stacklevel=1,
            )

    def _parallel(self, runs: int) -> Parallel:
        if not getattr(self._backend, "supports_return_generator", False):
            raise ValueError(
                f"joblib's {type(self._backend).__name__} cannot hand back runs as they end. Use "
                "parallel_config(backend='loky'), which is the default, 'threading' or 'dask'."
            )
        theirs = self._configuration
        return Parallel(
            n_jobs=min(self.count, runs) if self._is_local else self._count,
            return_as="generator_unordered",
            batch_size=1,  # an interruption then costs one run a worker
            initializer=start_worker,
            # joblib reuses idle workers only while these stay equal.
            initargs=(surroundings(), theirs.get("initializer"), theirs.get("initargs", ())),
        )
