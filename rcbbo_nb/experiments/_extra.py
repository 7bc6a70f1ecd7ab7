"""A study's extra columns: where they go, and what a fair comparison must say about them."""

import hashlib
import inspect
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from .._running.plan import Key
from .._running.results import Run
from ..algorithms import _checks
from ..algorithms._methods import Method, OwnOptimizer
from ._computing import job_for
from ._settings import PAPER_SETTING
from ._standings import cautions, repeated_runs
from .designs import TABLE2_ALGORITHMS, Cell

WITH_EXTRA = ("table2", "figure1")
_Entries = list[tuple[Cell, list[Run]]]  # each extra entry, with the runs that were computed for it


@dataclass(frozen=True)
class ExtraFacts:
    notes: tuple[str, ...] = ()  # sentences for every caption
    details: dict[str, Any] = field(default_factory=dict)  # by label, for the JSON
    repeats: tuple[Key, ...] = ()  # the entries whose runs are all the same run


def with_extra(cells: list[Cell], methods: dict[str, Method]) -> list[Cell]:
    """Put the extra entries at the end of each function's row."""
    every = []
    for cell in cells:
        every.append(cell)
        if cell.label == TABLE2_ALGORITHMS[-1]:
            every += [cell._replace(label=label, algorithm=m) for label, m in methods.items()]
    return every


def details_of(method: Method) -> dict[str, Any]:
    """The m_max and pop_size that a column runs with, if it has them, and its own functions."""
    settings = vars(method)
    if isinstance(method, OwnOptimizer):
        parameters = inspect.signature(method.function).parameters
        settings = {name: each.default for name, each in parameters.items()} | method.settings
    details = {name: settings[name] for name in PAPER_SETTING if name in settings}
    given = vars(method) | getattr(method, "settings", {})
    return details | {"code": {name: _source(f) for name, f in given.items() if callable(f)}}


def _source(function: Any) -> dict[str, str | None]:
    digest = None
    with suppress(OSError, TypeError):  # a function that was typed at a prompt has no source
        text = inspect.getsource(getattr(function, "func", function))
        digest = hashlib.sha256(text.encode()).hexdigest()
    return {"name": _checks.name_of(function), "sha256": digest}


def extra_facts(
    details: dict[str, Any], entries: _Entries, changes: dict[str, Any], seed: int
) -> ExtraFacts:
    """Say how each column differs from the table, and warn of runs that cannot be trusted."""
    notes = []
    for label, own in details.items():
        table = (PAPER_SETTING | changes).items()
        if others := [f"{name} = {own[name]}" for name, v in table if own.get(name, v) != v]:
            notes.append(f"The column {label!r} has its own {' and '.join(others)}.")
    whole = [(cell, new) for cell, new in entries if isinstance(cell.algorithm, OwnOptimizer)]
    notes += [
        f"The column {label!r} is a whole optimizer, so it may differ from RCBBO-G in more than "
        "one rule."
        for label in dict.fromkeys(cell.label for cell, _ in whole)
    ]
    made = [(cell, new) for cell, new in entries if new]
    runs = {(c.function, c.label): job_for(c, seed).gather(new) for c, new in made}
    doubts = cautions(runs, {(c.function, c.label): c.max_nffes for c, _ in made})
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)
    return ExtraFacts((*notes, *doubts), details, tuple(repeated_runs(runs)))


def paired_with_bbo(entries: _Entries, papers: list[Cell], runs: int, seed: int) -> frozenset[Key]:
    """The extra entries whose every run began with the same population as the paper's entries."""
    paired = set()
    for cell, new in entries:
        job = job_for(cell, seed)
        starts = job.draw_starts(runs) if job.is_ours else [run.start for run in new]
        bbo = next(each for each in papers if each.function == cell.function)
        if starts == job_for(bbo, seed).draw_starts(runs):
            paired.add((cell.function, cell.label))
    return frozenset(paired)
