"""`check` finds an exercise's cases by the name of the student's function."""

from collections.abc import Callable
from typing import Any

from ._cases import CASES
from ._trials import TRIALS, judge
from .exercises import Feedback, grade

__all__ = ["CASES", "check"]


def check(answer: Callable[..., Any]) -> Feedback:
    """Try an exercise's function on many cases, and say what is wrong, if anything."""
    name = getattr(answer, "__name__", None)
    if name in CASES:
        return grade(answer, CASES[name])
    if name in TRIALS:
        return judge(answer, TRIALS[name])
    raise ValueError(
        f"check() needs an exercise's function, under the name it has in the stub, not "
        f"{name or answer!r}. Write check(my_function), without calling my_function."
    )
