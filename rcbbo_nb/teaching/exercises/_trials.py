"""The exercises whose results are random. This file gives their solutions away."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy import array

from ... import plain
from ...algorithms._checks import describe
from ...benchmarks import benchmark
from ._calling import Answer, WrongError, call
from ._chances import Events, RandomCase, RandomExercise
from ._grading import short

Rng = np.random.Generator


def _case(
    name: str,
    arguments: dict[str, Any],
    shape: tuple[int, ...],
    events: Callable[[np.ndarray], Events],
    **options: Any,
) -> RandomCase:
    """Call `name(*arguments, rng)`, which must return an array of this shape."""
    shown = ", ".join(f"{key}={short(value, exact=True)}" for key, value in arguments.items())
    is_step = name == "exponential"  # a step takes rng first
    label = f"{name}(rng, {shown})" if is_step else f"{name}({shown}, rng)"

    def one_call(answer: Answer, rng: Rng) -> np.ndarray:
        given = [a.copy() if isinstance(a, np.ndarray) else a for a in arguments.values()]
        result = call(answer, label, *([rng, *given] if is_step else [*given, rng]))
        is_numbers = isinstance(result, np.ndarray) and result.dtype.kind in "iuf"
        if not is_numbers or result.shape != shape:
            wanted = f"a NumPy array of shape {shape}"
            raise WrongError(f"{label} gave {describe(result)}, but should give {wanted}.")
        if name.endswith("migrate") and (given[0] != arguments["population"]).any():
            raise WrongError(
                f"{label} changed the old population into {short(given[0])}, but should leave it "
                "as it is."
            )
        return array(result, dtype=float)

    return RandomCase(label, one_call, events, **options)


def _with_pairs(events: Events) -> Events:
    """Two entries may each have the right chances, and yet share one random number."""
    return events | {f"{a} and {b}": events[a] & events[b] for a, b in combinations(events, 2)}


def _choices(
    possible: np.ndarray, meaning: str, wrong: Sequence[float] = (), name: str = "result"
) -> Callable[[np.ndarray], Events]:
    """The events of a result whose entry [i, j] should be one of `possible[i, j]`.

    meaning: what those values are, for the student.
    wrong: the other values that known mistakes give, so that no other fault looks like them.
    name: what the student is told that the array is.
    """

    def events(results: np.ndarray) -> Events:
        strange: Events = {}
        usual: Events = {}
        for i, j in np.ndindex(results.shape[1:]):
            entry = f"{name}[{i}, {j}]"
            values = results[:, i, j]
            allowed = possible[i, j]
            rule = f"It should always be one of {short(allowed)}: {meaning}."
            strange[f"{entry} had an impossible value. {rule}"] = ~np.isin(values, allowed)
            strange |= {f"{entry} is {value:g}": values == value for value in wrong}
            usual |= {f"{entry} is {value:g}": values == value for value in allowed}
        return strange | _with_pairs(usual)

    return events


def _labelled(first_row: list[float], habitats: int) -> np.ndarray:
    """Each value shows where it began: below 10 and 11 come 20 and 21."""
    return first_row + 10.0 * np.arange(habitats)[:, None]


def _migration_case(name: str, lam: list[float], mu: list[float], row: list[float]) -> RandomCase:
    x = _labelled(row, len(lam))
    columns = np.broadcast_to(x.T, (*x.shape, len(x)))
    arguments = {"population": x, "lam": array(lam), "mu": array(mu)}
    return _case(name, arguments, x.shape, _choices(columns, "the old values of its column"))


def _migration_with(slip: str) -> Answer:
    def migrate(population: np.ndarray, lam: Any, mu: Any, rng: Rng) -> np.ndarray:
        new = population.copy()
        draws = rng.random(new.shape)
        sources = rng.choice(len(new), new.shape, p=mu / mu.sum())
        for i, j in np.ndindex(new.shape):
            source = sources[i, 0 if "one source" in slip else j]
            if draws[i, 0 if "one draw" in slip else j] < lam[i]:
                to, of = (source, i) if slip == "backwards" else (i, source)
                new[to, j] = (new if slip == "reads new" else population)[of, j]
        return new

    return migrate


# fmt: off
_MIGRATION_MISTAKES: dict[str, Answer] = {
    "chooses every source with the same chance, and not in proportion to mu":
        lambda x, lam, mu, rng: plain.migrate(x, lam, np.ones(len(x)), rng),
    "copies when u is above lam[i], and not below it":
        lambda x, lam, mu, rng: plain.migrate(x, 1 - lam, mu, rng),
    "compares u with mu[i], and not with lam[i]":
        lambda x, lam, mu, rng: plain.migrate(x, mu, mu, rng),
    "chooses the sources by lam, and not by mu":
        lambda x, lam, mu, rng: plain.migrate(x, lam, lam, rng),
    "reads from the new population, whose earlier rows have changed": _migration_with("reads new"),
    "copies from habitat i to the source, in the wrong direction": _migration_with("backwards"),
    "draws u once for each habitat, and not for each variable": _migration_with("one draw"),
    "chooses one source for each habitat, and not for each variable": _migration_with("one source"),
    "copies whole habitats, and not single variables": _migration_with("one draw, one source"),
}
# fmt: on


def _migration(name: str) -> RandomExercise:
    cases = [
        _migration_case(name, [0.9, 0.3, 0.6], [0.6, 0.3, 0.1], row=[10, 11]),
        _migration_case(name, [1.0, 0.0, 0.8, 0.5], [0.3, 0.9, 0.0, 0.8], row=[10, 11.5, -2]),
    ]
    return RandomExercise(plain.migrate, cases, _MIGRATION_MISTAKES)


def require_few_calls(fast_migrate: Answer) -> None:
    """Speed is judged by the number of calls, which is the same on every computer."""
    rng = np.random.default_rng(2010)
    calls = []

    class Counting:
        def __getattr__(self, name: str) -> Any:
            calls.append(name)
            return getattr(rng, name)

    call(fast_migrate, "fast_migrate", rng.random((100, 30)), *plain.rates(100), Counting())
    if len(calls) > 300:  # a loop over the habitats alone is fast enough
        raise WrongError(
            f"It is right, but calls rng {len(calls):,} times for 100 habitats of 30 variables. "
            "Draw many numbers in one call, as in rng.random(population.shape)."
        )


def _mutation_case(m: list[float], row: list[float], steps: list[float]) -> RandomCase:
    def step(rng: Rng, size: Any) -> np.ndarray:
        return np.asarray(array(steps, dtype=float)[rng.integers(2, size=size)])

    step.__name__ = "<steps of {:g} or {:g}>".format(*steps)
    x = _labelled(row, len(m))
    moves = [0, *steps]
    arguments = {"population": x, "m": array(m), "step": step}
    meaning = "the old value, or the old value plus a step that the function step gave"
    return _case("mutate", arguments, x.shape, _choices(x[:, :, None] + moves, meaning, moves))


def _moves(x: np.ndarray, *rest: Any) -> np.ndarray:
    return plain.mutate(0 * x, *rest)


# fmt: off
_MUTATION = RandomExercise(
    plain.mutate,
    [
        _mutation_case([0.3, 0.8], row=[10, 11, 12], steps=[2, 5]),
        _mutation_case([0.5, 0.0, 1.0, 0.9], row=[10, 11.5], steps=[-3, 0.25]),
    ],
    {
        "replaces the old value with the step, and does not add the step to it":
            lambda x, *rest: np.where(moves := _moves(x, *rest), moves, x),
        "mutates when the random number is above m[i], and not below it":
            lambda x, m, step, rng: plain.mutate(x, 1 - m, step, rng),
        "mutates every variable whenever m[i] is not 0":
            lambda x, m, step, rng: plain.mutate(x, np.ceil(m), step, rng),
        "decides once for each habitat, and not for each variable":
            lambda x, m, step, rng: x + step(rng, x.shape) * (rng.random(len(x)) < m)[:, None],
        "gives the same step to all the variables that mutate":
            lambda x, m, step, rng: plain.mutate(x, m, lambda rng, _: step(rng, 1), rng),
        "starts from zeros, and not from a copy of the population": _moves,
    },
)
# fmt: on


def _clearing_case(rows: list[list[float]], low: list[float], high: list[float]) -> RandomCase:
    x = array(rows, dtype=float)

    def events(results: np.ndarray) -> Events:
        changed = results != x
        found = {f"row {i} changes": changed[:, i].any(axis=1) for i in range(len(x))}
        found["a row changes in several places"] = (changed.sum(axis=2) > 1).any(axis=1)
        entries = {f"result[{i}, {j}] is new": changed[:, i, j] for i, j in np.ndindex(x.shape)}
        found |= _with_pairs(entries)
        for j in range(x.shape[1]):
            for limit in np.linspace(low[j], high[j], 5):
                is_above = changed[:, :, j] & (results[:, :, j] > limit)
                found[f"column {j} gets a new value above {limit:g}"] = is_above.any(axis=1)
        return found

    arguments = {"population": x, "low": array(low), "high": array(high)}
    return _case("clear_duplicates", arguments, x.shape, events, calls=800)


def _clearing_with(are_twins: Callable[[np.ndarray, np.ndarray], Any]) -> Answer:
    def clear_duplicates(population: np.ndarray, low: Any, high: Any, rng: Rng) -> np.ndarray:
        cleared = population.copy()
        for i, row in enumerate(population):
            if any(are_twins(row, earlier) for earlier in population[:i]):
                j = rng.integers(len(row))
                cleared[i, j] = rng.uniform(low[j], high[j])
        return cleared

    return clear_duplicates


# fmt: off
_CLEARING = RandomExercise(
    plain.clear_duplicates,
    [
        _clearing_case([[1, 2], [1, 3], [2, 1], [1, 2], [1, 2]], [0.0, -4.0], [2.0, 4.0]),
        _clearing_case([[0, 7, 1], [1e-20, 7, 1], [0, 7, 1 + 1e-15], [1, 8, 5], [1, 8, 5]],
                       [0.0, 6.0, -20.0], [1.0, 10.0, 20.0]),
    ],
    {
        "calls two rows equal when just one of their values matches, as `row in array` does":
            _clearing_with(lambda a, b: (a == b).any()),
        "calls two rows equal when they are only close": _clearing_with(np.allclose),
        "calls two rows equal when they hold the same values in another order":
            _clearing_with(lambda a, b: sorted(a) == sorted(b)),
        "spares the last of several equal rows, and not the first":
            lambda x, *rest: plain.clear_duplicates(x[::-1], *rest)[::-1],
    },
)
# fmt: on


def _turned_case(cos: float, sin: float) -> RandomCase:
    axes = array([[cos, -sin], [sin, cos]])
    turned = _labelled([10, 11], 3)
    population = (turned @ axes.T).round(9)
    meaning = "the values in that column of population @ axes"
    choices = _choices(np.broadcast_to(turned.T, (3, 2, 3)), meaning, name="(result @ axes)")

    def events(results: np.ndarray) -> Events:
        along = (results @ axes).round(6)
        return choices(along) | {  # the rest tell the known mistakes apart
            "a value is one of population @ axes": np.isin(results.round(6), turned),
            "a value is turned twice": np.isin((results @ axes.T).round(6), turned),
            "a value of result @ axes is one of population": np.isin(along, population),
        }

    rates = {"lam": array([0.9, 0.3, 0.6]), "mu": array([0.6, 0.3, 0.1])}
    return _case("along_axes", {"population": population, "axes": axes} | rates, (3, 2), events)


# fmt: off
_TURNING = RandomExercise(
    lambda x, axes, *rest: plain.migrate(x @ axes, *rest) @ axes.T,
    [_turned_case(0.6, 0.8), _turned_case(-0.28, 0.96)],
    {
        "does not turn the offspring back": lambda x, axes, *rest: plain.migrate(x @ axes, *rest),
        "turns back with axes, and not with axes.T":
            lambda x, axes, *rest: plain.migrate(x @ axes, *rest) @ axes,
        "does not turn the population before it migrates":
            lambda x, axes, *rest: plain.migrate(x, *rest) @ axes.T,
    },
)
# fmt: on


def _step_events(steps: np.ndarray) -> Events:
    found = {"a step is negative": steps < 0}
    found |= {f"a step is longer than {r:g}": abs(steps) > r for r in (1, 0.2, 0.5, 2, 4)}
    found["a step and the next have the same sign"] = steps[:, 1:] * steps[:, :-1] > 0
    found["a step and the next have the same length"] = np.diff(abs(steps)) == 0
    return found


_EXPONENTIAL = RandomExercise(
    lambda rng, size: rng.laplace(size=size),
    [_case("exponential", {"size": size}, (size,), _step_events) for size in (3, 12)],
    {"gives only positive steps": lambda rng, size: rng.exponential(size=size)},
)


def _prediction_case(density: float) -> RandomCase:
    def events(errors: np.ndarray) -> Events:
        return {f"an error is below {e:g}": errors < e for e in (0, 0.3, 1, 3, 10, 30, 100, 1000)}

    # f18's optimum is not 0, and its variables interact, so the side of each miss matters.
    arguments = {"f": benchmark("f18"), "density": density, "runs": 12}
    return _case("predicted_errors", arguments, (12,), events, calls=500)


def _predicted(f: Any, density: float, runs: int, rng: Rng, change: Answer = np.asarray) -> Any:
    misses = rng.laplace(0, 1 / (2 * density), (runs, f.dimension))
    return f(f.x_optimum + change(misses)) - f.optimum


# fmt: off
_PREDICTION = RandomExercise(
    _predicted,
    [_prediction_case(4.0), _prediction_case(20.0)],
    {
        "returns the values, and does not subtract f.optimum":
            lambda f, *rest: _predicted(f, *rest) + f.optimum,
        "puts the points around 0, and not around f.x_optimum":
            lambda f, density, runs, rng:
                _predicted(f, density, runs, rng, lambda misses: misses - f.x_optimum),
        "uses the mean distance 1 / density, and not 1 / (2 * density)":
            lambda f, density, runs, rng: _predicted(f, density / 2, runs, rng),
    },
)
# fmt: on

TRIALS = {
    "migrate": _migration("migrate"),
    "fast_migrate": _migration("fast_migrate"),
    "mutate": _MUTATION,
    "clear_duplicates": _CLEARING,
    "along_axes": _TURNING,
    "exponential": _EXPONENTIAL,  # only notebooks up to version 0.6 have it
    "predicted_errors": _PREDICTION,
}
