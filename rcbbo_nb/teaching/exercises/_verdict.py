"""Give an answer all the trials of its exercise, which its function's name selects."""

import sys
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np

from ..._paths import PACKAGE
from ._calling import Answer
from ._cases import CASES
from ._chances import try_random_cases
from ._grading import Feedback, feedback_on, try_cases
from ._limits import few_prints
from ._trials import TRIALS, require_few_calls
from ._whole_loop import LOOP, PARTS, try_in_the_loop, try_the_loop

RANDOM_EXERCISES = TRIALS | {"rcbbo": LOOP}


def verdict(answer: Answer) -> Feedback:
    name = answer.__name__

    def examine() -> str:
        if name == "rcbbo":
            return try_the_loop(answer)
        if name in CASES:
            praise = try_cases(answer, CASES[name])
        else:
            praise = try_random_cases(answer, TRIALS[name])
        if name == "fast_migrate":
            require_few_calls(answer)
        if name.removeprefix("fast_") in PARTS:
            try_in_the_loop(answer)
        return praise

    return feedback_on(answer, examine)


def calls_our_solution(answer: Answer) -> bool:
    """Whether a correct answer runs the package's function of the same name."""
    name = answer.__name__
    files = set()

    def note(frame: Any, _event: str, _arg: Any) -> None:
        if frame.f_code.co_name == name.removeprefix("fast_"):
            files.add(Path(frame.f_code.co_filename))

    if sys.getprofile():  # the student is measuring their code, and we must not disturb that
        return False
    with few_prints(lines=0):
        sys.setprofile(note)
        try:
            if name in CASES:
                answer(*deepcopy(CASES[name][0].args))
            else:
                RANDOM_EXERCISES[name].cases[0].call(answer, np.random.default_rng(2010))
        finally:
            sys.setprofile(None)
    return any(PACKAGE in file.parents for file in files)
