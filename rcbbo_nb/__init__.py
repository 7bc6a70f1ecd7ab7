"""Real-coded biogeography-based optimization: the code behind the rcbbo-nb course."""

from typing import TYPE_CHECKING, Any

from . import plain
from .algorithms.names import ALGORITHMS
from .algorithms.optimize import minimize
from .benchmarks import NAMES as BENCHMARKS
from .benchmarks import Benchmark, benchmark
from .experiments.runs import Runs, repeat

if TYPE_CHECKING:
    from ._racing import race

__version__ = "0.3.0"
__all__ = [
    "ALGORITHMS", "BENCHMARKS", "Benchmark", "Runs", "benchmark", "minimize", "plain", "race",
    "repeat",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name == "race":  # it brings in matplotlib, which every worker would otherwise load
        from ._racing import race

        return race
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
