"""Read the argument `extra`: the reader's own contenders, which may be in files."""

import ast
import inspect
import sys
from collections.abc import Mapping
from contextlib import suppress
from importlib import invalidate_caches
from importlib.util import cache_from_source, find_spec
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
    invalidate_caches()
    folder = path.parent.resolve()
    seen = set(sys.stdlib_module_names)
    waiting = [path]
    while waiting:
        for name in _imported_by(waiting.pop()) - seen:
            seen.add(name)
            files = [*folder.glob(f"{name}.py"), *folder.glob(f"{name}/**/*.py")]
            if not files or not (spec := find_spec(name)):
                continue
            found = Path(spec.origin or next(iter(spec.submodule_search_locations or ""))).resolve()
            if not is_users_file(str(found)):
                continue
            if found not in [folder / name, *(file.resolve() for file in files)]:
                raise ValueError(
                    f"{path} imports {name}, but that name means {found} here, and not "
                    f"{files[0]}. Rename one of the two."
                )
            for loaded in [each for each in sys.modules if each.partition(".")[0] == name]:
                del sys.modules[loaded]
            for file in files:
                # Python's compiled copy misses an edit that keeps the size, within one second.
                with suppress(OSError):
                    Path(cache_from_source(str(file))).unlink()
            waiting += files


def _imported_by(file: Path) -> set[str]:
    """The top-level names that a file imports anywhere, even inside a function."""
    names = []
    with suppress(SyntaxError):  # running the file will report it, if the file is used at all
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.append(str(node.module))
    return {name.partition(".")[0] for name in names}
