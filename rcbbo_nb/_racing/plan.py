"""From `race`'s arguments to a job for each contender on each problem."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._running.jobs import Job, make_job
from ..algorithms import _checks
from ..algorithms._methods import Method, choose_method
from ..benchmarks import Benchmark, benchmark

Key = tuple[str, str]  # problem, contender
PROBLEM_KEYS = ("bounds", "optimum", "args", "vectorized", "max_nffes")


def _named(entries: Any, kind: str) -> dict[str, Any]:
    if isinstance(entries, str) or callable(entries):
        entries = [entries]
    if isinstance(entries, Mapping):
        pairs = [(str(name), entry) for name, entry in entries.items()]
    else:
        pairs = [(_label(entry), entry) for entry in entries]
    if not pairs or len(dict(pairs)) < len(pairs) or "" in dict(pairs):
        raise ValueError(
            f"{kind} must be a list with a different name for each entry, or a dict that names "
            f"them, such as {{'first': ..., 'second': ...}}; got {entries!r:.80}."
        )
    return dict(pairs)


def _label(entry: Any) -> str:
    if isinstance(entry, Benchmark):
        return entry.name
    return entry if isinstance(entry, str) else _checks.name_of(entry) if callable(entry) else ""


def _method(entry: Any, shared: dict[str, Any]) -> Method:
    settings = shared | (dict(entry) if isinstance(entry, Mapping) else {"algorithm": entry})
    if set(settings) & {"max_nffes", "seed", "runs"}:
        raise ValueError("All contenders get the same max_nffes, seed and runs: give them to race.")
    return choose_method(settings.pop("algorithm", "RCBBO-G"), **settings)


def _problem(entry: Any, shared: dict[str, Any]) -> dict[str, Any]:
    if isinstance(entry, tuple) and len(entry) == 2:
        entry = dict(func=entry[0], bounds=entry[1])
    own = dict(entry) if isinstance(entry, Mapping) else {"func": entry}
    if "func" not in own or set(own) - {"func", *PROBLEM_KEYS}:
        raise ValueError(f"A problem's dict has func, and may have {', '.join(PROBLEM_KEYS)}.")
    own["func"] = benchmark(own["func"]) if isinstance(own["func"], str) else own["func"]
    if isinstance(own["func"], Benchmark):  # it knows the rest itself
        shared = {"max_nffes": shared["max_nffes"]}
    return shared | own


def plan(
    contenders: Any, functions: Any, seed: int, problem: dict[str, Any], settings: dict[str, Any]
) -> dict[Key, Job]:
    """`problem` and `settings` fill in what a function's or a contender's entry leaves out."""
    methods = {n: _method(entry, settings) for n, entry in _named(contenders, "contenders").items()}
    if len(methods) < 2:
        raise ValueError("A race needs at least two contenders; for one, use repeat().")
    jobs: dict[Key, Job] = {}
    for title, entry in _named(functions, "functions").items():
        job = make_job(method=next(iter(methods.values())), seed=seed, **_problem(entry, problem))
        jobs |= {(title, name): replace(job, algorithm=method) for name, method in methods.items()}
    return jobs
