"""`check` finds an exercise's cases by the name of the student's function."""

import os
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any

from . import _version_0_1, _version_0_6_exercises  # noqa: F401 (they add exercises to CASES)
from .exercises._cases import CASES
from .exercises._finding import LOADED_FILE
from .exercises._grading import Feedback
from .exercises._verdict import RANDOM_EXERCISES, calls_our_solution, verdict

__all__ = ["CASES", "check", "homework_feedback"]

_NOT_YOURS = "It calls the package's own solution, so it earns no point as homework."
_earned: dict[str, Feedback] = {}  # while nbgrader marks a notebook, the first Correct counts


def check(answer: Callable[..., Any]) -> Feedback:
    """Try an exercise's function on many cases, and say what is wrong, if anything.

    >>> from rcbbo_nb.teaching import check
    >>> def error_of(f, x):
    ...     return f(x) - f.optimum
    >>> check(error_of)
    Correct. All 61 cases pass.

    answer: your function itself, without brackets after it. **Its name selects the exercise**,
        so keep the name that the lesson gave it.

    The result has a `status` ("Correct", "Not yet" or "Not attempted") and a `message`. It is true
    only if the answer is correct, so `assert check(f)` works.
    """
    if not callable(answer):
        raise ValueError(
            f"check() needs the function itself, not {answer!r:.40}. "
            "Write check(my_function), without calling my_function."
        )
    name = getattr(answer, "__name__", "")
    known = [*CASES, *RANDOM_EXERCISES]
    if name not in known:
        guess = "".join(f" Is it {near}?" for near in get_close_matches(name, known, 1))
        raise ValueError(
            f"check() knows an exercise by its function's name, and has none called {name!r}."
            f"{guess} After def, put back the name that the exercise gave."
        )
    if name in _earned:
        return _earned[name]
    feedback = verdict(answer)
    is_marking = os.environ.get("NBGRADER_EXECUTION") == "autograde"
    if feedback and calls_our_solution(answer):
        status = "Not yet" if is_marking else "Correct"
        return Feedback(status, f"{feedback.message} {_NOT_YOURS}")
    if feedback and is_marking:
        # In lesson 6, find_parts puts our part in the place of one that is not correct.
        if LOADED_FILE in str(getattr(answer, "__code__", "")):
            return Feedback("Not yet", "This is the function that find_parts returned.")
        _earned[name] = feedback
    return feedback


def homework_feedback(name: str, variables: dict[str, Any]) -> Feedback:
    """For nbgrader's test cells. A Correct counts even if the name was then given another value."""
    if name not in _earned and name not in variables:
        return Feedback("Not attempted", f"The notebook defines no {name}.")
    return _earned.get(name) or check(variables[name])
