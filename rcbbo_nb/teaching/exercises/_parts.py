"""Assemble the student's own RCBBO, from their saved lessons and from the notebook in hand."""

import hashlib
import inspect
import io
import json
import linecache
import os
import re
import sys
import textwrap
import time
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from functools import cache, partial
from itertools import count
from pathlib import Path
from typing import Any

from ... import plain
from ..._paths import NOTEBOOKS
from ..._running.batch import progress_bar
from ..._running.files import write_files
from ..checkers import check
from ..tables import Entry, Table
from ._calling import WrongError, attempt, few_prints
from ._excerpts import Statement, excerpt, statements
from ._trials import PARTS

_LESSONS = dict(zip([*PARTS, "rcbbo"], [1, 2, 3, 4, 5, 6, 6], strict=True))
_HELPERS = ("mutation_rates", "gaussian", "best_first")  # no exercise asks for these
_PATIENCE = 180  # seconds that one part may take in a whole run
_OUR_SOURCE = inspect.getsource(plain)
_IMPORTS = _OUR_SOURCE[_OUR_SOURCE.index("from collections") : _OUR_SOURCE.index("\n\n\ndef ")]


def find_parts(notebook: dict[str, Any]) -> "Parts":
    """Collect the student's solutions to the "Build it" exercises. Pass `globals()`.

    A function that has been run in this notebook comes first, then one in a saved lesson, and
    then ours. The result unpacks into the six parts, and shows as a table.
    """
    parts, here = Parts(), statements(notebook.get("In", []))  # IPython's record of the cells run
    for name in _LESSONS:
        parts._add(name, here, listed=name in PARTS or name in notebook)
    return parts


class Parts:
    """`source` is the whole optimizer as a Python file, and `yours` names the student's parts."""

    def __init__(self) -> None:
        helpers = [inspect.getsource(getattr(plain, name)).rstrip() for name in _HELPERS]
        self.source = "\n\n\n".join([_IMPORTS, *helpers])
        self.yours: list[str] = []
        self._rows: list[list[Any]] = []

    def _add(self, name: str, here: list[Statement], listed: bool) -> None:
        code, reasons = inspect.getsource(getattr(plain, name)).rstrip(), []
        for place, found in _candidates(name, here) if listed else []:
            theirs = self._as_code(name, found) if found else ""
            if fault := _fault(name, f"{self.source}\n\n\n{theirs}") if found else place:
                reasons.append(f"{fault} in {place}" if found else fault)
            else:
                code, reasons = theirs, [*reasons, f"solved in {place}"]
                self.yours.append(name)
                break
        whose = "yours" if name in self.yours else "ours"
        self.source += f"\n\n\n# Lesson {_LESSONS[name]}: {whose}\n{code}"
        if listed:
            why = "; ".join(dict.fromkeys(reasons))
            self._rows.append([name, Entry(whose, bold=whose == "yours"), why])

    def _as_code(self, name: str, found: list[Statement]) -> str:
        """The statements as text that can follow `source` without disturbing it."""
        earlier = statements([self.source])
        texts, taken = {s.text for s in earlier}, set().union(*(s.sets for s in earlier))
        new = [s for s in found if s.text not in texts and not _is_helper_import(s)]
        code = "\n\n\n".join(s.text for s in new)
        # They may call our solutions, which must then travel with the file.
        ours = f"{textwrap.indent(_OUR_SOURCE, '    ')}\n    return SimpleNamespace(**locals())"
        ours = f"from types import SimpleNamespace\n\n\ndef _plain():\n{ours}\n\n\nplain = _plain()"
        if any("plain" in s.uses for s in new):
            code = code.replace("from rcbbo_nb import plain", "" if "plain" in taken else ours)
        if any(s.sets & taken - {"plain"} for s in new):  # two lessons use one name differently
            inside = textwrap.indent(f"{code}\n\nreturn {name}", "    ")
            code = f"def _make_{name}():\n{inside}\n\n\n{name} = _make_{name}()"
        return code

    def __iter__(self) -> Iterator[Callable[..., Any]]:
        names = _load(self.source)
        return (names[name] for name in PARTS)

    def run(self, func: Callable[..., Any], bounds: Any, max_nffes: int, rng: Any) -> Any:
        """Return `rcbbo(func, bounds, max_nffes, rng)`. Show progress, and where the time went."""
        names = _load(self.source)
        working = {name: names[name] for name in PARTS} | {"evaluating": func}
        seconds = dict.fromkeys(working, 0.0)
        bar = progress_bar(max_nffes, "evaluation", shown=bool(self.yours))

        def timed(name: str, *args: Any, **keywords: Any) -> Any:
            start, returned = time.perf_counter(), working[name](*args, **keywords)
            seconds[name] += time.perf_counter() - start
            if name == "evaluating":
                bar.update(getattr(returned, "size", 1))
            elif seconds[name] > _PATIENCE / 20 and working[name] is not getattr(plain, name):
                whole = seconds[name] * max_nffes / max(bar.n, 1)
                if whole > _PATIENCE and name in self.yours:  # or it would hold up the lesson
                    working[name] = getattr(plain, name)
                    print(
                        f"Your {name} is right, but would take {whole / 60:.0f} minutes here. "
                        "Ours takes its place for the rest of this run.",
                        file=sys.stderr,  # beside the bar, and never among the hidden prints
                    )
            return returned

        names |= {name: partial(timed, name) for name in PARTS}
        with bar, few_prints():
            result = names["rcbbo"](partial(timed, "evaluating"), bounds, max_nffes, rng)
        if self.yours:
            slowest, *others = sorted(seconds, key=lambda name: -seconds[name])[:4]
            print("Seconds:", ", ".join(f"{n} {seconds[n]:.1f}" for n in [slowest, *others]))
            if slowest in self.yours and seconds[slowest] > 2 * seconds["evaluating"]:
                lesson = _LESSONS[slowest]
                print(f"Your {slowest} is the slow part. Compare with lesson {lesson}'s solution.")
        return result

    def save(self, path: str | os.PathLike[str] = "my_rcbbo.py") -> str:
        """Write the optimizer as one file. A file that may have been edited is left alone."""
        if not self.yours:
            return "Nothing is saved yet, because none of the parts is yours."
        wanted = Path(path).expanduser()
        others = (wanted.with_stem(f"{wanted.stem}_{number}") for number in count(2))
        file = wanted if _is_free(wanted) else next(filter(_is_free, others))
        body = f'"""My RCBBO. Call rcbbo(func, bounds, max_nffes, rng)."""\n\n{self.source}\n'
        write_files({file: _sealed(body)})
        imported = set(re.findall(r"^ *(?:from|import) (\w+)", self.source, re.M))
        extra = sorted(imported - {"numpy", *sys.stdlib_module_names})
        kept = "" if file == wanted else f"Kept {wanted}, which may hold your edits. "
        needs = f"NumPy and what you imported: {', '.join(extra)}" if extra else "only NumPy"
        return f"{kept}Saved {file}. It needs {needs}."

    def __repr__(self) -> str:
        return "\n".join(f"{name}: {whose.text} ({why})" for name, whose, why in self._rows)

    def _repr_html_(self) -> str:
        return Table(["part", "whose", "why"], self._rows)._repr_html_()


