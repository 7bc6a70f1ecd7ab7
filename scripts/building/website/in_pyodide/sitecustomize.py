"""Fetch the rest of a package when a part of it is first imported. Runs inside Pyodide.

The site holds back whatever lesson 0 does not need, such as pandas and scipy.stats.
"""

import importlib
import importlib.machinery
import io
import site
import sys
import zipfile
from contextlib import suppress
from typing import Any

HELD_BACK: dict[str, str] = {}  # a module -> the file that has it; the builder fills this in


class DownloadError(ConnectionError):
    """It is no ImportError, which a library may hide, or blame on a broken installation."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]  # IPython shows this in place of every import that led here


def _fetch(file: str) -> bytes:
    import js
    import pyodide_js
    from pyodide.ffi import JsException

    address = pyodide_js.lockfileBaseUrl + file
    if hasattr(js, "readFile"):  # under Node
        return bytes(js.readFile(address).to_py())
    request = js.XMLHttpRequest.new()
    request.open("GET", address, False)  # an import cannot wait in any other way
    request.responseType = "arraybuffer"
    with suppress(JsException):  # with no connection, the status stays 0
        request.send()
    if request.status != 200:
        raise DownloadError(
            f"This cell needs a library that could not be downloaded: {address}\n"
            "Check the connection, and run the cell again."
        )
    return bytes(request.response.to_py())


class Finder:
    """Python asks this finder last, so only about modules that are not here yet."""

    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> Any:
        if (file := HELD_BACK.get(name)) is None:
            return None
        zipfile.ZipFile(io.BytesIO(_fetch(file))).extractall(site.getsitepackages()[0])
        for done in [module for module in HELD_BACK if HELD_BACK[module] == file]:
            del HELD_BACK[done]
        importlib.invalidate_caches()
        return importlib.machinery.PathFinder.find_spec(name, path)


sys.meta_path.append(Finder)
