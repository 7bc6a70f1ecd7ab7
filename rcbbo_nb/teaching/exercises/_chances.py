"""Judge a random answer: call it many times on a small input, and count what happens.

The counts are compared with our solution's, so the random numbers may be drawn in any order.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ._calling import Answer, WrongError
from ._grading import short

# For each thing that can happen, whether it did, with one call in each row.
# A name is a clause, or whole sentences if the thing must never happen.
Events = dict[str, np.ndarray]

# In standard errors. A right answer passes the first limit in all but one check in a million.
_CLEARLY_DIFFERENT = 6.0
_ALIKE = 4.5


@dataclass(frozen=True)
class RandomCase:
    label: str  # the call, as the student reads it
    call: Callable[[Answer, np.random.Generator], np.ndarray]
    events: Callable[[np.ndarray], Events]  # from the results of all the calls
    calls: int = 1500
    shows_a_result: bool = True


@dataclass(frozen=True)
class RandomExercise:
    solution: Answer
    cases: list[RandomCase]  # the smallest first
    mistakes: dict[str, Any]  # what an answer does wrong, and such an answer


def _results(answer: Answer, case: RandomCase, calls: int, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    return np.array([case.call(answer, rng) for _ in range(calls)])


def _shares(case: RandomCase, results: np.ndarray) -> np.ndarray:
    """How often each event (row) happened in each call (column)."""
    events = case.events(results).values()
    return np.array([event.reshape(len(results), -1).mean(axis=1) for event in events])


@cache
def _known_results(known: Answer, case: RandomCase) -> np.ndarray:
    return _results(known, case, case.calls, seed=1)


def _distances(case: RandomCase, results: np.ndarray, known: Answer) -> np.ndarray:
    """For each event, how far its frequency is from a known function's, in standard errors."""
    theirs = _shares(case, results)
    ours = _shares(case, _known_results(known, case))
    standard_error = np.hstack([theirs, ours]).std(axis=1) * np.sqrt(2 / case.calls)
    return np.abs(theirs.mean(axis=1) - ours.mean(axis=1)) / (standard_error + 1e-12)


def try_random_cases(answer: Answer, exercise: RandomExercise) -> str:
    """Return the praise, or raise a WrongError with the first count that is clearly wrong."""

    @cache
    def results_of(case: RandomCase) -> np.ndarray:
        return _results(answer, case, case.calls, seed=2010)

    def behaves_like(known: Answer) -> bool:
        try:
            return all(_distances(c, results_of(c), known).max() < _ALIKE for c in exercise.cases)
        except WrongError:  # it fails in a later case, as no known mistake does
            return False

    for case in exercise.cases:
        results = results_of(case)
        if not np.array_equal(results[:20], _results(answer, case, 20, seed=2010), equal_nan=True):
            raise WrongError(
                f"{case.label} gave different results with two equal generators, but they should "
                "be equal. Take every random number from the rng that you are given."
            )
        differs = _distances(case, results, exercise.solution) > _CLEARLY_DIFFERENT
        if differs.any():
            evidence = _evidence(case, results, exercise.solution, int(differs.argmax()))
            causes = [text for text, known in exercise.mistakes.items() if behaves_like(known)]
            hint = f" It behaves like an answer that {causes[0]}." if len(causes) == 1 else ""
            raise WrongError(evidence + hint)
    return "It behaves as it should."


def _evidence(case: RandomCase, results: np.ndarray, solution: Answer, place: int) -> str:
    name, happened = list(case.events(results).items())[place]
    expected = case.events(_known_results(solution, case))[name]
    digits = int(abs(happened.mean() - expected.mean()) < 0.02)  # or they might look equal
    chance = f"{happened.mean():.{digits}%}"
    text = f"{case.label} was called {case.calls:,} times. "
    if name.endswith("."):
        text += f"In {chance} of the calls, {name}"
    else:
        text += f"The chance that {name} was {chance}, "
        text += f"but should be about {expected.mean():.{digits}%}."
    if (results == results[0]).all():
        return f"{text} Every call gave {short(results[0])}."
    telling = _shares(case, results)[place] * np.sign(happened.mean() - expected.mean())
    example = f" One result was {short(results[telling.argmax()])}."
    return text + example * case.shows_a_result
