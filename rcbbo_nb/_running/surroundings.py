"""Starting joblib's own workers so that they see what this process sees."""

import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any


def start_worker(_: int, initializer: Callable[..., Any] | None, args: Sequence[Any]) -> None:
    if initializer:
        initializer(*args)


def shadowing_file() -> Path | None:
    """A file such as random.py in the working folder, where a new Python looks first."""
    for file in [*Path().glob("*.py"), *Path().glob("*/__init__.py")]:
        name = file.parent.name or file.stem
        real = getattr(sys.modules.get(name), "__file__", None)
        if real and name not in ("__main__", "rcbbo_nb") and Path(real).resolve() != file.resolve():
            return file.absolute()
    return None


def surroundings() -> int:
    """A digest of what a new worker takes from this process: folder, paths, variables, code."""
    newest = 0.0
    folder = ""
    for module in list(sys.modules.values()):
        with suppress(KeyError, OSError, TypeError):
            newest = max(newest, os.path.getmtime(vars(module)["__file__"]))
    with suppress(OSError):
        folder = os.getcwd()
    return hash((newest, folder, *map(str, sys.path), *sorted(os.environ.items())))
