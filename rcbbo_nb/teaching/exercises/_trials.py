"""The exercises whose results are random. Any order of drawing passes, if the chances are right."""

from collections.abc import Callable
from functools import cache, partial
from numbers import Real
from types import FunctionType
from typing import Any

import numpy as np
import scipy  # it loads scipy.stats only when a trial runs, which spares lesson 0 the wait

from ... import plain
from ...algorithms._checks import describe
from ...algorithms.optimize import minimize
from ._calling import WrongError, attempt, call

Answer = Callable[..., Any]
_UNLUCKY = 1e-6  # how rarely a right answer may fail one comparison


def _require(condition: Any, otherwise: str) -> None:
    if not condition:
        raise WrongError(otherwise)


def _call(answer: Answer, *args: Any, **keywords: Any) -> Any:
    return call(answer, answer.__name__, *args, **keywords)


def _array(returned: Any, shape: tuple[int, ...]) -> np.ndarray:
    is_numbers = isinstance(returned, np.ndarray) and returned.dtype.kind in "iuf"
    if not is_numbers or returned.shape != shape:
        raise WrongError(f"Return a NumPy array of shape {shape}, not {describe(returned)}.")
    return np.asarray(returned)


def _fits(counts: np.ndarray, chances: np.ndarray) -> bool:
    """Whether each row's counts could come from its chances."""
    low, high = scipy.stats.binom.interval(
        1 - _UNLUCKY, counts.sum(-1, keepdims=True), chances.clip(0, 1)
    )
    return bool(((low <= counts) & (counts <= high)).all())


def _independent(first: np.ndarray, second: np.ndarray) -> bool:
    table = scipy.stats.contingency.crosstab(first, second).count
    return bool(min(table.shape) < 2 or scipy.stats.chi2_contingency(table).pvalue > _UNLUCKY / 100)


_OWN_GENERATOR = (
    "Draw only from the rng that you are given. A generator made inside the function gives the "
    "same numbers in every generation, or numbers that no seed can repeat."
)


def _require_only_rng(outcome: Callable[[np.random.Generator], Any]) -> tuple[Any, Any]:
    """Equal generators must give equal outcomes, and others not. Return two of the latter."""
    first, again, other = (outcome(np.random.default_rng(seed)) for seed in (11, 11, 12))
    _require(np.array_equal(first, again) and not np.array_equal(first, other), _OWN_GENERATOR)
    return first, other


def _require_all_visited(change: Answer, rng: np.random.Generator) -> None:
    """Among thousands of variables, one that a loop skips would go unnoticed. So try a few."""
    before = np.arange(1.0, 13).reshape(4, 3)
    ever = np.any([_array(change(before.copy(), rng), (4, 3)) != before for _ in range(60)], axis=0)
    _require(ever.any(), "Nothing ever changes. Return the new population, not the old one.")
    _require_only_rng(lambda rng: [change(before.copy(), rng) for _ in range(9)])
    skipped = [f"row {i}" for i in range(4) if not ever[i].any()]
    skipped += [f"column {j}" for j in range(3) if not ever[:, j].any()]
    _require(
        not skipped,
        f"In 60 calls on 4 habitats of 3 variables, nothing changed in {' or '.join(skipped)}. "
        "A loop must visit them all, from 0. Is return indented into a loop? And draw only from "
        "the rng that you are given.",
    )


def _shares(lam: np.ndarray, mu: np.ndarray, reads_new: bool = False) -> np.ndarray:
    """Entry (i, s): the share of habitat i's values that began in habitat s."""
    old, new = np.eye(len(lam)), np.eye(len(lam))
    for i in range(len(lam)):
        new[i] = (1 - lam[i]) * old[i] + lam[i] * mu @ (new if reads_new else old) / mu.sum()
    return new


