"""List the user's code that a job can reach, and the variables that this code uses.

Two such lists show what a run has changed, what a worker sees differently, or what has been
edited since a run was saved. A saved run is found by its list, so the bytes must stay the same.
"""

import dis
import hashlib
import pickle
import random
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from .._paths import is_users_file
from ..algorithms.base import Algorithm
from .jobs import Job

GENERATORS = "random generators"  # all their states have this one name; NumPy's global one is first
USE_RNG = (
    "For noise that is independent and repeatable on all cores, write the objective as "
    "f(x, *, rng), and draw only from that rng. A step or an optimizer must draw only from the "
    "rng that it is given."
)
Inventory = dict[str, list[Any]]  # name -> a number or text as it is, and a digest of all else
Parts = Iterator[tuple[str, Any]]
_CONTAINERS = ("builtins", "collections", "functools", "types")  # modules whose objects hold others
_NO_DATA = ("_thread", "_abc")  # modules whose objects, such as locks, hold nothing to edit


class CodeScanner:
    """Follows a job from name to name. Data is digested by pickling; code has named parts."""

    is_users_file: Any = staticmethod(is_users_file)

    def __init__(self, job: Job) -> None:
        self.found: Inventory = {GENERATORS: [pickle.dumps(np.random.get_state())]}  # noqa: NPY002
        self.unreadable: set[str] = set()  # names under which something is hidden from us
        self._opened: dict[int, Any] = {}
        args = job.args if isinstance(job.args, tuple | list) else [job.args]
        self._waiting = [("func", job.func), ("algorithm", type(job.algorithm))]
        if isinstance(job.algorithm, Algorithm):
            self._waiting += Algorithm.__getstate__(job.algorithm).items()
        else:
            self._waiting += vars(job.algorithm).items()
        self._waiting += [(f"args[{place}]", value) for place, value in enumerate(args)]
        while self._waiting:
            name, value = self._waiting.pop()
            entry = (
                repr(value) if isinstance(value, int | float | str) else self._digest(name, value)
            )
            self.found.setdefault(name, []).append(entry)

    def _digest(self, name: str, value: Any) -> bytes:
        class Digester(pickle.Pickler):
            persistent_id = self._stand_in

        for fast in (True, False):  # fast: equal data gives equal bytes, but a cycle is an error
            hashed = hashlib.sha256()
            digester = Digester(SimpleNamespace(write=hashed.update))
            digester.fast = fast
            with suppress(Exception):  # pickling raises whatever an object's own code does
                digester.dump(value)
                return hashed.digest()
        self._open(value, self.contents(name, value))
        return hashed.digest()

    def _stand_in(self, thing: Any) -> Any:
        """Pickle asks this about each object, and writes the answer, if any, in its place."""
        if isinstance(thing, np.random.Generator | np.random.RandomState | random.Random):
            self.found[GENERATORS].append(pickle.dumps(thing))
            return GENERATORS
        if isinstance(thing, set | frozenset):  # their order changes from process to process
            return sorted(map(repr, thing))
        if isinstance(thing, CodeType):  # without its file's name and its line numbers
            return thing.co_code, thing.co_consts, thing.co_names
        is_decorated = callable(thing) and isinstance(
            getattr(thing, "__wrapped__", 0), FunctionType
        )
        if is_decorated or isinstance(thing, FunctionType | ModuleType | type | property):
            self._open(thing, self.code_parts(thing))
            return str(getattr(thing, "__name__", ""))
        return None

    def _open(self, thing: Any, parts: Parts) -> None:
        if id(thing) not in self._opened:
            self._opened[id(thing)] = thing  # kept alive, so that nothing else gets its id
            self._waiting.extend(parts)

    def _is_users(self, thing: type | ModuleType) -> bool:
        home = sys.modules.get(thing.__module__) if isinstance(thing, type) else thing
        is_main = getattr(home, "__name__", "") == "__main__"
        return is_main or self.is_users_file(getattr(home, "__file__", None))

    def code_parts(self, thing: Any) -> Parts:
        """The named parts of a function, class or module. We do not look inside libraries."""
        if isinstance(thing, FunctionType) and self.is_users_file(thing.__code__.co_filename):
            yield from _function_parts(thing)
        elif thing is random:
            yield "random", random.random  # a method of that module's generator
        elif not isinstance(thing, type | ModuleType):
            yield "wrapped", getattr(thing, "fget", None) or getattr(thing, "__wrapped__", None)
            if setter := getattr(thing, "fset", None):
                yield "setter", setter
        elif self._is_users(thing):
            yield f"{thing.__name__}'s bases", getattr(thing, "__bases__", ())
            for name, value in list(vars(thing).items()):
                if not name.startswith("__") or isinstance(value, FunctionType):
                    yield f"{thing.__name__}.{name}", value

    def contents(self, name: str, value: Any) -> Parts:
        """What is inside an object that pickle refuses, so that one lock does not hide the rest."""
        inside: Any = []
        if isinstance(value, Mapping | list | tuple):
            inside = list(value.items() if isinstance(value, Mapping) else value)
        if isinstance(value, classmethod):
            inside = [value.__func__]
        elif self._is_users(type(value)) or (not inside and type(value).__module__ in _CONTAINERS):
            with suppress(Exception):
                inside += value.__reduce_ex__(4)[:3]  # its class, its arguments and its state
        if not inside and type(value).__module__ not in _NO_DATA:
            self.unreadable.add(name)
        yield from ((name, part) for part in inside)


def _function_parts(function: FunctionType) -> Parts:
    code = function.__code__
    title = function.__name__
    yield f"def {title}", code
    yield f"{title}'s defaults", (function.__defaults__, function.__kwdefaults__)
    yield from ((f"{title}.{name}", value) for name, value in vars(function).items())
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            yield name, cell.cell_contents
    for name in sorted(global_names(code) & function.__globals__.keys()):
        yield f"{function.__module__}.{name}".removeprefix("__main__."), function.__globals__[name]


def global_names(code: CodeType) -> set[str]:
    """The global variables that code uses, with those of any functions inside it."""
    kinds = ("LOAD_GLOBAL", "STORE_GLOBAL", "LOAD_NAME")
    names = {step.argval for step in dis.get_instructions(code) if step.opname in kinds}
    return names.union(*(global_names(c) for c in code.co_consts if isinstance(c, CodeType)))


def changed(before: Inventory, after: Inventory) -> list[str]:
    return [name for name in before | after if before.get(name) != after.get(name)]


def plain_values(found: Inventory) -> Inventory:
    """Only the flags, numbers and texts. Other data may rightly differ in another process."""
    return {name: values for name, values in found.items() if all(type(v) is str for v in values)}
