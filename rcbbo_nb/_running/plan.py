"""From the contenders and problems that a user names to a job for each pair."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from ..algorithms import _checks
from ..algorithms._methods import Method, choose_method
from ..algorithms._objective import is_ioh
from ..benchmarks import Benchmark, benchmark
from .jobs import Job, make_job

Key = tuple[str, str]  # problem, contender
PROBLEM_KEYS = ("bounds", "optimum", "args", "vectorized", "max_nffes")


def labelled(entries: Any, kind: str) -> dict[str, Any]:
    """Label the entries of a list, or of a dict, or a single one."""
    if isinstance(entries, str) or callable(entries) or _is_pair(entries):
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


def _is_pair(entry: Any) -> bool:
    """Whether this is (func, bounds), and not two problems."""
    if not (isinstance(entry, tuple) and len(entry) == 2):
        return False
    second = entry[1][0] if isinstance(entry[1], tuple) and entry[1] else entry[1]
    return not (callable(second) or isinstance(second, str | Mapping))


def _label(entry: Any) -> str:
    entry = entry[0] if _is_pair(entry) else entry.get("func") if isinstance(entry, dict) else entry
    if isinstance(entry, Benchmark):
        return entry.name
    if is_ioh(entry):
        return f"{entry.meta_data.name} i{entry.meta_data.instance} {entry.meta_data.n_variables}D"
    return entry if isinstance(entry, str) else _checks.name_of(entry) if callable(entry) else ""


def method_of(entry: Any, shared: dict[str, Any]) -> Method:
    """A contender's method. `shared` has the settings that the contender does not give itself."""
    own = dict(entry) if isinstance(entry, Mapping) else {"algorithm": entry}
    bound = own["algorithm"].keywords if isinstance(own.get("algorithm"), partial) else {}
    settings = {name: value for name, value in shared.items() if name not in bound} | own
    if set(settings) & {"max_nffes", "seed", "runs"}:
        raise ValueError("All contenders get the same max_nffes, seed and runs. Take them out.")
    return choose_method(settings.pop("algorithm", "RCBBO-G"), **settings)


def _problem(entry: Any) -> dict[str, Any]:
    if _is_pair(entry):
        entry = dict(func=entry[0], bounds=entry[1])
    own = dict(entry) if isinstance(entry, Mapping) else {"func": entry}
    if "func" not in own or set(own) - {"func", *PROBLEM_KEYS}:
        raise ValueError(f"A problem's dict has func, and may have {', '.join(PROBLEM_KEYS)}.")
    own["func"] = benchmark(own["func"]) if isinstance(own["func"], str) else own["func"]
    return own


def plan(
    contenders: Any, functions: Any, seed: int, problem: dict[str, Any], settings: dict[str, Any]
) -> dict[Key, Job]:
    """`problem` and `settings` fill in what a function's or a contender's entry leaves out."""
    entries = labelled(contenders, "contenders")
    methods = {name: method_of(entry, settings) for name, entry in entries.items()}
    if len(methods) < 2:
        raise ValueError("A race needs at least two contenders; for one, use repeat().")
    jobs: dict[Key, Job] = {}
    problems = {title: _problem(entry) for title, entry in labelled(functions, "functions").items()}
    only_ioh = all(is_ioh(own["func"]) for own in problems.values())  # then bounds= is for them
    for title, own in problems.items():
        knows_itself = isinstance(own["func"], Benchmark) or (is_ioh(own["func"]) and not only_ioh)
        shared = {"max_nffes": problem["max_nffes"]} if knows_itself else problem
        job = make_job(method=next(iter(methods.values())), seed=seed, **shared | own)
        for name, method in methods.items():
            jobs[title, name] = replace(job, algorithm=method, title=f"{name!r} on {title!r}")
    return jobs
