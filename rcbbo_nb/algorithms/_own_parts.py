"""A user's own `migrate`, `mutate` and `init`: check them, call them, and check their results."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _checks, _variants
from .box import Box, reflect

Part = Callable[..., Any]
Points = tuple[tuple[float, ...], ...]

_FORMS = {
    "migrate": "(population, lam, mu, rng). It may also have progress, low and high",
    "mutate": "(population, m, step, rng). It may also have progress, low and high. For a step, "
    "which is a name or a function of (rng, size), use mutation= instead",
    "init": "(low, high, pop_size, rng), or one or more points of finite numbers",
}


def _asked_for(part: Part) -> set[str]:
    return inspect.signature(part).parameters.keys() & {"progress", "low", "high"}


def checked(name: str, part: Any) -> Part | Points | None:
    """Return the value of one of the three settings. Points become tuples, which cannot change."""
    if part is None:
        return None
    if callable(part):
        keywords = {} if name == "init" else dict.fromkeys(_asked_for(part))
        if _checks.accepts(part, None, None, None, None, **keywords):
            return part
    elif name == "init":
        points = _checks.real_array(list(part) if isinstance(part, tuple) else part)
        if points is not None and points.size and points.ndim < 3 and np.isfinite(points).all():
            return tuple(map(tuple, np.atleast_2d(points).tolist()))
    given = _checks.name_of(part) if callable(part) else f"{part!r:.60}"
    raise TypeError(f"{name}={given} must be a function of {_FORMS[name]}.")


def operator(
    name: str, part: Part, boundary: str, box: Box, rng: np.random.Generator, evaluate: Any
) -> Callable[[np.ndarray, Any, Any], np.ndarray]:
    """Return `part` for one run: it takes the first three arguments, and stays within the box."""
    title = f"{name}={_checks.name_of(part)}"
    asked = _asked_for(part)
    if "progress" in asked and not hasattr(evaluate, "budget"):
        raise TypeError(f"{title} asks for progress, which needs a budget. Run it with minimize.")

    def call(points: np.ndarray, second: Any, third: Any) -> np.ndarray:
        keywords = {
            word: evaluate.nfev / evaluate.budget
            if word == "progress"
            else getattr(box, word).copy()
            for word in asked
        }
        # Copies, since the part may change its arrays in place, or use them again.
        returned = part(points.copy(), second, third, rng, **keywords)
        new = _checks.finite_array(f"The result of {title}", returned, *points.shape).copy()
        if box.low.max() <= new.min() and new.max() <= box.high.min():  # quick, and usually true
            return new
        if boundary == "redraw":
            return _variants.redraw_outside(new, np.indices(new.shape)[1], box, rng)
        return reflect(new, *box)

    return call


def first_population(
    init: Part | Points, pop_size: int, box: Box, rng: np.random.Generator
) -> np.ndarray:
    if callable(init):
        title = f"The result of init={_checks.name_of(init)}"
        returned = init(box.low.copy(), box.high.copy(), pop_size, rng)
        points = _checks.finite_array(title, returned, pop_size, box.dimension).copy()
    else:
        title = "init"
        if len(init) > pop_size or len(init[0]) != box.dimension:
            raise ValueError(
                f"init has {len(init)} point(s) of {len(init[0])} number(s). It needs one number "
                f"for each of the {box.dimension} variables, and at most {pop_size} points."
            )
        points = box.sample(pop_size, rng)
        points[: len(init)] = init
    for i, j in np.argwhere((points < box.low) | (points > box.high)):
        raise ValueError(
            f"{title} has x[{j}] = {points[i, j]:g} in point {i}, outside its bounds "
            f"({box.low[j]:g}, {box.high[j]:g}). Move the point, or widen the bounds."
        )
    return points
