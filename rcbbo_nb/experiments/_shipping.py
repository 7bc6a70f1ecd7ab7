"""The shipped files of results: where they are, their rows and their notes."""

import json
import platform
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._paths import DATA
from .._running.files import read_shipped
from ..algorithms import REVISION, _checks
from ..benchmarks import benchmark
from ._settings import PAPER_SETTING, SWEPT_M_MAX, SWEPT_POP_SIZES
from .designs import Cell, design
from .published import PAPER_RUNS

SHIPPED_SEED = 2010
SWEEP_RUNS = 10
SWEEP_FILE = DATA / "results" / "sweep.csv"
SWEEP_ENTRY = ["m_max", "pop_size", "function", "algorithm"]
COLUMNS = ["function", "algorithm", "run", "value", "error"]
# figure1 also keeps each run's error after the first population and every 2% of the budget.
CHECKPOINTS = {f"error_at_{percent}": percent / 100 for percent in range(0, 101, 2)}
_FORMAT_VERSION = 1


def shipped_file(name: str, reading: str, seed: int) -> Path:
    stem = name if reading == "textbook" or name == "rules" else f"{name}_{reading}"
    return DATA / "results" / (stem + ("" if seed == SHIPPED_SEED else f"_seed{seed}") + ".csv")


def shipped_sweep() -> pd.DataFrame:
    entries = len(SWEPT_M_MAX) * len(SWEPT_POP_SIZES) * len(design("table2"))
    return read_shipped(SWEEP_FILE, [*SWEEP_ENTRY, "run", "error"], entries * SWEEP_RUNS)


def shipped_rows(name: str, reading: str, seed: int, changes: dict[str, Any]) -> pd.DataFrame:
    """A row for each shipped run of a study at the full budgets. There may be none."""
    file = shipped_file(name, reading, seed)
    if not changes and (seed == SHIPPED_SEED or file.exists()):
        columns = [*COLUMNS, *(CHECKPOINTS if name == "figure1" else ())]
        return read_shipped(file, columns, rows=len(design(name, reading)) * PAPER_RUNS)
    if (name, reading, seed) == ("table2", "authors", SHIPPED_SEED):
        rows = shipped_sweep()
        for setting, value in (PAPER_SETTING | changes).items():
            rows = rows[rows[setting] == value]
        values = rows["error"] + [benchmark(function).optimum for function in rows["function"]]
        return rows.assign(value=values)[COLUMNS]
    if name == "table3" and changes:  # most of its algorithms have no m_max
        same = {c.label for c in design(name) if not changes.keys() & vars(c.algorithm).keys()}
        rows = shipped_rows(name, reading, seed, {})
        return rows[rows["algorithm"].isin(same)]
    return pd.DataFrame(columns=COLUMNS)


def notes_text(runs: int, seed: int, budget_scale: float, **settings: Any) -> str:
    """The JSON that says how some runs were made."""
    about = {
        "format": _FORMAT_VERSION,
        "runs": runs,
        "seed": seed,
        "budget_scale": budget_scale,
        "revision": REVISION,
        "python": platform.python_version(),
        "numpy": np.__version__,
    }
    return json.dumps(about | settings, indent=1, default=_described, skipkeys=True) + "\n"


def _described(setting: Any) -> str:
    return _checks.name_of(setting) if callable(setting) else f"{setting!r:.200}"


def shipped_notes_text(results: Path) -> str:
    """The JSON beside a shipped file. It names the versions that really made those runs."""
    about = json.loads(results.with_suffix(".json").read_text(encoding="utf-8"))
    return json.dumps(about, indent=1) + "\n"


def errors_by_entry(rows: pd.DataFrame) -> dict[tuple[str, str], np.ndarray]:
    """Each (function, algorithm) entry's errors, in the order of the runs."""
    groups = rows.sort_values("run", kind="stable").groupby(["function", "algorithm"], sort=False)
    return {(str(f), str(label)): errors.to_numpy() for (f, label), errors in groups["error"]}


def rows_of_each(
    cells: list[Cell], papers: list[Cell], stored: pd.DataFrame | None, runs: int
) -> list[pd.DataFrame]:
    """Each entry's shipped runs. An extra entry has some if it is one of the paper's, renamed."""
    if stored is None or stored.empty:
        return [pd.DataFrame()] * len(cells)
    groups = dict(list(stored[stored["run"] < runs].groupby(["function", "algorithm"])))
    found = []
    for cell in cells:
        row = [each for each in papers if each.function == cell.function]
        same = [cell] if cell in row else [c for c in row if c == cell._replace(label=c.label)]
        rows = groups.get((cell.function, same[0].label if same else None), stored[:0])
        found.append(rows.assign(algorithm=cell.label))
    return found
