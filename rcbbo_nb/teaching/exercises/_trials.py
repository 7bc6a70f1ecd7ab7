"""The exercises whose results are random. Any order of drawing passes, if the chances are right."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import stats

from ...algorithms.optimize import minimize
from ._grading import NOT_ATTEMPTED, Feedback, is_blank

Answer = Callable[..., Any]
_UNLUCKY = 1e-6  # how rarely a right answer may fail one comparison


class _WrongError(Exception):
    pass


class _BlankError(Exception):
    pass


def _require(condition: Any, otherwise: str) -> None:
    if not condition:
        raise _WrongError(otherwise)


def judge(answer: Answer, trial: Callable[[Answer, np.random.Generator], None]) -> Feedback:
    try:
        trial(answer, np.random.default_rng(2010))
    except _BlankError:
        return NOT_ATTEMPTED
    except _WrongError as wrong:
        return Feedback("Not yet", str(wrong))
    return Feedback("Correct", "It behaves as it should. Compare with the solution below.")


def _call(answer: Answer, *args: Any, **keywords: Any) -> Any:
    try:
        returned = answer(*args, **keywords)
    except _WrongError:
        raise
    except Exception as error:
        raise _WrongError(f"{answer.__name__} raised {type(error).__name__}: {error}") from None
    if is_blank(returned):
        raise _BlankError
    return returned


def _array(returned: Any, shape: tuple[int, ...]) -> np.ndarray:
    is_numbers = isinstance(returned, np.ndarray) and returned.dtype.kind in "iuf"
    _require(is_numbers and returned.shape == shape, f"Return a NumPy array of shape {shape}.")
    return np.asarray(returned)


def _fits(counts: np.ndarray, chances: np.ndarray) -> bool:
    """Whether each row's counts could come from its chances."""
    low, high = stats.binom.interval(
        1 - _UNLUCKY, counts.sum(-1, keepdims=True), chances.clip(0, 1)
    )
    return bool(((low <= counts) & (counts <= high)).all())


def _independent(first: np.ndarray, second: np.ndarray) -> bool:
    table = stats.contingency.crosstab(first, second).count
    return bool(min(table.shape) < 2 or stats.chi2_contingency(table).pvalue > _UNLUCKY / 100)


