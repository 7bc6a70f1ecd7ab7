"""The student's own RCBBO: assembled from their lessons, run, and saved as one file."""

import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from ... import plain
from ..._running.batch import progress_bar
from ..._running.files import write_files
from ..tables import Entry, Table
from ._finding import LESSONS, digest, find, load
from ._limits import few_prints
from ._linking import our_code, preamble
from ._whole_loop import PARTS

_PATIENCE = 180  # seconds that one part may take in a whole run
_POP_SIZE = 100  # the default of the loop in lesson 6
_HOW_TO_PASTE = (
    "Did check call one of these Correct in its lesson? Then it needs other lines of that lesson, "
    "and we do not run those again. Paste the function and its helpers into the cell above, and "
    "run both cells. Set each constant once, with =, above the functions. Use neither import * nor "
    "open(). "
)


def find_parts(notebook: dict[str, Any]) -> "Parts":
    """Collect the student's solutions to the "Build it" exercises. Pass `globals()`.

    A function that has been run in this notebook comes first, then one in a saved lesson, and
    then ours. The result unpacks into the six parts, and shows as a table.
    """
    parts = Parts()
    history = list(notebook.get("In", []))  # IPython's record of the cells run
    for name, lesson in LESSONS.items():
        code = ""
        if name in PARTS or name in notebook:  # the loop comes later in the lesson
            code, reasons = find(name, history, parts.source)
            parts._reasons[name] = "; ".join(dict.fromkeys(reasons))
        if code:
            parts._written.append(name)
        whose = "yours" if code else "ours"
        parts.source += f"\n\n\n# Lesson {lesson}: {whose}\n{code or our_code(name)}"
    return parts


