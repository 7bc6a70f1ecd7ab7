"""Recompute a sample of a study's runs, to show that this code gives them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ._shipping import shipped_rows
from .study import Study, job_for, row_for

_SAMPLE_EVALUATIONS = 1_500_000
_NOT_SHIPPED = "No live check is needed: these results were computed here, not shipped."


@dataclass(frozen=True, repr=False)
class LiveCheck:
    """Shipped runs that were made again: a line for each, and how many came out differently."""

    lines: list[str]
    failures: int
    _computed: str = ""  # how runs that were computed here compare with the shipped ones

    @classmethod
    def _of(cls, samples: list[tuple[str, Any, Any]]) -> "LiveCheck":
        """Each sample has a title, its shipped numbers and today's. A line shows the last one."""
        lines = []
        for title, saved, now in samples:
            word = "same" if _equal(now, saved).all() else "DIFFERENT"
            lines.append(f"{title}: shipped {saved[-1]:<12.6g} now {now[-1]:<12.6g} {word}")
        return cls(lines, sum(line.endswith("DIFFERENT") for line in lines))

    @property
    def passed(self) -> bool:
        """Whether every run came out as it was shipped."""
        return self.failures == 0

    @property
    def summary(self) -> str:
        """The outcome in one line, without the list of runs."""
        if not self.lines:
            return self._computed or _NOT_SHIPPED
        total = len(self.lines)
        if self.passed:
            return f"All {total} runs, recomputed just now, match the shipped results."
        return (
            f"MISMATCH in {self.failures} of {total} runs: this code, with this NumPy, does "
            "not give the shipped results. Set recompute=True to see what it does give."
        )

    def __repr__(self) -> str:
        return "\n".join([*self.lines, self.summary])


def live_check(study: Study) -> LiveCheck:
    """Repeat some of a study's shipped runs from scratch, with every algorithm among them.

    The result says whether they `passed`, and has a `summary`. Print it to list the runs.
    """
    counts = {
        cell.label: study.runs if study.shipped else study.shipped_runs.get(cell.label, 0)
        for cell in study._papers_cells
    }
    cells = [cell for cell in study._papers_cells if counts[cell.label]]
    if not cells:
        return LiveCheck([], 0, _against_the_shipped_runs(study))
    rng = np.random.default_rng(study.seed)
    names = {cell.name for cell in cells}
    share = max(_SAMPLE_EVALUATIONS // len(names), min(cell.max_nffes for cell in cells))
    allowance = dict.fromkeys(names, share)
    chosen = []
    for index in rng.permutation(len(cells)):
        cell = cells[index]
        if cell.max_nffes <= allowance[cell.name]:
            allowance[cell.name] -= cell.max_nffes
            chosen.append(index)

    shipped = study.frame.set_index(["function", "algorithm", "run"]).to_dict("index")
    width = max(len(cells[index].label) for index in chosen)
    samples = []
    for cell in (cells[index] for index in sorted(chosen)):
        number = int(rng.integers(counts[cell.label]))
        live = row_for(study.name, cell, number, job_for(cell, study.seed).run(number).history)
        saved = shipped[cell.function, cell.label, number]
        columns = [*map(str, saved), "value"]
        title = f"{cell.function} {cell.label:{width}} run {number:2}"
        samples.append((title, [saved[c] for c in columns], [live[c] for c in columns]))
    return LiveCheck._of(samples)


def _equal(now: Any, saved: Any) -> np.ndarray:
    # Another CPU rounds sin and exp differently, and curves are kept to six digits.
    return np.isclose(now, saved, rtol=2e-5, atol=1e-10)


def _against_the_shipped_runs(study: Study) -> str:
    """Compare recomputed runs with the shipped ones. It is empty if none of them was shipped."""
    if study.budget_scale != 1 or not study.cells:
        return ""
    shipped = shipped_rows(study.name, study.reading, study.seed, study.changes)
    both = study.frame.merge(shipped, on=["function", "algorithm", "run"])
    if both.empty:
        return ""
    others = both[~_equal(both["error_x"], both["error_y"])]
    said = f"{len(both) - len(others):,} of {len(both):,} recomputed runs equal the shipped ones."
    if others.empty:
        return said
    entries = ", ".join((others["function"] + " " + others["algorithm"]).unique()[:5])
    return f"{said} Others DIFFER, as in {entries}. Another CPU's rounding can change a few runs."
