"""Real-coded biogeography-based optimization: the code behind the rcbbo-nb course."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import plain
from .algorithms.names import ALGORITHMS
from .algorithms.optimize import minimize
from .benchmarks import NAMES as BENCHMARKS
from .benchmarks import Benchmark, benchmark

if TYPE_CHECKING:
    from ._racing import race
    from .experiments.runs import Runs, repeat

__version__ = "0.7.0"
__all__ = [
    "ALGORITHMS", "BENCHMARKS", "Benchmark", "Runs", "benchmark", "minimize", "plain", "race",
    "repeat",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    """Load these at their first use, so that all the rest needs only NumPy and SciPy."""
    if name == "race":
        return import_module("._racing", __name__).race
    if name in ("repeat", "Runs", "experiments"):
        runs = import_module(".experiments.runs", __name__)
        return globals()[name] if name == "experiments" else getattr(runs, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