def _wrong_shares(counts: np.ndarray, lam: np.ndarray, mu: np.ndarray) -> WrongError:
    """Name the likely mistake, and give the count that is farthest from its chance."""
    d, right = counts[0].sum(), _shares(lam, mu)
    surprise = np.abs(counts - d * right) / np.sqrt(d * right * (1 - right) + 1)
    i, source = divmod(int(surprise.argmax()), len(lam))
    evidence = (
        f"With lam = {lam.round(2)} and mu = {mu.round(2)}, {counts[i, source] / d:.1%} of row "
        f"{i}'s values came from row {source}; it should be near {right[i, source]:.1%}."
    )
    stays = np.diag(counts)
    suspicions = {
        "Pick sources in proportion to mu, not uniformly.": _fits(counts, _shares(lam, 1 + 0 * mu)),
        "A variable immigrates when u is below lambda.": _fits(counts, _shares(1 - lam, mu)),
        "You read from the new population, whose earlier rows have changed already. Read every "
        "value from the old one.": _fits(counts, _shares(lam, mu, reads_new=True)),
        "A whole habitat shares one draw or one source. Draw both for each variable.":
            (stays == d).any() or ((counts > 0).sum(axis=1) <= 2).all(),
    }  # fmt: skip
    return WrongError(
        " ".join([evidence, *[hint for hint, true in suspicions.items() if true][:1]])
    )


