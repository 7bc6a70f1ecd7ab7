"""The claims of the paper's Sections 5.2-5.6, in our words, each with a test on our runs."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..benchmarks._paper import numbered
from .comparison import compare, marks_against_measured, marks_against_quoted, unpaired_mark
from .designs import TABLE2_ALGORITHMS
from .published import PAPER_RUNS
from .study import CHECKPOINTS, Study, run_study

_RCBBO = TABLE2_ALGORITHMS[1:]
_LEVEL = 0.05  # of the paper's marks, and of our question whether chance explains the misses
Finding = tuple[bool, str]  # whether the claim holds, and the evidence
_Kind = tuple[Callable[[str, str], bool], Callable[[str, str], Any]]


class Claim(NamedTuple):
    """One of the paper's statements, the functions that it is about, and how to test it."""

    section: str
    text: str
    functions: Sequence[str]
    test: Callable[[Sequence[str]], Finding]
    chance: Callable[[Sequence[str]], float] | None = None  # of so many misses, were it true


def claims(
    study: Study, algorithm: str = "RCBBO-EP", rivals: str = "quoted", *, with_chance: bool = False
) -> pd.DataFrame:
    """Judge the paper's claims on a study of "table2", "figure1" or "table3".

    It returns a data frame, with each claim's section, text, status and evidence.

    algorithm, rivals: for Table 3, our version of RCBBO-EP, and "quoted" or "measured" rivals.
    with_chance: where a claim about Table 2's entries does not hold, say how often an exact
        repeat of the paper's experiment would fail in as many of them.
    """
    if study.name == "table3":
        listed = _table3_claims(study, algorithm, rivals)
    else:
        listed = {"table2": _table2_claims, "figure1": _figure1_claims}[study.name](study)
    rows = []
    for claim in listed:
        if study.reduced:
            status, evidence = "no verdict", "these runs are not the paper's experiment"
        elif absent := [f for f in claim.functions if f not in study.functions]:
            status, evidence = "not tested", f"{len(absent)} of its functions were not run"
        else:
            holds, evidence = claim.test(claim.functions)
            status = "holds" if holds else "does not hold"
            if with_chance and claim.chance and not holds:
                p = claim.chance(claim.functions)
                status += " (within chance)" if p >= _LEVEL else " (beyond chance)"
                often = f"{p:.0%}" if p >= 0.01 else "under 1%"
                evidence += f". If the claim were true, {often} of repeats would fail so badly"
        rows.append((claim.section, claim.text, status, evidence))
    return pd.DataFrame(rows, columns=["section", "claim", "status", "evidence"])


def _everywhere(outcomes: dict[tuple[str, str], bool]) -> Finding:
    misses = [" ".join(cell) for cell, true in outcomes.items() if not true]
    evidence = f"true in {len(outcomes) - len(misses)} of {len(outcomes)} entries"
    return not misses, evidence + (f"; not in {', '.join(misses)}" if misses else "")


def _table2_claims(study: Study) -> list[Claim]:
    cells = compare(study).set_index(["function", "algorithm"]).to_dict("index")

    def published_t(f: str, a: str) -> float:
        """By how many standard errors the paper has this RCBBO ahead of BBO."""
        bbo = cells[f, "BBO"]
        rcbbo = cells[f, a]
        noise = np.hypot(bbo["published_std"], rcbbo["published_std"]) / PAPER_RUNS**0.5
        return float((bbo["published_error"] - rcbbo["published_error"]) / noise)

    # Each kind of claim has a test for one cell, and the chance that a repeat fails that test.
    # For a gap, the chance takes the paper's means and deviations as the truth.
    needed = stats.t.isf(_LEVEL / 2, PAPER_RUNS - 1)
    better: _Kind = (
        lambda f, a: cells[f, a]["mark"] == "a",
        lambda f, a: stats.norm.cdf(needed - published_t(f, a)),
    )
    alike: _Kind = lambda f, a: cells[f, a]["mark"] == "", lambda f, a: _LEVEL
    behind: _Kind = (
        lambda f, a: cells[f, "BBO"]["error"] < cells[f, a]["error"],
        lambda f, a: stats.norm.cdf(published_t(f, a)),
    )
    beats = "Every RCBBO is significantly better than BBO on"
    ties = "No RCBBO differs significantly from BBO on"
    gaussian = "RCBBO-G is significantly better than BBO on"
    return [
        Claim("5.2", f"{beats} f01-f06.", numbered(1, 6), *_in_each_cell(better)),
        Claim("5.2", f"{ties} f07.", ["f07"], *_in_each_cell(alike)),
        Claim("5.3", f"{beats} f08-f13.", numbered(8, 13), *_in_each_cell(better)),
        Claim("5.4", f"{ties} f14 and f16-f23.", ["f14", *numbered(16, 23)], *_in_each_cell(alike)),
        Claim("5.4", f"{gaussian} f15.", ["f15"], *_in_each_cell(better, ["RCBBO-G"])),
        Claim(
            "5.4", "BBO has the lowest mean on f14 and f23.", ["f14", "f23"], *_in_each_cell(behind)
        ),
        Claim("5.5", f"{beats} F03, F07 and F10.", ["F03", "F07", "F10"], *_in_each_cell(better)),
        Claim("5.5", f"{ties} F08.", ["F08"], *_in_each_cell(alike)),
    ]


