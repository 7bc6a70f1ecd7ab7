"""Run 0 of a job with a user's code, made here, to hold saved runs and workers' runs against."""

import hashlib
import os
import pickle
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from .._paths import PACKAGE
from ..algorithms import REVISION
from .inventory import GENERATORS, CodeScanner, Inventory, Parts, changed
from .jobs import Job
from .results import Run


class _AsInVersion03(CodeScanner):
    """Version 0.3 saw less of some code, and so saved its runs under another key."""

    @staticmethod
    def is_users_file(file: str | None) -> bool:
        libraries = ("<frozen", os.path.dirname(os.__file__), str(PACKAGE))
        return bool(file and not file.startswith(libraries) and "-packages" not in file)

    def code_parts(self, thing: Any) -> Parts:
        parts = super().code_parts(thing)
        return islice(parts, 1) if isinstance(thing, property) else parts  # not its setter

    def contents(self, name: str, value: Any) -> Parts:
        return iter(())


class FirstRun:
    """`run` is run 0, and `variables` are from before it. `changed` names those that it changed.

    `draws_elsewhere` says that it drew from a generator that its seed does not decide.
    """

    def __init__(self, job: Job, make_run: Callable[[], Run]) -> None:
        before = CodeScanner(job)
        earlier = _AsInVersion03(job).found
        self.run = make_run()
        self.variables = before.found
        self.unreadable = before.unreadable
        after = CodeScanner(job).found
        self.changed = [name for name in changed(self.variables, after) if name != GENERATORS]
        self.steady = _unchanged(self.variables, after)
        self.key = self._key(job, self.steady)
        self.key_in_0_3 = self._key(job, _unchanged(earlier, _AsInVersion03(job).found))
        old, new = self.variables[GENERATORS], after[GENERATORS]
        self.seeds_numpy = old[0] != new[0] and old[1:] == new[1:] and _seeds_numpy(job)
        self.draws_elsewhere = old != new and not self.seeds_numpy

    def _key(self, job: Job, steady: Inventory) -> dict[str, Any]:
        everything = np.hstack([self.run.x, self.run.history, self.run.total])
        return {
            "code": hashlib.sha256(repr(steady).encode()).hexdigest(),
            "probe": hashlib.sha256(everything.data).hexdigest(),
            "bounds": job.bounds.tolist(),
            "max_nffes": job.max_nffes,
            "seed": job.seed,
            "revision": REVISION,
        }


def _unchanged(before: Inventory, after: Inventory) -> Inventory:
    """The code and its variables, apart from logs, counters and generators."""
    return {n: values for n, values in before.items() if values == after.get(n) and n != GENERATORS}


def _seeds_numpy(job: Job) -> bool:
    """Some libraries, such as pycma, seed NumPy's global generator, and then draw from it.

    That is repeatable, and shows in a second run 0 leaving the generator just where the first did.
    """
    state = np.random.get_state()  # noqa: NPY002
    try:
        job.run(0)
        return pickle.dumps(np.random.get_state()) == pickle.dumps(state)  # noqa: NPY002
    finally:
        np.random.set_state(state)  # noqa: NPY002
