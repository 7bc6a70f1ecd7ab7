"""Recompute a sample of a study's runs, to show that this code gives them."""

from dataclasses import dataclass

import numpy as np

from ._shipping import same_numbers
from .study import Study, job_for, row_for

_SAMPLE_EVALUATIONS = 1_500_000


@dataclass(frozen=True, repr=False)
class LiveCheck:
    lines: list[str]
    failures: int

    @property
    def passed(self) -> bool:
        return self.failures == 0

    @property
    def summary(self) -> str:
        """The outcome in one line, without the list of runs."""
        if not self.lines:
            return "No live check is needed: these results were computed here, not shipped."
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
        return LiveCheck([], 0)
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
    lines, failures = [], 0
    for cell in (cells[index] for index in sorted(chosen)):
        number = int(rng.integers(counts[cell.label]))
        live = row_for(study.name, cell, number, job_for(cell, study.seed).run(number).history)
        saved = shipped[cell.function, cell.label, number]
        same = same_numbers([live[str(column)] for column in saved], list(saved.values()))
        failures += not same
        lines.append(
            f"{cell.function} {cell.label:{width}} run {number:2}: "
            f"shipped {saved['value']:<12.6g} now {live['value']:<12.6g} "
            + ("same" if same else "DIFFERENT")
        )
    return LiveCheck(lines, failures)
