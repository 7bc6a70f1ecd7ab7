"""Call a student's function safely: stop an endless loop, and say where it failed."""

import ast
import dis
import inspect
import io
import linecache
import sys
import textwrap
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from functools import cache
from types import CodeType
from typing import Any

SECONDS = 5  # for one call, not for all of them, so that a slow answer passes
_PRINTED_LINES = 20


class WrongError(Exception):
    """What to tell the student."""


class BlankError(Exception):
    """The answer is still the stub."""


class _TooLong(BaseException):
    """Not an Exception, so that the student's own `except Exception` lets it through."""


@contextmanager
def _time_limit() -> Iterator[None]:
    """Python reports each line to a trace function. Unlike a signal, that works everywhere."""
    deadline = time.monotonic() + SECONDS

    def watch(frame: Any, event: str, _: Any) -> Any:
        if time.monotonic() > deadline:
            raise _TooLong
        if event == "call":
            if "-packages" in frame.f_code.co_filename:  # NumPy's own lines need no watching
                return None
            frame.f_trace_opcodes = _has_empty_loop(frame.f_code)
        return watch

    previous = sys.gettrace()
    sys.settrace(watch)
    try:
        yield
    finally:
        sys.settrace(previous)


@cache
def _has_empty_loop(code: CodeType) -> bool:
    """`while True: pass` never reaches a new line, so it needs a closer and slower watch."""
    return any("JUMP" in s.opname and s.argval == s.offset for s in dis.get_instructions(code))


class _FirstLines(io.TextIOBase):
    def __init__(self) -> None:
        self._out, self._room = sys.stdout, float(_PRINTED_LINES)

    def write(self, text: str) -> int:
        for line in text.splitlines(keepends=True):
            if self._room <= 0:
                break
            self._out.write(line)
            self._room -= 1 if line.endswith("\n") else len(line) / 100  # as if wrapped
            if self._room <= 0:
                self._out.write("(check calls your function many times, and hides the rest.)\n")
        return len(text)


def few_prints() -> redirect_stdout[_FirstLines]:
    return redirect_stdout(_FirstLines())


def attempt(answer: Any, label: str, action: Callable[[], Any]) -> Any:
    """Return `action()`, which runs the student's `answer`; or raise a WrongError."""
    try:
        with _time_limit():
            return action()
    except WrongError:
        raise
    except _TooLong as stop:
        raise WrongError(
            f"{label} was still running after {SECONDS} seconds, so it was stopped. Can the "
            f"condition of one of its loops stay true for ever, say through <= in place of <?"
            f"{_where(answer, stop)}"
        ) from None
    except (Exception, SystemExit) as error:
        fault = f"{type(error).__name__}: {error}"
        raise WrongError(f"{label} raised {fault:.400}{_where(answer, error)}") from None


def call(answer: Any, label: str, *args: Any, **keywords: Any) -> Any:
    """As `attempt`, for a call that must return something."""
    returned = attempt(answer, label, lambda: answer(*args, **keywords))
    parts = returned if isinstance(returned, tuple) else [returned]
    if any(part is Ellipsis for part in parts) or (returned is None and _does_nothing(answer)):
        raise BlankError
    if returned is None:
        raise WrongError(
            f"{label} returned None. Every path through it must end in `return` and your answer. "
            "print shows a value, but does not return it."
        )
    return returned


def _where(answer: Any, error: BaseException) -> str:
    """The student's own lines in a traceback: the first, and the last if it is in a helper."""
    theirs = getattr(answer, "__globals__", None)
    frames = [(f, n) for f, n in traceback.walk_tb(error.__traceback__) if f.f_globals is theirs]
    return "".join(
        f"\nIn {frame.f_code.co_name}, line {number}:  "
        + linecache.getline(frame.f_code.co_filename, number).strip()
        for frame, number in frames[:1] + frames[1:][-1:]
    )


def _does_nothing(answer: Any) -> bool:
    steps = dis.get_instructions(answer) if hasattr(answer, "__code__") else []
    return all(step.opname.startswith(("RESUME", "NOP", "LOAD_CONST", "RETURN")) for step in steps)


def early_return(answer: Any) -> str:
    """A hint if a loop can never reach its second pass; otherwise empty."""
    with suppress(OSError, TypeError, SyntaxError):  # the source may be out of reach
        lines, first = inspect.getsourcelines(answer)
        for node in ast.walk(ast.parse(textwrap.dedent("".join(lines)))):
            if isinstance(node, ast.For | ast.While) and isinstance(node.body[-1], ast.Return):
                return (
                    f"The return in line {first + node.body[-1].lineno - 1} is indented into a "
                    "loop, which therefore ends after one pass. Move it to the left."
                )
    return ""
