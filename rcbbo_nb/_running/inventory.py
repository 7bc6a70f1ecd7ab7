"""List the user's code that a job can reach, and the variables that this code uses.

Two such lists show what a run has changed, or what a worker sees differently.
"""

import dis
import hashlib
import os
import pickle
import random
import sys
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from .jobs import Job

GENERATORS = "random generators"  # all their states are listed under this one name
USE_RNG = (
    "For noise that is independent and repeatable on all cores, write the objective as "
    "f(x, *, rng), and draw only from that rng. A step or an optimizer must draw only from the "
    "rng that it is given."
)
Inventory = dict[str, list[Any]]  # name -> a number or text as it is, and a digest of all else


def inventory(job: Job) -> Inventory:
    args = job.args if isinstance(job.args, tuple | list) else [job.args]
    waiting = [("func", job.func), ("algorithm", type(job.algorithm)), *vars(job.algorithm).items()]
    waiting += [(f"args[{place}]", value) for place, value in enumerate(args)]
    found: Inventory = {GENERATORS: [pickle.dumps(np.random.get_state())]}  # noqa: NPY002
    seen: dict[int, Any] = {}

    class Digester(pickle.Pickler):
        def persistent_id(self, thing: Any) -> Any:
            """Pickle calls this on each object, and writes what we return in its place."""
            if isinstance(thing, np.random.Generator | np.random.RandomState | random.Random):
                found[GENERATORS].append(pickle.dumps(thing))
                return GENERATORS
            if isinstance(thing, set | frozenset):  # their order changes from process to process
                return sorted(map(repr, thing))
            if isinstance(thing, CodeType):  # without its file's name and its line numbers
                return thing.co_code, thing.co_consts, thing.co_names
            if isinstance(thing, FunctionType | ModuleType | type | property) or _wraps(thing):
                if id(thing) not in seen:
                    seen[id(thing)] = thing
                    waiting.extend(_variables(thing))
                return str(getattr(thing, "__name__", ""))
            return None

    def digest(value: Any) -> bytes:
        for fast in (True, False):  # fast: equal data gives equal bytes, but a cycle is an error
            hashed = hashlib.sha256()
            digester = Digester(SimpleNamespace(write=hashed.update))
            digester.fast = fast
            with suppress(Exception):  # a lock or an open file cannot be pickled at all
                digester.dump(value)
                break
        return hashed.digest()

    while waiting:
        name, value = waiting.pop()
        found.setdefault(name, []).append(repr(value) if _is_plain(value) else digest(value))
    return found


def changed(before: Inventory, after: Inventory) -> list[str]:
    return [name for name in before | after if before.get(name) != after.get(name)]


def plain_values(found: Inventory) -> Inventory:
    """Only the flags, numbers and texts. Other data may rightly differ in another process."""
    return {name: values for name, values in found.items() if all(type(v) is str for v in values)}


def _is_plain(value: Any) -> bool:
    return isinstance(value, int | float | str)


def _wraps(thing: Any) -> bool:
    """Whether a decorator such as lru_cache has put this in the place of a function."""
    return callable(thing) and isinstance(getattr(thing, "__wrapped__", None), FunctionType)


def _variables(thing: Any) -> Iterator[tuple[str, Any]]:
    """The named parts of a function, class or module. We do not look inside libraries."""
    if isinstance(thing, FunctionType) and _is_users(thing.__code__.co_filename):
        yield f"def {thing.__name__}", thing.__code__
        yield f"{thing.__name__}'s defaults", (thing.__defaults__, thing.__kwdefaults__)
        yield from ((f"{thing.__name__}.{name}", value) for name, value in vars(thing).items())
        for name, cell in zip(thing.__code__.co_freevars, thing.__closure__ or (), strict=True):
            with suppress(ValueError):  # not assigned yet
                yield name, cell.cell_contents
        for name in sorted(global_names(thing.__code__) & thing.__globals__.keys()):
            yield f"{thing.__module__}.{name}".removeprefix("__main__."), thing.__globals__[name]
    elif thing is random:
        yield "random", random.random  # a method of that module's generator
    elif isinstance(thing, type | ModuleType):
        home = sys.modules.get(thing.__module__) if isinstance(thing, type) else thing
        if getattr(home, "__name__", "") == "__main__" or _is_users(getattr(home, "__file__", "")):
            yield f"{thing.__name__}'s bases", getattr(thing, "__bases__", ())
            for name, value in list(vars(thing).items()):
                if not name.startswith("__") or isinstance(value, FunctionType):
                    yield f"{thing.__name__}.{name}", value
    else:
        yield "wrapped", getattr(thing, "fget", None) or getattr(thing, "__wrapped__", None)


def global_names(code: CodeType) -> set[str]:
    """The global variables that code uses, with those of any functions inside it."""
    kinds = ("LOAD_GLOBAL", "STORE_GLOBAL", "LOAD_NAME")
    names = {step.argval for step in dis.get_instructions(code) if step.opname in kinds}
    return names.union(*(global_names(c) for c in code.co_consts if isinstance(c, CodeType)))


def _is_users(file: str | None) -> bool:
    libraries = (
        "<frozen",
        os.path.dirname(os.__file__),
        os.path.dirname(os.path.dirname(__file__)),
    )
    return bool(file and not file.startswith(libraries) and "-packages" not in file)