def _is_helper_import(statement: Statement) -> bool:
    return statement.text in [f"from rcbbo_nb.plain import {name}" for name in _HELPERS]


def _candidates(name: str, here: list[Statement]) -> Iterator[tuple[str, list[Statement]]]:
    """Each place where a part is defined, with its code; or why a place has none, with no code."""
    lesson = _LESSONS[name]
    for last in [s for s in here if s.function == name][-1:]:
        yield "this notebook", excerpt(last, here, given=PARTS)
    if lesson == 6:  # that is this notebook, and its saved copy may be older
        if not any(s.function == name for s in here):
            yield "not attempted in this notebook", []
        return
    usual = next(NOTEBOOKS.glob(f"{lesson:02}_*.ipynb")).name
    files = sorted(Path().glob(f"{lesson:02}*.ipynb"), key=lambda file: (file.name != usual, file))
    if not files:
        yield f"{usual} is not in this folder", []
    for file in files:
        try:
            cells = json.loads(file.read_bytes())["cells"]
            saved = statements("".join(c["source"]) for c in cells if c["cell_type"] == "code")
        except (OSError, ValueError, LookupError, TypeError):
            yield f"{file} cannot be read as a notebook", []
            continue
        if not (attempts := [s for s in saved if s.function == name]):
            yield f"{file} has no def {name}, or its cell has a syntax error", []
        for one in reversed(attempts):
            yield str(file), excerpt(one, saved, given=PARTS)


def _load(source: str) -> dict[str, Any]:
    """Run the source as a module would be, so that a traceback can show its lines."""
    file, names = f"your-rcbbo-{_digest(source)}", {"__name__": "my_rcbbo"}
    linecache.cache[file] = len(source), None, source.splitlines(keepends=True), file
    exec(compile(source, file, "exec"), names)
    return names


@cache
def _fault(name: str, source: str) -> str:
    """Why the last part in `source` cannot be used; empty if it can."""
    try:
        with redirect_stdout(io.StringIO()):
            feedback = check(attempt(None, "its cell", lambda: _load(source))[name])
    except (WrongError, ValueError) as error:
        return str(error)
    return {"Correct": "", "Not yet": "not yet correct"}.get(feedback.status, "not attempted")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _sealed(body: str) -> str:
    return f"# Lesson 6 updates this file only until you edit it. Checksum {_digest(body)}\n{body}"


def _is_free(file: Path) -> bool:
    """Whether a file is absent, or exactly as we wrote it."""
    try:
        content = file.read_bytes().decode()
    except (OSError, ValueError):
        return not file.exists()
    return content == _sealed(content.partition("\n")[2])
