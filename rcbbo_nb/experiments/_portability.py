"""Find out whether a job behaves in a worker as it does here."""

import io
import pickle
import random
import threading
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import cloudpickle
import numpy as np

from ..algorithms import _checks
from ..algorithms._own_optimizer import OwnOptimizer
from ..benchmarks import Benchmark
from ._store import Run

if TYPE_CHECKING:
    from ._jobs import Job

_POINTS, _GENERATIONS, _OWN_EVALUATIONS = 3, 30, 1000


class Trial(NamedTuple):
    fingerprint: np.ndarray | None = None
    repeatable: bool = True
    failure: str = ""


class _Enough(BaseException):
    pass


class _GeneratorFinder(cloudpickle.Pickler):
    def __init__(self) -> None:
        super().__init__(io.BytesIO())
        self.found: list[Any] = []

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, np.random.Generator | np.random.RandomState | random.Random):
            self.found.append(obj)
        return super().reducer_override(obj)


def pack(job: "Job") -> bytes:
    return bytes(cloudpickle.dumps(job))


def subject(job: "Job") -> str:
    """The parts of a job that may be at fault."""
    method = job.algorithm
    own = [job.func, *([method.function] if isinstance(method, OwnOptimizer) else [])]
    own += [value for value in vars(method).values() if callable(value) and value not in own]
    names = [_checks.name_of(part) for part in own if not isinstance(part, Benchmark)]
    return " or ".join(names) or "the experiment"


def _fingerprint(job: "Job") -> np.ndarray:
    """The function at a few points, and where the algorithm goes on a cheap stand-in for it."""
    rng = job.generator(0)
    values = job.objective(rng)(job.box.sample(_POINTS, rng))
    (low, high), visited = job.box, [0.0, 0.0]
    if isinstance(job.algorithm, OwnOptimizer):
        limit = min(_OWN_EVALUATIONS, job.max_nffes // 2)
    else:
        limit = _GENERATIONS * job.algorithm.pop_size

    def stand_in(points: np.ndarray) -> np.ndarray:
        costs = np.square((points - low) / np.where(high > low, high - low, 1) - 0.3).sum(axis=1)
        visited[:] = visited[0] + len(costs), visited[1] + costs.sum()
        if visited[0] >= limit:
            raise _Enough
        return costs

    with suppress(_Enough):
        replace(job, func=stand_in, args=(), vectorized=True).run(0)
    return np.append(values, visited)


def _alike(first: Any, second: Any) -> bool:
    return bool(np.allclose(first, second, rtol=1e-9, atol=0))  # a cluster's CPUs may differ


def try_out(index: int, parcel: bytes) -> tuple[int, Trial]:
    """Runs in a worker. It unpacks the job itself, since a failure there would break the pool."""
    try:
        job, finder = pickle.loads(parcel), _GeneratorFinder()
        finder.dump(job)
        alone = threading.active_count() == 1  # Dask's own threads draw from the random module

        def states() -> bytes:
            shared = [np.random.get_state(), alone and random.getstate()]  # noqa: NPY002
            return pickle.dumps([finder.found, shared])

        before = states()
        first, second = _fingerprint(job), _fingerprint(job)
        return index, Trial(first, _alike(first, second) and states() == before)
    except Exception as error:
        return index, Trial(failure=f"{type(error).__name__}: {error}")


def obstacle(job: "Job", trial: Trial) -> str | None:
    """Why the job must run here, or None. Empty if it fails here too: its error will say why."""
    if not trial.repeatable:  # decided without a call here, which would use up a random number
        return (
            f"{subject(job)} does not repeat itself: it keeps some state, or draws from a random "
            "generator that every worker would copy. For noise that is independent and repeatable "
            "on all cores, write the objective as f(x, *, rng), and draw only from that rng. "
            "A step or an optimizer must draw only from the rng that it is given."
        )
    try:
        here = _fingerprint(job)
    except Exception:
        return ""
    if trial.failure:
        return f"{subject(job)} fails in a worker ({trial.failure})."
    return None if _alike(here, trial.fingerprint) else _differs(job)


def doubt(job: "Job", run: Run) -> str | None:
    """Check a worker's best point here: a difference may show only near the minimum."""
    rng, value = job.generator(0), run.history[-1]
    if (isinstance(job.func, Benchmark) and job.func.noisy) or not np.isfinite(value):
        return None
    state = pickle.dumps(rng)
    # As a population, since a vectorized function may not take a single row.
    here = job.objective(rng)(np.tile(run.x, (_POINTS if job.vectorized else 1, 1)))[0]
    noisy = pickle.dumps(rng) != state
    # Near a minimum of 0, rounding is large beside the value, but not beside the first ones.
    first = run.history[np.isfinite(run.history)][0]
    close = _alike(here, value) or abs(here - value) <= 1e-15 * abs(first)
    return None if noisy or close else _differs(job)


def _differs(job: "Job") -> str:
    return (
        f"{subject(job)} gives other values in a worker than here. Workers import modules afresh, "
        "and miss changes such as mymodel.LEVEL = 7; pass such values in args."
    )
