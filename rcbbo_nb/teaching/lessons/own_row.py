"""12: a row of Table 2 that a student's optimizer can fill in about a minute."""

from collections.abc import Callable
from typing import Any

from ..._running.forecast import seconds_per_evaluation
from ..._running.jobs import make_job
from ...algorithms._methods import choose_method
from ...benchmarks import benchmark

_SECONDS = 60
_FEWEST_RUNS = 4  # with fewer, a t-test may miss even a large difference


def row_for_a_minute(optimizer: Callable[..., Any]) -> tuple[str, int]:
    """Time an optimizer, and return a function's name and a number of runs that suit its speed."""

    def affordable(name: str) -> int:
        job = make_job(benchmark(name), choose_method(optimizer), seed=0)
        return round(_SECONDS / (seconds_per_evaluation(job) * job.max_nffes))

    if (runs := affordable("f01")) >= _FEWEST_RUNS:
        return "f01", min(runs, 10)
    return "f18", max(_FEWEST_RUNS, min(affordable("f18"), 50))
