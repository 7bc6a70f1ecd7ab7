"""`Study`: the runs of a table or a figure, with how they were made."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._running.files import csv_text, export_files, make_folder
from ._extra import WITH_EXTRA, ExtraFacts
from ._settings import PAPER_SETTING, budgets_in_words
from ._shipping import errors_by_entry, notes_text, shipped_file, shipped_notes_text
from .designs import Cell
from .published import PAPER_RUNS

# The endings of all the files that a notebook or the command may write for a study.
_ENDINGS = """.csv .json _comparison.csv _program.csv _curves.csv _extra.csv .tex _comparison.tex
.png .pdf _published.png _published.pdf _executed.ipynb""".split()  # noqa: SIM905


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The runs of a table or a figure, as `run_study` returns them."""

    name: str
    cells: list[Cell]
    frame: pd.DataFrame  # one row a run: function, algorithm, run, value, error
    runs: int
    seed: int
    budget_scale: float
    shipped: bool  # whether this is a whole shipped study, with nothing left out or added
    output_dir: Path
    reading: str = "textbook"
    changes: dict[str, Any] = field(default_factory=dict)  # settings that are not the paper's
    extra: tuple[str, ...] = ()  # the labels of the reader's own columns
    shipped_runs: dict[str, int] = field(default_factory=dict)  # how many first runs, by column
    _paired: frozenset[tuple[str, str]] = frozenset()  # extra entries that start as BBO's do
    _extra_facts: ExtraFacts = field(default_factory=ExtraFacts)

    @property
    def reduced(self) -> bool:
        """Whether the runs are too few, or too unlike the paper's, to judge it by."""
        return self.runs < PAPER_RUNS or self.budget_scale != 1 or bool(self.changes)

    @property
    def functions(self) -> list[str]:
        """The names of the study's functions, in order."""
        return list(dict.fromkeys(cell.function for cell in self.cells))

    @property
    def _papers_cells(self) -> list[Cell]:
        return [cell for cell in self.cells if cell.label not in self.extra]

    @property
    def label(self) -> str:
        """Where these numbers come from."""
        if self.name == "program":
            return self._method
        shipped = {label: count for label, count in self.shipped_runs.items() if count}
        if self.shipped or set(self.shipped_runs.values()) == {self.runs}:
            return f"Shipped results: {self._method}"
        if not shipped:
            return f"{'Computed' if self.reduced else 'Recomputed'} results: {self._method}"
        columns = ", ".join(shipped) if len(shipped) < len(self.shipped_runs) else "each entry"
        which = f"The first {max(shipped.values())} runs of {columns} were shipped"
        return f"Partly shipped results: {self._method}. {which}, and the rest computed here"

    @property
    def _method(self) -> str:
        """How these numbers were made, for the caption of anything made from them."""
        if self.name == "program":
            return f"The authors' program: {self.runs} runs for each entry, the full budgets"
        budgets = budgets_in_words(self._papers_cells, self.budget_scale)
        parts = [f"{self.runs} runs for each entry, seed {self.seed}, {budgets}"]
        if self.reading == "authors":
            parts.append("the authors' interpretation")
        elif self.name in WITH_EXTRA:
            parts.append("the textbook interpretation")
        if self.changes:
            m_max, pop_size = (PAPER_SETTING | self.changes).values()
            only = " (for RCBBO-EP; the others have none)" if self.name == "table3" else ""
            parts += [f"m_max = {m_max:g}{only}", f"pop_size = {pop_size}"]
        warning = "CHANGED SETTINGS" if self.changes else "REDUCED RUN"
        method = (f"{warning}, no verdicts: " if self.reduced else "") + ", ".join(parts)
        return " ".join([f"{method}.", *self._extra_facts.notes]).removesuffix(".")

    def __repr__(self) -> str:
        if not self.cells:
            return f"The study {self.name!r} has none of the chosen functions."
        return f"{self.label}. {len(self.cells)} entries, {len(self.frame):,} runs."

    def errors(self) -> dict[tuple[str, str], np.ndarray]:
        """Each (function, algorithm) cell's errors, in the order of the runs."""
        return errors_by_entry(self.frame)

    def output_path(self, suffix: str) -> Path:
        """The path in `output_dir` of this study's file with an ending such as ".csv"."""
        make_folder(self.output_dir)
        return self.output_dir / f"{self.name}{suffix}"

    def save(self) -> list[str]:
        """Write the runs to `output_dir`, in the format of the shipped files."""
        return self._export({})

    def _export(self, more: dict[str, str]) -> list[str]:
        """Write the runs, their notes, and more texts, which are given by their files' endings."""
        usual = self.reading == "textbook" and not self.changes
        about: dict[str, Any] = {} if usual else {"reading": self.reading, **self.changes}
        if any(self.shipped_runs.values()):
            about["shipped_runs"] = self.shipped_runs
        if self.extra:
            methods = {cell.label: cell.algorithm for cell in self.cells}
            about["extra"] = {label: vars(methods[label]) for label in self.extra}
            about["extra_details"] = self._extra_facts.details
        notes = notes_text(self.runs, self.seed, self.budget_scale, **about)
        if self.shipped:
            notes = shipped_notes_text(shipped_file(self.name, self.reading, self.seed))
        texts = {".csv": csv_text(self.frame), ".json": notes} | more
        files = {self.output_path(ending): text for ending, text in texts.items()}
        return export_files(files, map(self.output_path, _ENDINGS))