def _in_each_cell(
    kind: _Kind, names: Sequence[str] = _RCBBO
) -> tuple[Callable[[Sequence[str]], Finding], Callable[[Sequence[str]], float]]:
    """A claim's `test` and its `chance`, which treats the cells as independent."""
    is_true, chance_of_miss = kind

    def test(functions: Sequence[str]) -> Finding:
        return _everywhere({cell: is_true(*cell) for cell in product(functions, names)})

    def chance(functions: Sequence[str]) -> float:
        cells = list(product(functions, names))
        misses = sum(not is_true(*cell) for cell in cells)
        return float(stats.poisson_binom.sf(misses - 1, [chance_of_miss(*cell) for cell in cells]))

    return test, chance


def _figure1_claims(study: Study) -> list[Claim]:
    means = study.frame.groupby(["function", "algorithm"])[list(CHECKPOINTS)].mean()
    curves = dict(zip(means.index, means.to_numpy(), strict=True))

    def sooner(functions: Sequence[str]) -> Finding:
        # The paper does not define "faster". We ask who first reaches BBO's final mean error.
        goal = {f: curves[f, "BBO"][-1] for f in functions}
        return _everywhere({(f, a): min(curves[f, a][:-1]) < goal[f] for f in goal for a in _RCBBO})

    faster = "Every RCBBO reaches BBO's final mean error sooner than BBO does on"
    alike = next(claim for claim in _table2_claims(study) if "f16-f23" in claim.text)
    return [
        Claim("5.2", f"{faster} f01 and f03.", ["f01", "f03"], sooner),
        Claim("5.3", f"{faster} f08 and f11.", ["f08", "f11"], sooner),
        alike._replace(
            text="No RCBBO's final error differs significantly from BBO's on f18 and f21.",
            functions=["f18", "f21"],
        ),
    ]


def _table3_claims(study: Study, algorithm: str, rivals: str) -> list[Claim]:
    against = {"quoted": marks_against_quoted, "measured": marks_against_measured}[rivals]
    marks = against(study, algorithm)
    # A rival's rounding or wide deviation can hide any gap, so a perfect result sets the ceiling.
    errors = study.frame["error"].where(study.frame["algorithm"] != algorithm, 0.0)
    perfect = against(replace(study, frame=study.frame.assign(error=errors)), algorithm)

    def count(rival: str, letter: str, least: int, functions: Sequence[str]) -> Finding:
        found = Counter(marks[f, rival] for f in functions)
        ceiling = sum(perfect[f, rival] == "a" for f in functions)
        if letter == "a" and 0 < ceiling < least:
            why = (
                f"we ask for only {ceiling}, because even errors of 0 would win no more by our test"
            )
            return found[letter] >= ceiling, f"{_score(found)}; {why}"
        return found[letter] >= least, _score(found)

    def against_rival(rival: str, letter: str, least: int, on: str, where: Sequence[str]) -> Claim:
        text = f"Significantly {'better' if letter == 'a' else 'worse'} than {rival} on {on}."
        return Claim("5.6", text, where, partial(count, rival, letter, least))

    def improves_on_table2(functions: Sequence[str]) -> Finding:
        before, after = run_study("table2").errors(), study.errors()
        found = Counter(unpaired_mark(after[f, algorithm], before[f, "RCBBO-G"]) for f in functions)
        return found["a"] > found["b"], _score(found)

    every = numbered(1, 23)
    with_msep = [f for f in every if f not in ("f03", "f05")]
    improves = "EP selection can improve on RCBBO-G (our test: more wins than losses)."
    return [
        against_rival("MSEP", "a", 10, "at least 10 of 21 functions", with_msep),
        against_rival("MSEP", "a", 9, "at least 9 functions of D = 30", with_msep[:11]),
        against_rival("MSEP", "b", 3, "f21, f22 and f23", numbered(21, 23)),
        against_rival("FEP", "a", 21, "at least 21 of 23", every),
        against_rival("CEP", "a", 21, "at least 21 of 23", every),
        Claim("5.6", improves, every, improves_on_table2),
    ]


def _score(marks: Counter[str]) -> str:
    return f"{marks['a']} better, {marks['']} with no clear difference, {marks['b']} worse"