class Parts:
    """What `find_parts` returns. `source` is the whole optimizer, as the text of a Python file."""

    def __init__(self) -> None:
        self.source = preamble()
        self._folder = Path.cwd()
        self._written: list[str] = []
        self._reasons: dict[str, str] = {}
        self._replaced: dict[str, str] = {}  # in the last run, with the reason

    @property
    def yours(self) -> list[str]:
        """The student's parts, apart from any that ours had to replace in the last run."""
        return [name for name in self._written if name not in self._replaced]

    @property
    def rcbbo(self) -> Any:
        """The whole optimizer, as a function for `repeat` or `race`. Its prints are hidden."""
        names = load(self.source)
        names["print"] = lambda *_, **__: None
        return names["rcbbo"]

    def __iter__(self) -> Iterator[Callable[..., Any]]:
        names = load(self.source)
        return (names[name] for name in PARTS)

    def seconds_for(self, func: Callable[..., Any], bounds: Any, max_nffes: int) -> float:
        """About how long the student's six parts would take in `run`, from two generations."""
        stopwatch = _Stopwatch(self.source, func)
        with few_prints():
            stopwatch.run(bounds, 3 * _POP_SIZE, np.random.default_rng(0))
        each_time = [name for name in self._written if name in PARTS and name != "rates"]
        return sum(stopwatch.seconds[name] for name in each_time) * max_nffes / (2 * _POP_SIZE)

    def run(self, func: Callable[..., Any], bounds: Any, max_nffes: int, rng: Any) -> Any:
        """Return `rcbbo(func, bounds, max_nffes, rng)`. Show progress, and where the time went."""
        self._replaced = {}
        bar = progress_bar(max_nffes, "evaluation", shown=bool(self._written))

        def after(name: str, returned: Any) -> None:
            spent = stopwatch.seconds[name]
            done = max(bar.n, 1) / max_nffes
            holds_the_lesson_up = spent > _PATIENCE * max(done, 0.05)
            if name == "evaluating":
                bar.update(getattr(returned, "size", 1))
            elif holds_the_lesson_up and name in self.yours:
                stopwatch.working[name] = getattr(plain, name)
                self._replaced[name] = (
                    f"Your {name} is right, but would take {spent / done / 60:.0f} minutes here. "
                    f"Ours took its place after {done:.0%} of the run."
                )

        stopwatch = _Stopwatch(self.source, func, after)
        with bar, few_prints(stderr_too=False):
            result = stopwatch.run(bounds, max_nffes, rng)
        if self._replaced:
            print(*self._replaced.values(), sep="\n")
        elif self._written:
            seconds = stopwatch.seconds
            slowest, *others = sorted(seconds, key=lambda name: -seconds[name])[:4]
            print("Seconds:", ", ".join(f"{n} {seconds[n]:.1f}" for n in [slowest, *others]))
            if slowest in self._written and seconds[slowest] > 2 * seconds["evaluating"]:
                print(f"Your {slowest} is the slow part.")
        return result

    def save(self, path: str | os.PathLike[str] = "my_rcbbo.py") -> str:
        """Write the optimizer as one file. A file that may have been edited is left alone."""
        if not self._written:
            return "Nothing is saved yet, because none of the parts is yours."
        wanted = Path(path).expanduser()
        others = (wanted.with_stem(f"{wanted.stem}_{number}") for number in count(2))
        file = wanted if _is_free(wanted) else next(filter(_is_free, others))
        body = f'"""My RCBBO. Call rcbbo(func, bounds, max_nffes, rng)."""\n\n{self.source}\n'
        write_files({file: _sealed(body)})
        imported = set(re.findall(r"^ *(?:from|import) (\w+)", self.source, re.M))
        extra = sorted(imported - {"numpy", *sys.stdlib_module_names})
        needs = f"NumPy and what you imported: {', '.join(extra)}" if extra else "only NumPy"
        saved = f"Saved {file}. It needs {needs}."
        if file == wanted:
            return saved
        return (
            f"Kept {wanted}, which may hold your edits. {saved} Notebook 12 reads only "
            "my_rcbbo.py, so give that name to the file that it should use."
        )

    def _rows(self) -> list[list[Any]]:
        whose = {name: "yours" if name in self.yours else "ours" for name in self._reasons}
        return [
            [name, Entry(whose[name], bold=name in self.yours), self._replaced.get(name, why)]
            for name, why in self._reasons.items()
        ]

    def _caption(self) -> str:
        unused = [why for name, why in self._reasons.items() if name not in self._written]
        caption = _HOW_TO_PASTE if "not yet correct" in str(unused) else ""
        if all(LESSONS[name] == 6 for name in self._written):
            caption += f"No correct answer to lessons 1 to 5 was found in the folder {self._folder}"
        return caption

    def __repr__(self) -> str:
        rows = [f"{name}: {whose.text} ({why})" for name, whose, why in self._rows()]
        return "\n".join([*rows, self._caption()]).strip()

    def _repr_html_(self) -> str:
        return Table(["part", "whose", "why"], self._rows(), self._caption())._repr_html_()


class _Stopwatch:
    """Runs the loop in `source`, adds up each part's seconds, and reports each call to `after`."""

    def __init__(
        self, source: str, func: Callable[..., Any], after: Callable[..., None] | None = None
    ) -> None:
        self._names = load(source)
        self._after = after
        self.working = {name: self._names[name] for name in PARTS} | {"evaluating": func}
        self.seconds = dict.fromkeys(self.working, 0.0)
        self._names |= {name: partial(self._call, name) for name in PARTS}

    def _call(self, name: str, *args: Any, **keywords: Any) -> Any:
        start = time.perf_counter()
        returned = self.working[name](*args, **keywords)
        self.seconds[name] += time.perf_counter() - start
        if self._after:
            self._after(name, returned)
        return returned

    def run(self, *arguments: Any) -> Any:
        return self._names["rcbbo"](partial(self._call, "evaluating"), *arguments)


def _sealed(body: str) -> str:
    return f"# Lesson 6 updates this file only until you edit it. Checksum {digest(body)}\n{body}"


def _is_free(file: Path) -> bool:
    """Whether a file is absent, or exactly as we wrote it."""
    try:
        content = file.read_bytes().decode()
    except (OSError, ValueError):
        return not file.exists()
    return content == _sealed(content.partition("\n")[2])
