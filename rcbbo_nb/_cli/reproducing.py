"""`rcbbo-nb reproduce`: run the notebooks of results, and the sweep, from the command line."""

import argparse
from pathlib import Path
from typing import Any

from .._running.batch import check_size
from .._running.files import make_folder
from ..algorithms import _checks
from ..experiments._extra import WITH_EXTRA
from ..experiments._extra_methods import extra_methods
from ..experiments._settings import ADJUSTABLE, SWEPT_POP_SIZES, adjusted, changed_settings
from ..experiments._shipping import SWEEP_RUNS
from ..experiments.designs import Cell, design
from ..experiments.published import PAPER_RUNS
from ..experiments.study import choose_cells, job_for, writable_folder
from ..experiments.sweep import run_sweep
from . import jupyter

_NOTEBOOKS = {
    "table2": "12_table2.ipynb",
    "figure1": "13_figure1.ipynb",
    "table3": "14_table3.ipynb",
    "ablation": "11_what_the_paper_leaves_out.ipynb",
}


def reproduce(options: argparse.Namespace) -> str | None:
    """Run the chosen studies. Return what went wrong, if a notebook stopped."""
    # Everything is checked first, so that a typo does not surface half an hour in.
    plans = _plan(options)
    folder = writable_folder(options.output_dir).resolve()
    make_folder(folder, "name another with --output-dir")
    for name, plan in plans.items():
        if isinstance(plan, str):
            print(f"{name}: skipped, as {plan}")
        elif name == "sweep":
            _sweep(plan, folder)
        else:
            print(f"{name}: running {_NOTEBOOKS[name]}")
            target = folder / f"{name}_executed.ipynb"
            if failure := jupyter.execute(_NOTEBOOKS[name], target, plan):
                return f"{name} stopped: {failure}"
            print(f"{name}: done. Open {target}")
    return None


def _plan(options: argparse.Namespace) -> dict[str, dict[str, Any] | str]:
    """For each study, its parameters or the reason to skip it."""
    known = [*_NOTEBOOKS, "sweep"]
    usual = WITH_EXTRA if options.extra else _NOTEBOOKS
    names = [_checks.one_of("STUDY", name, known) for name in options.studies or usual]
    common: dict[str, Any] = {
        "seed": _checks.whole_number("--seed", options.seed, 0),
        "budget_scale": _checks.positive_number("--budget-scale", options.budget_scale, 1000),
        "recompute": not options.extra if options.recompute is None else options.recompute,
    }
    if options.runs is not None:
        common["runs"] = _checks.whole_number("--runs", options.runs, 1, 100_000)
    changes = changed_settings(
        "table2",
        _checks.number_within("--m-max", options.m_max, 0, 1),
        _checks.whole_number("--pop-size", options.pop_size, 2),
    )
    if options.reading and not set(names) & set(WITH_EXTRA):
        raise ValueError("--reading is for table2 and figure1; the other studies have no choice.")
    if changes and not set(names) & set(ADJUSTABLE):
        raise ValueError(
            "--m-max and --pop-size are for table2, figure1 and table3; the other studies have "
            "their own settings."
        )
    if options.extra:
        if others := [name for name in names if name not in WITH_EXTRA]:
            raise ValueError(f"--extra is for table2 and figure1. Run {others[0]} without it.")
        common["extra"] = _extra_columns(options.extra, options.reading or "authors", changes)
    designs = {name: _cells_of(name, options.reading or "authors") for name in names}
    chosen = choose_cells([cell for name in names for cell in designs[name]], options.functions)

    plans: dict[str, dict[str, Any] | str] = {}
    for name in names:
        cells = [cell for cell in designs[name] if cell in chosen]
        if not cells:
            plans[name] = "it has none of those functions"
        elif changes and name not in ADJUSTABLE:
            plans[name] = "it does not take --m-max or --pop-size"
        else:
            # A sweep runs one setting at a time, and its smallest NP has the longest histories.
            largest = {"pop_size": min(SWEPT_POP_SIZES)} if name == "sweep" else changes
            jobs = [job_for(adjusted(c, largest, options.budget_scale), 0) for c in cells]
            check_size(jobs, common.get("runs", SWEEP_RUNS if name == "sweep" else PAPER_RUNS))
            functions = list(dict.fromkeys(cell.function for cell in cells))
            plan = common | changes | {"functions": functions if options.functions else None}
            if name in WITH_EXTRA:
                plan["reading"] = options.reading or "authors"
            plans[name] = plan
    return plans


def _cells_of(name: str, reading: str) -> list[Cell]:
    if name == "ablation":  # its notebook also runs the study of the authors' rules
        return [*design("ablation"), *design("rules")]
    if name == "sweep":
        return design("table2", "authors")
    return design(name, reading if name in WITH_EXTRA else "textbook")


def _extra_columns(addresses: list[str], reading: str, changes: dict[str, Any]) -> dict[str, str]:
    """The notebooks' `extra`. They run in another folder, so each file gets its whole path."""
    extra = {}
    for address in addresses:
        file, _, name = address.rpartition(":")
        if not file or not name.isidentifier():
            raise ValueError(f"--extra takes FILE.py:NAME, such as mine.py:rcbbo, not {address!r}.")
        if name in extra:
            raise ValueError(f"Two extra columns would be called {name!r}. Rename one in its file.")
        extra[name] = f"{Path(file).expanduser().absolute()}:{name}"
        try:
            extra_methods({name: extra[name]}, reading, changes)
        except Exception as error:  # the file's own code may raise anything
            raise ValueError(f"--extra {address}: {type(error).__name__}: {error}") from None
    return extra


def _sweep(plan: dict[str, Any], folder: Path) -> None:
    print("sweep: running Table 2 at each setting, with one progress bar for each")
    written = run_sweep(**plan, output_dir=folder).save()
    print(f"sweep: done. {', '.join(written)} are in {folder}")
