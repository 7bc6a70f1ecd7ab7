"""Find a student's answer to a "Build it" exercise, or the reason why there is none to use."""

import hashlib
import io
import linecache
from collections.abc import Iterator
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from typing import Any

from ..._paths import NOTEBOOKS
from ._calling import WrongError, attempt
from ._excerpts import Statement, moments, saved_cells, statements, why_missing, with_what_they_use
from ._grading import Feedback
from ._linking import linked
from ._verdict import verdict
from ._whole_loop import PARTS

LESSONS = dict(zip([*PARTS, "rcbbo"], [1, 2, 3, 4, 5, 6, 6], strict=True))
LOADED_FILE = "your-rcbbo-"  # how the file name starts in code that `load` has run


def find(name: str, history: list[str], source: str) -> tuple[str, list[str]]:
    """The code of the first correct answer, to follow `source`, or ""; and what each place had."""
    reasons: list[str] = []
    for place, function, cells in _places(name, history, reasons):
        versions = moments(function, statements(cells))
        if place == "this notebook":  # its history also has every attempt that was given up
            versions = [v for v in versions if _last(function, v) == _last(function, versions[0])]
        feedback, code = _first_correct(function, versions, source)
        if feedback:
            how = ""
            if function != name:
                code += f"\n\n\n{name} = {function}"
                how = f", as {function}"
            others = [f"another version is not used ({reason})" for reason in reasons]
            return code, [f"solved in {place}{how}", *others]
        if feedback.status == "Not yet":
            reasons.append(f"not yet correct in {place}: {feedback.message.splitlines()[0]}")
        elif function == name:  # fast_migrate is optional
            reasons.append(f"not attempted in {place}")
    return "", reasons


def _places(
    name: str, history: list[str], reasons: list[str]
) -> Iterator[tuple[str, str, list[str]]]:
    """Each place that defines the function, its name there, and the cells. Others add a reason."""
    lesson = LESSONS[name]
    for function in ["fast_migrate", name] if name == "migrate" else [name]:
        if moments(function, statements(history)):
            yield "this notebook", function, history
        elif any(f"def {function}(" in cell for cell in history):
            reasons.append(f"in this notebook, {why_missing(function, history)}")
        elif lesson == 6:
            reasons.append("not attempted in this notebook")
    if lesson == 6:  # that is this notebook, and its saved copy may be older
        return
    usual = next(NOTEBOOKS.glob(f"{lesson:02}_*.ipynb")).name
    # Colab calls a copy "Copy of 02_migration.ipynb", in the user's language.
    copies = {*Path().glob(f"{lesson:02}*.ipynb"), *Path().glob(f"* {usual}")}
    files = sorted(copies, key=lambda file: (file.name != usual, file))
    if not files:
        reasons.append(f"{usual} is not in this folder")
    for file in files:
        try:
            cells = saved_cells(file.read_bytes())
        except (OSError, ValueError):
            reasons.append(f"{file} cannot be read as a notebook")
            continue
        if moments(name, statements(cells)):
            yield str(file), name, cells
        else:
            reasons.append(f"in {file}, {why_missing(name, cells)}")


def _last(function: str, version: list[Statement]) -> int:
    """The place of the function's last definition."""
    return max((i for i, s in enumerate(version) if s.defines(function)), default=-1)


def _first_correct(
    function: str, versions: list[list[Statement]], source: str
) -> tuple[Feedback, str]:
    """A verdict, and the code that earned it.

    Run only the statements that the function needs: any other might change the student's files.
    """
    given = [function, *PARTS] if function == "rcbbo" else [function]
    failures = []
    for version in versions:
        needed = with_what_they_use([_last(function, version)], version, given)
        code = linked(function, needed, source)
        if feedback := _verdict_on(function, f"{source}\n\n\n{code}"):
            return feedback, code
        if feedback.status == "Not yet":
            failures.append(feedback)
    return failures[0] if failures else feedback, ""


@cache
def _verdict_on(function: str, source: str) -> Feedback:
    try:
        with redirect_stdout(io.StringIO()):
            answer = attempt(None, "loading your code", lambda: load(source)[function])
            if getattr(answer, "__name__", "") != function:
                return Feedback("Not yet", f"{function} is replaced by something else")
            return verdict(answer)
    except WrongError as error:
        return Feedback("Not yet", str(error))


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def load(source: str) -> dict[str, Any]:
    """Run the source as a module would be, so that a traceback can show its lines."""
    file = LOADED_FILE + digest(source)
    names = {"__name__": "my_rcbbo"}
    linecache.cache[file] = len(source), None, source.splitlines(keepends=True), file
    exec(compile(source, file, "exec"), names)
    return names
