"""Read the argument `extra`: the reader's own contenders, which may be in files."""

import ast
import inspect
import sys
from collections.abc import Mapping
from contextlib import suppress
from importlib import invalidate_caches
from importlib.util import cache_from_source, find_spec
from modulefinder import ModuleFinder
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from .._paths import is_users_file
from .._running.plan import labelled, method_of
from ..algorithms._methods import Method
from ..algorithms.bbo import BBO
from ._settings import PAPER_SETTING
from .designs import TABLE2_ALGORITHMS

_HEADINGS = ("F", "D", "budget", *TABLE2_ALGORITHMS)
_FORMS = (
    'Write extra as {label: contender}, such as {"fast": {"m_max": 0.01}}, or as '
    '{"mine": "my_rcbbo.py:rcbbo"} for the function rcbbo in that file.'
)


def extra_methods(extra: Any, reading: str, changes: dict[str, Any]) -> dict[str, Method]:
    """Each extra column's method. It gets those of the study's settings that it can take."""
    if isinstance(extra, str) and extra.lstrip().startswith("{"):  # from papermill's -p
        try:
            extra = ast.literal_eval(extra.strip())
        except (ValueError, SyntaxError):
            raise ValueError(f"Cannot read {extra!r} as a dict of plain values. {_FORMS}") from None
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
            is_a_setting = label in vars(BBO()) and ":" not in str(entry)
            if is_a_setting or str(entry).endswith(".py"):
                raise ValueError(f"{label!r}: {entry!r:.80} is not a column. {_FORMS}") from None
            error.add_note(f"This is about the extra column {label!r}.")
            raise
    return methods


def _taken(contender: Any, reading: str, changes: dict[str, Any]) -> dict[str, Any]:
    chosen = contender.get("algorithm", "RCBBO-G") if isinstance(contender, Mapping) else contender
    if callable(chosen):
        parameters = inspect.signature(chosen).parameters
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
        needed = {
            name: value
            for name, value in PAPER_SETTING.items()
            if name in parameters and parameters[name].default is inspect.Parameter.empty
        }
        return needed | {name: v for name, v in changes.items() if takes_any or name in parameters}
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
    _forget_helpers(path)
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    if not hasattr(module, name):
        raise ValueError(
            f"{path} defines no {name!r}. Name a function or a dict of settings in it."
        )
    return getattr(module, name)


def _forget_helpers(path: Path) -> None:
    """Make Python read again the files beside `path` that it imports. They may have been edited."""
    finder = ModuleFinder([str(path.parent)])  # it reads the imports, and runs nothing
    finder.run_script(str(path))
    invalidate_caches()
    for name, module in finder.modules.items():
        file = vars(module)["__file__"]
        if name == "__main__" or not is_users_file(file):
            continue
        if is_users_file(getattr(sys.modules.get(name), "__file__", None)):
            del sys.modules[name]
        # Python's compiled copy misses an edit that keeps the file's size, within one second.
        with suppress(OSError):
            Path(cache_from_source(file)).unlink()
        spec = None if "." in name else find_spec(name)
        if spec and Path(str(spec.origin)).resolve() != Path(file).resolve():
            raise ValueError(
                f"{path} imports {name}, but that name means {spec.origin} here, and not {file}. "
                "Rename one of the two."
            )
