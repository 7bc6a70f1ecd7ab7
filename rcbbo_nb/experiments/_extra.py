"""A study's extra columns: the reader's own contenders, on the study's functions and budgets."""

import inspect
import sys
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from .._running.plan import labelled, method_of
from ..algorithms._methods import Method
from ..algorithms.bbo import BBO
from .designs import TABLE2_ALGORITHMS, Cell

WITH_EXTRA = ("table2", "figure1")
_HEADINGS = ("F", "D", "budget", *TABLE2_ALGORITHMS)


def extra_methods(extra: Any, reading: str, changes: dict[str, Any]) -> dict[str, Method]:
    """Each extra column's method. It gets those of the study's settings that it can take."""
    if isinstance(extra, str):
        extra = {extra.rpartition(":")[2]: extra}
    methods = {}
    for label, entry in labelled(extra, "extra").items():
        if label.strip() in _HEADINGS:
            raise ValueError(
                f"The table already has a column called {label!r}. Give yours another label, as in "
                f"extra={{'my {label}': ...}}."
            )
        try:
            contender = _from_file(entry) if isinstance(entry, str) and ":" in entry else entry
            methods[label] = method_of(contender, _taken(contender, reading, changes))
        except Exception as error:
            error.add_note(f"This is about the extra column {label!r}.")
            raise
    return methods


def _taken(contender: Any, reading: str, changes: dict[str, Any]) -> dict[str, Any]:
    chosen = contender.get("algorithm", "RCBBO-G") if isinstance(contender, Mapping) else contender
    if callable(chosen):
        signature = inspect.signature(chosen).parameters
        return {name: value for name, value in changes.items() if name in signature}
    method = method_of(chosen, {})
    taken = {name: value for name, value in changes.items() if hasattr(method, name)}
    return taken | {"reading": reading} if isinstance(method, BBO) else taken


def _from_file(address: str) -> Any:
    """Run FILE.py as an import would, and return its NAME. `address` is FILE.py:NAME."""
    file, _, name = address.rpartition(":")
    path = Path(file).expanduser().absolute()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Write FILE.py:NAME, with a real file.")
    module = ModuleType(f"extra_{path.stem}".replace(".", "_"))
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    cloudpickle.register_pickle_by_value(module)  # a worker could not import it by this name
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for the files beside it that it imports
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    if not hasattr(module, name):
        raise ValueError(
            f"{path} defines no {name!r}. Name a function or a dict of settings in it."
        )
    return getattr(module, name)


def with_extra(cells: list[Cell], methods: dict[str, Method]) -> list[Cell]:
    """Put the extra entries at the end of each function's row."""
    every = []
    for cell in cells:
        every.append(cell)
        if cell.label == TABLE2_ALGORITHMS[-1]:
            every += [cell._replace(label=label, algorithm=m) for label, m in methods.items()]
    return every
