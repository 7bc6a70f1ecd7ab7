"""Argument checks whose messages name the argument and what is allowed."""

import inspect
import math
import numbers
from collections.abc import Collection
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

MAX_POPULATION_VALUES = 10_000_000  # NP x D; one such population takes 80 MB
MAX_GENERATIONS = 10_000_000  # the history keeps one value for each


def _is_real(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _refusal(name: str, allowed: str, value: Any) -> Exception:
    message = f"{name} must be {allowed}, not {value!r}."
    if isinstance(value, str):
        with suppress(ValueError):  # YAML reads 1e-2 as text, and only 1.0e-2 as a number
            number = np.format_float_positional(float(value), trim="-")
            message += f" That is text. Write {number}, without quotes or an exponent."
    return (ValueError if _is_real(value) else TypeError)(message)


def whole_number(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """Return `value` as an int. 1e5 is a whole number; 2.5 is not."""
    if _is_real(value) and low <= value <= high and value < math.inf and value == int(value):
        return int(value)
    allowed = f"of at least {low:,}" if high == math.inf else f"from {low:,} to {high:,}"
    raise _refusal(name, f"a whole number {allowed}", value)


def number_within(name: str, value: Any, low: float, high: float) -> float:
    if _is_real(value) and low <= value <= high:
        return float(value)
    raise _refusal(name, f"a number in [{low:g}, {high:g}]", value)


def positive_number(name: str, value: Any, high: float = math.inf) -> float:
    if _is_real(value) and 0 < value <= high and value < math.inf:
        return float(value)
    allowed = "a finite number above 0" if high == math.inf else f"a number in (0, {high:g}]"
    raise _refusal(name, allowed, value)


def step_lengths(name: str, value: Any) -> float | tuple[float, ...]:
    """One positive length for all variables, or a length for each (0 suits a fixed one)."""
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return tuple(0.0 if _is_real(v) and v == 0 else positive_number(name, v) for v in value)
    return positive_number(name, value)


def per_variable(name: str, lengths: float | tuple[float, ...], dimension: int) -> np.ndarray:
    if isinstance(lengths, tuple) and len(lengths) != dimension:
        raise ValueError(
            f"{name} has {len(lengths)} entries but bounds has {dimension} variables. "
            "Give one number, or one for each variable."
        )
    return np.full(dimension, lengths)


def one_of(name: str, value: Any, allowed: Collection[str]) -> str:
    if isinstance(value, str) and value in allowed:
        return value
    raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}.")


def true_or_false(name: str, value: Any, or_text: bool = False) -> bool:
    if or_text and isinstance(value, str):  # papermill passes "true" and "false" on as text
        value = {"true": True, "false": False}.get(value.lower(), value)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise TypeError(f"{name} must be True or False, not {value!r}.")


def name_of(function: Any) -> str:
    """What to call a user's function in a message."""
    function = getattr(function, "func", function) if isinstance(function, partial) else function
    return str(getattr(function, "__name__", type(function).__name__))


def accepts(function: Any, *args: Any, **keywords: Any) -> bool:
    """Whether a call would fit the signature. Some built-ins have none, and pass."""
    try:
        inspect.signature(function).bind(*args, **keywords)
    except ValueError:
        return True
    except TypeError:
        return False
    return True


def name_or_function(name: str, value: Any, allowed: Collection[str], *parameters: str) -> Any:
    form = f"a function of ({', '.join(parameters)})"
    if callable(value):
        if accepts(value, *parameters):
            return value
        other = " For a function of the population, use mutate= instead." * (name == "mutation")
        raise TypeError(f"{name}={name_of(value)} must be {form}.{other}")
    if isinstance(value, str) and value in allowed:
        return value
    raise ValueError(
        f"{name} must be one of {', '.join(map(repr, allowed))} or {form}, not {value!r:.60}."
    )


def real_array(value: Any) -> np.ndarray | None:
    """What a user's function returned, as floats; None if it is not real numbers."""
    if isinstance(value, tuple):  # usually (value, gradient), or a stray comma
        return None
    if np.ma.isMaskedArray(value) and value.dtype.kind in "biuf":
        return np.ma.filled(value.astype(float), np.nan)
    try:
        array = np.asarray(value)
    except ValueError:  # ragged
        return None
    return array.astype(float, copy=False) if array.dtype.kind in "biuf" else None


def describe(value: Any) -> str:
    if value is None:
        return "None (is a return statement missing?)"
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape} and type {value.dtype}"
    return f"the {type(value).__name__} {value!r:.60}"


def finite_array(source: str, returned: Any, *shape: int) -> np.ndarray:
    """Check that a user's operator, named in `source`, returned finite numbers in this shape."""
    values = real_array(returned)
    if values is None or values.shape != shape:
        raise ValueError(
            f"{source} must be an array of shape {shape}, but is {describe(returned)}."
        )
    if not np.isfinite(values).all():
        bad = "NaN" if np.isnan(values).any() else "an infinite value"
        raise ValueError(f"{source} must be finite, but holds {bad}.")
    return values


def generations_within(max_nffes: Any, pop_size: int, dimension: int) -> int:
    """Count the populations that the budget pays for, refusing sizes beyond the limits."""
    if pop_size * dimension > MAX_POPULATION_VALUES:
        raise ValueError(
            f"pop_size x variables is {pop_size:,} x {dimension:,}, above the limit of "
            f"{MAX_POPULATION_VALUES:,} values. Lower pop_size or give fewer bounds."
        )
    budget = whole_number("max_nffes", max_nffes, 1)
    if budget < pop_size:
        raise ValueError(
            f"max_nffes={budget} cannot pay for the first population: "
            f"it must be at least pop_size ({pop_size})."
        )
    if budget // pop_size > MAX_GENERATIONS:
        raise ValueError(
            f"max_nffes={budget:,} needs more than the limit of {MAX_GENERATIONS:,} generations. "
            f"With pop_size={pop_size} it may be at most {MAX_GENERATIONS * pop_size:,}."
        )
    return budget // pop_size
