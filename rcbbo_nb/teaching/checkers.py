"""`check` finds an exercise's cases by the name of the student's function."""

from collections.abc import Callable
from typing import Any

from . import _version_0_1  # noqa: F401 (it adds its exercises to CASES)
from .exercises import Feedback, grade
from .exercises._cases import CASES
from .exercises._trials import TRIALS, judge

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