def _sources(answer: Answer, lam: np.ndarray, mu: np.ndarray, rng: np.random.Generator) -> Any:
    """Migrate once, and return the row that each value came from."""
    columns = np.arange(1, 2001)
    before = np.arange(len(lam))[:, None] + 10.0 * columns  # a value tells its row and column
    given = before.copy()
    after = _array(_call(answer, given, lam.copy(), mu.copy(), rng), before.shape)
    _require(
        np.array_equal(given, before),
        "The old population was changed. Write into a copy, and read from the original.",
    )
    _require(
        np.isin(after, before).all(),
        "Some values here are new, but migration only copies. Start from population.copy().",
    )
    _require((after // 10 == columns).all(), "A value must stay in its own column.")
    return (after % 10).astype(int)


def _migrate(answer: Answer, rng: np.random.Generator) -> None:
    _require_all_visited(lambda x, rng: _call(answer, x, np.full(4, 0.6), np.ones(4), rng), rng)
    for n in (3, 4, 5, 3, 4, 5):
        lam, mu = rng.uniform(0.3, 0.9, n), rng.permutation(n) * rng.uniform(0.1, 2)
        sources = _sources(answer, lam, mu, rng)
        counts = np.array([np.bincount(row, minlength=n) for row in sources])
        if not _fits(counts, _shares(lam, mu)):
            raise _wrong_shares(counts, lam, mu)
        _require(_independent(*sources[:2]), "Habitats share their draws; each needs its own.")
    # Some of the draws may come from rng, and yet the others repeat.
    twice = _require_only_rng(lambda rng: _sources(answer, np.full(3, 0.7), np.ones(3), rng)[0])
    _require(_independent(*twice), _OWN_GENERATOR)


def _mutate(answer: Answer, rng: np.random.Generator) -> None:
    handed_out: list[float] = []

    def step(rng: np.random.Generator, size: Any) -> np.ndarray:
        steps = rng.integers(2**10, 2**30, size) / 2**10 * rng.choice([-1, 1], size)  # sum exactly
        handed_out.extend(np.ravel(steps))
        return np.asarray(steps)

    _require_all_visited(lambda x, rng: _call(answer, x, np.full(4, 0.5), step, rng), rng)
    for n in (3, 4, 5, 3, 4, 5):
        before, m = rng.integers(1, 99, (n, 2000)).astype(float), rng.permutation(n) / (n + 1)
        after = _array(_call(answer, before.copy(), m.copy(), step, rng), before.shape)
        changed = after != before
        moves, count = (after - before)[changed], changed.sum(axis=1)
        _require(len(moves), "Nothing mutated. Use each habitat's own chance.")
        _require(not np.isin(after[changed], handed_out).all(), "Add the step to the old value.")
        _require(
            np.isin(moves, handed_out).all(),
            "Add one unscaled step(rng, size) to each chosen variable, and not to its whole row.",
        )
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

    def outcome(rng: np.random.Generator) -> np.ndarray:
        return np.ravel(_call(answer, np.zeros((1, 2000)), np.array([0.5]), step, rng))

    first, other = _require_only_rng(outcome)
    shared = np.isin(first[first != 0], other).mean()
    _require(shared < 0.1 and _independent(first != 0, other != 0), _OWN_GENERATOR)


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
    _require_only_rng(lambda rng: _call(answer, np.tile(low, (9, 1)), low.copy(), low + width, rng))
    _require(
        _fits(np.bincount(columns, minlength=3), np.full(3, 1 / 3)),
        "Pick the variable at random, each with the same chance.",
    )
    _require(
        0 <= min(shares) <= max(shares) <= 1
        and scipy.stats.kstest(shares, "uniform").pvalue > _UNLUCKY,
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
    _require(isinstance(returned[1], Real), "Return the cost as a single number.")
    _require(
        np.allclose([_bowl(_array(returned[0], (_VARIABLES,))), returned[1]], min(costs)),
        "Return the best point that was really evaluated, and its cost.",
    )
    return min(costs)


def _rcbbo(answer: Answer, rng: np.random.Generator) -> None:
    _require_only_rng(lambda rng: _one_run(answer, *_PROBLEMS[0], rng))
    results = [[_one_run(answer, *problem, rng) for _ in range(_RUNS)] for problem in _PROBLEMS]

    def likeness(omitted: str | None) -> float:
        return float(
            scipy.stats.mannwhitneyu(results, _engine_results(omitted), axis=1).pvalue.min()
        )

    if likeness(None) < 1e-4:
        fitting = [part for part in _OMISSIONS if likeness(part) > 0.01]
        hint = f" They are like those of a loop without {fitting[0]}." if fitting else ""
        raise WrongError(f"It runs, but its results are unlike RCBBO's.{hint}")


def _exponential(answer: Answer, rng: np.random.Generator) -> None:
    for size in (1, 7, 20_000):
        steps = _array(_call(answer, rng, size), (size,))
    _require(steps.min() < 0 < steps.max(), "Steps must go both ways.")
    _require(
        scipy.stats.kstest(steps, "laplace").pvalue > _UNLUCKY,
        f"The lengths are not exponential with mean 1; their mean is {np.abs(steps).mean():.2f}.",
    )
    _require_only_rng(lambda rng: np.abs(_call(answer, rng, 9)))


def try_in_the_loop(answer: Answer) -> None:
    """Put a part into `plain.rcbbo`: right numbers in the wrong form would fail only there."""
    name = answer.__name__

    def part(*args: Any) -> Any:
        returned = _call(answer, *args)
        for array in returned if name in ("rates", "elitism") else [returned]:
            _require(
                isinstance(array, np.ndarray),
                f"The numbers are right, but lesson 6 needs NumPy arrays, and {name} gave a "
                f"{type(array).__name__}. Convert with np.array(...).",
            )
        return returned

    names = vars(plain) | {name: part}
    loop = FunctionType(plain.rcbbo.__code__, names, argdefs=plain.rcbbo.__defaults__)
    for size in (10, 50, 100):
        args = _bowl, [(0, 30)] * _VARIABLES, 6 * size, np.random.default_rng(size), size
        best, cost = attempt(answer, f"With your {name}, lesson 6's loop", partial(loop, *args))
        _require(_bowl(best) == cost, "It overwrites a row that the loop still needs. Use a copy.")


PARTS = ("rates", "migrate", "mutate", "reflect", "elitism", "clear_duplicates")  # of lessons 1-6
TRIALS = {
    "migrate": _migrate,
    "mutate": _mutate,
    "clear_duplicates": _clear_duplicates,
    "rcbbo": _rcbbo,
    "exponential": _exponential,
}
