"""Limits on a student's function: the lines that it may run, and the lines that it may print.

They count work and never time, so that a slow or busy computer gives the same verdict.
"""

import builtins
import dis
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from types import CodeType
from typing import Any
from unittest.mock import patch

from ... import plain
from ..._paths import is_users_file

# For one call. A line with arrays can be slow, so the limit is low while the arrays are small.
# With none, lines are quick, and a right answer may be a long sum or a simulation.
_LINES = 20_000
_LINES_FOR_EACH_NUMBER = 1000
_LINES_WITHOUT_ARRAYS = 1_000_000


class TooLong(BaseException):
    """Not an Exception, so that the student's own `except Exception` lets it through."""


class _Counter:
    """Python reports each line to a trace function. Unlike a signal, that works everywhere."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.left = limit

    def on_call(self, frame: Any, _event: str, _arg: Any) -> Any:
        if watch := _needs_watching(frame.f_code):
            frame.f_trace_opcodes = watch == "each step"
            return self.on_line
        return None

    def on_line(self, _frame: Any, _event: str, _arg: Any) -> Any:
        self.left -= 1
        if self.left < 0:
            raise TooLong(f"{self.limit:,}")
        return self.on_line


@cache
def _needs_watching(code: CodeType) -> str:
    """Only a loop can be endless. `while True: pass` never reaches a new line."""
    if not is_users_file(code.co_filename) and code is not plain.reflect.__code__:
        return ""
    jumps = [step for step in dis.get_instructions(code) if "BACKWARD" in step.opname]
    if any(jump.argval == jump.offset for jump in jumps):
        return "each step"
    return "each line" if jumps else ""


@contextmanager
def line_limit(size: int) -> Iterator[None]:
    """Raise TooLong in a loop that runs far longer than arrays of `size` numbers need."""
    previous = sys.gettrace()
    monitoring: Any = getattr(sys, "monitoring", None)  # where debuggers live from Python 3.12 on
    has_debugger = monitoring and monitoring.get_tool(monitoring.DEBUGGER_ID)
    is_ours = isinstance(getattr(previous, "__self__", None), _Counter)
    if has_debugger or (previous and not is_ours):
        yield  # a trace function of ours would displace the debugger, which can stop a loop itself
        return
    limit = _LINES + _LINES_FOR_EACH_NUMBER * size if size else _LINES_WITHOUT_ARRAYS
    sys.settrace(_Counter(limit).on_call)
    try:
        yield
    finally:
        sys.settrace(previous)


@contextmanager
def few_prints(stderr_too: bool = True, lines: float = 20) -> Iterator[None]:
    """Show only the first lines that are written, and all on stdout: stderr costs homework marks.

    The streams' `write` is replaced, and not the streams, because a logger keeps its own.
    """
    show = sys.stdout.write if sys.stdout else len  # a program may have no console
    real_print = print
    room = lines

    def write(text: str) -> int:
        nonlocal room
        for line in text.splitlines(keepends=True):
            if room > 0:
                room -= 1 if line.endswith("\n") else len(line) / 100  # as if wrapped
                show(line)
                if room <= 0:
                    show("(Your function runs many times, so this hides the rest.)\n")
        return len(text)

    def lazy_print(*values: Any, file: Any = None, **options: Any) -> None:
        if room > 0 or file is not None:  # setting out an array takes long, even to hide it
            real_print(*values, file=file, **options)

    with ExitStack() as patches, patch.object(builtins, "print", lazy_print):
        for stream in filter(None, [sys.stdout, sys.stderr if stderr_too else None]):
            patches.enter_context(patch.object(stream, "write", write))
        yield