def _migrate(answer: Answer, rng: np.random.Generator) -> None:
    d = 2000
    for n in (3, 4, 5, 3, 4, 5):
        lam, mu = rng.uniform(0.3, 0.9, n), rng.permutation(n) * rng.uniform(0.1, 2)
        before = np.arange(n)[:, None] + 10.0 * np.arange(d)  # a value tells its row and column
        given = before.copy()
        after = _array(_call(answer, given, lam.copy(), mu.copy(), rng), (n, d))
        _require(
            np.array_equal(given, before),
            "The old population was changed. Write into a copy, and read from the original.",
        )
        _require(np.isin(after, before).all(), "Migration only copies; some values here are new.")
        _require((after // 10 == np.arange(d)).all(), "A value must stay in its own column.")
        sources = (after % 10).astype(int)
        counts = np.array([np.bincount(row, minlength=n) for row in sources])

        def chances(takes: np.ndarray, gives: np.ndarray) -> np.ndarray:
            return np.diag(1 - takes) + np.outer(takes, gives / gives.sum())

        if not _fits(counts, chances(lam, mu)):
            for mistake, hint in [
                (chances(lam, np.ones(n)), "Pick sources in proportion to mu, not uniformly."),
                (chances(1 - lam, mu), "A variable immigrates when u is below lambda."),
            ]:
                _require(not _fits(counts, mistake), hint)
            stays = np.diag(counts)
            _require(
                (stays < d).all() and ((counts > 0).sum(axis=1) > 2).any(),
                "A whole habitat shares one draw or one source. Draw both for each variable.",
            )
            raise _WrongError(
                f"With lam = {lam.round(2)} and mu = {mu.round(2)}, the last habitat's values "
                f"came from each row in the shares {(counts[-1] / d).round(2)}; they should be "
                f"near {chances(lam, mu)[-1].round(2)}."
            )
        _require(_independent(*sources[:2]), "Habitats share their draws; each needs its own.")


def _mutate(answer: Answer, rng: np.random.Generator) -> None:
    handed_out: list[float] = []

    def step(rng: np.random.Generator, size: Any) -> np.ndarray:
        steps = rng.integers(2**10, 2**30, size) / 2**10 * rng.choice([-1, 1], size)  # sum exactly
        handed_out.extend(np.ravel(steps))
        return np.asarray(steps)

    for n in (3, 4, 5, 3, 4, 5):
        before, m = rng.integers(1, 99, (n, 2000)).astype(float), rng.permutation(n) / (n + 1)
        after = _array(_call(answer, before.copy(), m.copy(), step, rng), before.shape)
        changed = after != before
        moves, count = (after - before)[changed], changed.sum(axis=1)
        _require(len(moves), "Nothing mutated. Return the changed population.")
        _require(not np.isin(after[changed], handed_out).all(), "Add the step to the old value.")
        _require(np.isin(moves, handed_out).all(), "Add steps just as step(rng, size) gives them.")
        _require(len(set(moves)) > 0.99 * len(moves), "Each variable needs a step of its own.")
        _require(
            not np.isin(count, [0, 2000]).all(), "Decide for each variable, not for each habitat."
        )
        _require(
            _fits(np.column_stack([count, 2000 - count]), np.column_stack([m, 1 - m])),
            f"With m = {m.round(2)}, the shares of variables that mutated were "
            f"{(count / 2000).round(2)}.",
        )
        busiest = changed[m.argsort()[-2:]]
        _require(_independent(*busiest), "Habitats share their draws; each needs its own.")


def _clear_duplicates(answer: Answer, rng: np.random.Generator) -> None:
    low, width, columns, shares = np.array([0.0, 10, -30]), np.array([1.0, 5, 20]), [], []
    for _ in range(150):
        before = low + width * rng.choice([0.25, 0.75], (rng.integers(2, 12), 3))
        after = _array(_call(answer, before.copy(), low.copy(), low + width, rng), before.shape)
        equal = (before[:, None] == before).all(axis=2)
        repeats, changed = np.tril(equal, -1).any(axis=1), (after != before).sum(axis=1)
        _require(not changed[equal.sum(axis=1) == 1].any(), "A habitat with no twin was changed.")
        _require(not changed[~repeats].any(), "Spare the first of each group of equal habitats.")
        _require(changed[repeats].all(), "A habitat that equals an earlier one was left as it was.")
        _require((changed <= 1).all(), "Redraw one variable of a duplicate, not several.")
        columns += list((after != before).nonzero()[1])
        shares += list(((after - low) / width)[after != before])
    _require(
        _fits(np.bincount(columns, minlength=3), np.full(3, 1 / 3)),
        "Pick the variable at random, each with the same chance.",
    )
    _require(
        0 <= min(shares) <= max(shares) <= 1 and stats.kstest(shares, "uniform").pvalue > _UNLUCKY,
        "Draw the new value uniformly between that variable's own bounds.",
    )


# Mutation and elitism decide the first of these problems; migration and clearing, the second.
_PROBLEMS = ((30.0, 0.5), (1000.0, 0.0))  # the box's width, m_max
_SIZE, _VARIABLES, _BUDGET, _RUNS = 10, 6, 605, 25
_OMISSIONS: dict[str, dict[str, Any]] = {
    "migration": {"blend": 1},
    "mutation": {"m_max": 0},
    "elitism": {"elites": 0},
    "duplicate clearing": {"duplicates": "keep"},
}


def _bowl(x: np.ndarray) -> Any:
    return ((x - 1) ** 2).sum(axis=-1)


@cache
def _engine_results(omitted: str | None) -> np.ndarray:
    options: Any = dict(pop_size=_SIZE, max_nffes=_BUDGET, vectorized=True)
    results = [
        minimize(
            _bowl, [(0, width)] * _VARIABLES, rng=seed,
            **options | {"m_max": m_max} | _OMISSIONS.get(omitted or "", {}),
        ).fun
        for width, m_max in _PROBLEMS
        for seed in range(2 * _RUNS)
    ]  # fmt: skip
    return np.reshape(results, (len(_PROBLEMS), -1))


def _one_run(answer: Answer, width: float, m_max: float, rng: np.random.Generator) -> float:
    costs: list[float] = []

    def func(x: np.ndarray) -> Any:
        _require(((x >= 0) & (x <= width)).all(), "A point left the box: reflect after mutating.")
        costs.extend(np.ravel(cost := _bowl(x)))
        _require(len(costs) <= _BUDGET, "It overspends. The first population counts too.")
        return cost

    bounds = np.array([(0, width)] * _VARIABLES)
    returned = _call(answer, func, bounds, _BUDGET, rng, pop_size=_SIZE, m_max=m_max)
    _require(isinstance(returned, tuple) and len(returned) == 2, "Return (best point, its cost).")
    _require(len(costs) > _BUDGET - _SIZE, f"It spent {len(costs)} of {_BUDGET} evaluations.")
    _require(
        np.allclose([_bowl(_array(returned[0], (_VARIABLES,))), returned[1]], min(costs)),
        "Return the best point that was really evaluated, and its cost.",
    )
    return min(costs)


def _rcbbo(answer: Answer, rng: np.random.Generator) -> None:
    results = [[_one_run(answer, *problem, rng) for _ in range(_RUNS)] for problem in _PROBLEMS]

    def likeness(omitted: str | None) -> float:
        return float(stats.mannwhitneyu(results, _engine_results(omitted), axis=1).pvalue.min())

    if likeness(None) < 1e-4:
        fitting = [part for part in _OMISSIONS if likeness(part) > 0.01]
        hint = f" They are like those of a loop without {fitting[0]}." if fitting else ""
        raise _WrongError(f"It runs, but its results are unlike RCBBO's.{hint}")


def _exponential(answer: Answer, rng: np.random.Generator) -> None:
    for size in (1, 7, 20_000):
        steps = _array(_call(answer, rng, size), (size,))
    _require(steps.min() < 0 < steps.max(), "Steps must go both ways.")
    _require(
        stats.kstest(steps, "laplace").pvalue > _UNLUCKY,
        f"The lengths are not exponential with mean 1; their mean is {np.abs(steps).mean():.2f}.",
    )
    twice = [answer(np.random.default_rng(1), 9) for _ in range(2)]
    _require(np.array_equal(*twice), "Draw only from the rng that you are given.")


TRIALS = {
    "migrate": _migrate,
    "mutate": _mutate,
    "clear_duplicates": _clear_duplicates,
    "rcbbo": _rcbbo,
    "exponential": _exponential,
}
