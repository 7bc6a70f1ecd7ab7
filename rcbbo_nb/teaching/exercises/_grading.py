"""How a student's answer is tried, and how the outcome is shown."""

import html
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

_COLOURS = {"Correct": "#009E73", "Not yet": "#D55E00", "Not attempted": "#777777"}


@dataclass(frozen=True, repr=False)
class Feedback:
    status: str  # "Correct", "Not yet" or "Not attempted"
    message: str

    def __repr__(self) -> str:
        return f"{self.status}. {self.message}"

    def _repr_html_(self) -> str:
        style = f"border-left: 4px solid {_COLOURS[self.status]}; padding: 4px 10px"
        return f'<div style="{style}"><b>{self.status}.</b> {html.escape(self.message)}</div>'


@dataclass(frozen=True)
class Case:
    """One call, its right result, and the results of likely mistakes, each with its hint."""

    args: tuple[Any, ...]
    expected: Any
    mistakes: dict[str, Any]
    rtol: float = 1e-6
    read: Callable[[Any], Any] = lambda returned: returned  # puts a result in a comparable form


def _short(value: Any) -> str:
    if callable(value):
        return str(getattr(value, "name", None) or getattr(value, "__name__", "func"))
    if isinstance(value, np.ndarray | list | tuple | float | np.number):
        numbers: Any = {"float_kind": "{:.4g}".format}
        text = np.array2string(np.asarray(value), separator=", ", threshold=12, formatter=numbers)
        return " ".join(text.split())
    return repr(value)


def _same(got: np.ndarray, wanted: Any, rtol: float) -> bool:
    return got.shape == np.shape(wanted) and np.allclose(got, wanted, rtol=rtol, atol=1e-12)


NOT_ATTEMPTED = Feedback(
    "Not attempted", "Make the function return your answer, then run this cell again."
)


def is_blank(returned: Any) -> bool:
    return returned is None or returned is Ellipsis


def _numbers(case: Case, returned: Any) -> np.ndarray:
    return np.asarray(case.read(returned), dtype=float)


def _makes(mistake: str, answer: Callable[..., Any], cases: list[Case]) -> bool:
    """Whether the answer gives the mistake's result in every case, not just by chance in one."""
    try:
        return all(
            _same(_numbers(case, answer(*deepcopy(case.args))), case.mistakes[mistake], case.rtol)
            for case in cases
            if mistake in case.mistakes
        )
    except Exception:
        return False


def grade(answer: Callable[..., Any], cases: list[Case]) -> Feedback:
    for number, case in enumerate(cases):
        call = f"{answer.__name__}({', '.join(map(_short, case.args))})"
        try:
            returned = answer(*deepcopy(case.args))
        except Exception as error:
            return Feedback("Not yet", f"{call} raised {type(error).__name__}: {error}")
        if number == 0 and is_blank(returned):
            return NOT_ATTEMPTED
        try:
            got = _numbers(case, returned)
        except (TypeError, ValueError, IndexError):
            wanted = "should return numbers in the form that the exercise describes"
            return Feedback("Not yet", f"{call} {wanted}, not {returned!r:.60}.")
        if not _same(got, case.expected, case.rtol):
            hints = [hint for hint in case.mistakes if _makes(hint, answer, cases)]
            if got.shape != np.shape(case.expected):
                hints.append(f"The shape should be {np.shape(case.expected)}, not {got.shape}.")
            found = f"{call} gave {_short(got)}, but should give {_short(case.expected)}."
            return Feedback("Not yet", " ".join([found, *hints[:1]]))
    return Feedback("Correct", f"All {len(cases)} cases pass. Compare with the solution below.")
