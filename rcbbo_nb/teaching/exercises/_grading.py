"""How a student's answer is tried, and how the outcome is shown."""

import html
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._calling import BlankError, WrongError, attempt, call, early_return
from ._limits import few_prints

_COLOURS = {"Correct": "#009E73", "Not yet": "#D55E00", "Not attempted": "#777777"}


@dataclass(frozen=True, repr=False)
class Feedback:
    status: str  # "Correct", "Not yet" or "Not attempted"
    message: str

    def __bool__(self) -> bool:
        return self.status == "Correct"

    def __repr__(self) -> str:
        return f"{self.status}. {self.message}"

    def _repr_html_(self) -> str:
        style = f"border-left: 4px solid {_COLOURS[self.status]}; padding: 4px 10px"
        said, *lines = html.escape(self.message).split("\n")  # further lines quote code or arrays
        quoted = "".join(f"<br><code>{line}</code>" for line in lines)
        return f'<div style="{style}"><b>{self.status}.</b> {said}{quoted}</div>'


@dataclass(frozen=True)
class Case:
    """One call, its right result, and the results of likely mistakes, each with its hint."""

    args: tuple[Any, ...]
    expected: Any
    mistakes: dict[str, Any]
    rtol: float = 1e-6
    read: Callable[[Any], Any] = lambda returned: returned  # puts a result in a comparable form
    shown: Any = None  # the right result before `read`, if that changes it


def short(value: Any, exact: bool = False) -> str:
    """A value on one line. Its numbers are rounded, unless `exact`."""
    if callable(value):
        return str(getattr(value, "name", None) or getattr(value, "__name__", "func"))
    if isinstance(value, list | tuple):
        inside = ", ".join(map(short, value[:12])) + (", ..." if len(value) > 12 else "")
        return f"[{inside}]" if isinstance(value, list) else f"({inside})"
    if isinstance(value, np.ndarray | float | np.number):
        numbers: Any = {"float_kind": ("{:.16g}" if exact else "{:.4g}").format}
        text = np.array2string(np.asarray(value), separator=", ", threshold=15, formatter=numbers)
        return " ".join(text.split())
    return f"{value!r:.60}"


def _same(got: np.ndarray, wanted: Any, rtol: float) -> bool:
    return got.shape == np.shape(wanted) and np.allclose(got, wanted, rtol=rtol, atol=1e-12)


def _numbers(case: Case, returned: Any) -> np.ndarray | None:
    try:
        return np.asarray(case.read(returned), dtype=float)
    except (TypeError, ValueError, IndexError):
        return None


def _makes(mistake: str, answer: Callable[..., Any], cases: list[Case]) -> bool:
    """Whether the answer gives the mistake's result in every case, not just by chance in one."""

    def fits(case: Case) -> bool:
        got = _numbers(case, attempt(answer, "", lambda: answer(*deepcopy(case.args))))
        return got is not None and _same(got, case.mistakes[mistake], case.rtol)

    try:
        return all(fits(case) for case in cases if mistake in case.mistakes)
    except WrongError:
        return False


def _difference(got: np.ndarray, case: Case) -> list[str]:
    """What the shortened results may hide."""
    wanted = np.asarray(case.expected, dtype=float)
    if case.shown is not None:
        return []  # `got` is our rearrangement, which the student has never seen
    if got.shape != wanted.shape:
        return [f"The shape should be {wanted.shape}, not {got.shape}."]
    if got.size <= 12 and short(got) != short(wanted):
        return []
    at = tuple(np.argwhere(~np.isclose(got, wanted, case.rtol, 1e-12))[0].tolist())
    return [f"{f'At {list(at)}' if at else 'In full'}, {got[at]:.10g} should be {wanted[at]:.10g}."]


def try_cases(answer: Callable[..., Any], cases: list[Case]) -> str:
    """Return the praise, or raise a WrongError at the first case that fails."""
    for case in cases:
        label = f"{answer.__name__}({', '.join(map(short, case.args))})"
        returned = call(answer, label, *deepcopy(case.args))
        got = _numbers(case, returned)
        if got is None or not _same(got, case.expected, case.rtol):
            right = case.expected if case.shown is None else case.shown
            found = f"{label} gave {short(returned)}, but should give {short(right)}."
            if got is None:
                raise WrongError(found)
            hints = [hint for hint in case.mistakes if _makes(hint, answer, cases)]
            raise WrongError(" ".join([found, *(hints[:1] or _difference(got, case))]))
    return f"All {len(cases)} cases pass."


def feedback_on(answer: Callable[..., Any], examine: Callable[[], str]) -> Feedback:
    try:
        with few_prints():
            return Feedback("Correct", examine())
    except BlankError:
        advice = "Put your answer after return, in place of the ..., and run this cell again."
        return Feedback("Not attempted", advice)
    except WrongError as wrong:
        evidence, newline, quoted = str(wrong).partition("\n")
        return Feedback("Not yet", evidence + early_return(answer) + newline + quoted)


def grade(answer: Callable[..., Any], cases: list[Case]) -> Feedback:
    return feedback_on(answer, lambda: try_cases(answer, cases))
