"""Call a student's function safely: stop an endless loop, and say where it failed."""

import ast
import dis
import inspect
import linecache
import textwrap
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ._limits import TooLong, line_limit

Answer = Callable[..., Any]


class WrongError(Exception):
    """What to tell the student."""


class BlankError(Exception):
    """The answer is still the stub."""


def attempt(answer: Any, label: str, action: Callable[[], Any], size: int = 0) -> Any:
    """Return `action()`, which runs the student's `answer` on `size` numbers; or raise."""
    try:
        with line_limit(size):
            return action()
    except WrongError:
        raise
    except TooLong as stop:
        raise WrongError(
            f"{label} was still running after {stop} lines, so it was stopped."
            f"{_where(answer, stop)}"
        ) from None
    except (Exception, SystemExit) as error:
        fault = f"{type(error).__name__}: {error}"
        raise WrongError(f"{label} raised {fault:.400}{_where(answer, error)}") from None


def call(answer: Any, label: str, *args: Any, **keywords: Any) -> Any:
    """As `attempt`, for a call that must return something."""
    size = sum(arg.size for arg in args if isinstance(arg, np.ndarray))
    returned = attempt(answer, label, lambda: answer(*args, **keywords), size)
    parts = returned if isinstance(returned, tuple) else [returned]
    if any(part is Ellipsis for part in parts) or (returned is None and _does_nothing(answer)):
        raise BlankError
    if returned is None:
        raise WrongError(
            f"{label} gave None, but should give a result. Every path through a function must "
            "end in `return` and a value."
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
    """Whether the body is as empty as `pass`, in whatever way this Python compiles that."""
    empty = {"NOP", *(step.opname for step in dis.get_instructions(lambda: None))}
    steps = dis.get_instructions(answer) if hasattr(answer, "__code__") else []
    return all(step.opname in empty for step in steps)


def _can_continue(node: ast.AST) -> bool:
    """Whether a statement holds a `continue` of the loop around it."""
    inside = node.orelse if isinstance(node, ast.For | ast.While) else ast.iter_child_nodes(node)
    return isinstance(node, ast.Continue) or any(map(_can_continue, inside))


def early_return(answer: Any) -> str:
    """A sentence if a loop can never reach its second pass; otherwise empty."""
    with suppress(OSError, TypeError, SyntaxError):  # the source may be out of reach
        lines, first = inspect.getsourcelines(answer)
        for node in ast.walk(ast.parse(textwrap.dedent("".join(lines)))):
            if not isinstance(node, ast.For | ast.While) or any(map(_can_continue, node.body)):
                continue
            if isinstance(node.body[-1], ast.Return):
                return (
                    f" The return in line {first + node.body[-1].lineno - 1} is indented into a "
                    "loop, which therefore ends after one pass."
                )
    return ""
